//! Files as pandas, NetworkX, igraph, SciPy, openpyxl, DuckDB and Polars write them. `written.py`
//! makes them, and says what each must give.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use perron_core::ArcColumns;
use perron_files::{LabelledNetwork, ReadOptions, read_graph, read_target};
use serde::Deserialize;
use serde_json::Value;
use tempfile::TempDir;

use crate::{Arc, arcs, assert_names_no_flag, notices};

#[derive(Deserialize)]
struct Case {
    path: PathBuf,
    options: BTreeMap<String, Value>,
    /// The arcs and a notice, or the words of a refusal, or a target's values.
    arcs: Option<Vec<Arc>>,
    notice: Option<String>,
    words: Option<Vec<String>>,
    target: Option<Vec<f64>>,
}

impl Case {
    fn options(&self) -> ReadOptions {
        let mut o = ReadOptions::default();
        for (name, value) in &self.options {
            let text = value.as_str().map(str::to_owned);
            let word = value.as_str().unwrap_or_default();
            match name.as_str() {
                "weights" => o.weights = text,
                "source_column" => o.source_column = text,
                "target_column" => o.target_column = text,
                "node_key" => o.node_key = text,
                "sheet" => o.sheet = text,
                "target_sheet" => o.target_sheet = text,
                "member" => o.member = text,
                "header" => o.header = value.as_bool(),
                "directed" => o.directed = value.as_bool(),
                "format" => o.format = Some(word.parse().unwrap()),
                "decimal" => o.decimal = Some(word.parse().unwrap()),
                "negative" => o.negative = Some(word.parse().unwrap()),
                _ => panic!("there is no option {name}"),
            }
        }
        o
    }

    /// What is wrong, if anything is.
    fn fault(&self) -> Option<String> {
        if let Some(expected) = &self.target {
            let labels = (0..expected.len()).map(|node| format!("Bay {node}"));
            let network = LabelledNetwork::new(labels, vec![0], vec![1], ArcColumns::default());
            let read = read_target(&self.path, &network.unwrap(), &self.options());
            let is_right = read.as_ref().is_ok_and(|(values, _)| values == expected);
            return (!is_right).then(|| format!("{read:?}"));
        }
        let read = read_graph(&self.path, &self.options());
        assert_names_no_flag(read.as_ref());
        let sorted = |mut arcs: Vec<Arc>| {
            arcs.sort_by(|a, b| a.partial_cmp(b).unwrap());
            arcs
        };
        match read {
            Err(error) => {
                let message = error.to_string();
                let has_all = |words: &Vec<String>| words.iter().all(|word| message.contains(word));
                (!self.words.as_ref().is_some_and(has_all)).then_some(message)
            }
            Ok(network) => {
                let (found, kinds) = (sorted(arcs(&network)), notices(&network));
                let is_right = self.arcs.clone().map(sorted).as_ref() == Some(&found)
                    && self.notice.as_deref().is_none_or(|kind| kinds.contains(&kind));
                (!is_right).then(|| format!("read as {:?}… with {kinds:?}", found[0]))
            }
        }
    }
}

fn check(nodes: usize, arcs: usize) {
    let folder = TempDir::new().unwrap();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/written.py");
    let mut python = Command::new("python3");
    python.arg(script).arg(folder.path()).args([nodes, arcs].map(|count| count.to_string()));
    let output = python.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let cases: Vec<Case> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(!cases.is_empty());
    let describe = |case: &Case| {
        let name = case.path.file_name()?.display();
        Some(format!("{name} with {:?}: {}", case.options, case.fault()?))
    };
    let faults: Vec<String> = cases.iter().filter_map(describe).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_small_network_reads_alike_from_every_tool() {
    check(6, 14);
}

/// It has more rows than the layout is told from, and they are sorted.
#[test]
fn a_long_one_does_too() {
    check(60, 1200);
}
