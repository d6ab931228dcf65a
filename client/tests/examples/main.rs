//! The three example clients, against a real cluster that asks for tokens.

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

/// Runs `client` with a wrong token, which must fail, and then with the right one.
#[track_caller]
fn run_on(cluster: &Cluster, client: &mut Command) -> Ran {
    client.env("PERRON_SERVER", &cluster.url).env("no_proxy", "*").env("NO_PROXY", "*");
    let refused = client.env("PERRON_TOKEN", "wrong").run();
    assert!(refused.code != Some(0) && refused.stderr.contains("client tokens"), "{refused:#?}");
    client.env("PERRON_TOKEN", TOKEN).run().succeeds()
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
    let said = run_on(&cluster, &mut python(&cluster, "examples/python/swap.py")).stdout;
    let moved = |node: &str| {
        let line = said.lines().find_map(|line| line.strip_prefix(node)).unwrap();
        line.split_once(" -> ").unwrap()
    };
    let ((was, is), other) = (moved("node 0: "), moved("node 33: "));
    assert!(was != is && other == (is, was) && said.contains("at all 34 nodes"), "{said}");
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
    let ran = run_on(&cluster(), &mut Command::new(repository().join("examples/curl.sh")));
    // On a ring rho is 1, and each weight is its head's target over its tail's.
    assert_eq!(ran.json(), serde_json::json!({"weights": [0.5, 1, 2]}));
    assert!(ran.stderr.contains("JOB_STATE_SUCCEEDED"), "{ran:#?}");
}

#[test]
fn the_rust_example_finds_the_papers_six_arcs() {
    let example = Path::new(env!("CARGO_BIN_EXE_perron")).with_file_name("examples").join("swap");
    assert!(
        example.exists(),
        "`--test` builds no examples: add `--example swap` to a `cargo build`"
    );
    let cluster = cluster();
    let said = run_on(&cluster, Command::new(example).args([&eight(), "1", "2"])).stdout;

    let solve = ["solve", &eight(), "--swap", "1,2", "--problem", "p6", "--out", "-"];
    let table = support::perron(&solve).run().succeeds().stdout;
    let changes = table.lines().skip(1).filter_map(|line| {
        let [tail, head, weight] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let weight: f64 = weight.parse().unwrap();
        (weight != 1.0).then(|| format!("{tail} -> {head}: {weight}\n"))
    });
    assert_eq!(said, format!("6 arcs change:\n{}", changes.collect::<String>()));
}
