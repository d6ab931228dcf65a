//! Runs a sweep's scenarios side by side on this machine's cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;
use perron_proto::trace::TraceContext;
use perron_solve::{Error, Plan};

use super::{Finished, Outcome, Scenario};
use crate::embedded::{self, Ended};
use crate::failure::Failure;
use crate::input::Input;
use crate::output::say;

pub(super) fn run<'a>(
    input: &Input,
    scenarios: &'a [Scenario],
    bar: &ProgressBar,
) -> Result<Vec<Finished<'a>>, Failure> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut rows = Vec::new();
        while let Some(scenario) = scenarios.get(next.fetch_add(1, Ordering::Relaxed)) {
            let span = scenario.span().entered();
            let outcome = solve(input, scenario)
                .inspect_err(|_| next.store(scenarios.len(), Ordering::Relaxed))?;
            let trace_id = TraceContext::of(&span).trace_id().map(str::to_owned);
            rows.push(Finished { scenario, outcome, job: None, trace_id });
            bar.inc(1);
        }
        Ok::<_, Failure>(rows)
    };
    // Threads of their own, not rayon's: P5 blocks its thread while HiGHS runs.
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..embedded::cores().min(scenarios.len())).map(|_| scope.spawn(work)).collect();
        let mut rows = Vec::new();
        for thread in threads {
            rows.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(rows)
    })
}

fn solve(input: &Input, scenario: &Scenario) -> Result<Outcome, Failure> {
    let plan = match Plan::new(&scenario.posed) {
        Err(Error::Infeasible(why)) => return Ok(Outcome::Infeasible(why)),
        plan => plan.map_err(|error| input.explain(error))?,
    };
    let order_of = scenario.weights_path.as_ref().map(|_| &input.network);
    // What results of goals give reason to say is said once, at the end of the sweep.
    let has_target = scenario.posed.target().is_some();
    let note = |notices: &[_]| {
        notices.iter().filter(|_| has_target).for_each(|notice| say("note", notice))
    };
    match embedded::solve(&plan, order_of, &ProgressBar::hidden(), note) {
        Ok(Ended::Solved(results, weights)) => {
            scenario.write_weights(&input.network, &weights).map(|()| Outcome::Solved(results))
        }
        Ok(Ended::Unreached(closest)) => Ok(Outcome::Unreached(closest)),
        Err(failure) => Ok(Outcome::Failed(failure.message().to_owned())),
    }
}
