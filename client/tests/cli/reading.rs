//! Other programs' files, files past the limits, and labels on a terminal.

use std::collections::HashMap;
use std::io::Write;
use std::process::Command;

use crate::support::{Run, Scratch, perron, repository, shared_data};

#[test]
fn every_saved_case_holds() {
    let Some(folder) = shared_data().map(|data| data.join("saved")) else { return };
    let mut table = csv::ReaderBuilder::new();
    let mut table = table.delimiter(b'\t').from_path(folder.join("cases.tsv")).unwrap();
    let cases: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    assert!(!cases.is_empty());
    for case in cases {
        let mut command = perron(&["centrality", &case["file"], "--json"]);
        let ran = command.args(case["flags"].split_whitespace()).current_dir(&folder).run();
        let words = &case["may_stop_naming"];
        if case["nodes"].is_empty() || (ran.code != Some(0) && !words.is_empty()) {
            ran.exits(2, words);
            continue;
        }
        let found = ran.succeeds().json();
        for figure in ["nodes", "arcs", "rho"] {
            let ratio = found[figure].as_f64().unwrap() / case[figure].parse::<f64>().unwrap();
            assert!((ratio - 1.0).abs() < 1e-7, "{figure} of {case:?}: {found}");
        }
        if !case["leader"].is_empty() {
            let values = found["centrality"].as_object().unwrap();
            let top = values[&case["leader"]].as_f64().unwrap() * (1.0 + 1e-9);
            assert!(values.values().all(|value| value.as_f64().unwrap() <= top), "{case:?}");
        }
    }
}

#[test]
fn a_hint_about_a_file_works_as_printed() {
    let scratch = Scratch::new();
    let project = "*Network a\n*Vertices 1\n*Network b\n*Vertices 2\n*Edges\n1 2\n";
    let gml = "graph [ node [ id 0 label 1 ] node [ id 1 label 0 ] edge [ source 0 target 1 ] ]";
    for (content, flags, hint, value) in [
        ("a;b;c\nb;c;a\nc;a;b\n", "", "--format adjlist", ""),
        ("a pp b\nb pp c\nc pp a\n", "", "--format sif", ""),
        ("a b -1\nb a 2\n", "--weights weight", "--negative absolute", ""),
        ("a b 1\nb a 2\nb b -1\n", "--weights weight", "--negative drop", ""),
        (",a,b,All\na,0,1,1\nb,1,0,5\nAll,1,1,9\n", "", "--keep-totals", ""),
        (project, "", "--network", "b"),
        (gml, "", "--node-key label", ""),
    ] {
        let mut command = perron(&["centrality", &scratch.write("graph", content)]);
        command.args(flags.split_whitespace()).run().exits(2, hint);
        command.args(hint.split(' ').chain(value.split_whitespace())).run().succeeds();
    }
}

/// The fuzzer made this file, on which the parquet crate panics.
#[test]
fn a_damaged_parquet_file_gets_one_plain_error() {
    let path = repository().join("client/tests/cli/damaged.parquet");
    let ran = perron(&["centrality"]).arg(path).run().exits(2, "the file is damaged");
    assert_eq!(ran.stderr.lines().count(), 1, "{ran:?}");
}

/// `oversized.py` writes the files, and the words of each one's refusal.
#[test]
fn a_file_past_a_limit_is_refused_within_512_mib() {
    let scratch = Scratch::new();
    let script = repository().join("client/tests/cli/oversized.py");
    let files = Command::new("python3").arg(script).arg(scratch.path("")).run().succeeds().json();
    let ring = scratch.write("ring.csv", "a,b\nb,a\n");
    assert!(!files.as_object().unwrap().is_empty());
    for (name, words) in files.as_object().unwrap() {
        let mut capped = Command::new("bash");
        capped.args([
            "-c",
            r#"ulimit -v 524288 && exec "$@""#,
            "bash",
            env!("CARGO_BIN_EXE_perron"),
        ]);
        // Each thread's stack and arena count against this cap, although they are hardly used.
        capped.env("RAYON_NUM_THREADS", "2").env("MALLOC_ARENA_MAX", "2");
        match name.starts_with("target") {
            true => capped.args(["solve", &ring, "--target"]),
            false => capped.arg("centrality"),
        };
        let ran = capped.arg(scratch.path(name)).run();
        ran.exits(if words.is_null() { 0 } else { 2 }, words.as_str().unwrap_or_default());
    }
}

#[test]
fn a_terminal_gets_control_characters_spelled_out() {
    let (scratch, label) = (Scratch::new(), "a\x1b[2J\u{9b}\u{202e}\x7f\nz");
    let mut graph = std::fs::File::create(scratch.path("graph.csv")).unwrap();
    write!(graph, "source,target\n\"{label}\",b\nb,\"{label}\"\n").unwrap();
    std::os::unix::fs::symlink("/dev/tty", scratch.path("tty.json")).unwrap();
    let scale = format!("{label}=2");
    for (words, spelled) in [
        (&["centrality"][..], r"a\u{1b}[2J\u{9b}\u{202e}\u{7f}\nz"),
        (&["centrality", "--json"], r"a\u001b[2J\u009b\u202e\u007f\nz"),
        (&["solve", "--scale", &scale, "--out", "-"], r"\u{7f}\nz,b"),
        (&["solve", "--scale", &scale, "--out", "/dev/tty"], r"\u{7f}\nz,b"),
        (&["solve", "--scale", &scale, "--out", "tty.json"], r"\u{9b}"),
        (&["solve", "--scale", &scale, "--report", "-"], r"\u{9b}"),
        (&["sweep", "--scale", &scale, "--out", "-"], r"\u{7f}\nz"),
        (&["sweep", "--scale", &scale], r"\u{9b}"),
    ] {
        let mut terminal = Command::new("python3");
        terminal.args(["-c", "import pty, sys; pty.spawn(sys.argv[1:])"]).env("TERM", "dumb");
        terminal.args([env!("CARGO_BIN_EXE_perron"), words[0], "graph.csv"]).args(&words[1..]);
        let shown = terminal.current_dir(scratch.path("")).run().succeeds().stdout;
        let is_raw = ["a\x1b", "\u{9b}", "\u{202e}", "\x7f"].iter().any(|raw| shown.contains(raw));
        assert!(shown.contains(spelled) && !is_raw, "{words:?}: {shown:?}");
    }
    let piped = perron(&["centrality", &scratch.path("graph.csv")]).run().succeeds();
    assert!(piped.stdout.contains(label));
}
