//! What the commands write, and that they agree with each other.

use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::reference::assert_close;
use crate::support::{Process, Run, Scratch, eight, eventually, hard_p5, perron, random_graph};

#[test]
fn the_summary_of_all_problems_has_the_weights_and_the_papers_table() {
    let ran = perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all"]).run().succeeds();
    let row = |start: &str| {
        ran.stdout
            .lines()
            .find(|line| line.starts_with(start))
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
    };
    assert_eq!(row("2 -> 6")[3..], ["1.3942"; 6]);
    assert_eq!((row("P2 squared change")[4], row("P5 changed nodes")[7]), ("0.9066827", "3"));
    assert_eq!(ran.stderr, "", "there are no progress bars off a terminal");
}

#[test]
fn written_weights_verify_and_have_the_target_as_their_centrality() {
    let scratch = Scratch::new();
    let (graph, weights, target) = (
        random_graph(&scratch, 40, 200, 1),
        scratch.path("weights.csv"),
        scratch.path("target.csv"),
    );
    for measure in [&[][..], &["--measure", "katz", "--alpha", "0.1"]] {
        let outputs = ["--out", &weights, "--save-target", &target];
        perron(&["solve", &graph, "--scale", "3=1.3", "--problem", "all"])
            .args(outputs)
            .args(measure)
            .run()
            .succeeds();
        assert!(scratch.read("weights.csv").starts_with("source,target,p1,p2,p3,p4,p5,p6\n0,1,"));

        let wanted = scratch.read("target.csv");
        let wanted: Vec<_> =
            wanted.lines().skip(1).map(|line| line.split_once(',').unwrap()).collect();
        let scale = if measure.is_empty() {
            wanted.iter().map(|(_, value)| value.parse::<f64>().unwrap()).sum()
        } else {
            1.0
        };
        for column in ["p1", "p2", "p3", "p4", "p5", "p6"] {
            perron(&["verify", &weights, "--weights", column, "--target", &target])
                .args(measure)
                .run()
                .succeeds();
            let found = perron(&["centrality", &weights, "--weights", column, "--json"])
                .args(measure)
                .run()
                .succeeds()
                .json();
            for (node, value) in &wanted {
                assert_close(
                    &found["centrality"][node],
                    value.parse::<f64>().unwrap() / scale,
                    column,
                );
            }
        }
    }
}

#[test]
fn verify_names_the_node_of_a_wrong_weight() {
    let scratch = Scratch::new();
    let (weights, target) = (scratch.path("weights.csv"), scratch.path("target.csv"));
    perron(&["solve", &eight(), "--swap", "1,2", "--out", &weights, "--save-target", &target])
        .run()
        .succeeds();
    perron(&["verify", &weights, "--target", &target, "--rho", "3"]).run().exits(1, "8 of 8 nodes");

    let spoil = |line: &str| {
        if line.starts_with("5,4,") { "5,4,1.000001\n".to_owned() } else { format!("{line}\n") }
    };
    let spoilt = scratch
        .write("spoilt.csv", scratch.read("weights.csv").lines().map(spoil).collect::<String>());
    let verdict = perron(&["verify", &spoilt, "--target", &target, "--json"])
        .run()
        .exits(1, "1 of 8 nodes; worst is node 4")
        .json();
    assert_eq!(verdict["verified"], false);
}

#[test]
fn todays_centrality_is_a_target_that_changes_nothing() {
    let scratch = Scratch::new();
    let (graph, today) = (random_graph(&scratch, 300, 2000, 2), scratch.path("today.csv"));
    perron(&["centrality", &graph, "--out", &today]).run().succeeds();
    let solved = perron(&["solve", &graph, "--target", &today, "--problem", "p1,p5", "--json"])
        .run()
        .succeeds()
        .json();
    assert!(
        solved["results"].as_array().unwrap().iter().all(|result| result["changed_arcs"] == 0),
        "{solved}"
    );
}

#[test]
fn costs_locks_and_caps_shape_the_answer() {
    let scratch = Scratch::new();
    let graph = scratch.write(
        "graph.csv",
        "source,target,cost,cap,fixed\na,c,5,,no\nb,c,1,1.5,no\nc,a,1,,no\nc,b,1,,no\na,b,1,,yes\n",
    );
    let flags = [
        "--target", "uniform", "--rho", "2", "--costs", "cost", "--upper", "cap", "--locked",
        "fixed",
    ];
    let weights = perron(&["solve", &graph, "--problem", "cost", "--out", "-"])
        .args(flags)
        .run()
        .succeeds()
        .stdout;
    let weights: Vec<f64> = weights
        .lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect();
    assert_eq!(weights, [0.5, 1.5, 2.0, 1.0, 1.0]);
}

#[test]
fn p5_at_its_time_limit_gives_its_best_answer_and_bound() {
    let scratch = Scratch::new();
    for limit in ["0", "0.5"] {
        let solved =
            perron(&["solve", "--json"]).args(hard_p5(&scratch, limit)).run().succeeds().json();
        let result = &solved["results"][0];
        assert_eq!(result["status"], "feasible");
        assert!(
            result["bound"].as_u64() < result["objective"].as_u64()
                && result["residual"].as_f64() <= Some(1e-9)
        );
    }
}

#[test]
fn either_model_is_exported() {
    let scratch = Scratch::new();
    for (model, has_weights) in [("covering", false), ("big-m", true)] {
        perron(&[
            "solve",
            &eight(),
            "--swap",
            "1,2",
            "--p5-model",
            model,
            "--export-model",
            &scratch.path("p5.mps"),
        ])
        .run()
        .succeeds();
        let mps = scratch.read("p5.mps");
        assert!(
            mps.contains(" x0 ")
                && mps.trim_end().ends_with("ENDATA")
                && mps.contains(" w0 ") == has_weights,
            "{mps}"
        );
    }
}

#[test]
fn a_failed_run_spoils_no_file() {
    let scratch = Scratch::new();
    let out = scratch.write("weights.csv", "precious");
    perron(&["solve", &eight(), "--swap", "1,2", "--epsilon", "0.8", "--out", &out])
        .run()
        .exits(3, "infeasible");
    assert_eq!(scratch.read("weights.csv"), "precious");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let graph = eight();
    for args in [
        &["solve", &graph, "--swap", "1,2"][..],
        &["solve", &graph, "--swap", "1,2", "--out", "-"],
        &["centrality", &graph],
        &["completions", "bash"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            perron(args).stdout(Stdio::from(writer)).run().succeeds().stderr,
            "",
            "{args:?}"
        );
    }
}

#[test]
fn p5_keeps_its_best_answer_when_highs_is_killed() {
    let scratch = Scratch::new();
    let mut solve = Process::start(
        perron(&["solve", "--json", "--p5-model", "big-m"]).args(hard_p5(&scratch, "600")),
    );
    let highs = eventually("HiGHS runs", || solve.children().pop());
    kill_process(Pid::from_raw(highs as i32).unwrap(), Signal::KILL).unwrap();
    assert_eq!(solve.wait().exits(0, "stopped early").json()["results"][0]["status"], "feasible");
}

#[test]
fn big_m_is_right_where_its_own_bounds_are_not() {
    let scratch = Scratch::new();
    for seed in 0..30 {
        let (graph, mut rng) =
            (random_graph(&scratch, 40, 160, seed), fastrand::Rng::with_seed(seed));
        let line = |node| format!("{node},{:e}\n", 10_f64.powf(-9.0 * rng.f64()));
        let target = scratch.write("target.csv", (0..40).map(line).collect::<String>());
        let flags =
            ["--rho", "10000", "--epsilon", "1e-15", "--problem", "p5", "--json", "--p5-model"];
        let [covering, big_m] = ["covering", "big-m"].map(|model| {
            let solved =
                perron(&["solve", &graph, &target]).args(flags).arg(model).run().succeeds().json();
            ["objective", "bound"].map(|field| solved["results"][0][field].as_u64())
        });
        assert_eq!(big_m, covering, "seed {seed}");
    }
}
