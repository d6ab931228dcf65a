//! From a request to its solutions, as a program would ask.

use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use perron_core::p5::Model;
use perron_core::{ArcColumns, Graph, Instance, Measure, Network, NodeId, Problem};
use perron_solve::{
    BoundOn, Control, Edit, Error, Highs, Plan, Progress, Request, Status, Wanted, pose, solve,
    verify,
};

use crate::{EIGHT, HIGHS, eight, example, with_highs};

#[test]
fn the_papers_example_is_solved_six_ways_and_achieves_its_target() {
    let optima = [2.678436, 0.9066827, 0.3942096, 15.6856158, 3.0, 6.0];
    let solutions = solve(&example(), &with_highs()).unwrap();
    assert_eq!(solutions.len(), 6);
    for (solution, optimum) in solutions.iter().zip(optima) {
        let result = &solution.result;
        assert!((result.objective() / optimum - 1.0).abs() < 1e-6, "{result:?}");
        assert_eq!((result.status, result.bound), (Status::Optimal, result.objective()));
        let achieved = solution.centrality(&Control::default()).unwrap().values;
        let pairs = achieved.iter().zip(solution.posed.target.iter());
        pairs.for_each(|(is, wanted)| assert!((is / wanted - 1.0).abs() < 1e-7, "{is} {wanted}"));
    }
}

#[test]
fn the_example_program_solves_all_six_and_can_host_highs() {
    let six = Path::new(HIGHS).with_file_name("examples").join("six");
    assert!(six.exists(), "`--test` builds no examples: add `--example six` to a `cargo build`");
    let said = String::from_utf8(Command::new(&six).arg(EIGHT).output().unwrap().stdout).unwrap();
    assert!(said.matches("(optimal)").count() == 6 && said.contains("P5: 3.0"), "{said}");

    // This is how that program starts its own copy. The big-M model has no proof without one.
    let (mut request, copy) = (example(), Highs::new(six, ["highs-child"]));
    (request.problems, request.p5_model) = (vec![Problem::P5], Model::BigM);
    assert!(solve(&request, &Control::default().highs(copy)).unwrap()[0].result.is_optimal());
}

#[test]
fn without_highs_p5_says_that_it_has_no_proof() {
    let mut request = example();
    (request.problems, request.p5_model) = (vec![Problem::P5], Model::BigM);
    let solution = solve(&request, &Control::default()).unwrap().remove(0);
    assert_eq!(solution.result.status, Status::Feasible);
    assert_eq!(
        solution.notices.iter().map(|notice| notice.kind()).collect::<Vec<_>>(),
        ["stopped_early"]
    );
}

#[test]
fn progress_and_cancellation_reach_every_step() {
    let (mut request, heard) = (example(), Mutex::new(Vec::new()));
    request.shard_arcs = 5;
    let asked = AtomicUsize::new(0);
    let ask = || asked.fetch_add(1, Ordering::Relaxed);
    let control = with_highs().on_progress(|progress| heard.lock().unwrap().push(progress));
    solve(&request, &control.cancel_when(|| ask() == usize::MAX)).unwrap();
    let heard = heard.into_inner().unwrap();
    assert_eq!(heard[0], Progress::Centrality);
    assert!(heard.iter().any(|step| matches!(step, Progress::Tasks { done: 2, .. })));
    assert!(
        heard.iter().any(|step| matches!(step, Progress::Best { objective: 3.0, bound: 3.0, .. }))
    );

    for first_yes in 0..asked.load(Ordering::Relaxed) {
        asked.store(0, Ordering::Relaxed);
        let outcome = solve(&request, &with_highs().cancel_when(|| ask() >= first_yes));
        assert!(matches!(outcome, Err(Error::Cancelled)), "at {first_yes}: {outcome:?}");
    }
}

#[test]
fn a_bad_request_is_an_error_that_names_no_flag() {
    type Spoil = fn(&mut Request);
    let cases: [(Spoil, &str); 7] = [
        (|request| request.problems.clear(), "at least one"),
        (|request| request.problems.push(Problem::P1), "none twice"),
        (|request| request.epsilon = 0.0, "epsilon is 0"),
        (|request| request.epsilon = 0.8, "no weights within the bounds"),
        (|request| request.wanted = Wanted::Target([1.0].into()), "1 values for 8 nodes"),
        (|request| request.wanted = Wanted::Edited(vec![Edit::Scale(NodeId(8), 2.0)]), "no node 8"),
        (|request| request.wanted = Wanted::Edited(vec![Edit::Scale(NodeId(1), -1.0)]), "node 1"),
    ];
    for (spoil, words) in cases {
        let mut request = example();
        spoil(&mut request);
        let message = solve(&request, &Control::default()).unwrap_err().to_string();
        assert!(message.contains(words) && !message.contains("--"), "{message}");
    }
    assert!(verify(&eight().0, &[1.0; 7], None, 1e-9).is_err());
}

/// A ring with chords, and a random target.
fn random_request(rng: &mut Rng, locks: bool) -> Request {
    let nodes = rng.u32(3..9);
    let chords = (0..rng.u32(..2 * nodes)).map(|_| (rng.u32(..nodes), rng.u32(..nodes)));
    let ring = (0..nodes).map(|node| (node, (node + 1) % nodes));
    let (tails, heads): (Vec<_>, Vec<_>) = ring.chain(chords).unzip();
    let mut columns = ArcColumns::default();
    columns.locked = locks.then(|| tails.iter().map(|_| rng.u8(..6) == 0).collect());
    let graph = Graph::from_arcs(nodes as usize, &tails, &heads).unwrap().0;
    let target = (0..nodes).map(|_| 1.0 + 2.0 * rng.f64()).collect();
    Request::new(Arc::new(Network::new(graph, columns).unwrap()), Wanted::Target(target))
}

#[test]
fn every_remedy_is_offered_and_works_as_printed() {
    let (mut rng, mut short, mut long) = (Rng::with_seed(1), 0, 0);
    for _ in 0..2000 {
        let mut request = random_request(&mut rng, true);
        request.epsilon = rng.f64().max(0.01);
        request.upper = rng.bool().then(|| 1.0 + 9.0 * rng.f64());
        request.tolerance = [1e-13, 1e-9, 1e-3][rng.usize(..3)];
        let posed = pose(&request, &Control::default()).unwrap();
        let Err(Error::Infeasible(why)) = Plan::new(&posed) else { continue };
        let (remedies, limits) =
            (posed.remedies(&why), [why.largest_epsilon, why.smallest_rho, why.largest_rho]);
        assert_eq!(remedies.len(), limits.iter().flatten().count(), "{why:?}");
        for remedy in remedies {
            let (printed, mut again) = (remedy.value.to_string(), request.clone());
            match (remedy.setting, printed.parse().unwrap()) {
                ("epsilon", epsilon) => again.epsilon = epsilon,
                (_, rho) => again.measure = Some(Measure::Eigenvector { rho }),
            }
            solve(&again, &Control::default()).unwrap();
            *(if printed.trim_start_matches(['0', '.']).len() > 8 {
                &mut long
            } else {
                &mut short
            }) += 1;
        }
    }
    assert!(short > 100 && long > 20, "{short} and {long}");
}

#[test]
fn a_bound_holds_for_the_weights_that_it_names() {
    let (mut rng, mut beaten) = (Rng::with_seed(2), 0);
    for _ in 0..300 {
        let mut request = random_request(&mut rng, false);
        (request.problems, request.tolerance) = (Problem::ALL.into(), 1e-13);
        let exact = solve(&request, &with_highs()).unwrap();
        request.tolerance = [1e-9, 0.01, 0.1][rng.usize(..3)];
        let tolerant = solve(&request, &with_highs()).unwrap();
        let Request { network, .. } = request;
        let posed = &tolerant[0].posed;
        let instance = Instance::new(network, posed.target.to_vec(), posed.spec.settings).unwrap();
        for (own, rival) in tolerant
            .iter()
            .flat_map(|own| exact.iter().chain(&tolerant).map(move |rival| (own, rival)))
        {
            let (result, theirs) = (&own.result, instance.certify(&rival.weights).unwrap());
            let holds = result.bound <= theirs.objectives[result.problem] + 1e-9;
            assert!(
                holds || result.bound_on == BoundOn::Exact && theirs.residual > 1e-12,
                "{result:?} {theirs:?}"
            );
            beaten += usize::from(!holds);
        }
    }
    assert!(beaten > 0, "no case shows why the bound must say what it is on");
}
