//! The time of a whole solve under goals, with posing and checks, and of one forward centrality.

use std::path::Path;

use perron_client::core::goals::{Goal, Goals};
use perron_client::core::{Measure, Problem, centrality};
use perron_client::files::{self, LabelledNetwork, ReadOptions};
use perron_solve::{Control, Error, Request, Wanted, solve};
use serde_json::{Value, json};

use crate::{PATIENCE, Result, median_seconds_within};

/// The fields of `asked` are named as the flags of `perron solve`, with `alpha` for the damping
/// too. `scale` and `rank` are lists of a label and a number.
pub(crate) fn measure(graph: &Path, asked: &Value) -> Result<Value> {
    let mut options = ReadOptions::default();
    (options.giant, options.symmetric) = (asked["giant"] == true, asked["symmetric"] == true);
    let network = files::read_graph(graph, &options)?;
    let (request, control) = (request(&network, asked)?, Control::default());

    let forward = || centrality::of(request.measure, network.graph(), None, &|| false);
    forward()?;
    let forward = median_seconds_within(PATIENCE, forward);
    let mut solved = Ok(Vec::new());
    let seconds = median_seconds_within(PATIENCE, || solved = solve(&request, &control));
    let (status, objective) = match solved {
        Err(Error::Unreached(_)) => ("unreached".to_owned(), None),
        solved => {
            let result = solved?.remove(0).result;
            (result.status.to_string(), Some(result.objective()))
        }
    };
    Ok(json!({"forward": forward, "seconds": seconds, "status": status, "objective": objective}))
}

fn request(network: &LabelledNetwork, asked: &Value) -> Result<Request> {
    let number = |value: &Value| value.as_f64().ok_or(format!("{value} is not a number"));
    let node = |label: &Value| {
        label.as_str().and_then(|label| network.node(label)).ok_or(format!("no node is {label}"))
    };
    let mut goals = Vec::new();
    for goal in asked["scale"].as_array().into_iter().flatten() {
        goals.push(Goal::Scale(node(&goal[0])?, number(&goal[1])?));
    }
    for goal in asked["rank"].as_array().into_iter().flatten() {
        goals.push(Goal::Rank(node(&goal[0])?, number(&goal[1])? as usize));
    }

    let mut request = Request::new(network.network().clone(), Wanted::Goals(Goals::new(goals)));
    let problem = Problem::ALL.into_iter().find(|problem| asked["problem"] == problem.id());
    request.problems = vec![problem.ok_or("no such problem")?];
    (request.symmetric, request.upper) = (network.is_symmetric(), asked["upper"].as_f64());
    request.measure = match asked["measure"].as_str() {
        None | Some("eigenvector") => None,
        Some("katz") => Some(Measure::Katz { alpha: number(&asked["alpha"])? }),
        Some("pagerank") => Some(Measure::PageRank { damping: number(&asked["alpha"])? }),
        Some(other) => return Err(format!("no measure is called {other}").into()),
    };
    Ok(request)
}
