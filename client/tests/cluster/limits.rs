//! What happens past the limits, and under load.

use futures_util::future::join_all;
use perron_client::core::{Measure, Problem, Settings};
use perron_client::{Client, JobSpec, JobState, Submission, files};
use perron_proto::v1::{
    GraphColumns, GraphSize, SubmitJobRequest, UploadGraphRequest, WatchJobRequest,
};
use tokio_stream::StreamExt;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::raw::{self, request, submit, triangle};
use crate::support::{Cluster, Run, eight, random_graph, until};

#[track_caller]
fn assert_exhausts(status: &Status, limit: &str) {
    assert_eq!(status.code(), Code::ResourceExhausted, "{status}");
    assert_eq!(status.get_details_quota_failure().unwrap().violations[0].subject, limit);
}

/// An upload that says its size and then nothing more.
async fn stalled_upload(mut jobs: raw::Jobs, nodes: u64, arcs: u64) -> Status {
    let first = UploadGraphRequest {
        size: Some(GraphSize { nodes, arcs }),
        ..UploadGraphRequest::default()
    };
    jobs.upload_graph(tokio_stream::once(first).chain(tokio_stream::pending())).await.unwrap_err()
}

#[tokio::test(flavor = "multi_thread")]
async fn each_limit_refuses_before_the_data_comes() {
    let cluster = Cluster::start(
        &["--max-label-bytes", "4", "--max-uploads", "1", "--max-queued-jobs", "2"],
        0,
    );
    assert_exhausts(&stalled_upload(raw::jobs(&cluster), 3, 1_000_000_000_000).await, "--max-arcs");
    assert_eq!(
        stalled_upload(raw::jobs(&cluster), 200_000_000, 1).await.code(),
        Code::InvalidArgument
    );
    let labels = ["a", "b", "too long"].map(str::to_owned).into();
    assert_exhausts(
        &submit(&cluster, request(GraphColumns { labels, ..triangle() })).await.unwrap_err(),
        "--max-label-bytes",
    );

    let under_way = tokio::spawn(stalled_upload(raw::jobs(&cluster), 3, 4));
    until("an upload is under way", || {
        std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count() == 1
    });
    assert_exhausts(&stalled_upload(raw::jobs(&cluster), 3, 4).await, "--max-uploads");
    under_way.abort();

    let named = SubmitJobRequest { request_id: "first".into(), ..request(triangle()) };
    let first = submit(&cluster, named.clone()).await.unwrap();
    submit(&cluster, request(triangle())).await.unwrap();
    assert_exhausts(&submit(&cluster, request(triangle())).await.unwrap_err(), "--max-queued-jobs");
    assert_eq!(submit(&cluster, named).await.unwrap().id, first.id, "a repeat needs no room");
    cluster.perron(&["cancel", &first.id]).run().succeeds();
    submit(&cluster, request(triangle())).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watcher_that_never_reads_holds_nobody_up() {
    let mut cluster = Cluster::start(&[], 0);
    let graph = random_graph(&cluster.scratch, 1000, 8000, 1);
    let job = cluster.submit(&[&graph, "--target", "uniform", "--shard-arcs", "8"]);
    // A window of a few bytes is full after the first message.
    let endpoint = tonic::transport::Endpoint::from_shared(cluster.url.clone())
        .unwrap()
        .initial_stream_window_size(16);
    let mut deaf = perron_proto::v1::job_service_client::JobServiceClient::new(
        endpoint.connect().await.unwrap(),
    );
    let _unread = deaf.watch_job(WatchJobRequest { job_id: job.clone() }).await.unwrap();
    cluster.add_workers(1);
    assert!(cluster.perron(&["watch", &job]).run().succeeds().stdout.contains("succeeded"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thousand_small_jobs_from_fifty_clients_all_finish() {
    let cluster = Cluster::start(&[], 2);
    let network = files::read_graph(eight().as_ref(), &files::ReadOptions::default()).unwrap();
    let (url, network) = (&cluster.url, &network);
    let twenty_jobs = |number: usize| async move {
        let client = Client::builder(url).build().unwrap();
        let graph = client.upload(network).await.unwrap();
        let mut submitted = Vec::new();
        for round in 0..20 {
            let rho = (1 + 20 * number + round) as f64;
            let spec = JobSpec::new([Problem::P4], Settings::new(Measure::Eigenvector { rho }));
            submitted.push((
                rho,
                client.submit(&Submission::new(&graph, &[1.0; 8], &spec)).await.unwrap().id,
            ));
        }
        for (rho, job) in submitted {
            let JobState::Succeeded(results) = client.wait(&job).await.unwrap().state else {
                panic!("job {job} did not succeed")
            };
            // Under a uniform target, the weights into each node add up to rho.
            assert!((results[0].objective() - 8.0 * rho).abs() < 1e-6);
        }
    };
    join_all((0..50).map(twenty_jobs)).await;
}
