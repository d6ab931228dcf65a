//! Whatever Perron writes, it reads back to the bit.

use fastrand::Rng;
use perron_core::ArcColumns;
use perron_files::{LabelledNetwork, read_graph, read_target, write_centrality, write_weights};
use tempfile::TempDir;

use crate::{arcs, notices, options};

pub(crate) const EXTENSIONS: [&str; 8] =
    ["csv", "tsv", "parquet", "graphml", "gexf", "mtx", "json", "csv.gz"];

const PIECES: [&str; 40] = [
    "a",
    "7",
    "007",
    "0",
    "1.5",
    "-",
    "=",
    "+",
    "@",
    "'",
    "\"",
    ",",
    ";",
    "|",
    " ",
    "\t",
    "\n",
    "\r",
    "#",
    "%",
    "<b>",
    "&amp;",
    "\\",
    "{",
    "}",
    "{}",
    "{'",
    "[",
    "ë",
    "语",
    "🙂",
    "NA",
    "source",
    "target",
    "weight",
    "node",
    "\u{feff}",
    "*Vertices 2",
    "graph [",
    "a rather long piece",
];

fn awkward_network(rng: &mut Rng) -> LabelledNetwork {
    let (nodes, mut labels) = (rng.u32(2..8), Vec::new());
    while labels.len() < nodes as usize {
        let label: String = (0..rng.u8(..4)).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        if !labels.contains(&label) {
            labels.push(label);
        }
    }
    let pairs = (0..nodes).flat_map(|tail| (0..nodes).map(move |head| (tail, head)));
    let mut pairs: Vec<_> =
        pairs.filter(|&(a, b)| (a + 1) % nodes == b || rng.u8(..4) == 0).collect();
    rng.shuffle(&mut pairs);
    let (tails, heads) = pairs.into_iter().unzip();
    LabelledNetwork::new(labels, tails, heads, ArcColumns::default()).unwrap()
}

fn numbers(rng: &mut Rng, count: usize) -> Vec<f64> {
    let number = |_| match rng.u8(..4) {
        0 => 1.0,
        1 => f64::from(rng.u16(1..)) / 1000.0,
        _ => (1.0 + rng.f64()) * 10_f64.powi(rng.i32(-99..99)),
    };
    (0..count).map(number).collect()
}

#[test]
fn weights_and_labels_survive_every_format() {
    let (mut rng, folder) = (Rng::with_seed(3), TempDir::new().unwrap());
    for round in 0..300 {
        let network = awkward_network(&mut rng);
        let [first, second] = [(); 2].map(|()| numbers(&mut rng, network.arc_count()));
        let mut expected = arcs(&network);
        expected.iter_mut().zip(&second).for_each(|(arc, &weight)| arc.2 = weight);
        for extension in EXTENSIONS {
            let columns: &[(&str, &[f64])] = match round % 2 == 0 && extension != "mtx" {
                true => &[("p1", &first), ("p2", &second)],
                false => &[("weight", &second)],
            };
            let path = folder.path().join(format!("weights.{extension}"));
            write_weights(&path, &network, columns).unwrap();
            let name = columns[columns.len() - 1].0;
            let options = options(|o| (o.weights, o.keep_loops) = (Some(name.into()), true));
            let shown = || String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
            let back = read_graph(&path, &options).unwrap_or_else(|e| panic!("{e}\n{}", shown()));
            assert_eq!(arcs(&back), expected, "\n{}", shown());
            assert!(notices(&back).iter().all(|&kind| kind == "labels_alike"), "\n{}", shown());
        }
    }
}

#[test]
fn a_written_centrality_is_a_target() {
    let (mut rng, folder) = (Rng::with_seed(4), TempDir::new().unwrap());
    for round in 0..800 {
        let network = awkward_network(&mut rng);
        let centrality = numbers(&mut rng, network.labels().count());
        let path = folder.path().join(["c.csv", "c.tsv", "c.csv.gz", "c.parquet"][round % 4]);
        write_centrality(&path, &network, &centrality).unwrap();
        let back = read_target(&path, &network, &options(|_| {}));
        assert_eq!(back.unwrap(), (centrality, Vec::new()));
    }
}

/// More arcs than one batch of the parallel writer holds, or one row group of Parquet.
#[test]
fn a_long_file_is_written_in_order() {
    let (nodes, folder) = (150_000, TempDir::new().unwrap());
    let heads = (0..nodes).map(|node| (node * 7 + 1) % nodes).collect();
    let labels = (0..nodes).map(|node| node.to_string());
    let network = LabelledNetwork::new(labels, (0..nodes).collect(), heads, ArcColumns::default());
    let weights: Vec<f64> = (0..nodes).map(|node| f64::from(node) + 0.5).collect();
    let path = folder.path().join("long.csv");
    let (network, parquet) = (network.unwrap(), folder.path().join("long.parquet"));
    for path in [&path, &parquet] {
        write_weights(path, &network, &[("weight", &weights)]).unwrap();
    }
    let with_loops = options(|o| (o.weights, o.keep_loops) = (Some("weight".into()), true));
    let [from_csv, from_parquet] = [&path, &parquet].map(|path| read_graph(path, &with_loops));
    assert!(arcs(&from_csv.unwrap()) == arcs(&from_parquet.unwrap()));
    let rows = (0..nodes).map(|node| format!("{node},{},{node}.5\n", (node * 7 + 1) % nodes));
    let expected = format!("source,target,weight\n{}", rows.collect::<String>());
    assert!(std::fs::read_to_string(path).unwrap() == expected);
}
