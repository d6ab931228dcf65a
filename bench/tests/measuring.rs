//! The benchmark times the question that it is asked.

use std::process::Command;

use serde_json::{Value, json};

#[test]
fn the_timed_solve_finds_slsqps_optimum() {
    let eight = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/eight.csv");
    let scale = json!([["7", 1.2], ["5", 0.8]]);
    let asked =
        json!({"problem": "p1", "measure": "katz", "alpha": 0.2, "upper": 1.5, "scale": scale});
    let mut bench = Command::new(env!("CARGO_BIN_EXE_perron-bench"));
    let output = bench.args(["goals", eight, &asked.to_string()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!((found["objective"].as_f64().unwrap() / 3.114949 - 1.0).abs() < 0.01, "{found}");
}
