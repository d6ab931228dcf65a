//! `symmetric`: one weight for each edge, however the file lists it.

use std::fmt::Write;

use fastrand::Rng;
use perron_core::ArcColumns;
use perron_files::{
    FileErrorKind, LabelledNetwork, NegativeWeights, ReadOptions, read_graph, write_weights,
};
use tempfile::TempDir;

use crate::{arcs, assert_reads, assert_refused, assert_says, notices, options, read};

fn symmetric(edit: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = options(|o| (o.symmetric, o.weights) = (true, Some("weight".into())));
    edit(&mut options);
    options
}

fn list(rows: &str) -> String {
    format!("source,target,weight\n{}\n", rows.replace(' ', "\n"))
}

/// The lesser label, the greater and the weight of each link, in order.
pub(crate) fn edges(network: &LabelledNetwork) -> Vec<crate::Arc> {
    let arcs = arcs(network);
    let edge = |position: usize| {
        let (a, b, weight) = arcs[position].clone();
        (a.clone().min(b.clone()), a.max(b), weight)
    };
    let mut edges = Vec::from_iter(network.links().map(edge));
    edges.sort_by(|a, b| a.partial_cmp(b).unwrap());
    edges
}

#[test]
fn an_edge_may_be_listed_once_or_both_ways() {
    let path = "a>b:2 b>a:2 b>c:3 c>b:3";
    for (rows, kinds) in [
        ("a,b,2 b,c,3", &[][..]),
        ("a,b,2 b,c,3 c,b,3 b,a,2", &["listed_both_ways"]),
        ("a,b,2 b,c,3 b,a,2.0000000001", &["listed_both_ways"]),
        ("a,b,1.5 b,c,3 a,b,0.5", &["arcs_merged"]),
        ("a,b,1 b,a,2 b,c,3 a,b,1", &["arcs_merged", "listed_both_ways"]),
        ("a,b,2 a,a,5 b,c,3 a,c,0 c,a,0", &["zero_weights_dropped", "loops_dropped"]),
        ("a,b,2 b,c,3 b,a,0 b,a,2", &["zero_weights_dropped", "listed_both_ways"]),
    ] {
        for directed in [None, Some(true), Some(false)] {
            let network = assert_reads(list(rows), &symmetric(|o| o.directed = directed), path);
            assert_eq!(notices(&network), kinds, "{rows}");
            assert_eq!(Vec::from_iter(network.links()), [0, 2]);
        }
    }
    let mixed = read(list("a,b,2 b,c,3 b,a,2 c,d,1"), &symmetric(|_| {})).unwrap();
    assert_says(&mixed.notices()[0], &["1 edge both ways, and 2 one way only"]);

    let keeping = symmetric(|o| o.keep_loops = true);
    let looped = assert_reads(list("a,a,4 a,b,1 b,b,2 b,b,3"), &keeping, "a>a:4 a>b b>a b>b:5");
    assert_eq!((Vec::from_iter(looped.links()), looped.link_count()), (vec![0, 1, 3], 3));
}

#[test]
fn what_the_file_says_of_direction_does_not_count() {
    let graphml = |kind: &str| {
        format!(
            r#"<graphml><graph {kind}><edge source="1" target="2"/><edge source="2" target="3"/>
            </graph></graphml>"#
        )
    };
    for content in [
        graphml(""),
        graphml(r#"edgedefault="directed""#),
        graphml(r#"edgedefault="undirected""#),
        "% sym\n1 2\n2 3\n".into(),
        "source,target,direction\n2,1,reverse\n2,3,both\n".into(),
        "source,target,direction\n1,2,forward\n2,3,north\n".into(),
        "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n".into(),
        "graph [ directed 1 edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]".into(),
        r#"{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}],
            "links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}]}"#
            .into(),
    ] {
        let network = assert_reads(&content, &symmetric(|o| o.weights = None), "1>2 2>1 2>3 3>2");
        let is_true = |kind: &&str| *kind == "ends_assumed";
        assert!(notices(&network).iter().all(is_true), "{content}: {:?}", network.notices());
    }
}

#[test]
fn an_undirected_file_points_to_it() {
    let network = read("% sym\n1 2\n2 3\n", &ReadOptions::default()).unwrap();
    assert!(!network.is_symmetric() && network.links().eq(0..4));
    let notice = network.notices().iter().find(|notice| notice.kind() == "undirected");
    assert_says(notice.unwrap(), &["two independent arcs", "`symmetric` gives each edge one"]);
    let acyclic = read("from,to\n1,2\n2,3\n", &ReadOptions::default()).unwrap();
    assert_says(&acyclic.require_strongly_connected().unwrap_err(), &["`symmetric`"]);
}

#[test]
fn directions_that_disagree_are_named() {
    for (rows, words) in [
        ("c,b,1 a,b,2 b,a,3", r#"weight is 2 from "a" to "b", but 3 from "b" to "a". Make"#),
        ("a,b,1 b,a,1.00000001", "but 1.00000001 from"),
        ("a,b,0 b,a,3", r#"3 from "b" to "a", but 0 from "a" to "b""#),
        ("a,b,1 a,b,1 b,a,1", r#"2 from "a" to "b", but 1 from "b" to "a" (repeats are summed)"#),
        ("a,b,1 c,d,5 a,c,1 d,c,6 c,a,2", r#"6 from "d" to "c"; so too for 1 more edge"#),
    ] {
        let kind = assert_refused(list(rows), &symmetric(|_| {}), &[words, "`symmetric`"]);
        assert_eq!(kind, FileErrorKind::BadValue);
    }
    let table = "from,to,weight,x,y\na,b,1,1,\nb,a,1,0,4\n";
    let refused =
        |edit: fn(&mut ReadOptions), words| assert_refused(table, &symmetric(edit), words);
    refused(|o| o.locked = Some("x".into()), &["lock is true from", "but false from"]);
    refused(|o| o.costs = Some("x".into()), &["cost is 1 from", "but 0 from"]);
    refused(|o| o.lower = Some("x".into()), &["floor is 1 from", "but not given from"]);
    refused(|o| o.upper = Some("y".into()), &["cap is not given from", "but 4 from"]);
    // Columns that are not used may differ.
    assert_reads(table, &symmetric(|_| {}), "a>b b>a");
    assert_reads(list("a,b,2 b,a,0"), &symmetric(|o| o.weights = None), "a>b b>a");
}

#[test]
fn a_negative_weight_is_settled_for_the_whole_edge() {
    let [drop, absolute] = [NegativeWeights::Drop, NegativeWeights::Absolute]
        .map(|negative| symmetric(|o| o.negative = Some(negative)));
    assert_reads(list("a,b,-2 b,a,-2 b,c,1"), &drop, "b>c c>b");
    assert_refused(list("a,b,-2 b,a,2"), &drop, &[r#"2 from "b" to "a", but -2 from"#]);
    assert_reads(list("a,b,-2 b,a,2"), &absolute, "a>b:2 b>a:2");
}

#[test]
fn a_matrix_is_symmetric_or_has_one_triangle() {
    let formats = |[a, b, c]: [[u8; 3]; 3]| {
        let rows = [a, b, c].map(|row| row.map(|cell| cell.to_string()).join(" "));
        let columns: String = (0..3).map(|j| format!("{}\n{}\n{}\n", a[j], b[j], c[j])).collect();
        [
            format!("x 1 2 3\n1 {}\n2 {}\n3 {}\n", rows[0], rows[1], rows[2]),
            format!("DL n=3\ndata:\n{}\n", rows.join("\n")),
            format!("*Vertices 3\n*Matrix\n{}\n", rows.join("\n")),
            format!("%%MatrixMarket matrix array real general\n3 3\n{columns}"),
        ]
    };
    let expected = [("1", "2", 4.0), ("2", "3", 5.0)].map(|(a, b, w)| (a.into(), b.into(), w));
    let (upper, lower) = ([[0, 4, 0], [0, 0, 5], [0; 3]], [[0; 3], [4, 0, 0], [0, 5, 0]]);
    for content in [upper, lower, [[0, 4, 0], [4, 0, 5], [0, 5, 0]]].into_iter().flat_map(formats) {
        let network = read(&content, &symmetric(|_| {}));
        assert_eq!(edges(&network.unwrap_or_else(|e| panic!("{e}\n{content}"))), expected);
    }
    for content in formats([[0, 4, 0], [4, 0, 5], [0; 3]]) {
        assert_refused(&content, &symmetric(|_| {}), &[r#"5 from "2" to "3", but 0 from"#]);
        assert_refused(&content, &symmetric(|o| o.weights = None), &["but 0", "starts at 1"]);
    }
    // A sparse matrix is a list, in which only a 0 that is spelled out says anything.
    let sparse = |last| {
        format!("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 4\n2 3 5\n{last}\n")
    };
    assert_eq!(edges(&read(sparse("2 1 4"), &symmetric(|_| {})).unwrap()), expected);
    assert_refused(sparse("2 1 0"), &symmetric(|_| {}), &[r#"4 from "1" to "2", but 0"#]);
    let listed = "DL n=2 format=edgelist1\ndata:\n1 2 4\n2 1 0\n";
    assert_refused(listed, &symmetric(|_| {}), &[r#"4 from "1" to "2", but 0"#]);
}

#[test]
fn the_giant_component_is_that_of_the_edges() {
    let rows = list("x,y,1 y,x,2 a,b,1 c,b,2 b,c,2");
    let network = assert_reads(rows, &symmetric(|o| o.giant = true), "a>b b>a c>b:2 b>c:2");
    network.require_strongly_connected().unwrap();
    assert_says(&network.notices()[0], &["1 edge both ways, and 1 one way"]);
    assert_says(
        &network.notices()[1],
        &["left out 2 nodes and 1 edge", "kept 3 nodes and 2 edges"],
    );
    assert!(network.was_left_out("x"));
}

#[test]
fn any_listing_gives_the_same_edges_and_survives_every_format() {
    let (mut rng, folder) = (Rng::with_seed(13), TempDir::new().unwrap());
    let reading = symmetric(|o| o.keep_loops = true);
    for _ in 0..40 {
        let (mut rows, mut expected) = (Vec::new(), Vec::new());
        for (a, b) in (0..7).flat_map(|a| (a..7).map(move |b| (a, b))) {
            if b == a + 1 || rng.bool() {
                let weight = 0.1 + rng.f64();
                expected.push((format!("n{a}"), format!("n{b}"), weight));
                let ways = [(a, b), (b, a)];
                let listed = if a == b { 0..1 } else { [0..1, 1..2, 0..2][rng.usize(..3)].clone() };
                rows.extend(ways[listed].iter().map(|&(a, b)| (a, b, weight)));
            }
        }
        rng.shuffle(&mut rows);
        let mut table = "source,target,weight\n".to_owned();
        rows.iter().for_each(|(a, b, weight)| writeln!(table, "n{a},n{b},{weight}").unwrap());
        let network = read(table, &reading).unwrap();
        assert_eq!(edges(&network), expected);
        // As a cluster hands it back: the same arcs, which are paired afresh.
        assert!(network.clone().into_symmetric().unwrap().links().eq(network.links()));

        let weights = Vec::from_iter(arcs(&network).into_iter().map(|arc| arc.2));
        for extension in crate::round_trip::EXTENSIONS {
            let path = folder.path().join(format!("weights.{extension}"));
            write_weights(&path, &network, &[("weight", &weights)]).unwrap();
            let back = read_graph(&path, &reading).unwrap();
            assert_eq!((edges(&back), notices(&back)), (expected.clone(), vec![]), "{extension}");
        }
    }
}

#[test]
fn arcs_become_edges_only_if_they_pair_up() {
    let network = |heads: [u32; 4], weights: [f64; 4]| {
        let mut columns = ArcColumns::default();
        columns.weights = Some(weights.into());
        let arcs = LabelledNetwork::new(["a", "b", "c"], vec![1, 0, 1, 2], heads.into(), columns);
        arcs.unwrap().into_symmetric()
    };
    let paired = network([2, 1, 0, 1], [3.0, 2.0, 2.0, 3.0]).unwrap();
    assert_eq!(Vec::from_iter(paired.links()), [0, 1]);
    let unequal = network([2, 1, 0, 1], [3.0, 2.0, 2.0 + 1e-14, 3.0]).unwrap_err();
    assert_says(&unequal, &[r#""a" to "b""#, " 2 from", " 2.00000000000001"]);
    let lone = network([2, 1, 0, 2], [1.0; 4]).unwrap_err();
    assert_says(&lone, &[r#"from "b" to "c" has no reverse"#]);

    let folder = TempDir::new().unwrap();
    let (path, weights) = (folder.path().join("w.csv"), [3.0, 2.0, 2.5, 3.0]);
    let error = write_weights(&path, &paired, &[("p2", &weights)]).unwrap_err();
    assert_says(&error, &[r#""p2" differs"#, r#""a""#, r#""b""#]);
    assert!(!path.exists());
}
