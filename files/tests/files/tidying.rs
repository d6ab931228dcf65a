//! Loops, repeats, the values on arcs, and components.

use perron_core::ArcColumns;
use perron_files::{FileErrorKind, LabelledNetwork, ReadOptions};

use crate::{assert_reads, assert_refused, assert_says, notices, options, read, sketch, weighted};

fn all_columns() -> ReadOptions {
    options(|o| {
        [o.weights, o.lower, o.upper, o.costs, o.locked] =
            ["weight", "lo", "hi", "cost", "lock"].map(|name| Some(name.into()));
    })
}

const HEADER: &str = "from,to,weight,lo,hi,cost,lock\n";

#[test]
fn loops_zeros_and_repeats_go_and_are_noticed() {
    let table = "from,to,weight\nb,a,2\na,a,3\na,b,4\nb,a,0.5\na,c,0\n";
    let network = assert_reads(table, &weighted(), "b>a:2.5 a>b:4");
    assert_eq!(notices(&network), ["zero_weights_dropped", "loops_dropped", "arcs_merged"]);
    assert!(network.node("c").is_some());
    let network = assert_reads(table, &options(|o| o.keep_loops = true), "b>a a>a a>b a>c");
    assert_eq!(notices(&network), ["weights_ignored", "arcs_merged"]);
}

#[test]
fn values_follow_their_arcs_and_amounts_add_up() {
    let table = format!("{HEADER}a,b,1,0.5,2,7,no\nb,a,3,0,,-1,TRUE\na,b,2,1,3,7,\n");
    let network = read(table, &all_columns()).unwrap();
    let columns = network.network().columns();
    let given = |column: &Option<Vec<f64>>| network.order().to_given_order(column.clone().unwrap());
    assert_eq!(given(&columns.weights), [3.0, 3.0]);
    assert_eq!(given(&columns.lower), [1.5, 0.0]);
    assert_eq!(given(&columns.upper), [5.0, f64::INFINITY]);
    assert_eq!(given(&columns.costs), [7.0, -1.0]);
    assert_eq!(network.order().to_given_order(columns.locked.clone().unwrap()), [false, true]);
    assert_eq!(notices(&network), ["zero_floors", "arcs_merged"]);
}

#[test]
fn repeats_that_disagree_are_refused() {
    for (repeat, column) in
        [("1,,2,1,no", "lo"), ("1,1,,1,no", "hi"), ("1,1,2,5,no", "cost"), ("1,1,2,1,yes", "lock")]
    {
        let table = format!("{HEADER}a,b,1,1,2,1,no\na,b,{repeat}\n");
        assert_refused(table, &all_columns(), &["\"a\" to \"b\"", &format!("\"{column}\"")]);
    }
    let caps = options(|o| o.upper = Some("hi".into()));
    assert_refused("from,to,hi\na,b,2\na,b,3\n", &caps, &["\"hi\""]);
    assert_refused(
        "from,to,weight\na,b,1e100\na,b,1e100\n",
        &weighted(),
        &["\"a\" to \"b\"", "2e100"],
    );
}

#[test]
fn a_missing_attribute_is_one_and_noticed() {
    let network = assert_reads("a b {'weight': 2}\nb a {}\n", &weighted(), "a>b:2 b>a");
    assert_eq!(notices(&network), ["values_missing"]);
}

#[test]
fn a_graph_in_pieces_is_refused_or_cut_to_its_giant() {
    let giant = options(|o| o.giant = true);
    let refusal =
        |table| read(table, &ReadOptions::default()).unwrap().require_strongly_connected();

    let table = "from,to\nx,a\na,b\nb,c\nc,a\nb,c\nc,y\ny,z\nz,y\n";
    assert_says(&refusal(table).unwrap_err(), &["sizes 3, 2, 1", "`giant`"]);
    let network = assert_reads(table, &giant, "a>b b>c c>a");
    network.require_strongly_connected().unwrap();
    assert_says(&network.notices()[1], &["3 nodes and 4 arcs"]);
    assert!(network.was_left_out("y") && network.node("y").is_none());

    let network = assert_reads("from,to\nc,d\na,b\nb,a\nd,c\n", &giant, "c>d d>c");
    assert_says(&network.notices()[0], &["2 components tie", "\"c\""]);

    let acyclic = "from,to\na,b\nb,c\nc,c\n";
    assert_says(&refusal(acyclic).unwrap_err(), &["no cycle", "Katz"]);
    assert_eq!(assert_refused(acyclic, &giant, &["no cycle"]), FileErrorKind::NoCycle);
    assert_reads(acyclic, &options(|o| (o.giant, o.keep_loops) = (true, true)), "c>c");
}

/// Against a plain model: a list of arcs that is searched, and a table of who reaches whom.
#[test]
fn random_graphs_are_tidied_as_a_plain_model_has_it() {
    let mut rng = fastrand::Rng::with_seed(2);
    let options = options(|o| (o.giant, o.weights) = (true, Some("weight".into())));
    for _ in 0..300 {
        let nodes = rng.usize(2..10);
        let (mut table, mut seen) = (String::from("from,to,weight\n"), Vec::new());
        let mut merged: Vec<(usize, usize, f64)> = Vec::new();
        for _ in 0..rng.usize(1..25) {
            let (tail, head, weight) = (rng.usize(..nodes), rng.usize(..nodes), 2.0 + rng.f64());
            table += &format!("{tail},{head},{weight}\n");
            seen.extend([tail, head]);
            match merged.iter_mut().find(|arc| (arc.0, arc.1) == (tail, head)) {
                Some(arc) => arc.2 += weight,
                None => merged.extend((tail != head).then_some((tail, head, weight))),
            }
        }
        let mut reaches: Vec<u32> = (0..nodes).map(|node| 1 << node).collect();
        for &(tail, head, _) in merged.iter().cycle().take(nodes * merged.len()) {
            reaches[tail] |= reaches[head];
        }
        let together = |a: usize, b: usize| reaches[a] >> b & reaches[b] >> a & 1 == 1;
        let size = |&&a: &&usize| (0..nodes).filter(|&b| together(a, b)).count();
        let root = *seen.iter().rev().max_by_key(size).unwrap();
        merged.retain(|&(tail, head, _)| together(root, tail) && together(root, head));
        let expected: Vec<_> =
            merged.iter().map(|(a, b, weight)| format!("{a}>{b}:{weight}")).collect();
        let found = read(&table, &options).map(|network| sketch(&network));
        assert_eq!(found.unwrap_or_default(), expected.join(" "), "{table}");
    }
}

#[test]
fn a_network_made_in_memory_is_kept_as_given_and_checked() {
    let make = |labels: [&str; 2], heads: [u32; 3], weights: &[f64]| {
        let mut columns = ArcColumns::default();
        columns.weights = Some(weights.to_vec());
        LabelledNetwork::new(labels, vec![0, 0, 0], heads.to_vec(), columns)
    };
    assert_eq!(
        sketch(&make(["a", "b"], [1, 0, 1], &[2.0, 3.0, 4.0]).unwrap()),
        "a>b:2 a>a:3 a>b:4"
    );
    assert_says(&make(["a", "a"], [1, 0, 1], &[1.0; 3]).unwrap_err(), &["two nodes", "\"a\""]);
    assert_says(&make(["a", "b"], [1, 0, 2], &[1.0; 3]).unwrap_err(), &["node 2"]);
    assert_says(&make(["a", "b"], [1, 0, 1], &[1.0; 4]).unwrap_err(), &["4 values"]);
    assert_says(&make(["a", "b"], [1, 0, 1], &[1.0, 0.0, 1.0]).unwrap_err(), &["\"a\" to \"a\""]);
}
