//! A real Prometheus scrapes a cluster, and answers every query that `deploy` holds.

use std::fs::{self, File};
use std::process::Command;

use serde_json::Value;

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

    let trigger =
        find(&read_yaml(&deployed("kubernetes/components/keda/scaled-object.yaml")), "query");
    prometheus.reaches(&trigger[0], 6.0);
    prometheus.reaches(r#"perron_jobs{state="queued"}"#, 1.0);
    cluster.add_worker(&["--slots", "3", "--metrics-listen", &worker]);
    for (query, value) in [
        (r#"perron_jobs_finished_total{state="succeeded"}"#, 1.0),
        (&trigger[0], 0.0),
        ("perron_workers", 1.0),
        ("perron_slots", 3.0),
        ("sum(perron_arcs_solved_total)", 120.0),
        ("sum(perron_worker_solve_duration_seconds_count)", 6.0),
        ("count(count_over_time(perron_worker_solve_duration_seconds_count[1m]) >= 2)", 6.0),
    ] {
        prometheus.reaches(query, value);
    }

    let dashboard = serde_json::from_str(
        &fs::read_to_string(deployed("observability/dashboard.json")).unwrap(),
    )
    .unwrap();
    let (panels, alerts) = (
        find(&dashboard, "expr"),
        find(&read_yaml(&deployed("observability/alerts.yaml")), "expr"),
    );
    assert!(panels.len() >= 10 && alerts.len() >= 5);
    for query in panels.iter().chain(&alerts).chain(&trigger) {
        let is_answered =
            || !prometheus.values(&query.replace("$__rate_interval", "1m")).is_empty();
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
fn promtool_accepts_the_configuration_and_sees_each_alert_fire() {
    let promtool = |verb: &str, noun: &str, path| {
        Command::new("promtool").args([verb, noun, &deployed(path)]).run().succeeds()
    };
    promtool("check", "config", "observability/prometheus.yaml");
    promtool("check", "rules", "observability/alerts.yaml");
    promtool("test", "rules", "tests/alerts.yaml");
}
