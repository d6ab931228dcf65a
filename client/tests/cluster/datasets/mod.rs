//! Graphs that are datasets: embedded and on a cluster, in folders and in a bucket.

mod buckets;
mod doubts;
mod engines;
mod faults;
mod optima;
mod refusals;
mod roots;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Cluster, Run, Scratch, perron, random_graph};

/// Cuts an edge list with a header into so many `parts`, in the folder `name`. Returns its path.
fn cut(scratch: &Scratch, file: &str, name: &str, parts: usize) -> String {
    let text = fs::read_to_string(file).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    fs::create_dir_all(scratch.path(name)).unwrap();
    for part in 0..parts {
        let own = String::from_iter(rows.split_inclusive('\n').skip(part).step_by(parts));
        scratch.write(&format!("{name}/part-{part}.csv"), format!("{header}\n{own}"));
    }
    scratch.path(name)
}

/// A strongly connected graph, as a file and as the dataset `root/arcs`.
fn graph(scratch: &Scratch, nodes: u32, arcs: u32) -> (String, String) {
    let file = random_graph(scratch, nodes, arcs, 1);
    let dataset = cut(scratch, &file, "root/arcs", 3);
    (file, dataset)
}

/// A coordinator with `flags`, and workers of one slot, which may all touch the folder `root`.
fn cluster(scratch: Scratch, flags: &[&str], workers: usize) -> Cluster {
    let root = scratch.path("root");
    fs::create_dir_all(&root).unwrap();
    let mut cluster = Cluster::start_in(scratch, flags, &[("PERRON_DATASET_ROOT", &root)]);
    cluster.add_workers(workers);
    cluster
}

/// An embedded run, whose scratch files stay within the test's folder.
fn local(scratch: &Scratch, args: &[&str]) -> Command {
    let mut command = perron(args);
    command.env("TMPDIR", scratch.path(""));
    command
}

fn solved(scratch: &Scratch, args: &[&str]) -> Value {
    local(scratch, &["solve", "--json"]).args(args).run().succeeds().json()
}

/// Each file under `folder`, by its path from there.
fn files(folder: impl AsRef<Path>) -> BTreeMap<String, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().unwrap();
        match fs::read(entry.path()) {
            Ok(content) => _ = all.insert(name, content),
            Err(_) => all.extend(
                files(entry.path()).into_iter().map(|(path, it)| (format!("{name}/{path}"), it)),
            ),
        }
    }
    all
}

/// Asserts that `out` holds what an undisturbed embedded run with `args` writes, and no more.
#[track_caller]
fn assert_written(out: &str, args: &[&str]) {
    let scratch = Scratch::new();
    solved(&scratch, &[args, &["--out", &scratch.path("out/")]].concat());
    let (found, expected) = (files(out), files(scratch.path("out")));
    assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(expected.keys()));
    assert!(found == expected && found.contains_key("_SUCCESS") && found.len() > 1);
}

/// The names of the stages that a run went through.
fn stages(solved: &Value) -> Vec<&str> {
    solved["stages"].as_array().unwrap().iter().map(|it| it["stage"].as_str().unwrap()).collect()
}

/// Asserts that two runs agree in size, measure, notices and every optimum.
#[track_caller]
fn assert_agree(found: &Value, expected: &Value) {
    let is_close = |a: &Value, b: &Value| match a.as_f64().zip(b.as_f64()) {
        Some((a, b)) => (a - b).abs() <= 1e-8 * b.abs(),
        None => a == b,
    };
    for field in ["status", "nodes", "arcs", "rho", "alpha"] {
        assert!(is_close(&found[field], &expected[field]), "{field}: {found:#}\n{expected:#}");
    }
    let all = |run: &Value, field| run[field].as_array().cloned().unwrap_or_default();
    let messages = |run| {
        std::collections::BTreeSet::from_iter(all(run, "notices").iter().map(Value::to_string))
    };
    assert_eq!(messages(found), messages(expected));
    assert_eq!(all(found, "results").len(), all(expected, "results").len());
    for (found, expected) in all(found, "results").iter().zip(all(expected, "results")) {
        for field in ["problem", "status", "objective", "bound", "bound_on"] {
            assert!(is_close(&found[field], &expected[field]), "{found:#}\n{expected:#}");
        }
    }
}
