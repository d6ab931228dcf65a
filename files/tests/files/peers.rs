//! Agreement with NetworkX, igraph and SciPy, and with what is known of the public networks.

use std::path::{Path, PathBuf};
use std::process::Command;

use perron_core::{DEFAULT_SHARD_ARCS, Instance, Measure, Problem, Settings};
use perron_files::{FileErrorKind, ReadOptions, csv_cell, read_graph, write_weights};
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use crate::symmetric::edges;
use crate::{Arc, arcs, assert_says, options, public_data, read};

fn ask_peers<T: DeserializeOwned>(command: &str, paths: &[PathBuf]) -> Vec<T> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/peers.py");
    let output = Command::new("python3").arg(script).arg(command).args(paths).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<T> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(answers.len(), paths.len());
    answers
}

#[test]
fn peers_find_the_target_centrality_in_each_written_format() {
    let table = "source,target\n007,7\n7,\"Smith, J.\"\n\"Smith, J.\",NA\nNA,=1+1\n=1+1,<b>x</b>\n\
                 <b>x</b>,Zoë\nZoë,007\n7,007\nNA,7\n";
    let network = read(table, &ReadOptions::default()).unwrap();
    let target = vec![3.0, 1.0, 4.0, 1.5, 9.0, 2.0, 6.0];
    let settings = Settings::new(Measure::Eigenvector { rho: 2.0 });
    let instance = Instance::new(network.network().clone(), target.clone(), settings).unwrap();
    let weights = instance.solve(Problem::P2.rule().unwrap(), DEFAULT_SHARD_ARCS);
    let weights = network.order().to_given_order(weights);

    let folder = TempDir::new().unwrap();
    let extensions = ["csv", "parquet", "graphml", "gexf", "json", "mtx"];
    let paths = extensions.map(|extension| folder.path().join(format!("weights.{extension}")));
    paths.iter().for_each(|path| write_weights(path, &network, &[("weight", &weights)]).unwrap());
    let answers: Vec<(Vec<String>, Vec<Vec<f64>>)> = ask_peers("centralities", &paths);
    for (extension, (labels, centralities)) in extensions.into_iter().zip(answers) {
        let expected = network.labels().enumerate().map(|(node, label)| match extension {
            "mtx" => (node + 1).to_string(),
            "csv" => csv_cell(label).trim_matches('"').to_owned(),
            _ => label.to_owned(),
        });
        assert_eq!(labels, expected.collect::<Vec<_>>());
        for centrality in centralities {
            let scale = target[0] / centrality[0];
            let is_near =
                |(found, wanted): (&f64, &f64)| (found * scale / wanted - 1.0).abs() < 1e-9;
            assert!(centrality.iter().zip(&target).all(is_near), "{extension}: {centrality:?}");
        }
    }
}

#[test]
fn peers_find_each_edge_once_in_each_written_format() {
    let table = "source,target,weight\n1,2,0.5\n3,2,2\n2,1,0.5\n3,3,4\n1,4,7\n4,3,1.25\n";
    let reading =
        options(|o| (o.symmetric, o.keep_loops, o.weights) = (true, true, Some("weight".into())));
    let network = read(table, &reading).unwrap();
    let weights = Vec::from_iter(arcs(&network).into_iter().map(|arc| arc.2));
    let folder = TempDir::new().unwrap();
    let extensions = ["csv", "parquet", "graphml", "gexf", "json", "mtx"];
    let paths = extensions.map(|extension| folder.path().join(format!("weights.{extension}")));
    paths.iter().for_each(|path| write_weights(path, &network, &[("weight", &weights)]).unwrap());
    assert_eq!(network.link_count(), 5);
    for (path, found) in paths.iter().zip(ask_peers::<Vec<Arc>>("edges", &paths)) {
        assert_eq!(found, edges(&network), "{}", path.display());
    }
    let matrix = std::fs::read_to_string(&paths[5]).unwrap();
    assert!(matrix.ends_with("4 4 5\n2 1 0.5\n3 2 2.0\n3 3 4.0\n4 1 7.0\n4 3 1.25\n"), "{matrix}");
}

#[test]
fn public_undirected_networks_have_the_edges_that_networkx_finds() {
    let Some(data) = public_data() else { return };
    let names = ["undirected/dolphins.gml", "undirected/CA-GrQc.txt.gz", "samples/karate.mtx"];
    let paths = names.map(|name| data.join(name));
    let reading = options(|o| (o.symmetric, o.keep_loops) = (true, true));
    for (path, expected) in paths.iter().zip(ask_peers::<Vec<Arc>>("edges", &paths)) {
        assert!(edges(&read_graph(path, &reading).unwrap()) == expected, "{}", path.display());
    }
}

#[test]
fn public_files_are_read_as_their_own_tools_read_them() {
    let Some(data) = public_data() else { return };
    let folders = ["samples", "networks", "paper"].map(|name| data.join(name).read_dir().unwrap());
    let mut paths: Vec<PathBuf> =
        folders.into_iter().flatten().map(|f| f.unwrap().path()).collect();
    // NetworkX takes too long over this one. Its size is checked below.
    paths.retain(|path| !path.ends_with("soc-Slashdot0902.txt.gz"));
    let answers: Vec<(Vec<String>, Vec<Arc>)> = ask_peers("describe", &paths);

    for (path, (mut labels, mut expected)) in paths.iter().zip(answers) {
        let mut options = options(|o| o.keep_loops = true);
        if path.ends_with("networkx_force.json") {
            assert_says(&read_graph(path, &options).unwrap_err(), &["`directed = false`"]);
            options.directed = Some(false);
        }
        let name = path.file_name().unwrap().to_string_lossy();
        let column = if name.starts_with("celegans") { "value" } else { "weight" };
        let mut with_weights = options.clone();
        with_weights.weights = Some(column.into());
        let network = read_graph(path, &with_weights).unwrap_or_else(|error| {
            match error.kind() {
                FileErrorKind::BadValue => {
                    assert!(expected.iter().any(|arc| arc.2 <= 0.0), "{error}")
                }
                kind => assert_eq!(kind, FileErrorKind::MissingColumn, "{error}"),
            }
            let has_weights = expected.iter().any(|arc| arc.2.fract() != 0.0);
            assert!(!has_weights || error.kind() == FileErrorKind::BadValue, "{error}");
            expected.iter_mut().for_each(|arc| arc.2 = 1.0);
            read_graph(path, &options).unwrap()
        });
        let (mut found_labels, mut found) = (network.labels().collect::<Vec<_>>(), arcs(&network));
        labels.sort();
        found_labels.sort();
        assert!(found_labels == labels, "{name}: the nodes differ");
        for arcs in [&mut found, &mut expected] {
            arcs.sort_by(|a, b| a.partial_cmp(b).unwrap());
        }
        assert!(found == expected, "{name}: the arcs differ");
    }
}

#[test]
fn giant_components_have_their_known_sizes() {
    let Some(data) = public_data() else { return };
    for (name, nodes, arcs) in [
        ("paper/eight.csv", 8, 20),
        ("paper/out.moreno_rhesus_rhesus", 16, 111),
        ("paper/high_tech.txt", 21, 232),
        ("paper/out.moreno_bison_bison", 26, 314),
        ("networks/foodweb-baydry.konect", 103, 1608),
        ("networks/celegansneural.gml", 239, 1912),
        ("networks/celegans_chem.json", 252, 2118),
        ("networks/Java.gexf", 340, 2210),
        ("networks/faa_routes.csv", 792, 1898),
        ("networks/polblogs.gml", 793, 15_781),
        ("networks/email-Eu-core.txt.gz", 803, 24_138),
        ("networks/Wiki-Vote.txt", 1300, 39_456),
        ("networks/wb-cs-stanford.mtx", 2759, 13_656),
        ("networks/soc-sign-bitcoinalpha.csv.gz", 3235, 23_299),
        ("networks/soc-Slashdot0902.txt.gz", 71_307, 841_201),
    ] {
        let network = read_graph(&data.join(name), &options(|o| o.giant = true)).unwrap();
        assert_eq!((network.labels().count(), network.arc_count()), (nodes, arcs), "{name}");
        network.require_strongly_connected().unwrap();
        let was_cut = network.notices().iter().any(|notice| notice.kind() == "nodes_left_out");
        assert_eq!(was_cut, name.starts_with("networks"), "{name}");
    }
}
