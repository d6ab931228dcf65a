//! Whole targets with symmetric weights and under PageRank, as whole tasks.

use perron_proto::v1::*;
use perron_solve::{Answer, Bounded, Control};
use tonic::Code;

use crate::embedded;
use crate::goals::{assert_same_everywhere, teleport, undirected};
use crate::raw::{self, FakeWorker, assert_blames, request, submit, triangle};
use crate::support::{Cluster, Run, eight, perron, random_graph};

async fn fake_worker(cluster: &Cluster) -> FakeWorker {
    FakeWorker::join_for(cluster, vec![TaskKind::Coupled.into()]).await
}

async fn solve(worker: &mut FakeWorker, assignment: &Assignment) -> Bounded {
    match worker.read(assignment).await.run(&Control::default(), &mut drop).unwrap() {
        Answer::Bounded(answer) => answer,
        other => panic!("weights and a bound were expected, not {other:?}"),
    }
}

#[test]
fn weights_results_and_reports_are_those_of_one_process() {
    let cluster = Cluster::start(&[], 2);
    let scratch = &cluster.scratch;
    let (eight, small, few) = (eight(), undirected(scratch), teleport(scratch, 1..9));
    // Its weights take several messages.
    let large = random_graph(scratch, 4000, 50_000, 1);
    let columns = "--symmetric --weights u --upper cap --costs u --problem all";
    let cases = [
        (&eight, "--swap 1,2 --measure pagerank --problem all".to_owned()),
        (&eight, format!("--scale 2=1.05 --measure pagerank --teleport {few} --damping 0.9")),
        (&small, format!("--scale n3=1.2 {columns}")),
        (&small, format!("--scale n3=1.01 --measure katz --alpha 0.05 {columns}")),
        (&large, "--scale 7=1.5 --symmetric --problem p1,p2,p3".to_owned()),
    ];
    for (graph, flags) in &cases {
        let results = assert_same_everywhere(&cluster, graph, flags);
        let is_proved = |result: &serde_json::Value| result["status"] == "optimal";
        assert!(
            results.as_array().unwrap().iter().all(is_proved) && results[0]["objective"] != 0.0
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_coordinator_checks_the_proof_and_keeps_what_it_proves() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h", "--max-attempts", "9"], 0);
    let graph = undirected(&cluster.scratch);
    let args = |problem| [&graph, "--symmetric", "--scale", "n3=1.2", "--problem", problem];
    let mut liar = fake_worker(&cluster).await;
    cluster.submit(&args("p2"));
    let assignment = liar.next_assignment().await;
    let spread = solve(&mut liar, &assignment).await;
    liar.answer(&assignment, Answer::Bounded(spread.clone()), false).await.unwrap();

    // P2's weights are feasible for P1, but change more in total.
    let job = cluster.submit(&args("p1,p3"));
    let mut assignment = liar.next_assignment().await;
    let best = solve(&mut liar, &assignment).await;
    let worse = Bounded { weights: spread.weights, ..best.clone() };
    let status = liar.answer(&assignment, Answer::Bounded(worse.clone()), false).await.unwrap_err();
    let objective: f64 = status.message().rsplit(' ').next().unwrap().parse().unwrap();
    assert!(objective > best.objective, "{status}");
    let lies = [
        (Bounded { objective, bound: objective, ..worse.clone() }, "but proves only"),
        (Bounded { multipliers: vec![f64::INFINITY; 15], ..best.clone() }, "multiplier"),
    ];
    for (lie, complaint) in lies {
        assignment = next_of_p1(&mut liar).await;
        let status = liar.answer(&assignment, Answer::Bounded(lie), false).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{status}");
        assert!(status.message().contains(complaint), "{complaint}: {status}");
    }
    assignment = next_of_p1(&mut liar).await;
    let modest = Bounded { objective, bound: best.bound / 2.0, ..worse };
    liar.answer(&assignment, Answer::Bounded(modest), false).await.unwrap();
    cluster.status_when(&job, "P1 is stored", |status| status["tasks_done"] != 0);
    drop(liar);
    cluster.restart_coordinator();
    cluster.add_workers(1);
    let results = cluster.ended(&job)["results"].take();
    assert_eq!([&results[0]["status"], &results[1]["status"]], ["feasible", "optimal"]);
    assert_eq!(results[0]["bound"], best.bound / 2.0);
}

/// Answers any other problem's task truly.
async fn next_of_p1(worker: &mut FakeWorker) -> Assignment {
    loop {
        let assignment = worker.next_assignment().await;
        if assignment.problem() == Problem::P1 {
            return assignment;
        }
        let answer = Answer::Bounded(solve(worker, &assignment).await);
        worker.answer(&assignment, answer, false).await.unwrap();
    }
}

#[test]
fn a_count_shows_its_best_keeps_it_through_a_restart_and_can_be_cancelled() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 1);
    let graph = random_graph(&cluster.scratch, 150, 1500, 1);
    let flags = ["--symmetric", "--target", "uniform", "--problem", "p6", "--time-limit", "600"];
    let job = cluster.submit(&[&[graph.as_str()], &flags[..]].concat());
    let best = |cluster: &Cluster| {
        let status =
            cluster.status_when(&job, "P6 has an answer", |it| it["p6_progress"].is_object());
        assert!(status.get("p5_progress").is_none());
        status["p6_progress"]["objective"].as_u64().unwrap()
    };
    let before = best(&cluster);
    cluster.workers.clear();
    cluster.restart_coordinator();
    assert!(best(&cluster) <= before);

    cluster.add_workers(1);
    cluster.status_when(&job, "it runs again", |status| status["tasks_running"] == 1);
    cluster.perron(&["cancel", &job]).run().succeeds();
    let next = [&eight(), "--swap", "1,2", "--measure", "pagerank"];
    assert_eq!(cluster.weights(&cluster.submit(&next)), embedded(&next));
}

#[tokio::test(flavor = "multi_thread")]
async fn older_workers_and_clients_are_kept_from_such_jobs() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    let mut older = FakeWorker::join(&cluster).await;
    let coupled =
        cluster.submit(&[&eight(), "--swap", "1,2", "--measure", "pagerank", "--problem", "p2,p5"]);
    cluster.status_when(&coupled, "it waits", |status| status["waiting_for_workers"] == true);
    assert_eq!(cluster.scratch.read("data/FORMAT"), "perron store 2\n");
    let plain = cluster.submit(&[&eight(), "--swap", "1,2"]);
    assert_eq!(older.next_assignment().await.job_id, plain);
    let page =
        raw::jobs(&cluster).list_jobs(ListJobsRequest::default()).await.unwrap().into_inner();
    assert_eq!(Vec::from_iter(page.jobs.iter().map(|job| &job.id)), [&plain]);

    cluster.add_workers(1);
    assert_eq!(cluster.ended(&coupled)["state"], "succeeded");
}

fn asking(columns: GraphColumns, measure: job_spec::Measure) -> SubmitJobRequest {
    let spec = JobSpec { measure: Some(measure), ..JobSpec::default() };
    SubmitJobRequest { spec: Some(spec), ..request(columns) }
}

fn symmetric(kind: Option<measure::Kind>) -> job_spec::Measure {
    job_spec::Measure::Symmetric(Symmetric {
        measure: kind.map(|kind| Measure { kind: Some(kind) }),
    })
}

#[tokio::test(flavor = "multi_thread")]
async fn bad_requests_are_refused_with_their_field() {
    let cluster = Cluster::start(&[], 0);
    let eigenvector = |rho| Some(measure::Kind::Eigenvector(Eigenvector { rho }));
    let cases = [
        (symmetric(None), "symmetric.measure"),
        (symmetric(eigenvector(Some(-1.0))), "symmetric.measure.eigenvector.rho"),
        (
            symmetric(Some(measure::Kind::Pagerank(PageRank::default()))),
            "symmetric.measure.pagerank",
        ),
        (symmetric(eigenvector(None)), "symmetric"),
        (job_spec::Measure::Pagerank(PageRank { damping: Some(2.0) }), "pagerank.damping"),
    ];
    for (measure, field) in cases {
        let refusal = submit(&cluster, asking(triangle(), measure)).await.unwrap_err();
        assert_blames(&refusal, &format!("spec.{field}"));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_infeasible_job_is_explained_as_one_process_explains_it() {
    let cluster = Cluster::start(&[], 0);
    let path = GraphColumns { tails: vec![0, 1, 1, 2], heads: vec![1, 0, 2, 1], ..triangle() };
    let measure = symmetric(Some(measure::Kind::Eigenvector(Eigenvector::default())));
    let job = submit(&cluster, asking(path, measure)).await.unwrap();
    assert_eq!(job.state(), JobState::Infeasible);
    let there = cluster.perron(&["fetch", &job.id, "--json"]).run().exits(3, "bipartite");

    let graph = cluster.scratch.write("path.csv", "source,target\n0,1\n1,2\n");
    let target = cluster.scratch.write("target.csv", "node,centrality\n0,1\n1,2\n2,4\n");
    let here = perron(&["solve", &graph, &target, "--symmetric", "--json"]).run();
    assert_eq!(
        (there.json()["infeasibility"].take(), there.stderr),
        (here.json()["infeasibility"].take(), here.stderr)
    );
}
