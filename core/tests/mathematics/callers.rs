//! Callers that interrupt, and callers in parallel.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use perron_core::centrality::{self, CentralityError, spectral_radius};
use perron_core::{ArcColumns, Measure, Network};
use rayon::prelude::*;

use crate::graphs::*;

#[test]
fn one_true_answer_interrupts_every_method() {
    let cases = [
        (None, lattice(12, 2)),
        (None, ring_with_chord(200)),
        (Some(Measure::Katz { alpha: 0.999_999_999 }), [cycle(200), vec![(0, 200)]].concat()),
    ];
    for (measure, arcs) in cases {
        let graph = graph(&arcs);
        let stopped_at = |last: usize| {
            let polls = AtomicUsize::new(0);
            let result =
                centrality::of(measure, &graph, None, &|| polls.fetch_add(1, Relaxed) == last);
            (result, polls.into_inner())
        };
        let (whole, polls) = stopped_at(usize::MAX);
        assert!(whole.is_ok() && polls > 50);
        for last in (0..polls).step_by(polls / 50) {
            assert_eq!(stopped_at(last), (Err(CentralityError::Interrupted), last + 1));
        }
    }
}

#[test]
fn a_radius_is_kept_but_an_interruption_is_not() {
    let network = Network::new(graph(&star(4)), ArcColumns::default()).unwrap();
    assert_eq!(network.spectral_radius_until(&|| true), Err(CentralityError::Interrupted));
    let rho = network.spectral_radius().unwrap();
    crate::assert_close(rho, 2.0, 1e-13);
    assert_eq!(network.spectral_radius_until(&|| true), Ok(rho));
}

/// A thread that waits in a pass may take up another caller's job. The callback forces that to
/// happen, and would never return if the radius were computed under a lock.
#[test]
fn a_caller_may_ask_for_the_radius_while_its_thread_is_computing_it() {
    let graph = graph(&strongly_connected(&mut Rng::with_seed(1), 10_000, 60_000));
    let rho = spectral_radius(&graph, None);
    let network = Network::new(graph, ArcColumns::default()).unwrap();
    let ask = |_| network.spectral_radius_until(&|| network.spectral_radius() != rho);
    assert!((0..8).into_par_iter().map(ask).all(|found| found == rho));
}
