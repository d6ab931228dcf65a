//! Client tokens that carry a name.

use std::process::Command;

use perron_proto::channel::Dialer;
use perron_proto::v1::job_service_client::JobServiceClient;
use perron_proto::v1::*;
use tonic::Code;

use crate::raw::{request, triangle};
use crate::support::{Cluster, Run, Scratch, eight, hard_p5, perron, random_graph, until};
use crate::words;

const CLIENTS: &str = "secret-a ann\nsecret-a2\tann\r\nsecret-b bob\nsecret-all\n";

fn shared_cluster() -> Cluster {
    let tokens = [("PERRON_CLIENT_TOKEN", CLIENTS), ("PERRON_WORKER_TOKEN", "secret-w")];
    let mut cluster = Cluster::start_in(Scratch::new(), &[], &tokens);
    cluster.environment.push(("PERRON_TOKEN".to_owned(), "secret-all".to_owned()));
    cluster
}

fn with(cluster: &Cluster, token: &str, args: &[&str]) -> Command {
    let mut command = cluster.perron(args);
    command.env("PERRON_TOKEN", token);
    command
}

fn submit(cluster: &Cluster, token: &str, args: &[&str]) -> String {
    with(cluster, token, &["submit"]).args(args).run().succeeds().stdout.trim().to_owned()
}

fn listed(cluster: &Cluster, token: &str) -> Vec<String> {
    let list = with(cluster, token, &["jobs", "--json"]).run().succeeds().json();
    let jobs = list["jobs"].as_array().unwrap().iter().rev();
    jobs.map(|job| job["job"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_name_reaches_only_its_own_jobs_also_after_a_restart() {
    let mut cluster = shared_cluster();
    cluster.add_workers(1);
    let graph = eight();
    let swap = |nodes| [graph.as_str(), "--swap", nodes, "--request-id", "mine"];
    let jobs = [("secret-a", "1,2"), ("secret-b", "1,3"), ("secret-all", "1,4")]
        .map(|(token, nodes)| submit(&cluster, token, &swap(nodes)));
    jobs.iter().for_each(|job| _ = cluster.ended(job));

    for _ in 0..2 {
        assert_eq!(listed(&cluster, "secret-a2"), jobs[..1]);
        // A client's file may hold the coordinator's line as it is.
        assert_eq!(listed(&cluster, "secret-b bob"), jobs[1..2]);
        assert_eq!(listed(&cluster, "secret-all"), jobs);
        assert_eq!(submit(&cluster, "secret-b", &swap("1,3")), jobs[1]);
        for command in ["status", "watch", "fetch", "cancel", "delete"] {
            for job in &jobs[1..] {
                with(&cluster, "secret-a", &[command, job]).run().exits(2, "there is no job");
            }
        }
        with(&cluster, "secret-a", &["fetch", &jobs[0], "--out", "-"]).run().succeeds();
        assert_eq!(cluster.status(&jobs[1])["owner"], "bob");
        cluster.restart_coordinator();
    }
    cluster.perron(&["delete", &jobs[0]]).run().succeeds();
    with(&cluster, "secret-b", &["fetch", &jobs[1], "--out", "-"]).run().succeeds();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_reaches_only_the_graphs_that_it_has_uploaded() {
    let mut cluster = shared_cluster();
    let args = [&random_graph(&cluster.scratch, 2000, 20_000, 1), "--target", "uniform"];
    let anns = submit(&cluster, "secret-a", &args);
    let id = cluster.status(&anns)["graph_id"].as_str().unwrap().to_owned();
    let url = cluster.url.clone();
    let stub = |token: &str| {
        JobServiceClient::new(Dialer::new(&url, token.parse().ok(), None).unwrap().channel())
    };
    let sees =
        async |token| stub(token).get_graph(GetGraphRequest { graph_id: id.clone() }).await.is_ok();

    cluster.restart_coordinator();
    assert_eq!(
        [sees("secret-a").await, sees("secret-b").await, sees("secret-all").await],
        [true, false, true]
    );
    let mut bob = stub("secret-b");
    let graph = Some(submit_job_request::Graph::GraphId(id.clone()));
    let refusals = [
        bob.stream_graph(StreamGraphRequest { graph_id: id.clone() }).await.unwrap_err(),
        bob.submit_job(tokio_stream::once(SubmitJobRequest { graph, ..request(triangle()) }))
            .await
            .unwrap_err(),
        bob.stream_target(StreamTargetRequest { job_id: anns.clone() }).await.unwrap_err(),
        bob.stream_weights(StreamWeightsRequest { job_id: anns.clone(), problem: 0 })
            .await
            .unwrap_err(),
    ];
    assert_eq!(refusals.map(|status| status.code()), [Code::NotFound; 4]);

    let bobs = submit(&cluster, "secret-b", &args);
    cluster.perron(&["delete", &anns]).run().succeeds();
    assert_eq!([sees("secret-a").await, sees("secret-b").await], [false, true]);
    cluster.perron(&["delete", &bobs]).run().succeeds();
    assert_eq!(std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count(), 0);
}

#[test]
fn a_name_that_comes_late_gets_its_share_of_the_slots() {
    let mut cluster = shared_cluster();
    let p5 = hard_p5(&cluster.scratch, "600");
    let anns = [(); 3].map(|()| submit(&cluster, "secret-a", &words(&p5)));
    let bobs = submit(&cluster, "secret-b", &words(&p5));
    cluster.add_worker(&["--slots", "2"]);
    until("both slots are taken", || cluster.listed_workers()[0]["running"] == 2);
    let states = [&anns[0], &anns[1], &bobs].map(|job| cluster.status(job)["state"].clone());
    assert_eq!(states, ["running", "queued", "running"]);
}

#[test]
fn lines_that_could_be_misread_are_refused_without_showing_a_secret() {
    let scratch = Scratch::new();
    for (clients, workers, complaint) in [
        ("secret-a ann\nsecret-a", "secret-w", "stands twice"),
        ("secret-a\n\nsecret-b Bob Smith", "secret-w", "line 3: a name is one word"),
        ("secret-a ../ann", "secret-w", "line 1: a name is one word"),
        ("#team\nsecret-a ann", "secret-w", "line 1: this may be a token or a comment"),
        ("# secret-a ann", "secret-w", "holds no token"),
        ("secret-a", "secret-w ann", "workers serve every name"),
    ] {
        let mut command = perron(&[
            "coordinator",
            "--listen",
            "127.0.0.1:0",
            "--data-dir",
            &scratch.path("data"),
        ]);
        command.env("PERRON_CLIENT_TOKEN", clients).env("PERRON_WORKER_TOKEN", workers);
        assert!(!command.run().exits(2, complaint).stderr.contains("secret"));
    }
}
