//! Solves in this process, with the code that a cluster runs.

use std::path::Path;
use std::time::Instant;

use perron_client::{JobSpec, ProblemResult};
use perron_core::p5::Selection;
use perron_core::{Instance, Problem};
use perron_worker::p5::{self, Highs};
use tokio_util::sync::CancellationToken;
use tracing::info_span;

use crate::failure::Failure;
use crate::output::say;

/// The argument that makes this program run HiGHS for the process that started it.
pub(crate) const HIGHS_CHILD: &str = "highs-child";

/// The cores that this process may use, which in a container follows its CPU limit.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// HiGHS runs in another copy of this program.
pub(crate) fn highs() -> Result<Highs, Failure> {
    // On Linux this name stays good when the file is replaced by an upgrade.
    let running = Path::new("/proc/self/exe");
    let program = if running.exists() { Ok(running.to_owned()) } else { std::env::current_exe() };
    let program = program.map_err(|error| {
        Failure::failed(format_args!("cannot find this program's own file: {error}"))
    })?;
    Ok(Highs::new(program, [HIGHS_CHILD]))
}

/// One problem's certified result, and its weights in the graph's arc order.
pub(crate) fn solve(
    instance: &Instance,
    spec: &JobSpec,
    problem: Problem,
    on_progress: &mut dyn FnMut(&Selection),
) -> Result<(ProblemResult, Vec<f64>), Failure> {
    let arcs = instance.network().graph().arc_count();
    let span = info_span!("solve", problem = problem.id(), arcs).entered();
    let began = Instant::now();
    let (weights, bound) = match problem.rule() {
        Some(rule) => (instance.solve(rule, spec.shard_arcs), None),
        None => {
            let selection = select(instance, spec, on_progress)?;
            (instance.weights_changing_only(&selection.nodes), Some(selection.bound))
        }
    };
    let seconds = began.elapsed().as_secs_f64();
    drop(span);

    let _span = info_span!("certify", problem = problem.id(), arcs).entered();
    let result = ProblemResult::certify(instance, problem, &weights, bound, seconds).map_err(
        |violation| {
            Failure::failed(format_args!(
                "the weights found for {problem} failed their check: {violation}"
            ))
        },
    )?;
    Ok((result, weights))
}

/// There is no second attempt here, so a HiGHS that dies leaves the best answer so far.
fn select(
    instance: &Instance,
    spec: &JobSpec,
    on_progress: &mut dyn FnMut(&Selection),
) -> Result<Selection, Failure> {
    let mut best = None;
    let mut keep = |selection: &Selection| on_progress(best.insert(selection.clone()));
    let solved = p5::solve(instance, &spec.into(), &highs()?, &CancellationToken::new(), &mut keep);
    match (solved, best) {
        (Ok(selection), _) => Ok(selection),
        (Err(error), Some(best)) if error.is_retryable() => {
            say("note", format_args!("P5 stopped early, with its best answer so far: {error}"));
            Ok(best)
        }
        (Err(error), _) => Err(Failure::failed(format_args!("P5 failed: {error}"))),
    }
}
