//! The ways to a collector, and collectors that are not there.

use std::net::TcpListener;

use rustix::process::Signal;

use crate::collector::Collector;
use crate::support::{Cluster, Process, Run, Scratch, eight, eventually, own_host, perron, until};
use crate::traces::{PATIENT, SERVICES};
use crate::{python, stop_all};

const PROTOCOLS: [&str; 2] = ["grpc", "http/protobuf"];
const TIMEOUT: &str = "OTEL_EXPORTER_OTLP_TIMEOUT";

fn to<'a>(url: &'a str, protocol: &'a str) -> [(&'a str, &'a str); 2] {
    [("OTEL_EXPORTER_OTLP_ENDPOINT", url), ("OTEL_EXPORTER_OTLP_PROTOCOL", protocol)]
}

fn port_of<'a>(collector: &'a Collector, protocol: &str) -> &'a str {
    if protocol == "grpc" { &collector.grpc } else { &collector.http }
}

/// Solves without a cluster, and returns standard error.
fn solve_with(environment: &[(&str, &str)]) -> String {
    perron(&["solve", &eight(), "--swap", "1,2"]).envs(environment.to_vec()).run().succeeds().stderr
}

#[test]
fn both_protocols_carry_traces_and_metrics() {
    for protocol in PROTOCOLS {
        let mut collector = Collector::start();
        let url = format!("http://{}", port_of(&collector, protocol));
        let more = [PATIENT, ("OTEL_EXPORTER_OTLP_COMPRESSION", "gzip")];
        let mut cluster =
            Cluster::start_in(Scratch::new(), &[], &[to(&url, protocol), more].concat());
        cluster.add_workers(1);
        cluster.perron(&["solve", &eight(), "--swap", "1,2"]).run().succeeds();
        stop_all(&mut cluster);

        let spans = collector.finish();
        spans.root();
        assert_eq!(spans.services(), SERVICES.into(), "{protocol}");
        for metric in ["perron.arcs.solved", "perron.worker.solve.duration"] {
            assert!(collector.printed().contains(metric), "no {metric} over {protocol}");
        }
    }
}

#[test]
fn both_protocols_check_and_present_certificates() {
    let scratch = Scratch::new();
    let identity = |name: &str| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        (
            scratch.write(&format!("{name}.crt"), made.cert.pem()),
            scratch.write(&format!("{name}.key"), made.signing_key.serialize_pem()),
        )
    };
    let (server, client) = (identity("server"), identity("client"));
    for protocol in PROTOCOLS {
        let mut collector = Collector::start();
        let front = Process::start(python("tls_front.py").args([
            port_of(&collector, protocol),
            &server.0,
            &server.1,
            &client.0,
        ]));
        let port = eventually("the front listens", || {
            front.stdout().strip_suffix('\n').map(str::to_owned)
        });
        let url = format!("https://127.0.0.1:{port}");
        let is_taken = |trust| {
            let own = [
                ("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", &*client.0),
                ("OTEL_EXPORTER_OTLP_CLIENT_KEY", &client.1),
            ];
            !solve_with(&[to(&url, protocol), own, [trust, PATIENT]].concat()).contains("WARN")
        };
        assert!(is_taken(("OTEL_EXPORTER_OTLP_CERTIFICATE", &server.0)), "{protocol}");
        assert!(is_taken(("SSL_CERT_FILE", &server.0)), "{protocol}, with the system's roots");
        assert!(!is_taken(("OTEL_EXPORTER_OTLP_CERTIFICATE", &client.0)), "{protocol}");
        assert_eq!(collector.finish().named("perron solve").0.len(), 2, "{protocol}");
    }
}

#[test]
fn nothing_is_exported_when_it_is_switched_off_or_set_up_wrongly() {
    assert!(!solve_with(&[]).contains("trace"));
    let mut collector = Collector::start();
    let url = collector.url();
    for (setting, complaint) in [
        (("OTEL_SDK_DISABLED", "true"), ""),
        (("OTEL_TRACES_EXPORTER", "none"), ""),
        (("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "pigeon"), "must be grpc or http/protobuf"),
        (("OTEL_EXPORTER_OTLP_CERTIFICATE", "absent.pem"), "cannot read absent.pem"),
    ] {
        let said = solve_with(&[("OTEL_EXPORTER_OTLP_ENDPOINT", &url), setting]);
        assert!(!said.contains("trace:") && said.contains(complaint), "{setting:?}: {said}");
    }
    assert!(collector.finish().0.is_empty());
}

#[test]
fn a_collector_that_refuses_is_logged_once() {
    let url = format!("http://{}:4318", own_host());
    for protocol in PROTOCOLS {
        let often =
            [("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", "4"), ("OTEL_METRIC_EXPORT_INTERVAL", "10")];
        let mut cluster =
            Cluster::start_in(Scratch::new(), &[], &[&to(&url, protocol)[..], &often].concat());
        cluster.add_workers(1);
        let solve = || cluster.perron(&["solve", &eight(), "--swap", "1,2"]).run().succeeds();
        assert_eq!(solve().stderr.matches("is not taking traces").count(), 1);
        until("exports fail", || {
            cluster.coordinator.stderr().matches("is not taking").count() >= 2
        });
        solve();
        stop_all(&mut cluster);
        let log = cluster.coordinator.stderr();
        assert!(log.matches("is not taking").count() == 2 && !log.contains("ERROR"), "{log}");
    }
}

#[test]
fn a_collector_that_never_answers_holds_up_no_job() {
    let hole = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", hole.local_addr().unwrap());
    for protocol in PROTOCOLS {
        // The first export hangs for an hour, and the queue behind it overflows.
        let stuck = [(TIMEOUT, "3600000"), ("OTEL_BSP_MAX_QUEUE_SIZE", "2")];
        let mut cluster =
            Cluster::start_in(Scratch::new(), &[], &[to(&url, protocol), stuck].concat());
        cluster.add_workers(1);
        let mut solve = cluster.perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all"]);
        Process::start(solve.env_remove(stuck[0].0))
            .wait()
            .exits(0, "the collector did not answer in time");
    }
}

/// The SDK's own limits are 5 s at exit and 10 s for an export, so the collector is held until a
/// later process has given up after 11 s.
#[test]
fn a_timeout_of_zero_waits_for_a_collector_however_slow() {
    let mut collector = Collector::start();
    collector.signal(Signal::STOP);
    let solve = |environment: &[(&str, &str)]| {
        let mut command = perron(&["solve", &eight(), "--swap", "1,2"]);
        let process = Process::start(command.envs(environment.to_vec()));
        until("it has solved", || !process.stdout().is_empty());
        process
    };
    let (mut clients, mut clusters) = (Vec::new(), Vec::new());
    for protocol in PROTOCOLS {
        let url = format!("http://{}", port_of(&collector, protocol));
        let with = |more: &[(&'static str, &'static str)]| [&to(&url, protocol), more].concat();
        clients.push(solve(&with(&[(TIMEOUT, "0")])));
        clients.push(solve(&with(&[(TIMEOUT, "1"), ("OTEL_EXPORTER_OTLP_TRACES_TIMEOUT", "0")])));
        let metrics_only = [
            (TIMEOUT, "1"),
            ("OTEL_EXPORTER_OTLP_METRICS_TIMEOUT", "0"),
            ("OTEL_TRACES_EXPORTER", "none"),
            ("OTEL_SERVICE_NAME", if protocol == "grpc" { "over-grpc" } else { "over-http" }),
        ];
        let cluster = Cluster::start_in(Scratch::new(), &[], &with(&metrics_only));
        cluster.coordinator.signal(Signal::TERM);
        clusters.push(cluster);
    }
    let hole = TcpListener::bind("127.0.0.1:0").unwrap();
    let hole = format!("http://{}", hole.local_addr().unwrap());
    let limited = solve(&[("OTEL_EXPORTER_OTLP_ENDPOINT", &hole), (TIMEOUT, "11000")]).wait();

    let coordinators = clusters.iter_mut().map(|cluster| &mut cluster.coordinator);
    let mut waiting: Vec<_> = clients.iter_mut().chain(coordinators).collect();
    let are_waiting: Vec<_> = waiting.iter_mut().map(|process| process.is_running()).collect();
    assert_eq!(are_waiting, [true; 6]);
    limited.exits(0, "WARN");
    collector.signal(Signal::CONT);
    for process in waiting {
        let log = process.wait().succeeds().stderr;
        assert!(!log.contains("WARN"), "{log}");
    }
    assert_eq!(collector.finish().named("perron solve").0.len(), 4);
    for service in ["over-grpc", "over-http"] {
        assert!(collector.printed().contains(service), "no metrics came {service}");
    }
}

#[test]
fn a_timeout_that_is_no_number_is_ignored_with_a_warning() {
    let mut collector = Collector::start();
    let wrong = ("OTEL_EXPORTER_OTLP_TRACES_TIMEOUT", "-1");
    let said = solve_with(&[("OTEL_EXPORTER_OTLP_ENDPOINT", &collector.url()), wrong, PATIENT]);
    assert!(said.contains(r#"OTEL_EXPORTER_OTLP_TRACES_TIMEOUT is ignored: "-1""#), "{said}");
    assert_eq!(collector.finish().named("perron solve").0.len(), 1);
}
