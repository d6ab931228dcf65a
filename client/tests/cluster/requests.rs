//! The job service, as a client other than ours sees it.

use perron_proto::v1::*;
use tonic::Code;
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus};

use crate::raw::{self, assert_blames, request, submit, triangle};
use crate::support::{Cluster, Run, eight, until};

fn stored_graphs(cluster: &Cluster) -> usize {
    std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bare_request_is_solved_with_the_defaults_in_its_own_arc_order() {
    let cluster = Cluster::start(&[], 1);
    let health = HealthClient::new(raw::channel(&cluster))
        .check(HealthCheckRequest::default())
        .await
        .unwrap();
    assert_eq!(health.get_ref().status(), ServingStatus::Serving);

    let job = submit(&cluster, request(triangle())).await.unwrap();
    let rho = cluster.ended(&job.id)["rho"].as_f64().unwrap();
    assert!((rho.powi(3) - rho - 1.0).abs() < 1e-12, "{rho} is not the spectral radius");
    let stream = raw::jobs(&cluster)
        .stream_weights(StreamWeightsRequest { job_id: job.id, problem: 0 })
        .await;
    let weights = stream.unwrap().into_inner().message().await.unwrap().unwrap().weights;
    let inflows = [4.0 * weights[2] + 2.0 * weights[3], weights[0], 2.0 * weights[1]];
    assert!(
        inflows
            .iter()
            .zip([1.0, 2.0, 4.0])
            .all(|(inflow, target)| (inflow / target - rho).abs() < 1e-12),
        "{weights:?}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_graph_is_refused_with_its_field() {
    let cluster = Cluster::start(&[], 0);
    type Spoil = fn(&mut GraphColumns);
    let cases: [(Spoil, &str); 14] = [
        (|graph| graph.heads[2] = 3, "heads[2]"),
        (|graph| graph.tails[1] = u32::MAX, "tails[1]"),
        (|graph| graph.heads.truncate(3), "heads"),
        (|graph| graph.weights = vec![1.0; 3], "weights"),
        (|graph| graph.locked = vec![false; 5], "locked"),
        (|graph| graph.weights = vec![1.0, f64::NAN, 1.0, 1.0], "weights[1]"),
        (|graph| graph.costs = vec![f64::INFINITY, 1.0, 1.0, 1.0], "costs[0]"),
        (|graph| graph.labels = vec!["a".into(), "b".into()], "labels"),
        (|graph| graph.labels = vec!["a".into(), "b".into(), "a".into()], "labels[2]"),
        (|graph| graph.teleport = vec![1.0; 2], "teleport"),
        (|graph| graph.teleport = vec![1.0; 4], "teleport"),
        (|graph| graph.teleport = vec![0.0; 3], "teleport"),
        (|graph| graph.teleport = vec![1.0, 0.0, -1.0], "teleport[2]"),
        (|graph| *graph = GraphColumns::default(), "tails"),
    ];
    for (spoil, field) in cases {
        let mut graph = triangle();
        spoil(&mut graph);
        assert_blames(
            &submit(&cluster, request(graph)).await.unwrap_err(),
            &format!("inline_graph.columns.{field}"),
        );
    }
    assert_eq!(stored_graphs(&cluster), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_bad_job_is_refused_with_its_field() {
    let cluster = Cluster::start(&[], 0);
    type Spoil = fn(&mut SubmitJobRequest, &mut JobSpec);
    let cases: [(Spoil, &str); 18] = [
        (|job, _| job.graph = None, "graph"),
        (
            |job, _| job.graph = Some(submit_job_request::Graph::GraphId("../FORMAT".into())),
            "graph_id",
        ),
        (
            |job, _| {
                job.graph = request(GraphColumns { heads: vec![1, 2, 1, 2], ..triangle() }).graph
            },
            "graph",
        ),
        (|job, _| job.target[1] = f64::NAN, "target[1]"),
        (|job, _| job.target[2] = -1.0, "target[2]"),
        (|job, _| job.target.push(1.0), "target"),
        (|job, _| job.request_id = "two\nlines".into(), "request_id"),
        (|job, _| _ = job.annotations.insert("note".into(), "x".repeat(20_000)), "annotations"),
        (|_, spec| spec.problems = vec![2, 42], "spec.problems[1]"),
        (|_, spec| spec.problems = vec![2, 2], "spec.problems[1]"),
        (|_, spec| spec.measure = None, "spec.measure"),
        (|_, spec| spec.p5_model = 9, "spec.p5_model"),
        (|_, spec| spec.epsilon = Some(f64::NAN), "spec.epsilon"),
        (|_, spec| spec.time_limit_seconds = Some(-1.0), "spec.time_limit_seconds"),
        (|_, spec| spec.shard_arcs = Some(0), "spec.shard_arcs"),
        (|_, spec| spec.upper = Some(0.5), "spec.upper"),
        (
            |_, spec| spec.measure = Some(job_spec::Measure::Katz(Katz { alpha: 0.0 })),
            "spec.katz.alpha",
        ),
        (
            |_, spec| {
                spec.measure =
                    Some(job_spec::Measure::Eigenvector(Eigenvector { rho: Some(f64::INFINITY) }))
            },
            "spec.eigenvector.rho",
        ),
    ];
    for (spoil, field) in cases {
        let mut job = request(triangle());
        let mut spec = job.spec.take().unwrap();
        spoil(&mut job, &mut spec);
        assert_blames(
            &submit(&cluster, SubmitJobRequest { spec: Some(spec), ..job }).await.unwrap_err(),
            field,
        );
    }
    assert_eq!(cluster.perron(&["jobs"]).run().succeeds().stdout, "There are no jobs.\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn each_refusal_has_its_canonical_code() {
    let cluster = Cluster::start(&[], 0);
    let (mut jobs, job) =
        (raw::jobs(&cluster), submit(&cluster, request(triangle())).await.unwrap());
    assert_blames(
        &jobs.get_job(GetJobRequest { job_id: "../x".into() }).await.unwrap_err(),
        "job_id",
    );
    assert_blames(
        &jobs
            .list_jobs(ListJobsRequest {
                page_size: 1,
                page_token: "?".into(),
                include_goals: false,
            })
            .await
            .unwrap_err(),
        "page_token",
    );
    let codes = [
        jobs.get_job(GetJobRequest { job_id: "0".repeat(16) }).await.unwrap_err().code(),
        jobs.get_graph(GetGraphRequest { graph_id: "0".repeat(64) }).await.unwrap_err().code(),
        jobs.stream_weights(StreamWeightsRequest { job_id: job.id, problem: 2 })
            .await
            .unwrap_err()
            .code(),
    ];
    assert_eq!(codes, [Code::NotFound, Code::NotFound, Code::FailedPrecondition]);
}

#[tokio::test(flavor = "multi_thread")]
async fn jobs_are_listed_in_pages_newest_first() {
    let cluster = Cluster::start(&[], 0);
    let mut submitted = Vec::new();
    for _ in 0..105 {
        submitted.insert(0, submit(&cluster, request(triangle())).await.unwrap().id);
    }
    let (mut listed, mut page_token) = (Vec::new(), String::new());
    for expected in [50, 50, 5] {
        let page = raw::jobs(&cluster)
            .list_jobs(ListJobsRequest { page_size: 50, page_token, include_goals: false })
            .await
            .unwrap()
            .into_inner();
        assert_eq!(page.jobs.len(), expected);
        listed.extend(page.jobs.into_iter().map(|job| job.id));
        page_token = page.next_page_token;
    }
    assert_eq!((listed, page_token), (submitted, String::new()));
    assert_eq!(
        cluster.perron(&["jobs", "--limit", "0"]).run().succeeds().stdout.lines().count(),
        1 + 105
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_request_id_names_one_job() {
    let mut cluster = Cluster::start(&[], 0);
    let racing = SubmitJobRequest { request_id: "race".into(), ..request(triangle()) };
    let jobs =
        futures_util::future::try_join_all((0..16).map(|_| submit(&cluster, racing.clone())))
            .await
            .unwrap();
    assert!(jobs.iter().all(|job| job.id == jobs[0].id));

    let (graph, id) = (eight(), ["--request-id", "mine"]);
    let job = cluster.submit(&[&graph, "--swap", "1,2", id[0], id[1]]);
    cluster.restart_coordinator();
    assert_eq!(cluster.submit(&[&graph, "--swap", "1,2", id[0], id[1]]), job);
    for different in [&["--swap", "1,3"][..], &["--swap", "1,2", "--epsilon", "0.01"]] {
        cluster
            .perron(&["submit", &graph])
            .args(different)
            .args(id)
            .run()
            .exits(2, &format!("belongs to job {job}"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_upload_that_is_cut_off_or_garbled_stores_nothing() {
    let cluster = Cluster::start(&[], 0);
    let upload = |arcs, graph_id: &str| UploadGraphRequest {
        size: Some(GraphSize { nodes: 3, arcs }),
        graph_id: graph_id.into(),
        columns: Some(triangle()),
    };
    let mut jobs = raw::jobs(&cluster);
    assert_blames(
        &jobs.upload_graph(tokio_stream::once(upload(8, ""))).await.unwrap_err(),
        "columns.tails",
    );
    let garbled = jobs.upload_graph(tokio_stream::once(upload(4, &"0".repeat(64)))).await;
    assert_eq!((garbled.unwrap_err().code(), stored_graphs(&cluster)), (Code::DataLoss, 0));

    let (mut caller, stalled) = (
        jobs.clone(),
        tokio_stream::StreamExt::chain(tokio_stream::once(upload(8, "")), tokio_stream::pending()),
    );
    let call = tokio::spawn(async move { caller.upload_graph(stalled).await });
    until("the upload has begun", || stored_graphs(&cluster) == 1);
    call.abort();
    drop(jobs);
    until("the upload is gone", || stored_graphs(&cluster) == 0);
}
