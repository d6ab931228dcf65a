//! Runs a plan on this machine's threads.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use perron_core::Problem;
use rayon::prelude::*;
use tracing::info_span;

use crate::{
    Answer, Control, Error, Notice, Plan, Progress, Receipt, Request, Solution, TaskId, TaskKind,
    pose,
};

/// Solves each of the request's problems on this machine, and returns the solutions in that order.
pub fn solve(request: &Request, control: &Control) -> Result<Vec<Solution>, Error> {
    let plan = Plan::with_control(&pose(request, control)?, control)?;
    let notices = plan.notices();
    let with_notices = |mut solution: Solution| {
        solution.notices.splice(..0, notices.iter().cloned());
        solution
    };
    plan.solve(control).map(|solved| solved.map(with_notices)).collect()
}

impl Plan {
    /// Solves the problems one by one as they are asked for, so that a caller need not hold all
    /// their weights at once. A solution's notices leave out [those of the plan](Self::notices).
    pub fn solve(&self, control: &Control) -> impl Iterator<Item = Result<Solution, Error>> {
        self.spec().problems.iter().map(|&problem| self.solve_one(problem, control))
    }

    fn solve_one(&self, problem: Problem, control: &Control) -> Result<Solution, Error> {
        let arcs = self.arc_count();
        let span = info_span!("solve", problem = problem.id(), arcs).entered();
        let (mut weights, mut done) = (vec![0.0; arcs], HashSet::new());
        let (mut receipts, mut notices) = (Vec::new(), Vec::new());
        while let stage = self.next_stage(|id| id.problem != problem || done.contains(&id))
            && !stage.is_empty()
        {
            for (receipt, notice) in self.run_stage(&stage, &mut weights, control)? {
                receipts.push(receipt);
                notices.extend(notice);
            }
            done.extend(stage);
        }
        drop(span);

        control.proceed()?;
        let _span = info_span!("certify", problem = problem.id(), arcs).entered();
        let mut solution = self.merge(problem, weights, &receipts, control)?;
        solution.notices.extend(notices);
        Ok(solution)
    }

    /// A lone task, such as P5, runs on the caller's thread, and so holds up none of rayon's.
    fn run_stage(
        &self,
        stage: &[TaskId],
        mut weights: &mut [f64],
        control: &Control,
    ) -> Result<Vec<(Receipt, Option<Notice>)>, Error> {
        let mut end = 0;
        let with_weights = |&id: &TaskId| {
            let (arcs, rest) = (self.arcs(id), std::mem::take(&mut weights));
            let own;
            (own, weights) = rest[arcs.start - end..].split_at_mut(arcs.len());
            end = arcs.end;
            (id, own)
        };
        let tasks: Vec<_> = stage.iter().map(with_weights).collect();
        let (problem, done, total) = (stage[0].problem, AtomicUsize::new(0), stage.len());
        control.report(Progress::Tasks { problem, done: 0, total });
        let run = |(id, weights): (TaskId, &mut [f64])| {
            let (answer, seconds, notice) = self.run_task(id, control)?;
            let (found, receipt) = self.accept(id, answer, seconds);
            weights.copy_from_slice(&found);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            control.report(Progress::Tasks { problem, done, total });
            Ok((receipt, notice))
        };
        tasks.into_par_iter().map(run).collect()
    }

    /// There is no second attempt here, so a task whose process dies leaves its best answer so far.
    fn run_task(
        &self,
        id: TaskId,
        control: &Control,
    ) -> Result<(Answer, f64, Option<Notice>), Error> {
        let (problem, task, began, mut best) = (id.problem, self.task(id), Instant::now(), None);
        let outcome = task.run(control, &mut |interim| {
            if let Answer::Step(step) = interim {
                control.report(Progress::Step { problem, step });
            } else if let Some((objective, bound)) = interim.objective_and_bound() {
                control.report(Progress::Best { problem, objective, bound });
                best = Some(interim);
            }
        });
        let seconds = began.elapsed().as_secs_f64();
        control.proceed()?;
        let (answer, notice) = match (outcome, best) {
            (Err(error), Some(best)) if error.is_retryable() => {
                (best, Some(Notice::StoppedEarly { problem, cause: error.to_string() }))
            }
            (outcome, _) => (outcome?, None),
        };
        // The merge comes next, and would compute the same centrality again. A coupled task has
        // itself taken its bound from the certificate.
        if !matches!(id.kind, TaskKind::Goals | TaskKind::Coupled) {
            self.check(id, &task, &answer)
                .map_err(|cause| Error::WrongAnswer { problem, cause })?;
        }
        Ok((answer, seconds, notice))
    }
}
