//! The time limit, and the request to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use perron_core::p5::Selection;
use perron_solve::{Error, p5};

use super::{AMPLE, MODELS, highs, instances, options, solve};

#[test]
fn a_hopeless_instance_gives_a_real_answer_at_any_limit() {
    let instance = instances::noisy(1, 3000);
    for model in MODELS {
        for limit in [Duration::ZERO, Duration::from_millis(300)] {
            let selection = solve(&instance, &options(model, limit), &highs()).unwrap();
            assert!(!selection.is_optimal() && selection.nodes.len() < 1500, "{model:?} {limit:?}");
        }
    }
}

#[test]
fn a_limit_cuts_the_same_course_short() {
    for instance in [instances::noisy(1, 100), instances::cliques(&[26])] {
        let with_limit = |limit| solve(&instance, &options(MODELS[0], limit), &highs()).unwrap();
        let proved = with_limit(Duration::MAX);
        assert!(proved.is_optimal());
        for millis in [0, 1, 2, 5, 20, 100, 600_000] {
            let selection = with_limit(Duration::from_millis(millis));
            assert!(selection.bound <= proved.bound);
            assert!(selection.nodes.len() > proved.bound || selection.nodes == proved.nodes);
        }
    }
}

#[test]
fn a_stop_ends_a_hopeless_solve() {
    let instance = instances::noisy(3, 3000);
    for model in MODELS {
        let stop = AtomicBool::new(false);
        let control = crate::with_highs().cancel_when(|| stop.load(Ordering::Relaxed));
        let mut on_progress = |_: &Selection| stop.store(true, Ordering::Relaxed);
        let result = p5::solve(&instance, &options(model, AMPLE), &control, &mut on_progress);
        assert!(matches!(result, Err(Error::Cancelled)), "{result:?}");
    }
}
