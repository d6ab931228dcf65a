//! Answers to goals that SciPy's SLSQP found, from four starts.

use crate::support::{Run, perron, shared_data};

/// The references are local optima, so any smaller objective is right too.
const ALLOWED_RATIO: f64 = 1.01;

#[test]
fn every_reference_for_goals_is_met_within_a_percent_or_beaten() {
    let Some(data) = shared_data() else { return };
    let mut table = csv::Reader::from_path(data.join("expected-goals.csv")).unwrap();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert!(rows.len() >= 27);

    let mut misses = Vec::new();
    for row in &rows {
        let mut args = vec!["solve", &row[0], "--problem", "p1,p2,p3", "--json"];
        args.extend(row[1].split(' '));
        let solved = perron(&args).current_dir(&data).run().succeeds().json();
        for (place, reference) in row.iter().skip(2).enumerate() {
            let result = &solved["results"][place];
            let ratio = result["objective"].as_f64().unwrap() / reference.parse::<f64>().unwrap();
            if ratio > ALLOWED_RATIO || result["status"] != "local" {
                let (line, problem, status) = (&row[1], &result["problem"], &result["status"]);
                misses.push(format!("{} {line}: {problem} is {status} at {ratio:.4}x", &row[0]));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
