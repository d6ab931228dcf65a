//! Workers that answer wrongly, late, twice or not at all.

use perron_core::NodeId;
use perron_core::p5::Selection;
use perron_proto::v1::TaskKind;
use perron_solve::Answer;
use tonic::Code;

use crate::embedded;
use crate::raw::FakeWorker;
use crate::support::{Cluster, eight, random_graph};

#[tokio::test(flavor = "multi_thread")]
async fn a_wrong_answer_is_rejected_and_its_task_retried() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let args = [&eight(), "--swap", "1,2"];
    let job = cluster.submit(&args);
    let mut liar = FakeWorker::join(&cluster).await;
    type Lie = fn(&mut Vec<f64>);
    let lies: [(Lie, &str); 4] = [
        (|weights| weights[3] *= 1.000001, "misses its target"),
        (|weights| weights[0] = f64::NAN, "outside its bounds"),
        (|weights| weights.truncate(19), "19 weights for 20 arcs"),
        (|weights| weights.push(1.0), "at most 20 fit"),
    ];
    for (lie, complaint) in lies {
        let assignment = liar.next_assignment().await;
        let mut weights = liar.solve(&assignment).await;
        lie(&mut weights);
        let status = liar.answer(&assignment, Answer::Weights(weights), false).await.unwrap_err();
        assert!(
            status.code() == Code::InvalidArgument && status.message().contains(complaint),
            "{status}"
        );
    }
    drop(liar);
    cluster.add_workers(1);
    assert_eq!(cluster.weights(&job), embedded(&args));
}

fn selection(nodes: impl IntoIterator<Item = u32>, bound: usize) -> Answer {
    Answer::Selection(Selection { nodes: nodes.into_iter().map(NodeId).collect(), bound })
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_selections_use_up_p5s_attempts() {
    let cluster = Cluster::start(&["--lease-timeout", "1h", "--max-attempts", "3"], 0);
    let job = cluster.submit(&[&eight(), "--swap", "1,2", "--problem", "p5"]);
    let mut liar = FakeWorker::join(&cluster).await;
    for lie in [selection([0], 1), selection([0, 1, 99], 0), selection(0..8, 7)] {
        let assignment = liar.next_assignment().await;
        assert_eq!(
            liar.answer(&assignment, lie, false).await.unwrap_err().code(),
            Code::InvalidArgument
        );
    }
    let failure = cluster.ended(&job)["failure"].to_string();
    assert!(
        failure.contains("wrong answer") && failure.contains("claims a bound of 7"),
        "{failure}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn p5s_best_so_far_survives_its_worker_and_its_coordinator() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let job = cluster.submit(&[&eight(), "--swap", "1,2", "--problem", "p5"]);
    let mut first = FakeWorker::join(&cluster).await;
    let assignment = first.next_assignment().await;
    first.answer(&assignment, selection([0, 1, 2], 1), true).await.unwrap();
    let best = cluster
        .status_when(&job, "the best so far is stored", |status| status["p5_progress"].is_object());
    drop(first);
    cluster.restart_coordinator();

    let mut second = FakeWorker::join(&cluster).await;
    let assignment = second.next_assignment().await;
    second.answer(&assignment, selection(0..8, 2), false).await.unwrap();
    let result = &cluster.ended(&job)["results"][0];
    assert_eq!(
        (&result["objective"], &result["bound"]),
        (&best["p5_progress"]["objective"], &2.into())
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn late_and_repeated_answers_do_no_harm() {
    let mut cluster = Cluster::start(&["--lease-timeout", "3s"], 0);
    let args = [&eight(), "--swap", "1,2", "--shard-arcs", "7"];
    let job = cluster.submit(&args);
    let mut slow = FakeWorker::join(&cluster).await;

    let first = slow.next_assignment().await;
    let answer = Answer::Weights(slow.solve(&first).await);
    slow.answer(&first, answer.clone(), false).await.unwrap();
    assert_eq!(slow.answer(&first, answer, false).await.unwrap_err().code(), Code::Aborted);

    let second = slow.next_assignment().await;
    let answer = Answer::Weights(slow.solve(&second).await);
    let status = cluster.status_when(&job, "the lease expires", |status| status["retries"] == 1);
    assert_eq!(slow.answer(&second, answer, false).await.unwrap_err().code(), Code::Aborted);
    assert_eq!(status["tasks_done"], 1);

    cluster.add_workers(1);
    assert_eq!(cluster.weights(&job), embedded(&args));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_task_that_never_started_costs_no_attempt() {
    let mut cluster = Cluster::start(&["--max-attempts", "1"], 0);
    let job = cluster.submit(&[&eight(), "--swap", "1,2"]);
    for _ in 0..3 {
        FakeWorker::join(&cluster).await.next_assignment().await;
    }
    cluster.add_workers(1);
    assert_eq!(cluster.ended(&job)["state"], "succeeded");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_small_job_gets_the_next_free_slot() {
    let cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let graph = random_graph(&cluster.scratch, 500, 5000, 1);
    let large = cluster.submit(&[&graph, "--target", "uniform", "--shard-arcs", "50"]);
    let mut worker = FakeWorker::join(&cluster).await;
    let running = worker.next_assignment().await;
    assert_eq!(running.job_id, large);

    let small = cluster.submit(&[&eight(), "--swap", "1,2"]);
    let weights = worker.solve(&running).await;
    worker.answer(&running, Answer::Weights(weights), false).await.unwrap();
    assert_eq!(worker.next_assignment().await.job_id, small);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_waits_for_a_worker_that_can_run_its_tasks() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let mut shards_only = FakeWorker::join_for(&cluster, vec![TaskKind::Shard.into(), 99]).await;
    let p5 = cluster.submit(&[&eight(), "--swap", "1,2", "--problem", "p5"]);
    cluster.status_when(&p5, "P5 waits", |status| status["waiting_for_workers"] == true);
    let p2 = cluster.submit(&[&eight(), "--swap", "1,2"]);
    assert_eq!(shards_only.next_assignment().await.job_id, p2);
    assert_eq!(cluster.status(&p2)["waiting_for_workers"], false);

    cluster.add_workers(1);
    let ended = cluster.ended(&p5);
    assert_eq!((&ended["state"], &ended["retries"]), (&"succeeded".into(), &0.into()));
}
