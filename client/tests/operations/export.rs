//! The ways to a collector, and collectors that are not there.

use std::net::TcpListener;

use crate::collector::Collector;
use crate::support::{Cluster, Process, Run, Scratch, eight, eventually, own_host, perron, until};
use crate::traces::{PATIENT, SERVICES};
use crate::{python, stop_all};

const PROTOCOLS: [&str; 2] = ["grpc", "http/protobuf"];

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
        let stuck = [("OTEL_EXPORTER_OTLP_TIMEOUT", "3600000"), ("OTEL_BSP_MAX_QUEUE_SIZE", "2")];
        let mut cluster =
            Cluster::start_in(Scratch::new(), &[], &[to(&url, protocol), stuck].concat());
        cluster.add_workers(1);
        let mut solve = cluster.perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all"]);
        Process::start(solve.env_remove(stuck[0].0))
            .wait()
            .exits(0, "the collector did not answer in time");
    }
}
