//! The time of a whole target on an undirected graph: from the graph, the target and ρ to a
//! certified solution, with the test of feasibility and every check.

use std::path::Path;

use perron_client::core::Problem;
use perron_client::files::{self, ReadOptions};
use perron_solve::{Control, Request, Wanted, pose, solve};
use serde_json::{Value, json};

use crate::{PATIENCE, Result, median_seconds_within};

pub(crate) fn measure(graph: &Path, target: &Path, problem: Problem) -> Result<Value> {
    let mut options = ReadOptions::default();
    (options.giant, options.symmetric) = (true, true);
    let network = files::read_graph(graph, &options)?;
    let (target, _) = files::read_target(target, &network, &options)?;
    let mut request = Request::new(network.network().clone(), Wanted::Target(target.into()));
    (request.symmetric, request.problems) = (true, vec![problem]);
    let control = Control::default();
    request.measure = Some(pose(&request, &control)?.spec.settings.measure);

    let mut solved = Ok(Vec::new());
    let seconds = median_seconds_within(PATIENCE, || solved = solve(&request, &control));
    let result = solved?.remove(0).result;
    let (status, objective) = (result.status.to_string(), result.objective());
    Ok(json!({"seconds": seconds, "status": status, "objective": objective}))
}
