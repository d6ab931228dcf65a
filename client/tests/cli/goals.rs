//! What the commands say of goals: the summary, the JSON, and goals that are not reached.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::reference::assert_close;
use crate::support::{Cluster, Ran, Run, Scratch, eight, perron, random_graph};

/// With these bounds node 7 passes nobody.
const TIGHT: &str = "--lower 0.99 --upper 1.01";

fn solve(graph: &str, flags: &str) -> Ran {
    perron(&["solve", graph]).args(flags.split(' ')).run()
}

/// The words of the first line that begins with `start`.
#[track_caller]
fn row<'a>(text: &'a str, start: &str) -> Vec<&'a str> {
    let line = text.lines().find(|line| line.starts_with(start));
    line.unwrap_or_else(|| panic!("no {start:?} in {text}")).split_whitespace().collect()
}

fn centrality(graph: &str, flags: &[&str]) -> HashMap<String, f64> {
    let found = perron(&["centrality", graph, "--json"]).args(flags).run().succeeds().json();
    serde_json::from_value(found["centrality"].clone()).unwrap()
}

/// The rows of a file of weights that are not 1, largest change first.
fn changes(csv: &str) -> Vec<(&str, &str, f64)> {
    let rows = csv.lines().skip(1).map(|line| Vec::from_iter(line.split(',')));
    let rows = rows.map(|cells| (cells[0], cells[1], cells[2].parse::<f64>().unwrap()));
    let mut changed = Vec::from_iter(rows.filter(|row| row.2 != 1.0));
    changed.sort_by(|a, b| (b.2 - 1.0).abs().total_cmp(&(a.2 - 1.0).abs()));
    changed
}

#[test]
fn the_summary_leads_with_the_question_and_its_answer() {
    let scratch = Scratch::new();
    let out = scratch.path("weights.csv");
    let summary = solve(&eight(), &format!("--rank 7=1 --out {out}")).succeeds().stdout;
    assert!(summary.starts_with("Wanted: node 7 at rank 1 in eigenvector centrality"), "{summary}");
    let (goal, after) = (row(&summary, "7  "), centrality(&out, &["--weights", "weight"]));
    assert_eq!(goal[..5], ["7", "rank", "1", "0.1241", "5"]);
    assert!((goal[5].parse::<f64>().unwrap() - after["7"]).abs() < 1e-4, "{summary}");
    assert_eq!(goal[6..9], ["1", "5,", "2,"]);

    let written = scratch.read("weights.csv");
    let changed = changes(&written);
    let listed = Vec::from_iter(summary.lines().filter(|line| line.contains(" -> ")));
    assert!(listed[0].starts_with(&format!("{} -> {} ", changed[0].0, changed[0].1)), "{summary}");
    let more = format!("\nand {} more\n", changed.len() - listed.len());
    for part in [&more, "Others that lost most: ", "The new rho is 2.", "P2 is local: no small"] {
        assert!(summary.contains(part), "{part:?} is not in {summary}");
    }
    assert!(!summary.contains("rho 1"), "{summary}");
}

#[test]
fn a_summary_stays_short_for_all_problems_and_for_many_goals() {
    let all = solve(&eight(), "--rank 7=1 --problem all").succeeds().stdout;
    assert_eq!(row(&all, "arc to change")[4..], ["P1", "P2", "P3", "P5", "P6"]);
    assert!(all.contains("P5 and P6 are optimal: ") && all.lines().count() < 45, "{all}");

    let scratch = Scratch::new();
    let graph = random_graph(&scratch, 100, 600, 3);
    let goals = String::from_iter((0..15).map(|node| format!("--scale {node}=1.02 ")));
    let many = solve(&graph, &format!("{goals}--others free")).succeeds().stdout;
    assert!(many.starts_with("Wanted: 15 goals in") && many.contains("\nand 5 more, "), "{many}");
    assert!(many.lines().count() < 45, "{many}");
}

#[test]
fn goals_that_hold_already_change_nothing() {
    let summary = solve(&eight(), "--rank 5=1").succeeds().stdout;
    assert!(
        summary.contains("No arc has to change.") && summary.contains("P2 is optimal"),
        "{summary}"
    );
}

#[test]
fn the_json_agrees_with_the_centrality_of_the_written_weights() {
    let scratch = Scratch::new();
    let (some, out) = (scratch.write("some.csv", "6,0.07\n"), scratch.path("weights.csv"));
    let flags = format!("{some} --scale 4=1.1 --rank 7=1 --margin 0.01 --json --out {out}");
    let solved = solve(&eight(), &flags).succeeds().json();
    let settings = ["status", "others", "margin", "rho", "symmetric"].map(|field| &solved[field]);
    assert_eq!(json!(settings), json!(["solved", "free", 0.01, null, null]));
    assert!(
        solved["command"].as_str().unwrap().ends_with("--scale 4=1.1 --rank 7=1 --margin 0.01")
    );

    let (before, after) = (centrality(&eight(), &[]), centrality(&out, &["--weights", "weight"]));
    let result = &solved["results"][0];
    let lists = ["goals", "gained", "lost"].map(|list| result[list].as_array().unwrap());
    for shift in lists.into_iter().flatten() {
        let node = shift["node"].as_str().unwrap();
        for (values, value, rank) in
            [(&before, "before", "rank_before"), (&after, "achieved", "rank")]
        {
            assert_close(&shift[value], values[node], value);
            let above = values.values().filter(|&&other| other > values[node] * (1.0 + 1e-9));
            assert_eq!(shift[rank], 1 + above.count(), "{shift}");
        }
    }
    let [value, scaled, ranked] = &lists[0][..] else { panic!("{result}") };
    assert_close(&value["achieved"], 0.07, "node 6");
    assert_close(&scaled["wanted"], 1.1 * before["4"], "node 4");
    assert_eq!(
        json!([ranked["wanted_rank"], ranked["rank"], ranked["passed"]["count"]]),
        json!([1, 1, 4])
    );
    assert_eq!(ranked["passed"]["nodes"][0]["node"], "5");
    assert!(after.iter().all(|(node, value)| node == "7" || value * 1.00999 < after["7"]));
    let afresh = perron(&["centrality", &out, "--weights", "weight", "--json"]).run().json();
    assert_close(&result["rho"], afresh["rho"].as_f64().unwrap(), "rho");
}

#[test]
fn the_achieved_centrality_verifies_for_every_measure() {
    let scratch = Scratch::new();
    let graph = scratch.write("net.csv", "source,target\na,b\nb,c\nc,a\nc,d\nd,e\n");
    // With this teleport, the walk along the arcs never reaches z.
    let sourced = scratch.write("sourced.csv", scratch.read("net.csv") + "z,a\n");
    let jump = format!("--measure pagerank --teleport {}", scratch.write("jump.csv", "a,2\nb,1\n"));
    let (out, achieved) = (scratch.path("weights.csv"), scratch.path("achieved.csv"));
    for (graph, measure) in [
        (&graph, "--symmetric"),
        (&graph, "--symmetric --measure pagerank --damping 1"),
        (&graph, "--measure katz --alpha 0.2"),
        (&sourced, &jump),
    ] {
        let flags = format!("--scale d=1.1 --others free --out {out} --save-target {achieved}");
        solve(graph, &format!("{flags} {measure}")).succeeds();
        let verify = |weights: &str| {
            perron(&["verify", weights, "--target", &achieved]).args(measure.split(' ')).run()
        };
        verify(&out).succeeds();
        let start = scratch.read(if *graph == sourced { "sourced.csv" } else { "net.csv" });
        let start = start.replace('\n', ",1\n").replacen(",1", ",weight", 1);
        verify(&scratch.write("start.csv", start)).exits(1, "miss the target");
    }
}

#[test]
fn a_partial_target_verifies_with_the_others_free() {
    let scratch = Scratch::new();
    let (some, out) = (scratch.write("some.csv", "7,0.16\n4,0.08\n"), scratch.path("weights.csv"));
    solve(&eight(), &format!("{some} --others free --out {out}")).succeeds();
    let verify =
        |target: &str| perron(&["verify", &out, "--target", target, "--others", "free"]).run();
    assert!(verify(&some).succeeds().stdout.contains("at all 2 named nodes"));
    verify(&scratch.write("other.csv", "7,0.16\n4,0.09\n"))
        .exits(1, "1 of 2 named nodes; worst is node 4");
}

#[test]
fn a_symmetric_graph_has_edges() {
    let flags = "--symmetric --rank 7=1 --measure pagerank --damping 0.9";
    let summary = solve(&eight(), flags).succeeds().stdout;
    for part in ["PageRank with damping 0.9", "edge to change", " -- ", "8 nodes, 17 edges"] {
        assert!(summary.contains(part), "{part:?} is not in {summary}");
    }
    assert!(!summary.contains("->") && !summary.contains("rho"), "{summary}");
    let solved = solve(&eight(), &format!("{flags} --json")).succeeds().json();
    let fields = ["symmetric", "edges", "arcs", "measure", "damping"].map(|field| &solved[field]);
    assert_eq!(json!(fields), json!([true, 17, 34, "pagerank", 0.9]));
    assert!(solved["command"].as_str().unwrap().ends_with("--damping 0.9 --symmetric"), "{solved}");
}

#[test]
fn an_unreached_goal_says_how_far_the_node_got() {
    let scratch = Scratch::new();
    let flags = format!("--rank 7=1 {TIGHT} --json --out {}", scratch.path("weights.csv"));
    let ran = solve(&eight(), &flags).exits(3, "no proof");
    assert!(ran.stderr.starts_with("unreached: ") && ran.stderr.contains("--upper"), "{ran:#?}");
    assert!(!ran.stderr.contains("--time-limit") && !ran.stderr.contains("--locked"), "{ran:#?}");
    let (said, goal) = (row(&ran.stderr, "7  "), &ran.json()["goals"][0]);
    let achieved = goal["achieved"].as_f64().unwrap();
    assert!(
        (0.125..0.13).contains(&achieved)
            && (said[5].parse::<f64>().unwrap() - achieved).abs() < 1e-4
    );
    assert_eq!((said[6], &goal["rank"], &goal["met"]), ("5", &json!(5), &json!(false)));
    let fields = ["status", "results", "rho"].map(|field| ran.json()[field].clone());
    assert_eq!(json!(fields), json!(["unreached", [], null]));
    assert!(!std::fs::exists(scratch.path("weights.csv")).unwrap());

    solve(&eight(), &format!("--rank 7=1 {TIGHT} --time-limit 0")).exits(3, "longer --time-limit");
    solve(&eight(), &format!("--rank 5=1 {TIGHT} --margin 1")).exits(3, "a smaller --margin");
}

#[test]
fn of_several_problems_only_the_unreached_one_says_how_far_it_got() {
    let flags = format!("--rank 7=1 {TIGHT} --problem p3,p1,p2");
    solve(&eight(), &flags).exits(3, "without P3, use --problem p1,p2");
    assert!(!solve(&eight(), &format!("--rank 7=1 {TIGHT}")).stderr.contains("--problem"));

    let swept = perron(&["sweep", &eight(), "--out", "-"]).args(flags.split(' ')).run().succeeds();
    let mut table = csv::Reader::from_reader(swept.stdout.as_bytes());
    let rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    let said = rows.iter().map(|row| ["problem", "node", "rank"].map(|name| row[name].as_str()));
    assert_eq!(Vec::from_iter(said), [["p3", "7", "5"], ["p1", "", ""], ["p2", "", ""]]);
    for row in &rows {
        assert!(row["status"] == "unreached" && row["remark"].starts_with("for P3, "), "{row:?}");
    }
}

#[test]
fn a_cluster_tells_of_goals_as_an_embedded_run_does() {
    let cluster = Cluster::start(&[], 1);
    let submit = |flags: &str| {
        cluster.submit(&Vec::from_iter([eight().as_str()].into_iter().chain(flags.split(' '))))
    };
    let timeless = |text: &str| {
        let lines = text.lines().filter(|line| !line.ends_with('s') && !line.ends_with("time"));
        Vec::from_iter(lines.map(str::to_owned))
    };
    let flags = "--symmetric --rank 7=1 --problem p2,p6";
    let job = submit(flags);
    let fetched = cluster.perron(&["fetch", &job, "--wait"]).run().succeeds().stdout;
    assert_eq!(timeless(&fetched), timeless(&solve(&eight(), flags).succeeds().stdout));
    let labelled = cluster.perron(&["fetch", &job, "--json"]).run().succeeds().json();
    let (status, node) =
        (cluster.status(&job), |run: &Value| run["results"][0]["goals"][0]["node"].clone());
    assert_eq!(
        json!([node(&labelled), node(&status), status["rho"], status["others"]]),
        json!(["7", null, null, "free"])
    );
    let described = cluster.perron(&["status", &job]).run().succeeds().stdout;
    assert_eq!(row(&described, "graph")[5..], ["symmetric,", "eigenvector", "centrality"]);

    let flags = format!("--rank 7=1 {TIGHT}");
    let job = submit(&flags);
    cluster.perron(&["watch", &job]).run().exits(3, "unreached: ");
    let explained = solve(&eight(), &flags).stderr;
    cluster.perron(&["fetch", &job]).run().exits(3, &explained);
    cluster.perron(&["solve", &eight()]).args(flags.split(' ')).run().exits(3, &explained);
    assert_eq!(cluster.status(&job)["goals"][0]["rank"], 5);
    assert_eq!(row(&cluster.perron(&["jobs"]).run().succeeds().stdout, &job)[1], "unreached");
}
