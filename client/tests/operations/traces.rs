//! One job is one trace, whatever happens to it.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::collector::Collector;
use crate::support::{Cluster, Run, Scratch, eight, hard_p5, perron, random_graph, until};
use crate::{get, stop_all};

const ENDPOINT: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
/// The last export of a process must not be cut short on a busy machine.
pub(crate) const PATIENT: (&str, &str) = ("OTEL_EXPORTER_OTLP_TIMEOUT", "60000");
pub(crate) const SERVICES: [&str; 3] = ["perron-client", "perron-coordinator", "perron-worker"];

fn traced_cluster(collector: &Collector, delay_ms: &str) -> Cluster {
    let url = collector.url();
    let environment = [(ENDPOINT, url.as_str()), PATIENT, ("OTEL_BSP_SCHEDULE_DELAY", delay_ms)];
    let mut cluster = Cluster::start_in(Scratch::new(), &[], &environment);
    cluster.add_worker(&["--slots", "2", "--name", "first", "--metrics-listen", "127.0.0.1:0"]);
    cluster
}

#[test]
fn a_job_is_one_trace_of_three_services_that_is_flushed_at_exit() {
    let mut collector = Collector::start();
    let mut cluster = traced_cluster(&collector, "3600000");
    let graph = random_graph(&cluster.scratch, 20_000, 200_000, 1);
    let out = cluster.scratch.path("out.csv");
    let solve =
        ["solve", &graph, "--swap", "1,2", "--shard-arcs", "60000", "--json", "--out", &out];
    let ran = cluster.perron(&solve).run().succeeds();
    stop_all(&mut cluster);

    let (spans, solved) = (collector.finish(), ran.json());
    let (job, trace) = (solved["job"].as_str().unwrap(), solved["trace_id"].as_str().unwrap());
    let root = spans.root();
    assert_eq!(
        [root.get("Name"), root.get("Trace ID"), root.get("job")],
        ["perron solve", trace, job]
    );
    assert!(ran.stderr.contains(&format!("trace: {trace}")));
    assert_eq!(spans.services(), SERVICES.into());
    let steps = "upload,receive graph,plan,queue wait,run tasks,attempt,task,solve,store,reassemble,certify,download";
    for step in steps.split(',') {
        assert!(spans.values("Name").contains(step), "no {step} in {:?}", spans.values("Name"));
    }
    assert_eq!(spans.named("plan").values("arcs"), [&*format!("Int({})", solved["arcs"])].into());
    assert_eq!(spans.named("attempt").values("lease"), spans.named("task").values("lease"));
    for attempts in [spans.named("attempt"), spans.named("task")] {
        assert_eq!(attempts.0.len(), 4);
        let expected = [
            ("job", job),
            ("problem", "p2"),
            ("worker", "first"),
            ("attempt", "Int(1)"),
            ("outcome", "accepted"),
        ];
        expected
            .iter()
            .for_each(|&(name, value)| assert_eq!(attempts.values(name), [value].into()));
    }

    let log = cluster.coordinator.stderr();
    let entries = log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let of_job: Vec<_> = entries.filter(|entry| entry["job"] == job).collect();
    assert!(of_job.len() >= 2 && of_job.iter().all(|entry| entry["trace_id"] == trace), "{log}");
}

#[test]
fn a_trace_stays_connected_when_a_worker_and_then_the_coordinator_are_killed() {
    let mut collector = Collector::start();
    let mut cluster = traced_cluster(&collector, "20");
    let arguments = hard_p5(&cluster.scratch, "3600");
    let job = cluster.submit(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
    let is_solving = |cluster: &mut Cluster| {
        let (_, page) = get(&cluster.workers[0].logged("metrics_address"), "/metrics").unwrap();
        page.contains("\nperron_worker_busy_slots 1")
    };
    let has = |name: &str| !collector.spans().named(name).0.is_empty();

    until("the task runs", || is_solving(&mut cluster));
    cluster.workers.clear();
    cluster.add_worker(&["--name", "second", "--metrics-listen", "127.0.0.1:0"]);
    until("the retry runs", || is_solving(&mut cluster) && has("attempt") && has("accept job"));
    cluster.restart_coordinator();
    until("the job is resumed", || has("resume") && has("task") && is_solving(&mut cluster));
    let trace = cluster.status(&job)["trace_id"].clone();
    cluster.perron(&["cancel", &job]).run().succeeds();
    stop_all(&mut cluster);

    let spans = collector.finish();
    assert_eq!(spans.root().get("Trace ID"), trace);
    let lost = spans.named("attempt").with("worker", "first");
    assert_eq!(lost.values("outcome"), ["disconnected"].into());
    assert_eq!(lost.values("Status code"), ["STATUS_CODE_ERROR"].into());
    let tasks = spans.named("task");
    assert!(tasks.0.len() >= 2 && tasks.values("attempt").contains("Int(2)"), "{tasks:#?}");
    assert_eq!(spans.named("store result").values("outcome"), ["cancelled"].into());
}

#[test]
fn thousands_of_tasks_make_a_few_hundred_spans() {
    let mut collector = Collector::start();
    let mut cluster = traced_cluster(&collector, "20");
    let graph = random_graph(&cluster.scratch, 2500, 12_000, 2);
    let job = cluster.submit(&[&graph, "--swap", "1,2", "--shard-arcs", "1"]);
    let tasks = cluster.ended(&job)["tasks_done"].as_u64().unwrap();
    stop_all(&mut cluster);

    let spans = collector.finish();
    spans.root();
    assert!(tasks >= 2000 && spans.0.len() < 300, "{tasks} tasks, {} spans", spans.0.len());
    assert_eq!(spans.named("run tasks").values("tasks"), [&*format!("Int({tasks})")].into());
}

#[test]
fn the_coordinator_starts_the_trace_for_a_client_that_has_none() {
    let mut collector = Collector::start();
    let mut cluster = traced_cluster(&collector, "20");
    let solved = cluster
        .perron(&["solve", &eight(), "--swap", "1,2", "--json"])
        .env_remove(ENDPOINT)
        .run()
        .succeeds()
        .json();
    stop_all(&mut cluster);

    let spans = collector.finish().with("Trace ID", solved["trace_id"].as_str().unwrap());
    assert_eq!(spans.root().get("Name"), "accept job");
    assert_eq!(spans.services(), ["perron-coordinator", "perron-worker"].into());
}

#[test]
fn an_embedded_run_is_one_trace_and_a_failure_marks_its_root() {
    let mut collector = Collector::start();
    let solve = |swap| {
        perron(&["solve", &eight(), "--swap", swap, "--problem", "all", "--json"])
            .envs([(ENDPOINT, &*collector.url()), PATIENT])
            .run()
    };
    let solved = solve("1,2").succeeds().json();
    solve("1,nobody").exits(2, "nobody");

    let all = collector.finish();
    let spans = all.with("Trace ID", solved["trace_id"].as_str().unwrap());
    assert_eq!(spans.root().get("Name"), "perron solve");
    for step in ["solve", "certify"] {
        assert_eq!(
            spans.named(step).values("problem"),
            ["p1", "p2", "p3", "p4", "p5", "p6"].into()
        );
    }
    assert_eq!(all.values("Trace ID").len(), 2);
    let failed = all.with("Status code", "STATUS_CODE_ERROR");
    assert!(failed.root().get("Status message").contains("nobody"), "{failed:#?}");
}

#[test]
fn a_sweep_is_one_trace_and_each_of_its_scenarios_another() {
    for on_cluster in [false, true] {
        let mut collector = Collector::start();
        let mut cluster = traced_cluster(&collector, "20");
        let sweep =
            ["sweep", &eight(), "--swap", "1,2", "--swap", "3,4", "--swap", "5,6", "--json"];
        let mut command = if on_cluster { cluster.perron(&sweep) } else { perron(&sweep) };
        let table = command.envs(cluster.environment.clone()).run().succeeds().json();
        stop_all(&mut cluster);

        let spans = collector.finish();
        let rows = table["scenarios"].as_array().unwrap();
        let mut traces =
            BTreeSet::from_iter(rows.iter().map(|row| row["trace_id"].as_str().unwrap()));
        for trace in &traces {
            let scenario = spans.with("Trace ID", trace);
            assert_eq!(scenario.root().get("Name"), "scenario");
            assert!(scenario.values("Name").is_superset(&["solve", "certify"].into()));
        }
        let own = spans.named("perron sweep");
        traces.insert(own.root().get("Trace ID"));
        assert_eq!((traces.len(), traces), (4, spans.values("Trace ID")));
    }
}

#[test]
fn each_stage_of_a_dataset_is_a_span() {
    let (mut collector, root) = (Collector::start(), Scratch::new());
    std::fs::create_dir(root.path("arcs")).unwrap();
    std::fs::copy(eight(), root.path("arcs/part.csv")).unwrap();
    let environment =
        [(ENDPOINT, &*collector.url()), PATIENT, ("PERRON_DATASET_ROOT", &root.path(""))];
    let mut cluster = Cluster::start_in(Scratch::new(), &[], &environment);
    cluster.add_worker(&["--metrics-listen", "127.0.0.1:0"]);
    let solve =
        ["solve", &root.path("arcs"), "--swap", "1,2", "--json", "--out", &root.path("out")];
    let solved = cluster.perron(&solve).run().succeeds().json();
    stop_all(&mut cluster);

    let spans = collector.finish();
    assert_eq!(spans.root().get("Trace ID"), solved["trace_id"]);
    let stages =
        solved["stages"].as_array().unwrap().iter().map(|it| it["stage"].as_str().unwrap());
    assert_eq!(spans.named("attempt").values("stage"), stages.clone().collect());
    for stage in stages.chain(["publish"]) {
        assert!(spans.named(stage).services().contains("perron-coordinator"), "{stage}");
    }
}
