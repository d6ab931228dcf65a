//! How errors and notices name options.

use perron_core::centrality::katz;
use perron_files::{NamedOption, ReadOptions};

use crate::{assert_refused, assert_says, has_flag, options, read, weighted};

fn bracketed(option: &NamedOption) -> String {
    format!("<{option:?}>")
}

/// The refusals that no other test makes. `read` checks each for flags.
#[test]
fn no_message_names_a_flag() {
    assert!(has_flag("a loop (--keep-loops keeps loops)") && !has_flag("the node \"--giant\""));
    let plain = ReadOptions::default();
    assert_refused("from,to\na,a\n", &plain, &["a loop (`keep_loops` keeps loops)"]);
    assert_refused("%%MatrixMarket matrix\n1 2\n", &plain, &["(`format = EdgeList` reads"]);
    assert_refused("digraph {\n}\n", &plain, &["pass `format` if"]);
    let one_column = options(|o| o.source_column = Some("to".into()));
    assert_refused("from,to\na,b\n", &one_column, &["both `source_column` and `target_column`"]);
}

#[test]
fn a_label_that_looks_like_an_option_stays_text() {
    for label in ["--giant", "`giant`", "`header = true`", "{0}"] {
        let error = read(format!("{label},d\na,b\n"), &ReadOptions::default()).unwrap_err();
        let start = format!("line 1: \"{label}\" and \"d\" are on no other line");
        assert_says(&error, &[&start, ": pass `header = true` or `header = false`"]);
        let error = error.with_spelling(bracketed);
        assert_says(&error, &[&start, ": pass <Header(true)> or <Header(false)>"]);

        let network = read(format!("from,to,{label}\na,b,2\n"), &ReadOptions::default()).unwrap();
        let notice = network.notices()[0].describe(bracketed);
        assert_says(&notice, &[&format!("in \"{label}\":"), &format!("<Weights({label:?})>")]);
    }
}

#[test]
fn a_network_remembers_its_spelling() {
    for table in ["from,to\na,b\n", "from,to\na,b\nb,a\nb,c\n"] {
        let network = read(table, &ReadOptions::default()).unwrap().with_spelling(bracketed);
        let error = network.require_strongly_connected().unwrap_err();
        assert_says(&error, &["<Giant>", "<Katz { alpha: 0.1 }>"]);
    }
}

#[test]
fn the_suggested_alpha_gives_a_centrality() {
    for weight in ["1e-100", "0.003", "0.25", "1", "5", "77777", "1e100"] {
        for arcs in [&["a,b", "b,c", "a,c"][..], &["a,b", "b,a", "c,a", "c,b"]] {
            let rows: String = arcs.iter().map(|arc| format!("{arc},{weight}\n")).collect();
            let table = format!("from,to,weight\n{rows}");
            let network = read(&table, &weighted()).unwrap();
            let message = network.require_strongly_connected().unwrap_err().to_string();
            let alpha = message.split_once("alpha = ").unwrap().1.split(' ').next().unwrap();
            let weights = network.network().columns().weights.as_deref();
            let values = katz(network.graph(), weights, alpha.parse().unwrap()).unwrap();
            let largest = values.into_iter().fold(0.0, f64::max);
            assert!((1.05..=2.0).contains(&largest), "{largest}: {message}");

            let giant = options(|o| (o.giant, o.weights) = (true, Some("weight".into())));
            if let Err(error) = read(&table, &giant) {
                assert_says(&error, &[&message]);
            }
        }
    }
}
