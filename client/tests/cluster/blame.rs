//! One job's troubles are not another's.

use rustix::process::Signal;

use crate::support::{Cluster, Run, eight, random_graph, until};
use crate::{embedded, long_p5};

#[test]
fn cancelling_jobs_costs_another_job_no_attempt() {
    let mut cluster = Cluster::start(&["--lease-timeout", "1h"], 0);
    cluster.add_worker(&["--slots", "128"]);
    let (p5, worker) = (long_p5(&cluster, "600", &[]), cluster.listed_workers()[0]["id"].clone());
    let graph = random_graph(&cluster.scratch, 20_000, 40_000, 1);
    for _ in 0..25 {
        let job =
            cluster.submit(&[&graph, "--target", "uniform", "--rho", "3", "--shard-arcs", "1"]);
        cluster.perron(&["cancel", &job]).run().succeeds();
    }
    assert_eq!(
        (&cluster.status(&p5)["retries"], &cluster.listed_workers()[0]["id"]),
        (&0.into(), &worker)
    );
}

/// Waits for a new worker to be at work on so many tasks, and kills it.
fn kill_a_worker_under(cluster: &mut Cluster, tasks: usize) {
    cluster.add_worker(&["--slots", "32"]);
    until("HiGHS runs for each", || cluster.workers[0].children().len() == tasks);
    cluster.workers.clear();
}

fn two_p5s(cluster: &mut Cluster) -> [String; 2] {
    cluster.add_worker(&["--slots", "2", "--drain-timeout", "0"]);
    let jobs = [(); 2].map(|()| long_p5(cluster, "600", &["--p5-model", "big-m"]));
    cluster.workers[0].signal(Signal::TERM);
    cluster.workers.remove(0).wait().succeeds();
    jobs
}

#[test]
fn a_death_among_several_tasks_is_charged_to_none_and_isolation_holds_no_other_job_up() {
    let mut cluster = Cluster::start(&["--max-attempts", "1", "--lease-timeout", "1h"], 0);
    let jobs = two_p5s(&mut cluster);
    kill_a_worker_under(&mut cluster, 2);
    kill_a_worker_under(&mut cluster, 2);

    cluster.add_worker(&["--slots", "32"]);
    let args = [&eight(), "--swap", "1,2"];
    assert_eq!(cluster.weights(&cluster.submit(&args)), embedded(&args));
    let worker = &cluster.listed_workers()[0];
    assert_eq!((&worker["running"], &worker["isolated_tasks"]), (&1.into(), &1.into()));
    assert!(cluster.perron(&["workers"]).run().succeeds().stdout.contains("isolated"));
    for job in jobs {
        let status = cluster.perron(&["status", &job]).run().succeeds().stdout;
        assert!(status.contains("running") && status.contains("1 isolated"), "{status}");
    }
}

#[test]
fn isolation_ends_long_before_the_time_limit() {
    let mut cluster = Cluster::start(&["--lease-timeout", "5s"], 0);
    let jobs = two_p5s(&mut cluster);
    kill_a_worker_under(&mut cluster, 2);
    kill_a_worker_under(&mut cluster, 2);
    cluster.add_worker(&["--slots", "32"]);
    until("both run again", || cluster.listed_workers()[0]["running"] == 2);
    until("one is cleared", || jobs.iter().any(|job| cluster.status(job)["isolated_tasks"] == 0));
}
