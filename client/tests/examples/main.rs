//! The three example clients, against a real cluster that asks for tokens, with and without TLS.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use std::process::Command;

use support::{Cluster, Ran, Run, Scratch, eight, repository, until};

const TOKEN: &str = "for-clients";

fn cluster() -> Cluster {
    let tokens = [
        ("PERRON_CLIENT_TOKEN", TOKEN),
        ("PERRON_TOKEN", TOKEN),
        ("PERRON_WORKER_TOKEN", "for-workers"),
    ];
    let mut cluster = Cluster::start_in(Scratch::new(), &[], &tokens);
    cluster.add_workers(1);
    until("the worker is listed", || cluster.listed_workers().len() == 1);
    cluster
}

/// Starts the coordinator again, with a certificate from `make-secrets`. Returns its authority's file.
fn serve_tls(cluster: &mut Cluster) -> String {
    let host = format!("IP:{}", cluster.address.split_once(':').unwrap().0);
    let mut copy = Command::new(repository().join("deploy/tests/copy"));
    copy.args([cluster.scratch.path(""), host]).run().succeeds();
    let [authority, certificate, key] = ["ca.crt", "tls.crt", "tls.key"]
        .map(|name| cluster.scratch.path(&format!("secrets/tls/{name}")));
    cluster.workers.clear();
    cluster.flags =
        ["--tls-cert-file", &certificate, "--tls-key-file", &key].map(str::to_owned).into();
    cluster.restart_coordinator();
    cluster.url = format!("https://{}", cluster.address);
    cluster.add_worker(&["--slots", "1", "--ca-file", &authority]);
    authority
}

/// Runs `client` with a wrong token, which must fail, and then with the right one.
#[track_caller]
fn run_on(cluster: &Cluster, client: &mut Command) -> Ran {
    client.env("PERRON_SERVER", &cluster.url).env("no_proxy", "*").env("NO_PROXY", "*");
    is_refused(client.env("PERRON_TOKEN", "wrong"), "client tokens");
    client.env("PERRON_TOKEN", TOKEN).run().succeeds()
}

#[track_caller]
fn is_refused(client: &mut Command, complaint: &str) {
    let refused = client.run();
    let said = refused.stderr.to_lowercase();
    assert!(refused.code != Some(0) && said.contains(complaint), "{refused:#?}");
}

/// Runs `client` over http, and then each way over https, and has `check` judge every success.
/// `roots` is the variable that stands in for the certificates that its TLS library trusts.
fn run_every_way(mut cluster: Cluster, client: &mut Command, roots: &str, check: impl Fn(Ran)) {
    check(run_on(&cluster, client.env_remove("PERRON_CA_FILE")));

    let plain = cluster.url.clone();
    let authority = serve_tls(&mut cluster);
    is_refused(client.env("PERRON_SERVER", &cluster.url), "certificate");
    check(run_on(&cluster, client.env("PERRON_CA_FILE", &authority)));
    check(client.env("PERRON_SERVER", &cluster.address).run().succeeds());
    // Whoever names an authority expects the token to be encrypted.
    is_refused(client.env("PERRON_SERVER", plain), "must begin with https://");

    client.env_remove("PERRON_CA_FILE").env(roots, &authority);
    check(client.env("PERRON_SERVER", &cluster.url).run().succeeds());
}

fn python(cluster: &Cluster, script: &str) -> Command {
    let stubs = cluster.scratch.path("stubs");
    Command::new(repository().join("examples/python/make-stubs.sh")).arg(&stubs).run().succeeds();
    let mut python = Command::new("python3");
    // Stubs that someone has left beside the example must not stand in for the fresh ones.
    python.arg(repository().join(script)).env("PYTHONPATH", stubs).env("PYTHONSAFEPATH", "1");
    python
}

#[test]
fn networkx_finds_the_centrality_that_python_asked_for() {
    let cluster = cluster();
    let mut client = python(&cluster, "examples/python/swap.py");
    run_every_way(cluster, &mut client, "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", |ran| {
        let said = ran.stdout;
        let moved = |node: &str| {
            let line = said.lines().find_map(|line| line.strip_prefix(node)).unwrap();
            line.split_once(" -> ").unwrap()
        };
        let ((was, is), other) = (moved("node 0: "), moved("node 33: "));
        assert!(was != is && other == (is, was) && said.contains("at all 34 nodes"), "{said}");
    });
}

#[test]
fn a_graph_id_is_what_the_protocol_says() {
    let cluster = cluster();
    let said = run_on(&cluster, &mut python(&cluster, "client/tests/examples/graph_id.py")).stdout;
    let (returned, defined): (Vec<_>, Vec<_>) =
        said.lines().map(|line| line.split_once(' ').unwrap()).unzip();
    assert_eq!(returned, defined);
    let [bare, whole, in_parts] = returned[..] else { panic!("{said}") };
    assert!(bare != whole && whole == in_parts, "{said}");
}

#[test]
fn buf_curl_solves_a_ring_by_reflection() {
    let mut client = Command::new(repository().join("examples/curl.sh"));
    run_every_way(cluster(), &mut client, "SSL_CERT_FILE", |ran| {
        // On a ring rho is 1, and each weight is its head's target over its tail's.
        assert_eq!(ran.json(), serde_json::json!({"weights": [0.5, 1, 2]}));
        assert!(ran.stderr.contains("JOB_STATE_SUCCEEDED"), "{ran:#?}");
    });
}

#[test]
fn the_rust_example_finds_the_papers_six_arcs() {
    let example = Path::new(env!("CARGO_BIN_EXE_perron")).with_file_name("examples").join("swap");
    assert!(
        example.exists(),
        "`--test` builds no examples: add `--example swap` to a `cargo build`"
    );
    let solve = ["solve", &eight(), "--swap", "1,2", "--problem", "p6", "--out", "-"];
    let table = support::perron(&solve).run().succeeds().stdout;
    let changes = table.lines().skip(1).filter_map(|line| {
        let [tail, head, weight] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let weight: f64 = weight.parse().unwrap();
        (weight != 1.0).then(|| format!("{tail} -> {head}: {weight}\n"))
    });
    let expected = format!("6 arcs change:\n{}", changes.collect::<String>());

    let mut client = Command::new(example);
    client.args([&eight(), "1", "2"]);
    run_every_way(cluster(), &mut client, "SSL_CERT_FILE", |ran| assert_eq!(ran.stdout, expected));
}
