//! A page, as a program makes one. What it shows is tested through the command, in a browser.

use perron_core::goals::{Goal, Goals};
use perron_core::{Measure, NodeId, Problem};
use perron_files::LabelledNetwork;
use perron_report::Report;
use perron_solve::{Control, Error, Request, Wanted, solve};

#[test]
fn solutions_are_shown_on_their_own_arcs() {
    let eight = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/eight.csv");
    let read = || perron_files::read_graph(eight.as_ref(), &Default::default()).unwrap();
    let (network, control) = (read(), Control::default());
    let mut request = Request::new(network.network().clone(), Wanted::Uniform);
    request.problems = vec![Problem::P1, Problem::P2];
    let solutions = solve(&request, &control).unwrap();

    // Weights on the wrong arcs would not achieve the target.
    let report = Report::new(&network, &solutions).unwrap();
    let page = report.html(&control).unwrap();
    assert!(page.contains("Two ways to the target") && !page.contains("strays from the target"));
    assert!(matches!(report.html(&control.cancel_when(|| true)), Err(Error::Cancelled)));
    assert!(Report::new(&read(), &solutions).is_none() && Report::new(&network, &[]).is_none());
}

#[test]
fn only_answers_to_one_question_share_a_page() {
    // A path of two edges, which was not read as symmetric.
    let (tails, heads) = (vec![0, 1, 2, 1], vec![1, 0, 1, 2]);
    let network = LabelledNetwork::new(["a", "b", "c"], tails, heads, Default::default()).unwrap();
    let control = Control::default();
    let answer = |edit: fn(&mut Request)| {
        let goals = Goals::new([Goal::Scale(NodeId(0), 1.1)]);
        let mut request = Request::new(network.network().clone(), Wanted::Goals(goals));
        edit(&mut request);
        solve(&request, &control).unwrap().remove(0)
    };
    let page = |edit| {
        let solutions = [answer(|request| request.symmetric = true), answer(edit)];
        Report::new(&network, &solutions).map(|report| report.html(&control).unwrap())
    };
    let both = page(|request| (request.symmetric, request.problems) = (true, vec![Problem::P1]));
    assert!(both.unwrap().contains("3 nodes and 2 edges"));
    let others: [fn(&mut Request); 3] = [
        |_| {},
        |request| (request.symmetric, request.measure) = (true, Some(Measure::Katz { alpha: 0.2 })),
        |request| {
            request.symmetric = true;
            request.wanted = Wanted::Goals(Goals::new([Goal::Scale(NodeId(0), 1.2)]));
        },
    ];
    assert!(others.into_iter().all(|edit| page(edit).is_none()));
}
