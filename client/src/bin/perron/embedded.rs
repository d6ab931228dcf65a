//! Solves in this process.

use indicatif::ProgressBar;
use perron_client::files::LabelledNetwork;
use perron_solve::{Control, Highs, Notice, Plan, ProblemResult, Progress};

use crate::failure::Failure;
use crate::progress;

/// The cores that this process may use, which in a container follows its CPU limit.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn highs() -> Result<Highs, Failure> {
    Highs::in_this_program().map_err(|error| {
        Failure::failed(format_args!("cannot find this program's own file: {error}"))
    })
}

/// The results. With `order_of`, also their weights, in the order of that network's input.
pub(crate) fn solve(
    plan: &Plan,
    order_of: Option<&LabelledNetwork>,
    bar: &ProgressBar,
    mut note: impl FnMut(&[Notice]),
) -> Result<(Vec<ProblemResult>, Vec<Vec<f64>>), Failure> {
    let control = Control::default().highs(highs()?).on_progress(|progress| match progress {
        Progress::Tasks { problem, done, total, .. } => {
            progress::show(bar, done as u64, total as u64, problem.to_string())
        }
        Progress::Best { objective, bound, .. } => {
            progress::show_gap(bar, objective as u64, bound as u64)
        }
        _ => {}
    });
    let (mut results, mut weights) = (Vec::new(), Vec::new());
    for solution in plan.solve(&control) {
        let solution = solution.map_err(Failure::failed)?;
        note(&solution.notices);
        results.push(solution.result);
        weights.extend(order_of.map(|network| network.order().to_given_order(solution.weights)));
    }
    Ok((results, weights))
}
