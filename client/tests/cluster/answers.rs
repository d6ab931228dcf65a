//! A cluster gives the answers that one process gives.

use std::fmt::Write;

use crate::embedded;
use crate::support::reference::{assert_paper_p2, check_expected};
use crate::support::{Cluster, Process, Run, eight, perron, random_graph, shared_data, until};

#[test]
fn every_reference_optimum_holds_on_two_workers() {
    let cluster = Cluster::start(&[], 2);
    assert_paper_p2(
        &cluster
            .perron(&["solve", &eight(), "--swap", "1,2", "--out", "-"])
            .run()
            .succeeds()
            .stdout,
    );
    let Some(data) = shared_data() else { return };
    let solve = |args: &[&str]| cluster.perron(args).current_dir(&data).run().succeeds().json();
    assert!(check_expected(&data, usize::MAX, solve) >= 33);
    assert!(cluster.listed_workers().iter().all(|worker| worker["tasks_done"].as_u64() > Some(0)));
}

#[test]
fn files_are_identical_for_any_shard_size_and_number_of_workers() {
    let mut cluster = Cluster::start(&[], 0);
    let mut rng = fastrand::Rng::with_seed(3);
    let mut graph = String::from("source,target,u,floor,cap,cost,fixed\n");
    for arc in 0..600 {
        let (tail, step, start) = (arc % 80, 1 + 9 * (arc / 80), 1.0 + rng.f64());
        let (floor, cap, cost) =
            (start * (0.01 + 0.2 * rng.f64()), start * (3.0 + rng.f64()), rng.f64());
        writeln!(
            graph,
            "=n{tail},=n{},{start},{floor},{cap},{cost},{}",
            (tail + step) % 80,
            arc % 17 == 0
        )
        .unwrap();
    }
    let graph = cluster.scratch.write("graph.csv", graph);
    let plain = [&graph, "--scale", "=n3=1.3", "--swap", "=n5,=n40", "--problem", "all"];
    let columns = [
        "--weights",
        "u",
        "--lower",
        "floor",
        "--upper",
        "cap",
        "--costs",
        "cost",
        "--locked",
        "fixed",
    ];
    let cases = [
        plain.to_vec(),
        [&plain[..], &columns].concat(),
        [&plain[..], &columns, &["--measure", "katz", "--alpha", "0.07"]].concat(),
    ];

    for shard_arcs in ["1", "37", "100000"] {
        cluster.add_workers(1);
        for case in &cases {
            let sharded = [case, &["--shard-arcs", shard_arcs][..]].concat();
            let (expected, job) = (embedded(case), cluster.submit(&sharded));
            assert_eq!(cluster.weights(&job), expected, "{sharded:?}");
            assert_eq!(embedded(&sharded), expected);

            let (here, there) =
                (cluster.scratch.path("here.graphml"), cluster.scratch.path("there.graphml"));
            let here =
                perron(&["solve", "--json", "--out", &here]).args(case).run().succeeds().json();
            let there =
                cluster.perron(&["fetch", &job, "--json", "--out", &there]).run().succeeds().json();
            assert_eq!(cluster.scratch.read("here.graphml"), cluster.scratch.read("there.graphml"));
            assert_eq!(
                (&here["notices"], &here["command"]),
                (&there["notices"], &there["command"])
            );
            (0..6).for_each(|place| {
                assert_eq!(
                    here["results"][place]["objectives"],
                    there["results"][place]["objectives"]
                )
            });
        }
    }
}

#[test]
fn nothing_is_limited_by_the_size_of_a_message() {
    // The hub's shard, the target, the labels and the weights each exceed 4 MiB.
    let cluster = Cluster::start(&[], 1);
    let star: String = (1..600_000).map(|leaf| format!("0 {leaf}\n{leaf} 0\n")).collect();
    let args = [
        &cluster.scratch.write("star.txt", star),
        "--target",
        "uniform",
        "--rho",
        "1000",
        "--problem",
        "p2,p5",
    ];
    assert!(cluster.weights(&cluster.submit(&args)) == embedded(&args));
}

#[test]
fn finished_jobs_outlive_a_killed_coordinator() {
    let mut cluster = Cluster::start(&[], 1);
    let (small, large) = (eight(), random_graph(&cluster.scratch, 5000, 80_000, 1));
    let cases = [&small, &large].map(|graph| [graph, "--swap", "1,2", "--problem", "p2,p6"]);
    let jobs = cases.map(|case| cluster.submit(&case));
    let before = jobs.each_ref().map(|job| cluster.ended(job));

    cluster.workers.clear();
    cluster.restart_coordinator();
    for ((job, case), before) in jobs.iter().zip(cases).zip(before) {
        assert_eq!(cluster.status(job), before);
        assert!(cluster.weights(job) == embedded(&case));
    }
}

#[test]
fn a_sweep_that_is_run_again_reuses_what_has_finished() {
    let mut cluster = Cluster::start(&[], 1);
    let graph = random_graph(&cluster.scratch, 2000, 12_000, 2);
    let sweep = |scalings: &[&str], folder: &str| {
        let mut args = vec![
            "sweep",
            &graph,
            "--epsilon",
            "0.001,0.99",
            "--problem",
            "p1,p5",
            "--json",
            "--weights-dir",
            folder,
        ];
        args.extend(scalings.iter().flat_map(|&scaling| ["--scale", scaling]));
        args.into_iter().map(str::to_owned).collect::<Vec<_>>()
    };
    let (there, here) = (cluster.scratch.path("there"), cluster.scratch.path("here"));
    let first = cluster.perron(&crate::words(&sweep(&["1=1.5"], &there))).run().succeeds().json();

    // With no worker, the wider sweep can be interrupted only half done.
    cluster.workers.clear();
    let wider = sweep(&["1=1.5", "2=1.5"], &there);
    let job_count = |cluster: &Cluster| {
        cluster.perron(&["jobs", "--json"]).run().succeeds().json()["jobs"]
            .as_array()
            .unwrap()
            .len()
    };
    let interrupted = Process::start(&mut cluster.perron(&crate::words(&wider)));
    until("the sweep has submitted everything", || job_count(&cluster) == 4);
    drop(interrupted);

    cluster.add_workers(1);
    let again = cluster.perron(&crate::words(&wider)).run().succeeds().json();
    assert_eq!((job_count(&cluster), &again["scenarios"][0]), (4, &first["scenarios"][0]));
    assert_eq!(again["scenarios"][1]["status"], "infeasible");
    assert_eq!(
        cluster.listed_workers().last().unwrap()["tasks_done"],
        2,
        "only the third scenario was left to solve"
    );
    assert_eq!(std::fs::read_dir(cluster.scratch.path("data/graphs")).unwrap().count(), 1);

    perron(&crate::words(&sweep(&["1=1.5", "2=1.5"], &here))).run().succeeds();
    assert!(cluster.scratch.read("here/3.csv") == cluster.scratch.read("there/3.csv"));
    let unreachable = again["scenarios"][1]["job"].as_str().unwrap();
    cluster.perron(&["fetch", unreachable]).run().exits(3, "--epsilon lowered to");
}
