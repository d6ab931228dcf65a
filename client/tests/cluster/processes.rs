//! Processes that die, freeze, drain and come back.

use std::time::Duration;

use rustix::process::Signal;
use serde_json::Value;

use crate::sandbox::unshared;
use crate::support::{Cluster, Process, Run, eight, eventually, hard_p5, random_graph, until};
use crate::{embedded, long_p5, words};

/// The big-M model goes straight to HiGHS.
const ON_HIGHS: [&str; 2] = ["--p5-model", "big-m"];

fn highs_of(worker: &Process) -> u32 {
    eventually("HiGHS runs", || worker.children().pop())
}

fn assert_can_still_solve(cluster: &Cluster) {
    let args = [&eight(), "--swap", "1,2"];
    assert_eq!(cluster.weights(&cluster.submit(&args)), embedded(&args));
}

fn is_busy(cluster: &Cluster) -> bool {
    cluster.listed_workers().iter().any(|worker| worker["running"] == 1)
}

#[test]
fn a_job_waits_for_workers_and_says_so() {
    let mut cluster = Cluster::start(&[], 0);
    let args = [&eight(), "--swap", "1,2"];
    let mut client = Process::start(cluster.perron(&["solve", "--out", "-"]).args(args));
    until("the client is told", || client.stderr().contains("waiting for workers"));
    assert!(cluster.perron(&["jobs"]).run().succeeds().stdout.contains("waiting for workers"));
    cluster.add_workers(1);
    assert_eq!(client.wait().succeeds().stdout, embedded(&args));
}

#[test]
fn a_worker_busy_with_a_long_p5_is_not_taken_for_dead() {
    let cluster = Cluster::start(&["--lease-timeout", "3s"], 1);
    let status = cluster.ended(&long_p5(&cluster, "7", &[]));
    assert_eq!((&status["state"], &status["retries"]), (&"succeeded".into(), &0.into()));
    assert_eq!(status["results"][0]["status"], "feasible");
}

#[test]
fn a_killed_worker_frees_its_task_at_once_and_leaves_no_child() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 1);
    let job = long_p5(&cluster, "600", &ON_HIGHS);
    let highs = highs_of(&cluster.workers[0]);
    cluster.workers[0].kill();
    cluster.status_when(&job, "the task is queued again", |status| status["retries"] == 1);
    until("HiGHS ends", || Process::has_ended(highs));
}

#[test]
fn a_frozen_worker_loses_its_task_and_returns_as_a_new_one() {
    let cluster = Cluster::start(&["--lease-timeout", "2s"], 1);
    let job = long_p5(&cluster, "600", &[]);
    let before = cluster.listed_workers()[0]["id"].clone();
    cluster.workers[0].signal(Signal::STOP);
    cluster.status_when(&job, "the lease expires", |status| {
        status["retries"] == 1 && status["waiting_for_workers"] == true
    });
    cluster.workers[0].signal(Signal::CONT);
    until("the worker has the task again", || is_busy(&cluster));
    assert_ne!(cluster.listed_workers()[0]["id"], before);
}

#[test]
fn a_task_that_keeps_killing_workers_fails_its_job_with_the_cause() {
    let mut cluster = Cluster::start(&["--max-attempts", "3"], 0);
    let job = cluster.submit(&[&words(&hard_p5(&cluster.scratch, "600"))[..], &ON_HIGHS].concat());
    for _ in 0..3 {
        assert!(cluster.status(&job)["finished"].is_null());
        cluster.add_workers(1);
        highs_of(&cluster.workers[0]);
        cluster.workers.clear();
    }
    cluster.ended(&job);
    cluster.perron(&["fetch", &job]).run().exits(1, "P5 failed 3 times").exits(
        1,
        &format!(
            "({}) died or lost its connection",
            rustix::system::uname().nodename().to_string_lossy()
        ),
    );
}

#[test]
fn a_crashed_highs_costs_one_attempt_and_not_the_worker() {
    let cluster = Cluster::start(&[], 1);
    let job = long_p5(&cluster, "600", &ON_HIGHS);
    let (worker, first) =
        (cluster.listed_workers()[0]["id"].clone(), highs_of(&cluster.workers[0]));
    rustix::process::kill_process(
        rustix::process::Pid::from_raw(first as i32).unwrap(),
        Signal::KILL,
    )
    .unwrap();
    until("HiGHS runs again", || cluster.workers[0].children().iter().any(|&child| child != first));
    assert_eq!(
        (&cluster.status(&job)["retries"], &cluster.listed_workers()[0]["id"]),
        (&1.into(), &worker)
    );
}

#[test]
fn cancel_and_delete_stop_a_running_p5_and_free_its_slot() {
    let cluster = Cluster::start(&[], 1);
    for (command, flags) in [("cancel", &ON_HIGHS[..]), ("delete", &ON_HIGHS), ("cancel", &[])] {
        let job = long_p5(&cluster, "600", flags);
        let highs = (!flags.is_empty()).then(|| highs_of(&cluster.workers[0]));
        cluster.perron(&[command, &job]).run().succeeds();
        until("HiGHS ends", || highs.is_none_or(Process::has_ended));
        assert_can_still_solve(&cluster);
        match command {
            "cancel" => cluster.perron(&["fetch", &job]).run().exits(1, "was cancelled"),
            _ => cluster.perron(&["status", &job]).run().exits(2, "there is no job"),
        };
    }
}

#[test]
fn ctrl_c_cancels_the_job_of_solve_but_not_of_watch() {
    let cluster = Cluster::start(&[], 1);
    let mut solve =
        Process::start(cluster.perron(&["solve"]).args(hard_p5(&cluster.scratch, "600")));
    let job = eventually("the job is named", || {
        solve.stderr().lines().find_map(|line| Some(line.strip_prefix("job: ")?.to_owned()))
    });

    let mut watch =
        Process::start_from_runner_that_ignores(Signal::INT, &mut cluster.perron(&["watch", &job]));
    until("answer and bound are reported", || watch.stdout().contains("bound"));
    watch.signal(Signal::INT);
    watch.wait();
    assert_eq!(cluster.status(&job)["state"], "running");

    solve.signal(Signal::INT);
    solve.wait().exits(130, "cancelled");
    assert_eq!(cluster.status(&job)["state"], "cancelled");
}

#[test]
fn a_draining_worker_finishes_what_it_can_and_costs_no_attempt() {
    let mut cluster = Cluster::start(&["--max-attempts", "1"], 1);
    let short = long_p5(&cluster, "2", &[]);
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers.remove(0).wait().succeeds();
    assert_eq!(cluster.ended(&short)["state"], "succeeded");

    cluster.add_worker(&["--slots", "1", "--drain-timeout", "0.3"]);
    let long = long_p5(&cluster, "600", &ON_HIGHS);
    let highs = highs_of(&cluster.workers[0]);
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers.remove(0).wait().succeeds();
    until("HiGHS ends", || Process::has_ended(highs));
    let status =
        cluster.status_when(&long, "the task is queued again", |status| status["retries"] == 1);
    assert!(status["finished"].is_null() && status["p5_progress"].is_object(), "{status}");
}

#[test]
fn a_coordinator_restart_costs_no_attempt_and_keeps_p5s_best() {
    let mut cluster = Cluster::start(&["--max-attempts", "1", "--drain-timeout", "0.3"], 1);
    let job = long_p5(&cluster, "600", &[]);
    let mut watch = Process::start(&mut cluster.perron(&["watch", &job]));
    until("the watch has begun", || !watch.stdout().is_empty());
    let objective = |status: &Value| status["p5_progress"]["objective"].as_u64();

    cluster.coordinator.signal(Signal::TERM);
    cluster.coordinator.wait().succeeds();
    cluster.restart_coordinator();
    until("the worker has reconnected by itself", || is_busy(&cluster));

    let before = objective(&cluster.status(&job));
    cluster.coordinator.kill();
    cluster.workers.clear();
    cluster.restart_coordinator();
    let after =
        cluster.status_when(&job, "the job is resumed", |status| objective(status).is_some());
    assert!(objective(&after) <= before && after["finished"].is_null(), "{after}");

    cluster.perron(&["cancel", &job]).run().succeeds();
    watch.wait().exits(1, "was cancelled");
}

#[test]
fn a_killed_coordinator_resumes_without_redoing_stored_shards() {
    let mut cluster = Cluster::start(&[], 1);
    let graph = random_graph(&cluster.scratch, 5000, 80_000, 3);
    let args = [&graph, "--target", "uniform", "--problem", "p1,p2", "--shard-arcs", "40"];
    let job = cluster.submit(&args);
    let done = |status: &Value| status["tasks_done"].as_u64().unwrap();
    cluster.status_when(&job, "some shards are stored", |status| done(status) > 50);
    cluster.workers[0].signal(Signal::STOP);
    let before = cluster.status(&job);
    assert!(before["finished"].is_null());

    cluster.restart_coordinator();
    cluster.workers.clear();
    cluster.add_workers(1);
    assert!(cluster.weights(&job) == embedded(&args));
    let redone = cluster.listed_workers()[0]["tasks_done"].as_u64().unwrap();
    assert!(
        redone <= before["tasks"].as_u64().unwrap() - done(&before),
        "{redone} tasks were done after {before}"
    );
}

#[test]
fn workers_and_clients_follow_a_name_to_a_new_address() {
    let mut cluster = Cluster::start(&[], 0);
    let (host, port) = cluster
        .address
        .split_once(':')
        .map(|(host, port)| (host.to_owned(), port.to_owned()))
        .unwrap();
    let hosts = cluster.scratch.write("hosts", format!("{host} coordinator.test\n"));
    let url = format!("http://coordinator.test:{port}");
    let with_hosts = |args: &[&str]| {
        let mut command = unshared(&format!(r#"mount --bind {hosts} /etc/hosts && exec "$@""#))?;
        Some(Process::start(command.arg(env!("CARGO_BIN_EXE_perron")).args(args)))
    };
    let Some(_worker) = with_hosts(&["worker", "--slots", "1", "--coordinator", &url]) else {
        return;
    };
    let job = long_p5(&cluster, "600", &[]);
    let mut watch = with_hosts(&["watch", &job, "--server", &url]).unwrap();
    until("the watch has begun", || !watch.stdout().is_empty());

    let moved =
        host.replacen("127.", "127.251.", 1).split('.').take(4).collect::<Vec<_>>().join(".");
    cluster.coordinator.kill();
    std::thread::sleep(Duration::from_millis(300));
    (cluster.address, cluster.url) = (format!("{moved}:{port}"), format!("http://{moved}:{port}"));
    cluster.scratch.write("hosts", format!("{moved} coordinator.test\n"));
    cluster.restart_coordinator();

    until("the worker has found it", || is_busy(&cluster));
    cluster.perron(&["cancel", &job]).run().succeeds();
    watch.wait().exits(1, "was cancelled");
}
