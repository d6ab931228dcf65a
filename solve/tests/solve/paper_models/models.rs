//! The paper's six models, written whole for HiGHS. Nothing here uses Perron's own mathematics.

use highs::{Col, HessianFormat, HighsModelStatus, RowProblem, Sense};
use perron_core::Problem;

use super::case::{Case, Link};

/// The optimum of `problem`, or `None` if HiGHS finds it infeasible.
pub(crate) fn optimum(case: &Case, problem: Problem) -> Option<f64> {
    let mut model = RowProblem::new();
    let weights = add_equations(&mut model, case, |arc| match problem {
        Problem::P2 => -2.0 * arc.start,
        Problem::P4 => arc.cost,
        _ => 0.0,
    });
    let arcs = || case.arcs.iter().zip(weights.iter().copied());
    match problem {
        Problem::P1 => {
            for (arc, weight) in arcs() {
                let change = model.add_column(1.0, 0.0..);
                bound_change(&mut model, arc, weight, change);
            }
        }
        Problem::P3 => {
            let largest = model.add_column(1.0, 0.0..);
            arcs().for_each(|(arc, weight)| bound_change(&mut model, arc, weight, largest));
        }
        Problem::P5 => {
            let nodes: Vec<_> =
                case.target.iter().map(|_| model.add_integer_column(1.0, 0..=1)).collect();
            arcs().for_each(|(arc, weight)| tie(&mut model, case, arc, weight, nodes[arc.tail]));
        }
        Problem::P6 => {
            for (arc, weight) in arcs() {
                let switch = model.add_integer_column(1.0, 0..=1);
                tie(&mut model, case, arc, weight, switch);
            }
        }
        _ => {}
    }

    let mut model = model.optimise(Sense::Minimise);
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", 0.0);
    model.set_option("mip_feasibility_tolerance", 1e-8);
    let mut constant = 0.0;
    if problem == Problem::P2 {
        model.pass_hessian(HessianFormat::Triangular, (0..weights.len()).map(|arc| [(arc, 2.0)]));
        constant = case.arcs.iter().map(|arc| arc.start * arc.start).sum();
    }
    let solved = model.solve();
    match solved.status() {
        HighsModelStatus::Optimal => Some(solved.objective_value() + constant),
        HighsModelStatus::Infeasible => None,
        status => panic!("HiGHS ends {problem} with {status:?} on {case:?}"),
    }
}

/// `B·w = ρ·c`, with the weights within their ranges.
fn add_equations(model: &mut RowProblem, case: &Case, price: impl Fn(&Link) -> f64) -> Vec<Col> {
    let add_weight = |arc| {
        let (floor, cap) = case.range(arc);
        model.add_column(price(arc), floor..=cap)
    };
    let weights: Vec<_> = case.arcs.iter().map(add_weight).collect();
    for node in 0..case.target.len() {
        let in_arcs = case.arcs.iter().zip(&weights).filter(|(arc, _)| arc.head == node);
        let terms = in_arcs.map(|(arc, &weight)| (weight, case.target[arc.tail]));
        model.add_row(case.demand(node)..=case.demand(node), terms.collect::<Vec<_>>());
    }
    weights
}

/// `|w − u| ≤ change`.
fn bound_change(model: &mut RowProblem, arc: &Link, weight: Col, change: Col) {
    model.add_row(..=arc.start, [(weight, 1.0), (change, -1.0)]);
    model.add_row(arc.start.., [(weight, 1.0), (change, 1.0)]);
}

/// The big-M rows, `u + (floor − u)·x ≤ w ≤ u + M·x`.
fn tie(model: &mut RowProblem, case: &Case, arc: &Link, weight: Col, switch: Col) {
    let most = (0..case.target.len()).map(|node| case.demand(node)).fold(0.0, f64::max);
    let least = case.target.iter().copied().fold(f64::INFINITY, f64::min);
    let big_m = (most / least - arc.start).max(0.0);
    model.add_row(arc.start.., [(weight, 1.0), (switch, arc.start - case.range(arc).0)]);
    model.add_row(..=arc.start, [(weight, 1.0), (switch, -big_m)]);
}
