//! Known answers.

use serde_json::Value;

use crate::support::reference::{assert_close, assert_optima, assert_paper_p2, check_expected};
use crate::support::{Ran, Run, eight, perron, shared_data};

#[test]
fn every_reference_optimum_holds() {
    let Some(data) = shared_data() else { return };
    let rows = check_expected(&data, usize::MAX, |args| {
        perron(args).current_dir(&data).run().succeeds().json()
    });
    assert!(rows >= 33);
}

#[test]
fn p2_gives_the_papers_weights() {
    assert_paper_p2(
        &perron(&["solve", &eight(), "--swap", "1,2", "--out", "-"]).run().succeeds().stdout,
    );
}

fn all_on_eight(flags: &[&str]) -> Value {
    perron(&["solve", &eight(), "--swap", "1,2", "--problem", "all", "--json"])
        .args(flags)
        .run()
        .succeeds()
        .json()
}

#[test]
fn the_papers_example_holds_under_bounds_katz_and_big_m() {
    let bounded = all_on_eight(&["--lower", "0.5", "--upper", "1.5"]);
    assert_optima(&bounded, &[2.7279476, 0.9066827, 0.3942096, 17.8085725, 4.0, 8.0], "bounds");
    let katz = all_on_eight(&["--measure", "katz", "--alpha", "0.2"]);
    assert_optima(&katz, &[2.3538903, 0.7751355, 0.4290747, 17.2491844, 3.0, 6.0], "Katz");
    assert!(katz["results"][0]["a_priori"].is_null(), "the paper's bounds are not about Katz");
    let big_m = all_on_eight(&["--p5-model", "big-m"]);
    assert_optima(&big_m, &[2.678436, 0.9066827, 0.3942096, 15.6856158, 3.0, 6.0], "big-M");
}

#[test]
fn an_infeasible_target_is_explained_and_the_remedies_work() {
    let solve = |flags: &[&str]| perron(&["solve", &eight(), "--swap", "1,2"]).args(flags).run();
    let refused = solve(&["--epsilon", "0.8", "--json"]).exits(3, "node 2 cannot reach");
    let why = &refused.json()["infeasibility"];
    assert_eq!((&why["node_count"], &why["nodes"][0]["node"]), (&1.into(), &"2".into()));
    assert_close(&why["largest_epsilon"], 0.6453233, "epsilon");
    assert_close(&why["smallest_rho"], 3.144745, "rho");

    refused.exits(3, "--epsilon lowered to 0.6453233, or with --rho raised to 3.144745");
    solve(&["--epsilon", "0.6453233"]).succeeds();
    solve(&["--epsilon", "0.8", "--rho", "3.144745"]).succeeds();
    solve(&["--upper", "1.1"]).exits(3, "most possible");
}

/// Runs a command in the public data's folder.
fn on_shared(check: impl FnOnce(&dyn Fn(&str) -> Ran)) {
    if let Some(data) = shared_data() {
        check(&|line| perron(&line.split(' ').collect::<Vec<_>>()).current_dir(&data).run());
    }
}

#[test]
fn known_centralities_hold() {
    on_shared(|run| {
        let centrality = |args: &str| run(&format!("centrality {args} --json")).succeeds().json();
        for (args, rho) in [
            ("small/periodic.csv", std::f64::consts::SQRT_2),
            ("small/direction.csv", 1.39533699),
            ("small/edges-key.json", 1.32471796),
            ("small/labels.csv", 1.19071271),
            ("networks/foodweb-baydry.konect --giant", 11.011841603),
            ("networks/soc-sign-bitcoinalpha.csv.gz --giant", 41.311461803),
        ] {
            assert_close(&centrality(args)["rho"], rho, args);
        }
        assert!(
            (centrality("small/ring.txt")["rho"].as_f64().unwrap() - 1.000962026382758).abs()
                < 1e-12
        );
        assert_eq!(centrality("small/labels.csv")["nodes"], 7);
        for (file, values) in [
            ("small/periodic.csv", &[("a", 0.29289322), ("b", 0.41421356), ("c", 0.29289322)][..]),
            (
                "small/direction.csv",
                &[("1", 0.23029258), ("2", 0.16504442), ("3", 0.32133575), ("4", 0.28332725)],
            ),
        ] {
            let found = centrality(file);
            values
                .iter()
                .for_each(|&(node, value)| assert_close(&found["centrality"][node], value, file));
        }
    });
}

#[test]
fn troublesome_graphs_are_refused_for_their_reason() {
    on_shared(|run| {
        run("centrality small/underflow.txt").exits(1, "underflows");
        run("solve small/underflow.txt --swap 1,2").exits(1, "underflows");
        run("solve small/underflow.txt --target uniform --rho 10 --problem all").succeeds();

        run("centrality small/acyclic.csv").exits(2, "no cycle");
        run("centrality small/acyclic.csv --giant").exits(2, "no cycle");
        run("solve small/acyclic.csv --measure katz --alpha 0.5 --scale d=1.1 --problem all")
            .succeeds();

        run("centrality small/two-equal-parts.csv")
            .exits(2, "not strongly connected")
            .exits(2, "--giant");
        run("centrality small/two-equal-parts.csv --giant").exits(0, "tie");
        run("centrality small/nan-weight.csv --weights weight").exits(2, "line 3");
    });
}
