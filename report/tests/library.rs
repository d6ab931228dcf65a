//! A page, as a program makes one. What it shows is tested through the command, in a browser.

use perron_core::Problem;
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
