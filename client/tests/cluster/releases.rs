//! The store that each release wrote, from `../shared/releases`, under today's coordinator.

use std::path::Path;
use std::process::Command;

use crate::support::{Cluster, Run, Scratch, repository, skip};

#[test]
fn a_released_store_keeps_its_answers_and_finishes_its_queue() {
    let Ok(releases) = repository().join("../shared/releases").read_dir() else {
        return skip("../shared/releases is absent");
    };
    let folders = releases.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    assert!(folders.map(|release| check_store(&release)).count() > 0, "there is no release");
}

fn check_store(release: &Path) {
    println!("checking {}", release.display());
    let jobs: Vec<(String, String, String)> = csv::Reader::from_path(release.join("jobs.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert!(jobs.iter().any(|(_, state, _)| state == "queued"), "no job is left to finish");

    let scratch = Scratch::new();
    Command::new("tar")
        .args(["--extract", "--no-same-owner", "--directory", &scratch.path(""), "--file"])
        .arg(release.join("store.tar.gz"))
        .run()
        .succeeds();
    std::fs::rename(scratch.path("store"), scratch.path("data")).unwrap();

    let mut cluster = Cluster::start_in(scratch, &[], &[]);
    for (job, state, _) in &jobs {
        assert_eq!(cluster.status(job)["state"], *state, "job {job} before there is a worker");
    }

    cluster.add_workers(1);
    for (job, state, sha256) in &jobs {
        let last_state = if state == "queued" { "succeeded" } else { state };
        assert_eq!(cluster.ended(job)["state"], last_state, "job {job}");
        if last_state == "succeeded" {
            let weights = cluster.scratch.path(&format!("{job}.csv"));
            cluster.perron(&["fetch", job, "--out", &weights]).run().succeeds();
            let printed = Command::new("sha256sum").arg(&weights).run().succeeds().stdout;
            assert_eq!(printed.split(' ').next().unwrap(), sha256, "the weights of job {job}");
        }
    }
}
