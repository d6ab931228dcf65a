//! The library, with a real HiGHS child.

mod coupled;
mod goals;
mod p5;
mod paper_models;
mod requests;
mod steps;

use std::sync::Arc;

use perron_core::{Network, NodeId, Problem};
use perron_solve::{Control, Edit, Highs, Request, Wanted};

const HIGHS: &str = env!("CARGO_BIN_EXE_perron-highs");
const EIGHT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/eight.csv");

fn highs() -> Highs {
    Highs::new(HIGHS, [""; 0])
}

fn with_highs<'a>() -> Control<'a> {
    Control::default().highs(highs())
}

/// The paper's graph, and its nodes 1 and 2.
fn eight() -> (Arc<Network>, [NodeId; 2]) {
    let graph = perron_files::read_graph(EIGHT.as_ref(), &Default::default()).unwrap();
    (graph.network().clone(), ["1", "2"].map(|label| graph.node(label).unwrap()))
}

/// The paper's example, for all six problems.
fn example() -> Request {
    let (network, [a, b]) = eight();
    let mut request = Request::new(network, Wanted::Edited(vec![Edit::Swap(a, b)]));
    request.problems = Problem::ALL.into();
    request
}
