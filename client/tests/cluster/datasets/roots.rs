//! Workers touch only what lies under their roots.

use std::fs;
use std::os::unix::fs::symlink;

use perron_proto::v1::TaskKind;
use perron_solve::Answer;

use super::{cluster, cut, files, graph};
use crate::raw::FakeWorker;
use crate::support::{Cluster, Run, Scratch};

#[test]
fn no_path_and_no_link_leads_out_of_the_root() {
    let scratch = Scratch::new();
    let (file, dataset) = graph(&scratch, 20, 60);
    let outside = cut(&scratch, &file, "root-outside", 1);
    let root = scratch.path("root");
    symlink(&outside, format!("{root}/link")).unwrap();
    symlink(&dataset, format!("{root}/inner")).unwrap();
    fs::create_dir(format!("{root}/linked")).unwrap();
    symlink(&file, format!("{root}/linked/part.csv")).unwrap();
    let (cluster, before) = (cluster(scratch, &[], 1), files(&outside));
    let solve = |graph: &str, flags: &[&str]| cluster.perron(&["solve", graph]).args(flags).run();

    let escapes = [
        outside.clone(),
        format!("{root}/../root-outside"),
        format!("{root}/link"),
        format!("{root}/new/../../root-outside"),
    ];
    for place in escapes.map(|place| place + "/") {
        solve(&place, &["--swap", "1,2"]).exits(2, "lies under no dataset root");
        solve(&dataset, &["--swap", "1,2", "--out", &format!("{place}new/")])
            .exits(2, "under no dataset root");
        solve(&dataset, &["--target", &format!("{place}part-0.csv")])
            .exits(2, "under no dataset root");
    }
    solve(&format!("{root}/linked"), &["--swap", "1,2"])
        .exits(2, "part.csv: it lies under no dataset root");
    solve("s3://bucket/arcs/", &["--swap", "1,2"]).exits(2, "under no dataset root");
    assert!(files(&outside) == before);
    solve(&format!("{root}/inner"), &["--swap", "1,2"]).succeeds();
}

#[test]
fn a_link_that_is_swapped_in_later_is_not_followed() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let mut cluster = cluster(scratch, &["--max-attempts", "1"], 0);
    let job = cluster.submit(&[&dataset, "--swap", "1,2"]);
    cluster.status_when(&job, "the parts are listed", |status| status["stage"] == "inspect");
    fs::rename(&dataset, cluster.scratch.path("moved")).unwrap();
    symlink(cluster.scratch.path("moved"), &dataset).unwrap();
    cluster.add_workers(1);
    cluster
        .perron(&["fetch", &job, "--wait"])
        .run()
        .exits(1, "part-0.csv: it lies under no dataset root");
}

#[test]
fn each_role_goes_by_its_own_roots() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let args = [&dataset, "--swap", "1,2"];
    Cluster::start(&[], 0).perron(&["submit"]).args(args).run().exits(2, "no --dataset-root");

    let mut cluster = cluster(scratch, &[], 0);
    let with_root = std::mem::take(&mut cluster.environment);
    cluster.add_workers(1);
    let job = cluster.submit(&args);
    cluster.status_when(&job, "it waits", |it| {
        it["stage"] == "inspect" && it["waiting_for_workers"] == true
    });
    let elsewhere = Scratch::new();
    cluster.add_worker(&["--dataset-root", &elsewhere.path("")]);
    assert!(cluster.ended(&job)["failure"].as_str().unwrap().contains("under no dataset root"));

    cluster.environment = with_root;
    cluster.add_workers(1);
    cluster.perron(&["solve"]).args(args).run().succeeds();
}

#[tokio::test]
async fn a_reply_that_fits_no_step_is_rejected() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let mut cluster = cluster(scratch, &[], 0);
    let job = cluster.submit(&[&dataset, "--swap", "1,2"]);
    let mut worker = FakeWorker::join_for(&cluster, vec![TaskKind::Dataset.into()]).await;
    let assignment = worker.next_assignment().await;
    let refused =
        worker.answer(&assignment, Answer::Reply(vec![1, 2, 3]), false).await.unwrap_err();
    assert!(refused.message().contains("no reply to its step"), "{refused}");
    cluster.add_workers(1);
    drop(worker);
    let ended = tokio::task::spawn_blocking(move || cluster.ended(&job)).await.unwrap();
    assert_eq!(ended["state"], "succeeded");
}

#[test]
fn jobs_may_share_a_dataset_that_is_the_root() {
    let scratch = Scratch::new();
    cut(&scratch, &crate::support::eight(), "root", 2);
    let mut cluster = cluster(scratch, &[], 0);
    let jobs = [(); 2].map(|()| {
        let job = cluster.submit(&[&cluster.scratch.path("root"), "--swap", "1,2"]);
        cluster.status_when(&job, "the parts are listed", |status| status["stage"] == "inspect");
        job
    });
    cluster.add_workers(1);
    assert!(jobs.iter().all(|job| cluster.ended(job)["state"] == "succeeded"));
}
