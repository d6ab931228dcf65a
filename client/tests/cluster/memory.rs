//! `--memory`, in each role.

use futures_util::future::join_all;
use perron_proto::v1::{
    GraphColumns, GraphSize, InlineGraph, SubmitJobRequest, UploadGraphRequest, submit_job_request,
};
use serde_json::Value;
use tokio_stream::StreamExt;

use crate::support::{Cluster, Process, Run, eight, hard_p5, perron, random_graph, until};
use crate::{embedded, long_p5, raw, words};

const MIB: u64 = 1 << 20;

/// A job on a graph of its own. Two such do not fit into 104 MiB together.
fn large_job(cluster: &Cluster, seed: u64) -> Vec<String> {
    let graph = random_graph(&cluster.scratch, 20_000, 400_000, seed);
    [&graph, "--target", "uniform", "--rho", "19", "--problem", "p2"].map(str::to_owned).into()
}

fn restart_with(cluster: &mut Cluster, memory: &str) {
    cluster.flags = vec!["--memory".to_owned(), memory.to_owned()];
    cluster.restart_coordinator();
}

/// The size after the first `--memory` in `text`.
fn named_size(text: &str) -> String {
    let after = text.split_once("--memory ").unwrap_or_else(|| panic!("{text}")).1;
    after.chars().take_while(char::is_ascii_alphanumeric).collect()
}

#[test]
fn a_queue_far_larger_than_memory_is_taken_and_finished_across_a_kill() {
    let mut cluster = Cluster::start(&["--memory", "104MiB"], 0);
    // Each has a graph of its own, by its costs, and the same weights.
    let args = large_job(&cluster, 1);
    let text = std::fs::read_to_string(&args[0]).unwrap();
    let mut clients: Vec<_> = (1..=10)
        .map(|number| {
            let rows = text.replace('\n', &format!(",{number}\n")).replacen(
                &format!(",{number}\n"),
                ",cost\n",
                1,
            );
            let graph = cluster.scratch.write(&format!("{number}.csv"), rows);
            Process::start(cluster.perron(&["submit", &graph, "--costs", "cost"]).args(&args[1..]))
        })
        .collect();
    let jobs: Vec<_> = clients
        .iter_mut()
        .map(|client| client.wait().succeeds().stdout.trim().to_owned())
        .collect();
    assert!(cluster.coordinator.peak_bytes() <= 104 * MIB, "{}", cluster.coordinator.peak_bytes());

    cluster.restart_coordinator();
    cluster.add_worker(&["--slots", "16"]);
    let expected = embedded(&words(&args));
    assert!(jobs.iter().all(|job| cluster.weights(job) == expected));
    assert!(cluster.coordinator.peak_bytes() <= 104 * MIB, "{}", cluster.coordinator.peak_bytes());
}

#[test]
fn a_running_p5_gives_up_its_room_and_still_ends() {
    let mut cluster = Cluster::start(&["--memory", "64MiB"], 0);
    let large = large_job(&cluster, 1);
    // The least that holds the large job leaves no room for anything beside it.
    let refusal = cluster.perron(&["submit"]).args(&large).run().exits(1, "(limit: --memory)");
    let least = refusal.stderr.split_once(" at the least").unwrap().0.rsplit_once(' ').unwrap().1;
    restart_with(&mut cluster, least);
    cluster.add_worker(&["--slots", "2"]);

    let p5 = long_p5(&cluster, "600", &[]);
    assert!(cluster.weights(&cluster.submit(&words(&large))) == embedded(&words(&large)));
    cluster.perron(&["cancel", &p5]).run().succeeds();

    let p5 = long_p5(&cluster, "8", &[]);
    cluster.submit(&words(&large));
    let ended = cluster.ended(&p5);
    assert_eq!((&ended["state"], &ended["retries"]), (&"succeeded".into(), &0.into()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_that_can_never_fit_is_refused_at_once_with_what_it_needs() {
    let mut cluster = Cluster::start(&["--memory", "96MiB"], 1);
    let first = UploadGraphRequest {
        size: Some(GraphSize { nodes: 1_000_000, arcs: 20_000_000 }),
        ..UploadGraphRequest::default()
    };
    let nothing_more = tokio_stream::once(first).chain(tokio_stream::pending());
    let refusal = raw::jobs(&cluster).upload_graph(nothing_more).await.unwrap_err();
    assert!(
        refusal.message().contains("at the least") && refusal.message().contains("has 96MiB"),
        "{refusal}"
    );

    let graph = large_job(&cluster, 1).remove(0);
    let args = [&graph, "--target", "uniform", "--rho", "19", "--problem", "p1,p2,p3,p4,p6"];
    let needed =
        named_size(&cluster.perron(&["submit"]).args(args).run().exits(1, "has 96MiB").stderr);
    assert_eq!(cluster.perron(&["jobs"]).run().succeeds().stdout.trim(), "There are no jobs.");
    restart_with(&mut cluster, &needed);
    assert_eq!(cluster.ended(&cluster.submit(&args))["state"], "succeeded");
    assert!(
        cluster.coordinator.peak_bytes()
            <= needed.trim_end_matches("MiB").parse::<u64>().unwrap() * MIB
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn many_large_first_messages_at_once_stay_within_the_budget() {
    let cluster = Cluster::start(&["--memory", "128MiB"], 0);
    let (nodes, arcs) = (1000, 200_000);
    let columns = |number: u32| GraphColumns {
        tails: (0..arcs).map(|arc| arc % nodes).collect(),
        heads: (0..arcs).map(|arc| (arc + 1) % nodes).collect(),
        weights: vec![f64::from(1 + number); arcs as usize],
        ..GraphColumns::default()
    };
    let send = async |number| {
        if number % 2 == 0 {
            let size = Some(GraphSize { nodes: nodes.into(), arcs: arcs.into() });
            let whole =
                UploadGraphRequest { size, columns: Some(columns(number)), ..Default::default() };
            raw::jobs(&cluster).upload_graph(tokio_stream::once(whole)).await.unwrap();
        } else {
            let inline = InlineGraph { node_count: nodes.into(), columns: Some(columns(number)) };
            let request = SubmitJobRequest {
                graph: Some(submit_job_request::Graph::InlineGraph(inline)),
                target: vec![1.0; nodes as usize],
                ..raw::request(raw::triangle())
            };
            raw::submit(&cluster, request).await.unwrap();
        }
    };
    join_all((0..60).map(send)).await;
    assert!(cluster.coordinator.peak_bytes() <= 128 * MIB, "{}", cluster.coordinator.peak_bytes());
}

#[tokio::test(flavor = "multi_thread")]
async fn uploads_that_stall_hold_no_job_up() {
    let cluster = Cluster::start(&["--memory", "128MiB"], 1);
    let size = Some(GraphSize { nodes: 20_000, arcs: 400_000 });
    let stall = |_| {
        let (mut jobs, first) =
            (raw::jobs(&cluster), UploadGraphRequest { size, ..Default::default() });
        tokio::spawn(async move {
            jobs.upload_graph(tokio_stream::once(first).chain(tokio_stream::pending())).await
        })
    };
    let stalled: Vec<_> = (0..12).map(stall).collect();
    until("they are under way", || {
        std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count() == 12
    });
    // This one comes with a large first message, and finds no lane.
    let columns = Some(GraphColumns { tails: vec![0; 100_000], ..GraphColumns::default() });
    let (mut jobs, first) =
        (raw::jobs(&cluster), UploadGraphRequest { size, columns, ..Default::default() });
    let _waiting = tokio::spawn(async move { jobs.upload_graph(tokio_stream::once(first)).await });
    until("it waits too", || {
        std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count() == 13
    });
    let args = [&random_graph(&cluster.scratch, 1500, 13_000, 1), "--target", "uniform"];
    assert!(cluster.weights(&cluster.submit(&args)) == embedded(&args));
    assert!(stalled.iter().all(|upload| !upload.is_finished()));
}

#[tokio::test(flavor = "multi_thread")]
async fn calls_that_wait_on_one_connection_do_not_stall_those_that_are_read() {
    let cluster = Cluster::start(&["--memory", "400MiB", "--max-uploads", "8"], 0);
    let jobs = raw::jobs(&cluster);
    // Together they send ahead more than the usual window of a connection.
    let send = async |_| {
        let request =
            SubmitJobRequest { target: vec![1.0; 300_000], ..raw::request(raw::triangle()) };
        jobs.clone().submit_job(tokio_stream::once(request)).await.unwrap_err().code()
    };
    assert_eq!(join_all((0..100).map(send)).await, [tonic::Code::InvalidArgument; 100]);
}

#[test]
fn with_too_little_memory_for_its_queue_a_coordinator_starts_and_says_so() {
    let mut cluster = Cluster::start(&[], 0);
    let args = large_job(&cluster, 1);
    let [kept, deleted] = [(); 2].map(|()| cluster.submit(&words(&args)));
    let small = cluster.submit(&[&eight(), "--swap", "1,2"]);

    restart_with(&mut cluster, "64MiB");
    cluster.add_workers(1);
    assert_eq!(cluster.ended(&small)["state"], "succeeded");
    cluster.status_when(&kept, "it says why it waits", |status| {
        status["coordinator_memory_needed"].is_u64()
    });
    let needed = named_size(&cluster.perron(&["status", &kept]).run().succeeds().stdout);
    cluster.perron(&["delete", &deleted]).run().succeeds();

    restart_with(&mut cluster, &needed);
    assert!(cluster.weights(&kept) == embedded(&words(&args)));
    assert_eq!(cluster.status(&kept)["coordinator_memory_needed"], Value::Null);
}

#[test]
fn a_job_that_no_worker_can_hold_says_what_it_needs_and_holds_no_other_up() {
    let mut cluster = Cluster::start(&[], 0);
    cluster.add_worker(&["--slots", "4", "--memory", "64MiB"]);
    let p5 = [hard_p5(&cluster.scratch, "600"), vec!["--p5-model=big-m".to_owned()]].concat();
    let client = Process::start(cluster.perron(&["solve"]).args(&p5));
    until("the client is told", || client.stderr().contains("waiting for a worker with --memory"));
    cluster.perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all"]).run().succeeds();

    cluster.add_worker(&["--slots", "4", "--memory", &named_size(&client.stderr())]);
    let second = cluster.submit(&words(&p5));
    until("the larger worker takes one", || cluster.listed_workers()[1]["running"] == 1);
    let status = cluster.status(&second);
    assert_eq!(
        (&status["state"], &status["waiting_for_workers"]),
        (&"queued".into(), &false.into())
    );
}

#[test]
fn a_client_that_outgrows_its_memory_says_so_and_writes_nothing() {
    let scratch = crate::support::Scratch::new();
    let (graph, out) = (random_graph(&scratch, 1_000_000, 1_500_000, 1), scratch.path("out.csv"));
    perron(&["solve", &graph, "--target", "uniform", "--out", &out])
        .env("PERRON_MEMORY", "64Mi")
        .run()
        .exits(2, "needs more memory than its 64MiB");
    assert!(!std::fs::exists(out).unwrap());
    perron(&["solve", &eight(), "--swap", "1,2", "--memory", "64MiB"]).run().succeeds();
    perron(&["worker", "--memory", "400"]).run().exits(2, "400 bytes, and the least is 64MiB");
}
