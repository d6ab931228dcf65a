//! Searches for goals that are followed, stopped, lost or answered wrongly.

use perron_client::{Client, GoalProgress};
use perron_core::Problem;
use perron_core::goals::{Found, Step};
use perron_proto::v1::{Assignment, TaskKind};
use perron_solve::{Answer, Control};
use tonic::Code;

use crate::raw::FakeWorker;
use crate::support::{Cluster, PATIENCE, Run, eight, random_graph};
use crate::{embedded, words};

async fn fake_worker(cluster: &Cluster) -> FakeWorker {
    FakeWorker::join_for(cluster, vec![TaskKind::Goals.into()]).await
}

async fn search(worker: &mut FakeWorker, assignment: &Assignment) -> Found {
    match worker.read(assignment).await.run(&Control::default(), &mut |_| {}).unwrap() {
        Answer::Found(found) => found,
        other => panic!("weights were expected, not {other:?}"),
    }
}

/// Waits until a watcher is shown progress.
async fn progress(cluster: &Cluster, job: &str) -> GoalProgress {
    let mut watch = Client::builder(&cluster.url).build().unwrap().watch(job);
    loop {
        let job = tokio::time::timeout(PATIENCE, watch.next()).await.unwrap().unwrap();
        if let Some(progress) = job.expect("the job ended without progress").goal_progress {
            return progress;
        }
    }
}

/// Many ranks on a large graph, which takes many slow steps.
fn long_search(cluster: &Cluster, time_limit: &str) -> Vec<String> {
    let graph = random_graph(&cluster.scratch, 20_000, 100_000, 1);
    let ranks = (1..=20).map(|rank| format!("--rank={rank}={}", 500 * rank));
    [graph, "--problem=p1".into(), format!("--time-limit={time_limit}")]
        .into_iter()
        .chain(ranks)
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_search_shows_progress_outlives_its_processes_and_can_be_cancelled() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 1);
    let job = cluster.submit(&words(&long_search(&cluster, "600")));
    assert_eq!(progress(&cluster, &job).await.problem, Problem::P1);
    cluster.workers.clear();
    cluster.status_when(&job, "the task is queued again", |status| status["retries"] == 1);

    // A restart forgets progress, so what shows next is the new attempt's.
    cluster.restart_coordinator();
    cluster.add_workers(1);
    progress(&cluster, &job).await;
    cluster.perron(&["cancel", &job]).run().succeeds();
    assert_eq!(cluster.status(&job)["state"], "cancelled");
    let next = [&eight(), "--rank", "2=1"];
    assert_eq!(cluster.weights(&cluster.submit(&next)), embedded(&next));
}

#[test]
fn a_search_without_time_says_so() {
    let cluster = Cluster::start(&[], 1);
    let args = long_search(&cluster, "0");
    cluster.perron(&["solve"]).args(args).run().exits(3, "--time-limit");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restart_keeps_the_problems_that_are_done_and_does_the_others_again() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let args = [&eight(), "--rank", "2=1", "--measure", "pagerank", "--problem", "p1,p2"];
    let job = cluster.submit(&args);
    let mut worker = fake_worker(&cluster).await;
    let first = worker.next_assignment().await;
    let found = search(&mut worker, &first).await;
    worker.answer(&first, Answer::Found(found), false).await.unwrap();

    // A step ends no lease, though it is not marked as interim.
    let second = worker.next_assignment().await;
    let mut step = Step::default();
    (step.steps, step.objective, step.miss) = (3, 0.5, 0.25);
    worker.answer(&second, Answer::Step(step), false).await.unwrap();
    assert_eq!(progress(&cluster, &job).await.step, step);
    let status = cluster.status_when(&job, "one is stored", |status| status["tasks_done"] == 1);
    assert_eq!((&status["tasks_running"], &status["retries"]), (&1.into(), &0.into()));

    cluster.restart_coordinator();
    cluster.add_workers(1);
    assert_eq!(cluster.weights(&job), embedded(&args));
    assert_eq!(cluster.listed_workers()[0]["tasks_done"], 1);
    let results = cluster.status(&job)["results"].take();
    assert_eq!([&results[0]["status"], &results[1]["status"]], ["local"; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_weights_are_rejected_and_the_search_is_done_again() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h", "--max-attempts", "9"], 0);
    let graph = cluster.scratch.write("paw.csv", "source,target\na,b\nb,c\nc,a\nc,d\n");
    let args = [&graph, "--symmetric", "--rank", "a=1", "--upper", "9"];
    let job = cluster.submit(&args);
    let mut liar = fake_worker(&cluster).await;
    type Lie = fn(&mut Vec<f64>);
    let lies: [(Lie, &str); 6] = [
        // Scaling all weights changes no rank.
        (|weights| weights.iter_mut().for_each(|weight| *weight *= 10.0), "outside its bounds"),
        (|weights| weights[0] = f64::NAN, "outside its bounds"),
        (|weights| weights[0] = weights[0].next_up(), "reverse"),
        (|weights| weights.fill(1.0), "misses its own"),
        (|weights| weights.truncate(7), "7 weights for 8 arcs"),
        (|weights| weights.push(1.0), "at most 8 fit"),
    ];
    for (lie, complaint) in lies {
        let assignment = liar.next_assignment().await;
        let mut found = search(&mut liar, &assignment).await;
        lie(&mut found.weights);
        let status = liar.answer(&assignment, Answer::Found(found), false).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{status}");
        assert!(status.message().contains(complaint), "{complaint}: {status}");
    }
    drop(liar);
    cluster.add_workers(1);
    assert_eq!(cluster.weights(&job), embedded(&args));
}

#[tokio::test(flavor = "multi_thread")]
async fn workers_from_before_goals_are_given_none() {
    for kinds in [vec![], vec![TaskKind::Shard.into(), TaskKind::P5.into()]] {
        let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
        let mut older = FakeWorker::join_for(&cluster, kinds).await;
        let goals = cluster.submit(&[&eight(), "--rank", "2=1", "--problem", "p2,p5"]);
        cluster.status_when(&goals, "it waits", |status| status["waiting_for_workers"] == true);
        let plain = cluster.submit(&[&eight(), "--swap", "1,2"]);
        assert_eq!(older.next_assignment().await.job_id, plain);

        cluster.add_workers(1);
        let ended = cluster.ended(&goals);
        assert_eq!((&ended["state"], &ended["retries"]), (&"succeeded".into(), &0.into()));
    }
}
