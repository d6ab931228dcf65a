//! The six problems as plain models for HiGHS, with a column for each link's weight.

use highs::{Col, HessianFormat, HighsModelStatus, RowProblem, Sense};
use perron_core::Problem;

use super::case::{Case, Equation, Link};

/// The optimum of `problem`, or `None` if HiGHS finds it infeasible.
pub(super) fn optimum(case: &Case, problem: Problem) -> Option<f64> {
    let mut model = RowProblem::new();
    let mut add_weight = |link: &Link| {
        let price = match problem {
            Problem::P2 => -2.0 * link.start,
            Problem::P4 => link.cost,
            _ => 0.0,
        };
        model.add_column(price, link.range().0..=link.range().1)
    };
    let weights: Vec<_> = case.links.iter().map(&mut add_weight).collect();
    let mut big_m = vec![f64::INFINITY; weights.len()];
    for Equation { terms, side } in case.equations() {
        terms.iter().for_each(|&(link, a)| big_m[link] = big_m[link].min(side / a).max(0.0));
        model.add_row(side..=side, terms.iter().map(|&(link, a)| (weights[link], a)));
    }

    let nodes: Vec<_> = match problem {
        Problem::P5 => case.target.iter().map(|_| model.add_integer_column(1.0, 0..=1)).collect(),
        _ => Vec::new(),
    };
    let largest = (problem == Problem::P3).then(|| model.add_column(1.0, 0.0..));
    for ((link, &weight), big_m) in case.links.iter().zip(&weights).zip(big_m) {
        // Each column holds the change within its own multiple of `reach`.
        let (holders, reach): (Vec<Col>, _) = match problem {
            Problem::P1 => (vec![model.add_column(1.0, 0.0..)], [1.0; 2]),
            Problem::P3 => (largest.into_iter().collect(), [1.0; 2]),
            Problem::P5 if case.is_symmetric() => {
                (vec![nodes[link.tail], nodes[link.head]], [link.start, big_m])
            }
            Problem::P5 => (vec![nodes[link.tail]], [link.start, big_m]),
            Problem::P6 => (vec![model.add_integer_column(1.0, 0..=1)], [link.start, big_m]),
            _ => continue,
        };
        for holder in holders {
            model.add_row(link.start.., [(weight, 1.0), (holder, reach[0])]);
            model.add_row(..=link.start, [(weight, 1.0), (holder, -reach[1])]);
        }
    }

    let mut model = model.optimise(Sense::Minimise);
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", 0.0);
    model.set_option("mip_feasibility_tolerance", 1e-8);
    let mut constant = 0.0;
    if problem == Problem::P2 {
        model.pass_hessian(HessianFormat::Triangular, (0..weights.len()).map(|at| [(at, 2.0)]));
        constant = case.links.iter().map(|link| link.start * link.start).sum();
    }
    let solved = model.solve();
    match solved.status() {
        HighsModelStatus::Optimal => Some(solved.objective_value() + constant),
        HighsModelStatus::Infeasible => None,
        status => panic!("HiGHS ends {problem} with {status:?} on {case:?}"),
    }
}
