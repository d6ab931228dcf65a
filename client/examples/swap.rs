//! Has two nodes trade centralities by changing the fewest arcs, on a cluster.
//!
//!     PERRON_SERVER=http://127.0.0.1:7117 cargo run --example swap -- examples/eight.csv 1 2
//!
//! `PERRON_CA_FILE` names the certificates that https trusts, in place of the system's.

use std::error::Error;
use std::{env, fs};

use perron_client::core::{Measure, Problem, Settings, centrality};
use perron_client::{Client, JobSpec, Submission, files};

#[tokio::main]
async fn main() {
    if let Err(error) = swap().await {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

async fn swap() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [path, a, b] = arguments.as_slice() else {
        return Err("give a graph file and two of its nodes".into());
    };
    let network = files::read_graph(path.as_ref(), &files::ReadOptions::default())?;
    let node = |label| network.node(label).ok_or_else(|| format!("there is no node {label}"));

    let today = centrality::eigenvector(network.graph(), None)?;
    let mut target = today.values;
    target.swap(node(a)?.index(), node(b)?.index());
    let spec = JobSpec::new([Problem::P6], Settings::new(Measure::Eigenvector { rho: today.rho }));

    let server = env::var("PERRON_SERVER").unwrap_or("http://127.0.0.1:7117".to_owned());
    let mut builder = Client::builder(server);
    if let Ok(token) = env::var("PERRON_TOKEN") {
        builder = builder.token(&token);
    }
    if let Some(path) = env::var("PERRON_CA_FILE").ok().filter(|path| !path.is_empty()) {
        let pem = fs::read(&path).map_err(|error| format!("cannot read {path}: {error}"))?;
        builder = builder.ca_certificate(pem);
    }
    let client = builder.build()?;

    let graph = client.upload(&network).await?;
    let job = client.submit(&Submission::new(&graph, &target, &spec)).await?;
    let job = client.wait(&job.id).await?;
    let Some(results) = job.results() else {
        return Err(format!("job {} ended as {:?}", job.id, job.state).into());
    };

    println!("{} arcs change:", results[0].objective());
    for ((tail, head), weight) in network.arcs().zip(client.weights(&job, Problem::P6).await?) {
        if weight != 1.0 {
            println!("{} -> {}: {weight}", network.label(tail), network.label(head));
        }
    }
    Ok(())
}
