//! `perron sweep`, embedded.

use crate::support::{Run, Scratch, eight, perron};

#[test]
fn a_sweep_has_a_row_for_each_scenario_and_agrees_with_solve() {
    let scratch = Scratch::new();
    let scenarios =
        ["--swap", "1,2", "--scale", "4=1.5", "--epsilon", "0.001,0.8", "--problem", "p2,p5"];
    let outputs = ["--out", &scratch.path("table.csv"), "--weights-dir", &scratch.path("weights")];
    perron(&["sweep", &eight()])
        .args(scenarios)
        .args(outputs)
        .run()
        .exits(0, "scenario 2: node 2 cannot reach");

    let mut table = csv::Reader::from_path(scratch.path("table.csv")).unwrap();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    let column = |place: usize| rows.iter().map(|row| &row[place]).collect::<Vec<_>>();
    assert_eq!(column(0), ["1", "1", "2", "2", "3", "3", "4", "4"]);
    assert_eq!(column(5)[..5], ["optimal", "optimal", "infeasible", "infeasible", "optimal"]);
    assert_eq!((&rows[1][1], &rows[1][4], &rows[1][6]), ("swap 1,2", "p5", "3"));

    let alone =
        perron(&["solve", &eight(), "--scale", "4=1.5", "--problem", "p2,p5", "--out", "-"])
            .run()
            .succeeds();
    assert_eq!(scratch.read("weights/3.csv"), alone.stdout);
    assert!(!std::fs::exists(scratch.path("weights/2.csv")).unwrap());
}

#[test]
fn bad_input_stops_a_sweep_before_it_starts() {
    let ran = perron(&["sweep", &eight(), "--swap", "1,2", "--swap", "1,9"])
        .run()
        .exits(2, r#"node "9""#);
    assert_eq!(ran.stdout, "");
}
