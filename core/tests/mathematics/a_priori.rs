//! Lemma 4.1 and Theorem 4.1.

use fastrand::Rng;
use perron_core::{Interval, Measure, NodeId, Problem};

use crate::assert_close;
use crate::graphs::per_arc;
use crate::instances::{Draft, solutions};
use crate::paper_example::example;

fn random_with_costs(rng: &mut Rng) -> Draft {
    let mut draft = Draft::random(rng, 2.0);
    draft.columns.costs = rng.bool().then(|| per_arc(&draft.graph, |_, _| 4.0 * rng.f64() - 1.0));
    draft
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn the_bounds_are_the_formulas_as_printed() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let mut draft = random_with_costs(&mut rng);
        draft.settings.epsilon = 1e-9;
        let (graph, c, rho) = (&draft.graph, &draft.target, draft.settings.measure.inflow_for(1.0));
        let tails = |j: NodeId| graph.tails()[graph.in_arcs(j)].iter().map(|i| c[i.index()]);
        let b = |j: NodeId| rho * c[j.index()];
        let gap = |j| (b(j) - tails(j).sum::<f64>()).abs();
        let prices = |j| {
            let cost = |arc: usize| draft.columns.costs.as_ref().map_or(1.0, |costs| costs[arc]);
            graph.in_arcs(j).zip(tails(j)).map(move |(arc, c_i)| cost(arc) / c_i)
        };
        let sum = |term: &dyn Fn(NodeId) -> f64| graph.nodes().map(term).sum::<f64>();
        let heaviest = per_arc(graph, |i, j| b(NodeId(j)) / c[i as usize]);
        let changes = || heaviest.iter().map(|weight| (weight - 1.0).max(1.0));
        let is_forced = |i: &NodeId| {
            graph.tails().iter().zip(&heaviest).any(|(tail, &weight)| tail == i && weight < 1.0)
        };
        let lightest_total = sum(&|j| b(j) / most(tails(j)));
        let printed = [
            (sum(&|j| gap(j) / most(tails(j))), changes().sum()),
            (
                sum(&|j| gap(j).powi(2) / tails(j).map(|c_i| c_i * c_i).sum::<f64>()),
                heaviest.len() as f64 + sum(&|j| (b(j) / least(tails(j))).powi(2))
                    - 2.0 * lightest_total,
            ),
            (most(graph.nodes().map(|j| gap(j) / tails(j).sum::<f64>())), most(changes())),
            (sum(&|j| b(j) * least(prices(j))), sum(&|j| b(j) * most(prices(j)))),
            (graph.nodes().filter(is_forced).count() as f64, c.len() as f64),
        ];

        let instance = draft.instance().unwrap();
        for (problem, (lower, upper)) in Problem::ALL.into_iter().zip(printed) {
            let found = instance.a_priori_bounds()[problem].unwrap();
            assert_close(found.lower, lower, 1e-10);
            assert_close(found.upper, upper, 1e-10);
        }
        assert_eq!(instance.a_priori_bounds()[Problem::P6], None);
        let lemma = instance.a_priori_weight_bounds().unwrap();
        assert_close(lemma.largest_weight, most(heaviest.iter().copied()), 1e-12);
        assert_close(lemma.total_weight.lower, lightest_total, 1e-12);
        assert_close(lemma.total_weight.upper, sum(&|j| b(j) / least(tails(j))), 1e-12);
    }
}

#[test]
fn every_objective_of_every_solution_lies_within_its_bounds() {
    let holds = |range: Interval, value: f64| {
        let margin = 1e-9 * value.abs();
        assert!(
            range.lower - margin <= value && value <= range.upper + margin,
            "{value} {range:?}"
        );
    };
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        let mut draft = random_with_costs(&mut rng);
        draft.settings.epsilon = 1e-4;
        let instance = draft.instance().unwrap();
        let lemma = instance.a_priori_weight_bounds().unwrap();
        for (_, weights) in solutions(&instance) {
            let objectives = instance.certify(&weights).unwrap().objectives;
            for &problem in &Problem::ALL[..5] {
                holds(instance.a_priori_bounds()[problem].unwrap(), objectives[problem]);
            }
            holds(lemma.total_weight, weights.iter().sum());
            holds(Interval { lower: 0.0, upper: lemma.largest_weight }, most(weights.into_iter()));
        }
    }
}

#[test]
fn they_are_left_out_where_the_paper_does_not_apply() {
    let (mut weighted, mut katz) = (example(), example());
    weighted.columns.weights = Some(vec![2.0; 20]);
    (katz.settings.measure, katz.target) = (Measure::Katz { alpha: 0.2 }, vec![2.0; 8]);
    for instance in [weighted, katz].map(|draft| draft.instance().unwrap()) {
        assert_eq!(instance.a_priori_bounds(), Default::default());
        assert_eq!(instance.a_priori_weight_bounds(), None);
    }
}
