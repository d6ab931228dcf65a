//! The command claims only what is true, and its hints work as printed.

use crate::support::{Ran, Run, Scratch, eight, perron, shared_data};

fn has_notice(ran: &Ran, kind: &str) -> bool {
    ran.json()["notices"].as_array().unwrap().iter().any(|notice| notice["kind"] == kind)
}

#[test]
fn todays_own_katz_centrality_needs_no_change() {
    let (Some(data), scratch) = (shared_data(), Scratch::new()) else { return };
    let (today, weights) = (scratch.path("today.csv"), scratch.path("weights.csv"));
    for (graph, alpha) in [
        ("networks/foodweb-baydry.konect", "1e-5"),
        ("networks/foodweb-baydry.konect", "1e-14"),
        ("small/faint-arc.csv", "0.0005"),
    ] {
        let run = |args: &[&str]| {
            let katz = ["--measure", "katz", "--alpha", alpha, "--weights", "weight"];
            perron(args).args(katz).current_dir(&data).run().succeeds()
        };
        run(&["centrality", graph, "--out", &today]);
        let solved = run(&["solve", graph, &today, "--problem", "p1,p5,p6", "--json"]).json();
        for result in solved["results"].as_array().unwrap() {
            assert_eq!(result["changed_arcs"], 0, "{graph} at {alpha}: {result}");
        }
        run(&["solve", graph, &today, "--out", &weights]);
        run(&["verify", &weights, "--target", &today]);
    }
}

#[test]
fn an_ill_conditioned_centrality_is_right_or_said_not_to_be_trusted() {
    let Some(data) = shared_data() else { return };
    let run = |line: &str| {
        perron(&line.split(' ').collect::<Vec<_>>()).current_dir(&data).run().succeeds()
    };
    let found = run("centrality small/twin-cliques.csv --json");
    let is_right = [("a1", 0.000135295), ("b1", 0.0986301)].iter().all(|&(node, value)| {
        (found.json()["centrality"][node].as_f64().unwrap() / value - 1.0).abs() < 1e-5
    });
    for line in ["centrality", "solve --swap a1,b1", "sweep --scale a1=2"] {
        let ran = run(&format!("{line} small/twin-cliques.csv --json"));
        assert!(is_right || has_notice(&ran, "ill_conditioned"), "{line}: {ran:#?}");
    }
    assert!(!has_notice(&run("centrality small/ring.txt --json"), "ill_conditioned"));
}

#[test]
fn an_ill_conditioned_goal_ends_no_further_away_than_it_began() {
    let Some(data) = shared_data() else { return };
    let line = "solve small/twin-cliques.csv --scale a0=1.3 --others free --problem p1 --json";
    let found = perron(&Vec::from_iter(line.split(' '))).current_dir(data).run().json();
    let goal = match found["status"].as_str() {
        Some("unreached") => &found["goals"][0],
        _ => &found["results"][0]["goals"][0],
    };
    let growth = goal["achieved"].as_f64().unwrap() / goal["before"].as_f64().unwrap();
    assert!((0.999..1.301).contains(&growth), "{found}");
}

#[test]
fn a_bound_that_the_tolerance_can_beat_says_so() {
    let solve = |flags: &[&str]| {
        let args = ["solve", &eight(), "--swap", "1,2", "--problem", "p1,p6", "--tolerance", "0.1"];
        perron(&args).args(flags).run().succeeds()
    };
    let results = &solve(&["--json"]).json()["results"];
    assert!(results[1]["objectives"]["p1"].as_f64() < results[0]["bound"].as_f64());
    assert_eq!([0, 1].map(|place| &results[place]["bound_on"]), ["exact", "within_tolerance"]);
    assert!(solve(&[]).stdout.contains("proved for exact equations (P1, the a priori ranges)"));
}

#[test]
fn a_sweep_says_what_its_bounds_are_on() {
    let sweep = |flags: &[&str]| {
        let args = ["sweep", &eight(), "--swap", "1,2", "--problem", "p1,p6", "--tolerance", "0.1"];
        perron(&args).args(flags).run()
    };
    sweep(&[]).exits(0, "proved for exact equations (P1, the a priori ranges)");
    let table = sweep(&["--out", "-"]).succeeds().stdout;
    let last_cells: Vec<_> = table.lines().filter_map(|line| line.rsplit(',').next()).collect();
    assert_eq!(last_cells, ["bound_on", "exact", "within_tolerance"]);
}

#[test]
fn a_normalised_katz_target_is_recognised() {
    let scratch = Scratch::new();
    let rows: String = (1..=8).map(|node| format!("{node},{}\n", 0.125_f64.sqrt())).collect();
    let (target, weights) = (scratch.write("target.csv", &rows), scratch.path("weights.csv"));
    let edited = scratch.write("edited.csv", rows.replacen("0.3", "0.9", 1));
    let katz = |words: &[&str]| perron(words).args(["--measure", "katz", "--alpha", "0.2"]).run();
    katz(&["solve", &eight(), &target]).exits(3, "has length 1, like NetworkX's");
    katz(&["solve", &eight(), &edited]).exits(3, "alpha=0.2, normalized=False");
    katz(&["solve", &eight(), "--swap", "1,2", "--out", &weights]).succeeds();
    katz(&["verify", &weights, "--target", &target]).exits(1, "normalized=False");
}

#[test]
fn a_hinted_rho_works_where_a_lock_allows_only_one() {
    let scratch = Scratch::new();
    let graph = scratch.write("locked.csv", "source,target,locked\na,b,1\nb,c,0\nc,a,0\nb,a,0\n");
    for (b, rho) in [(3, "2"), (3, "0.1"), (7, "2")] {
        let target = scratch.write("target.csv", format!("a,1\nb,{b}\nc,2\n"));
        let run = |command, rho| {
            perron(&[command, &graph, "--target", &target, "--locked", "locked", "--rho", rho])
                .run()
        };
        for refused in [run("solve", rho).exits(3, "--rho"), run("sweep", rho).exits(0, "--rho")] {
            let hinted = refused.stderr.trim_end().rsplit(' ').next().unwrap().to_owned();
            perron(&["solve", &graph, &target, "--locked", "locked", "--rho", &hinted])
                .run()
                .succeeds();
        }
    }
}
