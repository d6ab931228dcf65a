//! Jobs with goals, as a client other than ours sees them.

use perron_proto::v1::*;
use prost::Message;
use tokio_stream::StreamExt;
use tonic::Code;

use crate::raw::{self, assert_blames, request, submit, triangle};
use crate::support::{Cluster, PATIENCE, Run};

fn goal(kind: goal::Kind) -> Goal {
    Goal { kind: Some(kind) }
}

fn rank(node: u32, rank: u64) -> Goal {
    goal(goal::Kind::Rank(goal::Rank { node, rank }))
}

fn value(node: u32, value: f64) -> Goal {
    goal(goal::Kind::Value(goal::Value { node, value }))
}

fn scale(node: u32, factor: f64) -> Goal {
    goal(goal::Kind::Scale(goal::Scale { node, factor }))
}

fn measure(kind: measure::Kind) -> Option<Measure> {
    Some(Measure { kind: Some(kind) })
}

fn eigenvector(rho: Option<f64>) -> Option<Measure> {
    measure(measure::Kind::Eigenvector(Eigenvector { rho }))
}

fn katz(alpha: f64) -> Option<Measure> {
    measure(measure::Kind::Katz(Katz { alpha }))
}

fn pagerank(damping: Option<f64>) -> Option<Measure> {
    measure(measure::Kind::Pagerank(PageRank { damping }))
}

fn asking(columns: GraphColumns, goals: Goals) -> SubmitJobRequest {
    let spec = JobSpec { measure: Some(job_spec::Measure::Goals(goals)), ..JobSpec::default() };
    SubmitJobRequest { spec: Some(spec), target: Vec::new(), ..request(columns) }
}

fn first_place() -> Goals {
    Goals { measure: eigenvector(None), list: vec![rank(2, 1)], ..Goals::default() }
}

async fn ended(cluster: &Cluster, job: Job) -> Job {
    let watch = raw::jobs(cluster).watch_job(WatchJobRequest { job_id: job.id }).await;
    let last = watch.unwrap().into_inner().fold(None, |_, change| change.unwrap().job);
    tokio::time::timeout(PATIENCE, last).await.unwrap().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn bare_goals_are_met_with_the_defaults_and_the_graphs_teleport() {
    let cluster = Cluster::start(&[], 1);
    let goals = Goals { measure: pagerank(None), list: vec![value(2, 0.25)], ..Goals::default() };
    let graph = GraphColumns { teleport: vec![3.0, 1.0, 0.0], ..triangle() };
    let job = ended(&cluster, submit(&cluster, asking(graph, goals)).await.unwrap()).await;
    let (mut jobs, job_id) = (raw::jobs(&cluster), job.id);
    let refusal = jobs.stream_target(StreamTargetRequest { job_id: job_id.clone() }).await;
    assert_eq!(refusal.unwrap_err().code(), Code::FailedPrecondition);
    let stream = jobs.stream_weights(StreamWeightsRequest { job_id, problem: 0 }).await;
    let weights = stream.unwrap().into_inner().message().await.unwrap().unwrap().weights;

    let onward = weights[1] / (weights[1] + weights[3]);
    let walk = |[a, b, c]: [f64; 3], _| {
        let inflows = [c + (1.0 - onward) * b, a, onward * b];
        [0, 1, 2].map(|node| 0.85 * inflows[node] + 0.15 * [0.75, 0.25, 0.0][node])
    };
    let shares = (0..300).fold([1.0, 0.0, 0.0], walk);
    assert!((shares[2] - 0.25).abs() < 1e-9, "{shares:?}");
    let result = &job.results[0];
    let outcome = result.outcome.as_ref().unwrap();
    assert_eq!((result.status(), outcome.measure), (ResultStatus::Local, pagerank(Some(0.85))));
    for shift in outcome.lost.iter().chain(&outcome.goals[0].shift) {
        assert!((shift.achieved - shares[shift.node as usize]).abs() < 1e-9, "{shift:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn bad_goals_are_refused_with_their_field() {
    let cluster = Cluster::start(&[], 0);
    type Spoil = fn(&mut Goals);
    let cases: [(Spoil, &str); 17] = [
        (|goals| goals.measure = None, "measure"),
        (|goals| goals.measure = eigenvector(Some(2.0)), "measure.eigenvector.rho"),
        (|goals| goals.measure = katz(0.0), "measure.katz.alpha"),
        (|goals| goals.measure = katz(5.0), "measure.katz.alpha"),
        (|goals| goals.measure = pagerank(Some(1.5)), "measure.pagerank.damping"),
        (|goals| goals.list.clear(), "list"),
        (|goals| goals.list = vec![rank(2, 1); 1001], "list"),
        (|goals| goals.list = vec![value(0, 0.6), value(1, 0.5)], "list"),
        (|goals| goals.list.push(Goal::default()), "list[1]"),
        (|goals| goals.list.insert(0, rank(3, 2)), "list[0]"),
        (|goals| goals.list.push(rank(1, 0)), "list[1]"),
        (|goals| goals.list.push(rank(1, u64::MAX)), "list[1]"),
        (|goals| goals.list.push(rank(1, 1)), "list[1]"),
        (|goals| goals.list.push(rank(2, 2)), "list[1]"),
        (|goals| goals.list.push(scale(0, f64::NAN)), "list[1]"),
        (|goals| goals.margin = Some(-1.0), "margin"),
        (|goals| goals.symmetric = true, "symmetric"),
    ];
    for (spoil, field) in cases {
        let mut goals = first_place();
        spoil(&mut goals);
        let refusal = submit(&cluster, asking(triangle(), goals)).await.unwrap_err();
        assert_blames(&refusal, &format!("spec.goals.{field}"));
    }

    type SpoilJob = fn(&mut SubmitJobRequest);
    let cases: [(SpoilJob, &str); 4] = [
        (|job| job.target = vec![1.0; 3], "target"),
        (|job| job.spec.as_mut().unwrap().problems = vec![2, 4], "spec.problems[1]"),
        (|job| job.spec.as_mut().unwrap().upper = Some(0.5), "spec.upper"),
        (
            |job| job.graph = request(GraphColumns { heads: vec![1, 2, 1, 2], ..triangle() }).graph,
            "graph",
        ),
    ];
    for (spoil, field) in cases {
        let mut job = asking(triangle(), first_place());
        spoil(&mut job);
        assert_blames(&submit(&cluster, job).await.unwrap_err(), field);
    }
    assert_eq!(cluster.perron(&["jobs"]).run().succeeds().stdout, "There are no jobs.\n");
}

/// The pages of `ListJobs`, to the last.
async fn pages(cluster: &Cluster, page_size: u32, include_goals: bool) -> Vec<Vec<Job>> {
    let (mut pages, mut page_token) = (Vec::new(), String::new());
    while pages.is_empty() || !page_token.is_empty() {
        let request = ListJobsRequest { page_size, page_token, include_goals };
        let page = raw::jobs(cluster).list_jobs(request).await.unwrap().into_inner();
        pages.push(page.jobs);
        page_token = page.next_page_token;
    }
    pages
}

#[tokio::test(flavor = "multi_thread")]
async fn jobs_with_goals_are_listed_only_on_request() {
    let mut cluster = Cluster::start(&[], 0);
    let mut submitted = Vec::new();
    for _ in 0..3 {
        for job in [asking(triangle(), first_place()), request(triangle())] {
            submitted.insert(0, submit(&cluster, job).await.unwrap().id);
        }
    }
    cluster.perron(&["cancel", &submitted[1]]).run().succeeds();
    cluster.restart_coordinator();
    let ids = |page: &Vec<Job>| Vec::from_iter(page.iter().map(|job| job.id.clone()));
    let plain = Vec::from_iter(submitted.iter().step_by(2).cloned());
    assert!(pages(&cluster, 2, false).await.iter().map(ids).eq(plain.chunks(2)));
    assert!(pages(&cluster, 4, true).await.iter().map(ids).eq(submitted.chunks(4)));
    assert_eq!(cluster.perron(&["jobs"]).run().succeeds().stdout.lines().count(), 1 + 6);
}

/// So many swaps under every problem, with the longest notes. On a ring they hold from the start.
fn swaps(count: u32) -> SubmitJobRequest {
    let nodes = 2 * count + 1;
    let (tails, heads) = (0..nodes).map(|node| (node, (node + 1) % nodes)).unzip();
    let columns = Some(GraphColumns { tails, heads, ..GraphColumns::default() });
    let graph = InlineGraph { node_count: nodes.into(), columns };
    let swap =
        |pair: u32| goal(goal::Kind::Swap(goal::Swap { first: 2 * pair, second: 2 * pair + 1 }));
    let list = (0..count).map(swap).collect();
    let mut job = asking(triangle(), Goals { measure: katz(0.1), list, ..Goals::default() });
    job.graph = Some(submit_job_request::Graph::InlineGraph(graph));
    job.spec.as_mut().unwrap().problems = vec![1, 2, 3, 5, 6];
    job.annotations.insert("note".into(), "x".repeat(16_000));
    job
}

#[tokio::test(flavor = "multi_thread")]
async fn the_largest_jobs_outlive_a_restart_and_are_listed_in_pages_that_fit() {
    let mut cluster = Cluster::start(&[], 0);
    let mut queued = Vec::new();
    for count in [150; 50].into_iter().chain([1000]) {
        queued.push(submit(&cluster, swaps(count)).await.unwrap());
    }
    cluster.restart_coordinator();
    cluster.add_workers(2);
    let mut jobs = Vec::new();
    for job in queued {
        jobs.insert(0, ended(&cluster, job).await);
    }
    assert!(jobs.iter().map(Message::encoded_len).sum::<usize>() > 4 << 20);
    assert_eq!(jobs[0].results[4].outcome.as_ref().unwrap().goals.len(), 2000);

    cluster.restart_coordinator();
    assert!(pages(&cluster, 0, true).await.concat() == jobs);
}

#[tokio::test(flavor = "multi_thread")]
async fn goals_count_against_the_queues_memory() {
    let cluster = Cluster::start(&["--memory", "64MiB"], 0);
    let first = submit(&cluster, swaps(1000)).await.unwrap();
    let refusal = submit(&cluster, swaps(1000)).await.unwrap_err();
    assert!(refusal.code() == Code::ResourceExhausted, "{refusal}");
    assert!(
        refusal.message().contains("unfinished: try again later (limit: --memory)"),
        "{refusal}"
    );
    cluster.perron(&["delete", &first.id]).run().succeeds();
    submit(&cluster, swaps(1000)).await.unwrap();
}
