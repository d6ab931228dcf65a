//! From answers to results: storing them, finding them again after a restart, and merging them.
//! Every call here blocks.

use std::collections::{BTreeMap, HashSet};

use perron_core::Problem;
use perron_proto::v1;
use perron_solve::Answer;
use tracing::{Span, info_span};

use crate::ids::TaskId;
use crate::live::{Ending, LiveJob};
use crate::running::{Checked, Delivery, RunningJob};
use crate::store::{Store, StoreError};

/// What the store holds of a running job.
#[derive(Default)]
pub(super) struct Answered {
    pub(super) done: HashSet<TaskId>,
    /// The best so far of each task that searches.
    best: BTreeMap<TaskId, Answer>,
}

impl Answered {
    pub(super) fn publish(&self, job: &LiveJob) {
        job.update(|job| {
            job.tasks_done = self.done.len() as u64;
            self.best.iter().for_each(|(task, answer)| job.show_best(task.problem, answer));
        });
    }
}

/// Stores a batch of answers, and adds them to those `answered`.
pub(super) fn store(
    store: &Store,
    RunningJob { job, plan, .. }: &RunningJob,
    batch: Vec<Delivery>,
    mut answered: Answered,
) -> Result<Answered, StoreError> {
    let span = match job.spans.stores.spend() {
        true => {
            job.trace.adopt(info_span!(parent: None, "store", job = %job.id, answers = batch.len()))
        }
        false => Span::none(),
    };
    let _entered = span.enter();
    let mut accepted = Vec::new();
    for delivery in batch {
        let Checked { task, answer, seconds, interim, .. } = *delivery;
        let answer = answer.or_better(answered.best.get(&task));
        if answer.objective_and_bound().is_some() {
            answered.best.insert(task, answer.clone());
        }
        if interim {
            store.put_interim(job.place, task, answer)?;
        } else {
            let (weights, receipt) = plan.accept(task, answer, seconds);
            accepted.push((task.problem, weights, receipt));
            answered.done.insert(task);
        }
    }
    store.put_answers(job.place, &accepted)?;
    Ok(answered)
}

/// The tasks that have a sound answer in the store, and the best so far of the others.
pub(super) fn recover(store: &Store, running: &RunningJob) -> Result<Answered, StoreError> {
    read_answered(store, running).or_else(|error| {
        if error.may_pass() {
            return Err(error);
        }
        // Answers are synced only when their job ends, so a power cut can spoil them.
        let job = &running.job;
        tracing::warn!(job = %job.id, trace_id = job.trace_id(), %error, "stored answers are redone");
        store.discard_answers(job.place).map(|()| Answered::default())
    })
}

fn read_answered(
    store: &Store,
    RunningJob { job, plan, .. }: &RunningJob,
) -> Result<Answered, StoreError> {
    let (mut stored, mut answered) = (HashSet::new(), Answered::default());
    for &problem in &plan.spec().problems {
        for receipt in store.receipts(job.place, problem)? {
            store.read_weights(job.place, problem, &receipt, &mut vec![0.0; receipt.arcs.len()])?;
            stored.insert((problem, receipt.arcs));
        }
    }
    let is_stored = |task: TaskId| stored.contains(&(task.problem, plan.arcs(task)));
    for task in plan.tasks() {
        answered.done.extend(is_stored(task).then_some(task));
        let is_sound = |best: &Answer| plan.check(task, &plan.task(task), best).is_ok();
        let best = store.interim(job.place, task)?.filter(is_sound);
        answered.best.extend(best.map(|best| (task, best)));
    }
    Ok(answered)
}

/// Reads each problem's weights back as a client will, and has them certified.
pub(super) fn merge(
    store: &Store,
    RunningJob { job, plan, .. }: &RunningJob,
) -> Result<Vec<v1::ProblemResult>, Ending> {
    let arcs = plan.arc_count();
    let result = |&problem: &Problem| {
        let span =
            info_span!(parent: None, "reassemble", job = %job.id, problem = problem.id(), arcs);
        let (weights, receipts) =
            job.trace.adopt(span).in_scope(|| store.reassemble(job.place, problem, arcs))?;
        let span = info_span!(parent: None, "certify", job = %job.id, problem = problem.id(), arcs);
        let merge = || plan.merge(problem, weights, &receipts, &job.control());
        let solution =
            job.trace.adopt(span).in_scope(merge).map_err(|error| job.ending_of(error))?;
        Ok((&solution.result).into())
    };
    plan.spec().problems.iter().map(result).collect()
}
