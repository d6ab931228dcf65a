//! Runs a sweep's scenarios side by side on this machine's cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::ProgressBar;
use perron_proto::trace::TraceContext;

use super::{Outcome, Row, Scenario};
use crate::embedded;
use crate::failure::Failure;
use crate::scenario::Subject;

pub(super) fn run<'a>(
    subject: &Subject,
    scenarios: &'a [Scenario],
    bar: &ProgressBar,
) -> Result<Vec<Row<'a>>, Failure> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut rows = Vec::new();
        while let Some(scenario) = scenarios.get(next.fetch_add(1, Ordering::Relaxed)) {
            let span = scenario.span().entered();
            let outcome = solve(subject, scenario)
                .inspect_err(|_| next.store(scenarios.len(), Ordering::Relaxed))?;
            let trace_id = TraceContext::of(&span).trace_id().map(str::to_owned);
            rows.push(Row { scenario, outcome, job: None, trace_id });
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

fn solve(subject: &Subject, scenario: &Scenario) -> Result<Outcome, Failure> {
    let instance = match subject.instance(scenario.target.to_vec(), scenario.spec.settings)? {
        Ok(instance) => instance,
        Err(why) => return Ok(Outcome::Infeasible(why)),
    };
    let (mut results, mut kept) = (Vec::new(), Vec::new());
    for &problem in &scenario.spec.problems {
        let (result, weights) =
            match embedded::solve(&instance, &scenario.spec, problem, &mut |_| {}) {
                Ok(solved) => solved,
                Err(failure) => return Ok(Outcome::Failed(failure.message().to_owned())),
            };
        results.push(result);
        kept.extend(
            scenario
                .weights_path
                .is_some()
                .then(|| subject.network.order().to_given_order(weights)),
        );
    }
    scenario.write_weights(&subject.network, &kept)?;
    Ok(Outcome::Solved(results))
}
