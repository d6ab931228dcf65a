//! Answers that were found without Perron.

use std::path::Path;

use serde_json::Value;

/// The P2 column of the paper's Table 1, for `--swap 1,2` on the 8-node graph.
const PAPER_P2: [f64; 20] = [
    0.6234, 0.8871, 1.0, 0.8871, 1.0, 1.3942, 1.3942, 0.6574, 0.9492, 1.0, 0.9492, 0.8712, 1.0,
    1.0, 0.8712, 1.0, 1.0, 1.0, 1.3942, 0.6574,
];

#[track_caller]
pub(crate) fn assert_paper_p2(csv: &str) {
    let weight =
        |line: &str| format!("{:.4}", line.rsplit(',').next().unwrap().parse::<f64>().unwrap());
    let weights: Vec<_> = csv.lines().skip(1).map(weight).collect();
    assert_eq!(weights, PAPER_P2.map(|weight| format!("{weight:.4}")));
}

#[track_caller]
pub(crate) fn assert_close(found: &Value, expected: f64, what: &str) {
    let found = found.as_f64().unwrap_or_else(|| panic!("{what} is {found}"));
    assert!((found - expected).abs() <= 1e-6 * expected.abs(), "{what} is {found}, not {expected}");
}

/// Checks that the JSON of `--problem all` has these six optima, each proved.
#[track_caller]
pub(crate) fn assert_optima(solved: &Value, optima: &[f64], what: &str) {
    let results = solved["results"].as_array().unwrap();
    assert_eq!(results.len(), 6);
    for (result, &optimum) in results.iter().zip(optima) {
        assert_eq!(result["status"], "optimal", "{what}: {result}");
        assert_close(&result["objective"], optimum, &format!("{what}: {}", result["problem"]));
    }
}

/// Runs the first `count` rows of `expected.csv` through `solve`, and returns how many there were.
pub(crate) fn check_expected(data: &Path, count: usize, solve: impl Fn(&[&str]) -> Value) -> usize {
    let mut table = csv::Reader::from_path(data.join("expected.csv")).unwrap();
    let check = |row: csv::StringRecord| {
        // A loaded machine must not turn a proof into a time-out.
        let mut args = vec!["solve", &row[0], "--problem", "all", "--json", "--time-limit", "600"];
        args.extend(row[1].split(' '));
        let (solved, what) = (solve(&args), args.join(" "));
        let figures: Vec<f64> = row.iter().skip(2).map(|cell| cell.parse().unwrap()).collect();
        for (field, &expected) in ["nodes", "arcs", "rho"].iter().zip(&figures) {
            assert_close(&solved[field], expected, &format!("{what}: {field}"));
        }
        assert_optima(&solved, &figures[3..], &what);
    };
    table.records().take(count).map(Result::unwrap).map(check).count()
}
