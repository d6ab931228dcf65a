//! The measurements that starting a process would drown. `bench/run` calls this, and reads the
//! JSON that it prints.

mod arrays;
mod coupled;
mod goals;

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use perron_client::core::{DEFAULT_SHARD_ARCS, Graph, Instance, Measure, Problem, Settings};
use perron_client::files::{self, LabelledNetwork, ReadOptions};
use perron_client::{Client, JobSpec, JobState, Submission, UploadedGraph};
use perron_solve::{Control, Plan, Wanted, pose};
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: perron-bench GRAPH TARGET RHO [arrays | SERVER [JOBS]], or goals GRAPH JSON, \
                     or coupled GRAPH TARGET PROBLEM";

/// No further run is begun after this long, so that a slow problem is timed once.
const PATIENCE: Duration = Duration::from_secs(5);

struct Case {
    network: LabelledNetwork,
    target: Vec<f64>,
    settings: Settings,
}

#[tokio::main]
async fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let figures = match &args[..] {
        [word, graph, asked] if word == "goals" => goals::measure(graph.as_ref(), &asked.parse()?)?,
        [word, graph, target, problem] if word == "coupled" => {
            coupled::measure(graph.as_ref(), target.as_ref(), problem.parse()?)?
        }
        [graph, target, rho, rest @ ..] => whole_target(graph, target, rho, rest).await?,
        _ => return Err(USAGE.into()),
    };
    println!("{figures}");
    Ok(())
}

async fn whole_target(graph: &str, target: &str, rho: &str, rest: &[String]) -> Result<Value> {
    let network = files::read_graph(graph.as_ref(), &ReadOptions::default())?;
    let (target, _) = files::read_target(target.as_ref(), &network, &ReadOptions::default())?;
    let case = Case {
        network,
        target,
        settings: Settings::new(Measure::Eigenvector { rho: rho.parse()? }),
    };
    match rest {
        [] => rules(case),
        [word] if word == "arrays" => arrays::measure(&case),
        [server] => small_jobs(&case, server).await,
        [server, jobs, ..] => queue(&case, server, jobs.parse()?).await,
    }
}

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2]
}

fn median_seconds<T>(work: impl FnMut() -> T) -> f64 {
    median_seconds_within(Duration::MAX, work)
}

/// Of 31 runs, or of as many as begin within `patience`.
fn median_seconds_within<T>(patience: Duration, mut work: impl FnMut() -> T) -> f64 {
    let time = |_| {
        let began = Instant::now();
        black_box(work());
        began.elapsed().as_secs_f64()
    };
    let began = Instant::now();
    median((0..31).take_while(|&run| run == 0 || began.elapsed() < patience).map(time).collect())
}

/// `Aᵀx`, plainly and on one thread.
fn matrix_vector_pass(graph: &Graph, x: &[f64]) -> Vec<f64> {
    let inflow = |node| graph.tails()[graph.in_arcs(node)].iter().map(|tail| x[tail.index()]).sum();
    graph.nodes().map(inflow).collect()
}

/// The solve phase of each rule: from a checked instance to its weights. Then P1 as the product
/// runs it, with each shard checked and the whole certified.
fn rules(Case { network, target, settings }: Case) -> Result<Value> {
    let instance = Instance::new(network.network().clone(), target, settings)?;
    let mut figures =
        json!({"pass": median_seconds(|| matrix_vector_pass(network.graph(), instance.target()))});
    for (problem, rule) in
        Problem::ALL.into_iter().filter_map(|problem| Some((problem, problem.rule()?)))
    {
        let solve = || instance.solve(rule, DEFAULT_SHARD_ARCS);
        figures[problem.id()] = json!({"seconds": median_seconds(solve), "objective": instance.certify(&solve())?.objectives[problem]});
    }
    let request = JobSpec::new([Problem::P1], settings)
        .request(network.network().clone(), Wanted::Target(instance.target().into()));
    let control = Control::default();
    let plan = Plan::new(&pose(&request, &control)?)?;
    figures["certified_p1"] = median_seconds(|| plan.solve(&control).next()).into();
    Ok(figures)
}

async fn submit(client: &Client, graph: &UploadedGraph<'_>, case: &Case) -> Result<String> {
    let spec = JobSpec::new([Problem::P2], case.settings);
    Ok(client.submit(&Submission::new(graph, &case.target, &spec)).await?.id)
}

async fn fetch(client: &Client, id: &str) -> Result<Vec<f64>> {
    match client.wait(id).await? {
        job if matches!(job.state, JobState::Succeeded(_)) => {
            Ok(client.weights(&job, Problem::P2).await?)
        }
        job => Err(format!("job {id} ended {:?}", job.state).into()),
    }
}

/// The time from submission to weights for one job at a time, and for 1,000 from 50 clients.
async fn small_jobs(case: &Case, server: &str) -> Result<Value> {
    let client = Client::builder(server).build()?;
    let graph = client.upload(&case.network).await?;
    let mut latencies = Vec::new();
    for _ in 0..201 {
        let began = Instant::now();
        fetch(&client, &submit(&client, &graph, case).await?).await?;
        latencies.push(began.elapsed().as_secs_f64());
    }

    let twenty_jobs = async |_| -> Result<usize> {
        let client = Client::builder(server).build()?;
        let ids = try_join_all((0..20).map(|_| submit(&client, &graph, case))).await?;
        Ok(try_join_all(ids.iter().map(|id| fetch(&client, id))).await?.len())
    };
    let began = Instant::now();
    let finished: usize = try_join_all((0..50).map(twenty_jobs)).await?.into_iter().sum();
    Ok(
        json!({"median": median(latencies), "finished": finished, "seconds": began.elapsed().as_secs_f64()}),
    )
}

/// Submits so many `jobs`, and leaves them.
async fn queue(case: &Case, server: &str, jobs: usize) -> Result<Value> {
    let client = Client::builder(server).build()?;
    let graph = client.upload(&case.network).await?;
    let submissions = stream::iter(0..jobs).map(|_| submit(&client, &graph, case));
    let ids: Vec<_> = submissions.buffer_unordered(50).try_collect().await?;
    Ok(json!({"queued": ids.len()}))
}
