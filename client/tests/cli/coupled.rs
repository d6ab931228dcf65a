//! Whole targets with `--symmetric`, and under PageRank.

use serde_json::{Value, json};

use crate::support::{Ran, Run, Scratch, eight, perron, shared_data};

const PAW: &str = "source,target\na,b\nb,c\nc,a\nc,d\n";

fn solve(graph: &str, flags: &str) -> Ran {
    perron(&["solve", graph]).args(flags.split(' ')).run()
}

/// Checks the rows of `expected-coupled.csv` that `is_chosen` takes, and returns their number.
fn check_references(is_chosen: fn(&str) -> bool) -> Option<usize> {
    let data = shared_data()?;
    let mut table = csv::Reader::from_path(data.join("expected-coupled.csv")).unwrap();
    let check = |row: csv::StringRecord| {
        let optima: Vec<_> = row.iter().skip(5).map(|cell| cell.parse::<f64>().ok()).collect();
        // P1 to P4 are proved also where the reference has no value.
        let asked = (1..=6).filter(|&number| number <= 4 || optima[number - 1].is_some());
        let problems: Vec<_> = asked.clone().map(|number| format!("p{number}")).collect();
        let mut command = perron(&["solve", &row[0], "--json", "--time-limit", "600"]);
        command.args(row[1].split(' ')).args(["--problem", &problems.join(",")]);
        let (ran, what) = (command.current_dir(&data).run(), format!("{} {}", &row[0], &row[1]));
        let said = ran.exits(if &row[4] == "solved" { 0 } else { 3 }, "").json();
        let weights = said.get("edges").unwrap_or(&said["arcs"]);
        let size = [&said["nodes"], weights].map(Value::to_string);
        assert_eq!((&said["status"], size), (&json!(row[4]), [&row[2], &row[3]].map(String::from)));
        for (result, number) in said["results"].as_array().unwrap().iter().zip(asked) {
            assert_eq!(result["status"], "optimal", "{what}: {result}");
            let found = result["objective"].as_f64().unwrap();
            let is_near = |expected: f64| (found - expected).abs() <= 1e-6 * expected;
            assert!(optima[number - 1].is_none_or(is_near), "{what}: {result}");
        }
    };
    Some(table.records().map(Result::unwrap).filter(|row| is_chosen(&row[0])).map(check).count())
}

#[test]
fn every_reference_row_of_the_large_networks_holds() {
    assert!(check_references(|graph| graph.ends_with(".gz")).is_none_or(|rows| rows >= 4));
}

#[test]
fn every_other_reference_row_holds() {
    assert!(check_references(|graph| !graph.ends_with(".gz")).is_none_or(|rows| rows >= 14));
}

#[test]
fn the_summary_speaks_of_edges_and_lists_each_once() {
    let scratch = Scratch::new();
    let graph = scratch.write("paw.csv", PAW);
    let said = solve(&graph, "--symmetric --scale d=1.1 --problem all").succeeds().stdout;
    assert!(said.starts_with("4 nodes, 4 edges, rho "), "{said}");
    assert_eq!(said.matches(" -- ").count(), 4, "{said}");
    assert!(said.contains("changed edges") && !said.contains("arc"), "{said}");
}

#[test]
fn pagerank_keeps_totals_and_says_that_its_cost_is_constant() {
    let ran = solve(&eight(), "--measure pagerank --swap 1,2 --problem p1,p4 --json");
    let said = ran.exits(0, "P4 gives those of P1").json();
    let [p1, p4] = [0, 1].map(|place| &said["results"][place]);
    assert_eq!((&p4["objectives"], &p4["status"]), (&p1["objectives"], &json!("optimal")));
    assert_eq!(
        json!([p4["bound_on"], said["notices"][0]["kind"]]),
        json!(["same_centrality", "constant_cost"])
    );
}

#[test]
fn a_shortfall_names_its_nodes_and_amounts() {
    let scratch = Scratch::new();
    let graph = scratch.write("stars.csv", format!("{PAW}c,e\n"));
    let target = scratch.write("target.csv", "node,centrality\na,2\nb,2\nc,2\nd,1.5\ne,1.5\n");
    let ran = solve(&graph, &format!("--symmetric --target {target} --rho 81 --json"));
    // With a sum of 9, node j asks c_j². The hub has 4, less two floors of 0.004/81.
    let ran = ran.exits(
        3,
        "nodes d and e together ask for 4.5, but their one neighbour can give at most 4\n",
    );
    assert!(ran.stderr.contains("--others free"), "{ran:?}");
    let shortfall = &ran.json()["infeasibility"]["shortfall"];
    assert_eq!(
        json!([shortfall["nodes"]["count"], shortfall["neighbours"]["largest"][0]["node"]]),
        json!([2, "c"])
    );
    let given = shortfall["neighbours"]["total"].as_f64().unwrap();
    assert!((given - (4.0 - 0.008 / 81.0)).abs() < 1e-12, "{given}");
}

#[test]
fn the_hint_for_a_bipartite_graph_works_as_printed() {
    let scratch = Scratch::new();
    let graph = scratch.write("square.csv", "source,target\na,b\nb,c\nc,d\nd,a\n");
    let ran = solve(&graph, "--symmetric --scale a=1.2").exits(3, "the graph is bipartite");
    assert!(ran.stderr.contains("one side, nodes a and c,"), "{ran:?}");
    let factor = ran.stderr.split("asks more by ").nth(1).unwrap().split(',').next().unwrap();
    solve(&graph, &format!("--symmetric --scale a=1.2 --scale a={factor} --scale c={factor}"))
        .succeeds();
}

#[test]
fn a_rounded_target_on_a_tree_points_to_the_tolerance() {
    let scratch = Scratch::new();
    let graph = scratch.write("path.csv", "source,target\na,b\nb,c\n");
    let target = scratch.write("target.csv", "node,centrality\na,0.2929\nb,0.4142\nc,0.2929\n");
    let flags = format!("--symmetric --target {target}");
    solve(&graph, &flags).exits(3, "raise --tolerance");
    solve(&graph, &format!("{flags} --tolerance 1e-3")).succeeds();
    assert!(!solve(&graph, "--symmetric --scale a=2").stderr.contains("--tolerance"));
}

#[test]
fn floors_that_are_too_high_get_a_remedy_that_works() {
    let scratch = Scratch::new();
    let graph = scratch.write("paw.csv", PAW);
    let flags = "--symmetric --scale d=0.5";
    let ran = solve(&graph, &format!("{flags} --epsilon 0.9")).exits(3, "bounds of its edges");
    let epsilon = ran.stderr.split("--epsilon lowered to ").nth(1).unwrap();
    let epsilon = epsilon.split([',', '\n']).next().unwrap();
    solve(&graph, &format!("{flags} --epsilon {epsilon}")).succeeds();
}

#[test]
fn the_value_that_stretches_the_range_is_blamed() {
    let scratch = Scratch::new();
    let graph = scratch.write("paw.csv", PAW);
    for value in ["1e200", "1e-200"] {
        let target = scratch.write("target.csv", format!("a,1\nb,{value}\nc,2\nd,1\n"));
        let ran = solve(&graph, &format!("--symmetric --target {target}"));
        ran.exits(2, &format!("node b is {value}, too extreme"));
    }
}

#[test]
fn a_katz_target_close_to_one_is_not_refused_for_its_rounding() {
    let (scratch, katz) = (Scratch::new(), "--weights w --symmetric --measure katz --alpha 0.1");
    let path =
        |name, first| scratch.write(name, format!("source,target,w\na,b,{first}\nb,c,1e-9\n"));
    let (before, after) = (path("before.csv", "1e-9"), path("after.csv", "1.7e-9"));
    let target = perron(&["centrality", &after]).args(katz.split(' ')).run().succeeds().stdout;
    let (target, out) = (scratch.write("target.csv", target), scratch.path("out.csv"));
    let flags = format!("{katz} --target {target} --problem p1 --json --out {out}");
    let change = solve(&before, &flags).succeeds().json()["results"][0]["objective"].as_f64();
    assert!((change.unwrap() / 7e-10 - 1.0).abs() < 1e-4, "{change:?}");
    perron(&["verify", &out, "--target", &target]).args(katz.split(' ').skip(2)).run().succeeds();
}

#[test]
fn a_walk_with_several_stationary_distributions_is_refused() {
    let scratch = Scratch::new();
    let graph = scratch.write("apart.csv", "source,target\na,b\nb,a\nc,d\nd,c\n");
    solve(&graph, "--measure pagerank --target uniform").succeeds();
    solve(&graph, "--measure pagerank --target uniform --damping 1").exits(2, "lower --damping");
}

#[test]
fn a_sweep_has_the_objectives_of_single_runs_and_explains_the_rest() {
    let scratch = Scratch::new();
    let graph = scratch.write("paw.csv", PAW);
    let mut sweep = perron(&["sweep", &graph, "--symmetric", "--problem", "p1,p6", "--out", "-"]);
    let table = sweep.args(["--scale", "d=1.1", "--scale", "d=9"]).run().succeeds().stdout;
    let rows = csv::Reader::from_reader(table.as_bytes()).into_records();
    let rows: Vec<_> = rows.map(Result::unwrap).collect();
    let alone = solve(&graph, "--symmetric --scale d=1.1 --problem p1,p6 --json").succeeds().json();
    for (row, result) in rows.iter().zip(alone["results"].as_array().unwrap()) {
        assert_eq!([&row[5], &row[6]], ["optimal", &result["objective"].to_string()]);
    }
    assert!(&rows[2][5] == "infeasible" && rows[2][14].starts_with("node d asks for"), "{table}");
}
