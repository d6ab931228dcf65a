//! A real Prometheus scrapes a cluster, and answers every query that `deploy` holds.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::process::Command;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::get;
use crate::manifests::{items, read_yaml};
use crate::support::{
    Cluster, Process, Run, Scratch, eight, eventually, own_host, repository, until,
};

fn deployed(path: &str) -> String {
    repository().join("deploy").join(path).display().to_string()
}

struct Prometheus {
    address: String,
    _process: Process,
}

impl Prometheus {
    fn start(scratch: &Scratch, targets: [&str; 2]) -> Self {
        let config = format!(
            "scrape_configs: [{{job_name: perron, scrape_interval: 250ms, static_configs: [{{targets: {targets:?}}}]}}]"
        );
        let address = format!("{}:9090", own_host());
        let process = Process::start(
            Command::new("prometheus")
                .args(["--config.file", &scratch.write("prometheus.yaml", config)])
                .args([
                    "--storage.tsdb.path",
                    &scratch.path("series"),
                    "--web.listen-address",
                    &address,
                ]),
        );
        Self { address, _process: process }
    }

    /// The values of the series that `query` gives.
    fn values(&self, query: &str) -> Vec<f64> {
        let encoded: String = query.bytes().map(|byte| format!("%{byte:02x}")).collect();
        let path = format!("/api/v1/query?query={encoded}");
        let (_, body) = eventually("Prometheus is ready", || {
            get(&self.address, &path).filter(|reply| reply.0 != 503)
        });
        let reply: Value = serde_json::from_str(&body).unwrap();
        assert_eq!(reply["status"], "success", "{query}: {reply}");
        items(&reply["data"]["result"])
            .map(|series| series["value"][1].as_str().unwrap().parse().unwrap())
            .collect()
    }

    #[track_caller]
    fn reaches(&self, query: &str, value: f64) {
        until(&format!("{query} is {value}"), || self.values(query) == [value]);
    }
}

/// The strings under `key`, at any depth.
fn find(value: &Value, key: &str) -> Vec<String> {
    let children: Vec<_> =
        value.as_object().map_or_else(|| items(value).collect(), |map| map.values().collect());
    let own = value[key].as_str().map(str::to_owned);
    own.into_iter().chain(children.into_iter().flat_map(|child| find(child, key))).collect()
}

fn keda_query() -> String {
    find(&read_yaml(&deployed("kubernetes/components/keda/scaled-object.yaml")), "query").remove(0)
}

fn panel_queries() -> Vec<String> {
    let dashboard = fs::read_to_string(deployed("observability/dashboard.json")).unwrap();
    find(&serde_json::from_str(&dashboard.replace("$__rate_interval", "5m")).unwrap(), "expr")
}

/// The name and the labels of each line of `/metrics`.
fn series_at(address: &str) -> BTreeSet<(String, BTreeSet<String>)> {
    let (_, page) = get(address, "/metrics").unwrap();
    let lines: Vec<_> = page.lines().filter(|line| !line.starts_with('#')).collect();
    let series = BTreeSet::from_iter(lines.iter().map(|line| {
        let mut parts = line.rsplit_once(' ').unwrap().0.split(['{', ',', '}']).map(str::to_owned);
        (parts.next().unwrap(), parts.collect())
    }));
    assert_eq!(series.len(), lines.len(), "a series is there twice: {page}");
    series
}

/// Each `perron_name` or `perron_name{labels}` in a query.
fn selectors(query: &str) -> Vec<&str> {
    let selector = |(start, _)| {
        let rest: &str = &query[start..];
        let name =
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
        &rest[..if rest[name..].starts_with('{') { rest.find('}').unwrap() + 1 } else { name }]
    };
    query.match_indices("perron_").map(selector).collect()
}

#[test]
fn prometheus_follows_a_job_and_answers_every_deployed_query() {
    let listen = ["--metrics-listen", "127.0.0.1:0"];
    let mut cluster = Cluster::start(&listen, 0);
    let job = cluster.submit(&[&eight(), "--swap", "1,2", "--problem", "all"]);
    let (coordinator, worker) =
        (cluster.coordinator.logged("metrics_address"), format!("{}:9464", own_host()));
    let prometheus = Prometheus::start(&cluster.scratch, [&coordinator, &worker]);

    let trigger = [keda_query()];
    prometheus.reaches(&trigger[0], 6.0);
    prometheus.reaches(r#"perron_jobs{state="queued"}"#, 1.0);
    cluster.add_worker(&["--slots", "3", "--metrics-listen", &worker]);
    for (query, value) in [
        (r#"perron_jobs_finished_total{state="succeeded"}"#, 1.0),
        ("sum(perron_tasks)", 0.0),
        (&trigger[0], 1.0),
        ("perron_workers", 1.0),
        ("perron_slots", 3.0),
        ("sum(perron_arcs_solved_total)", 120.0),
        ("sum(perron_worker_solve_duration_seconds_count)", 6.0),
    ] {
        prometheus.reaches(query, value);
    }

    let (panels, alerts) =
        (panel_queries(), find(&read_yaml(&deployed("observability/alerts.yaml")), "expr"));
    assert!(panels.len() >= 10 && alerts.len() >= 5);
    for query in panels.iter().chain(&alerts).chain(&trigger) {
        let is_answered = || !prometheus.values(query).is_empty();
        if alerts.contains(query) {
            assert!(!is_answered(), "an alert holds: {query}");
        } else {
            // A rate has no value until its series has been scraped twice.
            until(&format!("{query} shows data"), is_answered);
        }
        assert!(!selectors(query).is_empty(), "{query}");
        for selector in selectors(query) {
            assert!(!prometheus.values(selector).is_empty(), "nothing is called {selector}");
        }
    }

    for address in [&coordinator, &worker] {
        let (_, page) = get(address, "/metrics").unwrap();
        assert!(!page.contains(&job), "a series names the job");
        let page = File::open(cluster.scratch.write("page", page)).unwrap();
        Command::new("promtool").args(["check", "metrics"]).stdin(page).run().succeeds();
    }
}

#[test]
fn one_job_fills_the_timing_panels() {
    let scratch = Scratch::new();
    let root = scratch.path("");
    fs::create_dir(scratch.path("arcs")).unwrap();
    fs::copy(eight(), scratch.path("arcs/part.csv")).unwrap();
    let mut cluster =
        Cluster::start(&["--metrics-listen", "127.0.0.1:0", "--dataset-root", &root], 0);
    let (coordinator, worker) =
        (cluster.coordinator.logged("metrics_address"), format!("{}:9464", own_host()));
    cluster.add_worker(&["--metrics-listen", &worker, "--dataset-root", &root]);
    let prometheus = Prometheus::start(&cluster.scratch, [&coordinator, &worker]);
    prometheus.reaches("sum(up)", 2.0);
    prometheus.reaches(&keda_query(), 0.0);
    let counts = prometheus.values(r#"{__name__=~"perron_.*_(bucket|count|sum|total)"}"#);
    assert!(!counts.is_empty() && counts.iter().all(|&count| count == 0.0), "{counts:?}");

    let solved = cluster.perron(&["solve", &scratch.path("arcs"), "--swap", "1,2", "--json"]).run();
    let solved = solved.succeeds().json();
    let read =
        solved["stages"].as_array().unwrap().iter().map(|it| it["bytes_read"].as_f64().unwrap());
    prometheus.reaches(r#"perron_storage_bytes_total{direction="read"}"#, read.sum());
    prometheus.reaches(r#"perron_stage_duration_seconds_count{stage="solve"}"#, 1.0);
    let timings: Vec<_> =
        panel_queries().into_iter().filter(|query| query.contains("_bucket")).collect();
    assert!(timings.len() >= 4);
    for query in timings {
        // A quantile of nothing is NaN.
        until(&format!("{query} shows a time"), || {
            prometheus.values(&query).iter().any(|&seconds| seconds > 0.0)
        });
    }
}

#[test]
fn every_series_is_there_before_the_first_job() {
    let mut cluster =
        Cluster::start(&["--metrics-listen", "127.0.0.1:0", "--lease-timeout", "1h"], 0);
    let (coordinator, worker) =
        (cluster.coordinator.logged("metrics_address"), format!("{}:9464", own_host()));
    cluster.add_worker(&["--slots", "2", "--metrics-listen", &worker]);
    let before = [&coordinator, &worker].map(|address| series_at(address));

    cluster.perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all"]).run().succeeds();
    assert_eq!(series_at(&worker), before[1]);

    // A frozen worker holds its task until the job is cancelled, or until it dies.
    cluster.workers[0].signal(Signal::STOP);
    let leased = || {
        let job = cluster.submit(&[&eight(), "--swap", "1,2"]);
        cluster.status_when(&job, "the job runs", |status| status["state"] == "running");
        job
    };
    cluster.perron(&["cancel", &leased()]).run().succeeds();
    leased();
    cluster.workers.clear();
    until("the worker is gone", || cluster.listed_workers().is_empty());
    assert_eq!(series_at(&coordinator), before[0]);
}

#[test]
fn keda_counts_tasks_that_no_scrape_saw() {
    // Five minutes of scrapes: queued tasks, running tasks, attempts that have ended, and KEDA's value.
    let cases = [
        ("small jobs in steady use", ["0x30", "0x30", "0+15x30"], Some(1)),
        ("one small job", ["0x30", "0x30", "0x27 1x2"], Some(1)),
        ("a restart between small jobs", ["0x30", "0x30", "900x27 2x2"], Some(1)),
        ("one worker's worth", ["0x30", "2x30", "0+15x30"], Some(2)),
        ("a queue and no worker", ["7x30", "0x30", "0x30"], Some(7)),
        ("one long task", ["0x30", "1x30", "4x30"], Some(1)),
        ("idle after work", ["0x30", "0x30", "0+15x10 150x19"], Some(0)),
        ("just started", ["_x30 0", "_x30 0", "_x30 0"], Some(0)),
        ("no coordinator", ["3x10 stale", "2x10 stale", "0+15x10 stale"], None),
    ];
    let series = [
        r#"perron_tasks{state="queued"}"#,
        r#"perron_tasks{state="running"}"#,
        r#"perron_attempt_duration_seconds_count{problem="p2",outcome="accepted"}"#,
    ];
    let query = keda_query();
    let tests = cases.map(|(name, values, expected)| {
        let input = series.iter().zip(values);
        let input = input.map(|(series, values)| json!({"series": series, "values": values}));
        let samples = Vec::from_iter(expected.map(|value| json!({"labels": "{}", "value": value})));
        json!({
            "name": name,
            "interval": "10s",
            "input_series": Vec::from_iter(input),
            "promql_expr_test": [{"expr": query, "eval_time": "5m", "exp_samples": samples}],
        })
    });
    let scratch = Scratch::new();
    let file = scratch.write("keda.yaml", json!({"tests": tests}).to_string());
    Command::new("promtool").args(["test", "rules", &file]).run().succeeds();
}

#[test]
fn promtool_accepts_the_configuration_and_sees_each_alert_fire() {
    let promtool = |verb: &str, noun: &str, path| {
        Command::new("promtool").args([verb, noun, &deployed(path)]).run().succeeds()
    };
    promtool("check", "config", "observability/prometheus.yaml");
    promtool("check", "rules", "observability/alerts.yaml");
    promtool("test", "rules", "tests/alerts.yaml");
}
