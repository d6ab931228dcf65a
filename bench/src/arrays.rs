//! The call that Python's is held against: from columns of tails and heads to certified weights in
//! that same order, through the public crates.

use std::sync::Arc;

use perron_client::core::{ArcColumns, Graph, Network, Problem};
use perron_solve::{Control, JobSpec, Wanted, solve};
use serde_json::{Value, json};

use super::{Case, PATIENCE, Result, median_seconds_within};

pub(super) fn measure(Case { network, target, settings }: &Case) -> Result<Value> {
    // The nodes keep the numbers that the file gives them, as they do in a matrix.
    let numbers: Vec<u32> =
        network.labels().map(str::parse).collect::<std::result::Result<_, _>>()?;
    let ends = network.arcs().map(|(tail, head)| (numbers[tail.index()], numbers[head.index()]));
    let (tails, heads): (Vec<_>, Vec<_>) = ends.unzip();
    let mut by_number = vec![0.0; target.len()];
    numbers.iter().zip(target).for_each(|(&number, &value)| by_number[number as usize] = value);

    let call = || -> Result<_> {
        let (graph, order) = Graph::from_arcs(by_number.len(), &tails, &heads)?;
        let network = Arc::new(Network::new(graph, ArcColumns::default())?);
        let wanted = Wanted::Target(by_number.as_slice().into());
        let request = JobSpec::new([Problem::P1], *settings).request(network, wanted);
        let solution = solve(&request, &Control::default())?.remove(0);
        Ok((solution.result.objective(), order.to_given_order(solution.weights)))
    };
    Ok(json!({"objective": call()?.0, "seconds": median_seconds_within(PATIENCE, call)}))
}
