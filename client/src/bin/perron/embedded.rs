//! Solves in this process.

use indicatif::ProgressBar;
use perron_client::files::LabelledNetwork;
use perron_solve::{Control, Error, Highs, Notice, Plan, ProblemResult, Progress, Unreached};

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

pub(crate) enum Ended {
    /// The results, and their weights if those were asked for.
    Solved(Vec<ProblemResult>, Vec<Vec<f64>>),
    Unreached(Unreached),
}

/// With `order_of`, the weights are kept, in the order of that network's input.
pub(crate) fn solve(
    plan: &Plan,
    order_of: Option<&LabelledNetwork>,
    bar: &ProgressBar,
    mut note: impl FnMut(&[Notice]),
) -> Result<Ended, Failure> {
    let control =
        Control::default().highs(highs()?).on_progress(|progress| show(bar, plan, progress));
    let (mut results, mut weights) = (Vec::new(), Vec::new());
    for solution in plan.solve(&control) {
        let solution = match solution {
            Err(Error::Unreached(unreached)) => return Ok(Ended::Unreached(*unreached)),
            solution => solution.map_err(Failure::failed)?,
        };
        note(&solution.notices);
        results.push(solution.result);
        weights.extend(order_of.map(|network| network.order().to_given_order(solution.weights)));
    }
    Ok(Ended::Solved(results, weights))
}

fn show(bar: &ProgressBar, plan: &Plan, progress: Progress) {
    let spec = plan.spec();
    match progress {
        // Each problem is one task of unknown length, so the bar counts the problems.
        Progress::Tasks { problem, done, .. } if spec.goals.is_some() || spec.is_coupled() => {
            let before = spec.problems.iter().take_while(|&&other| other != problem).count();
            progress::show(
                bar,
                (before + done) as u64,
                spec.problems.len() as u64,
                problem.to_string(),
            )
        }
        Progress::Tasks { problem, done, total, .. } => {
            progress::show(bar, done as u64, total as u64, problem.to_string())
        }
        Progress::Best { problem, objective, bound, .. } => {
            progress::show_gap(bar, problem, objective as u64, bound as u64)
        }
        Progress::Step { problem, step, .. } => bar.set_message(progress::step(problem, &step)),
        _ => {}
    }
}
