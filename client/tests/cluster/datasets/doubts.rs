//! Parts that could be read in more than one way.

use std::fs;
use std::process::Command;

use super::local;
use crate::support::{Run, Scratch};

/// The folder `arcs`, with one `part`.
fn dataset(scratch: &Scratch, part: &str, content: &str) -> String {
    let folder = part.rsplit_once('/').unwrap_or_default().0;
    fs::create_dir_all(scratch.path(&format!("arcs/{folder}"))).unwrap();
    scratch.write(&format!("arcs/{part}"), content);
    scratch.path("arcs")
}

/// Every graph has a Katz centrality, so no misread shows as a graph in pieces.
fn katz(scratch: &Scratch, graph: &str, flags: &str) -> Command {
    let mut command =
        local(scratch, &["centrality", graph, "--measure=katz", "--alpha=0.1", "--json"]);
    command.args(flags.split_whitespace());
    command
}

#[test]
fn ends_that_are_in_doubt_are_asked_for() {
    for (part, content) in [
        ("dst=1/a.csv", "2,7\n3,7\n"),
        ("v=1/a.csv", "u,n\n2,7\n3,7\n"),
        ("a.csv", "0,a,b\n1,b,a\n"),
        ("a.csv", "0,1,1,0\n1,0,0,1\n1,1,0,0\n0,1,1,0\n"),
        ("a.csv", "gene1,gene2,source,target\na,b,biogrid,human\n"),
        ("a.csv", "u,v,from,to\na,b,2020-01-01,2021-01-01\n"),
        ("source=crawl/a.csv", "page,target\na,b\n"),
        ("a.txt", "# target source\n1 2\n2 3\n"),
    ] {
        let scratch = Scratch::new();
        local(&scratch, &["centrality", &dataset(&scratch, part, content)])
            .run()
            .exits(2, "--source-column and --target-column");
    }
    let scratch = Scratch::new();
    let arcs = dataset(&scratch, "a.csv", "id,u,v,w\n1,2,3,1\n2,3,2,1\n");
    local(&scratch, &["solve", &arcs, "--target=uniform", "--weights=w", "--costs=w"])
        .run()
        .exits(2, "--source-column and --target-column");
}

#[test]
fn what_a_file_would_read_otherwise_is_refused() {
    let edges = "pass --undirected or --directed";
    for (part, content, flags, complaint) in [
        ("a.txt", "# Undirected graph: a\n# From To\n1\t2\n2\t3\n", "", edges),
        ("a.txt", "% sym unweighted\n1 2\n2 3\n", "", edges),
        ("a.txt", "% bip unweighted\n1 2\n2 3\n", "--undirected", "bipartite KONECT network"),
        ("a.csv", "Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", "", "line 3: \"Type\""),
        ("a.csv", "source,target,directed\n1,2,1\n2,3,0\n", "", edges),
        ("type=mutual/a.csv", "source,target\n1,2\n", "", edges),
        ("a.csv", "source,target,dir\n1,2,reverse\n", "--directed", "swap the ends of such rows"),
        ("a.txt", "1 2\n#old arcs\n2 3\n", "", "line 2: \"#old arcs\" may be a comment or a row"),
        ("a.txt", "# source target\n1 2\n2 3\n", "--header", "or leave out --header"),
        ("a.csv", "# made by me, 2024\n1,2\n", "", "make it a row with --no-header"),
    ] {
        let scratch = Scratch::new();
        katz(&scratch, &dataset(&scratch, part, content), flags).run().exits(2, complaint);
    }
}

#[test]
fn a_part_that_is_taken_is_read_as_the_file_is() {
    for (content, flags) in [
        ("# Undirected graph: a\n# From To\n1\t2\n2\t3\n", "--undirected"),
        ("% sym unweighted\n1 2\n2 3\n", "--directed"),
        ("% asym unweighted\n1 2\n% more\n2 3\n", ""),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n", "--undirected"),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n", "--directed"),
        ("source,target,type,w\n1,2,friend,2\n2,3,both,3\n", "--weights=w"),
        ("# src,dst\n1,2\n2,3\n", ""),
        ("# a title\n1,2\n2,3\n", ""),
        ("#source target\n1 2\n2 3\n", ""),
        ("1;2;0,5\n2;3;1,5\n", "--weights=weight"),
        ("a;b,c\nc,d\nd,e\n", ""),
        ("0,1\na,b\nb,c\n", ""),
        ("0,1\n1,2\n", ""),
        ("from,to\na,b\nfrom,to\nb,c\n", ""),
    ] {
        let scratch = Scratch::new();
        let arcs = dataset(&scratch, "a.txt", content);
        let [found, expected] = [arcs.clone(), format!("{arcs}/a.txt")]
            .map(|graph| katz(&scratch, &graph, flags).run().succeeds().json());
        assert_eq!(found["centrality"], expected["centrality"], "{content:?} {flags}");
    }
}

#[test]
fn what_is_passed_over_gets_a_notice() {
    let scratch = Scratch::new();
    let arcs = dataset(&scratch, "a.csv", "from,to\na,b\nfrom,to\nb,a\n");
    katz(&scratch, &arcs, "").run().exits(0, "skipped 1 line equal to the header");
    let target = scratch.write("t.csv", "node,centrality,target\na,1,2\nb,1,3\n");
    local(&scratch, &["solve", &arcs, "--target", &target])
        .run()
        .exits(0, "and not from \"target\"");
}

#[test]
fn the_first_rows_may_come_after_many_parts_without_any() {
    let scratch = Scratch::new();
    let arcs = dataset(&scratch, "z.txt", "1 2\n2 1\n");
    (0..100).for_each(|part| _ = scratch.write(&format!("arcs/{part}.txt"), "# nothing\n"));
    assert_eq!(katz(&scratch, &arcs, "").run().succeeds().json()["arcs"], 2);
}

#[test]
fn every_row_counts_once_and_nothing_else_does() {
    let scratch = Scratch::new();
    let dataset = scratch.path("arcs");
    fs::create_dir_all(scratch.path("arcs/day=1")).unwrap();
    scratch.write("arcs/README.txt", "These are arcs");
    scratch
        .write("arcs/day=1/a.csv", "# a title\nnode1,node2\n1,% d\n% d,# e\nnode1,node2\n# e,1\n");
    let args = ["centrality", &dataset, "--header", "--json"];
    let found = local(&scratch, &args).run().exits(0, "passed over 1 file").json();
    assert_eq!((&found["nodes"], &found["arcs"]), (&3.into(), &3.into()));
    std::os::unix::fs::symlink("day=1", scratch.path("arcs/latest")).unwrap();
    local(&scratch, &args).run().exits(2, "would count twice");
}
