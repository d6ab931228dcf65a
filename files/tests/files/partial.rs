//! Tables that name only some nodes: partial targets, and teleport.

use perron_files::{
    FileError, FileErrorKind, LabelledNetwork, Notice, ReadOptions, read_partial_target,
    read_target, read_teleport,
};

use crate::{assert_says, file, has_flag, options, read};

/// A ring, beside which `giant` left out `x`.
fn network() -> LabelledNetwork {
    let ring = "from,to\n1,2\n2,Ann\nAnn,Team 1\nTeam 1,#rust\n#rust,1\n1,x\n";
    read(ring, &options(|o| o.giant = true)).unwrap()
}

/// The entries, as `Ann=0.5 2=1`.
fn partial(content: &str) -> Result<String, FileError> {
    let (network, (_folder, path)) = (network(), file("target", content));
    let (entries, _) = read_partial_target(&path, &network, &ReadOptions::default())?;
    let shown = entries.iter().map(|&(node, value)| format!("{}={value}", network.label(node)));
    Ok(Vec::from_iter(shown).join(" "))
}

fn teleport(content: &str) -> Result<(Vec<f64>, Vec<Notice>), FileError> {
    let (_folder, path) = file("teleport", content);
    read_teleport(&path, &network(), &ReadOptions::default())
}

#[test]
fn a_few_rows_are_read_right_with_or_without_a_header() {
    for (content, expected) in [
        ("node,centrality\nAnn,0.5\n1,0.25\n", "Ann=0.5 1=0.25"),
        ("node,rank,centrality\nAnn,1,0.5\n", "Ann=0.5"),
        ("Ann,0.5", "Ann=0.5"),
        ("Ann;0,5\r\n", "Ann=0.5"),
        ("Ann 0,5\n", "Ann=0.5"),
        ("0.5\tAnn\n", "Ann=0.5"),
        ("2,1\n", "2=1"),
        ("2 0.5\n1 0.25\n", "2=0.5 1=0.25"),
        ("Team 1,5\n", "Team 1=5"),
        ("who,share\n2,0.5\n", "2=0.5"),
        ("wanted,node\n1,2\n", "2=1"),
        (",0\n2,0.5\n", "2=0.5"),
        ("Goals for May\n\nnode,target\nAnn,30%\n", "Ann=0.3"),
        ("# a note\nnode,centrality\n#rust,0.5\n", "#rust=0.5"),
        ("\"#rust\",0.5\n", "#rust=0.5"),
    ] {
        assert_eq!(partial(content).unwrap_or_else(|e| panic!("{e}\n{content}")), expected);
    }
}

#[test]
fn no_row_of_a_partial_target_is_lost_or_turned_round() {
    for (content, words) in [
        ("99,1\n", r#"unknown to the graph: "99" (line 1)"#),
        ("2,1\n2,2\n", r#"repeated: "2" (line 2)"#),
        ("Ann\n1,0.5\n2,0.1\n", r#""Ann" has "" (line 1)"#),
        ("Ann,high\n1,0.5\n", r#""Ann" has "high""#),
        (",1\nAnn,0.5\n", r#"unknown to the graph: "" (line 1)"#),
        ("Ann,0\n", "without a positive number"),
        ("Ann,0.2\nnode,centrality\n1,0.5\n", r#""node" (line 2)"#),
        ("#rust,0.2\nAnn,0.5\n", r##"line 1: "#rust" is a node, but starts like a comment"##),
        ("Ann,0.5\nx,0.1\n", r#"outside the largest component: "x" (line 2)"#),
        ("node,centrality\n", "names no node"),
        ("Ann\n", "two columns"),
        ("node,rank\nAnn,1\n", r#"line 1: the column "rank" seems to hold ranks"#),
        ("Rank;Node\n1;2\n", "a goal for a rank"),
        ("node,factor\n2,0.5\n", "seems to hold factors"),
        ("Goals\nwho,Scale\nAnn,0.5\n", r#"line 2: the column "Scale""#),
    ] {
        let error = partial(content).expect_err(content);
        assert_says(&error, &[words]);
        assert!(error.is_bad_input() && !has_flag(&error.to_string()));
    }
    assert!(partial("").is_err());
}

#[test]
fn a_whole_target_that_only_lacks_nodes_points_to_goals() {
    let points = |content: &str| {
        let (_folder, path) = file("target", content);
        let error = read_target(&path, &network(), &ReadOptions::default()).unwrap_err();
        assert_says(&error, &["each node needs one positive value", "nodes missing: \"1\""]);
        error.to_string().contains("leave the other nodes free")
    };
    assert!(points("Ann,0.5\n"));
    assert!(!points("Ann,0.5\nBo,0.1\n") && !points("Ann,-1\n") && !points("node,centrality\n"));
}

#[test]
fn teleport_is_zero_where_it_is_not_given() {
    for (content, kinds) in [
        ("node,value\nAnn,3\n1,0\n2,1\n", &[][..]),
        ("2,1\nAnn,3\n", &[]),
        ("#DIV/0!,5\n2,1\nAnn,3\n", &["lines_skipped"]),
        ("Teleport;centrality;Node\n3;9;Ann\n1;9;2\n", &[]),
        ("node,value,weight\nAnn,3,9\n2,1,9\n", &["teleport_column_assumed"]),
        ("node,personalization\nAnn,3\nx,7\n2,1\n", &["teleport_entries_unused"]),
    ] {
        let (values, notices) = teleport(content).unwrap_or_else(|e| panic!("{e}\n{content}"));
        assert_eq!(values, [0.0, 1.0, 3.0, 0.0, 0.0], "{content}");
        assert_eq!(Vec::from_iter(notices.iter().map(Notice::kind)), kinds, "{content}");
    }
}

#[test]
fn faults_in_teleport_speak_of_teleport() {
    for (content, words) in [
        ("Ann,-1\n1,inf\n", r#""Ann" has "-1" (line 1), "1" has "inf" (line 2)"#),
        ("Bo,1\n", r#"unknown to the graph: "Bo""#),
        ("Ann,0\n1,0\n", "a positive value for at least one node"),
        ("x,1\n", "at least one node that `giant` keeps"),
        ("Ann\n", "two columns, node and value"),
    ] {
        let error = teleport(content).expect_err(content);
        assert_eq!(error.kind(), FileErrorKind::BadTeleport);
        let message = error.to_string();
        let (_file, cause) = message.split_once(": ").unwrap();
        assert_says(&cause, &[words, "teleport"]);
        assert!(!cause.contains("target"), "{cause}");
    }
}

#[test]
fn teleport_joins_a_network_without_touching_its_copies() {
    let (values, original) = (vec![0.0, 1.0, 3.0, 0.0, 0.0], network());
    for network in [original.clone(), network()] {
        let network = network.with_teleport(values.clone()).unwrap();
        assert_eq!(network.network().teleport(), Some(&values[..]));
    }
    assert_eq!(original.network().teleport(), None);
    assert_says(&original.with_teleport(vec![1.0]).unwrap_err(), &["1 values for 5 nodes"]);
}
