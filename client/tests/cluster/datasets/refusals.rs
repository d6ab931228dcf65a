//! What cannot run on a dataset, and parts that are not what they should be.

use std::fs;

use super::{cluster, cut, files, graph, local, solved};
use crate::support::{Run, Scratch, eight, perron};

#[test]
fn what_needs_all_arcs_in_one_place_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    for (flags, reason) in [
        ("solve --rank 3=1", "linear system on the whole graph"),
        ("solve --swap 1,2 --symmetric", "--symmetric ties each edge to two equations"),
        ("solve --swap 1,2 --measure pagerank", "two equations"),
        ("centrality --measure pagerank", "give it as a file"),
        ("solve --swap 1,2 --problem p5 --p5-model big-m", "holds every arc"),
        ("solve --swap 1,2 --report a.html", "--report draws the arcs"),
        ("solve --swap 1,2 --export-model a.mps", "--export-model"),
        ("solve --swap 1,2 --save-target a.csv", "--save-target"),
        ("solve --swap 1,2 --out a.csv", "Parquet parts"),
        ("solve --swap 1,2 --out -", "Parquet parts"),
        ("solve --swap 1,2 --out root/arcs/out/", "lies within"),
        ("solve --swap 1,2 --out root", "only into an empty or new folder"),
        ("solve --swap 1,2 --sheet 2", "--sheet is for a file"),
        ("solve --swap 1,2 --undirected --weights w", "would weigh double"),
        ("solve --swap 1,99", "no node \"99\""),
        ("solve --swap 1,2 --weights w", "there is no column or attribute \"w\""),
        ("solve --swap 1,2 --upper 0.5", "above its cap of 0.5"),
        ("solve --swap 1,2 --epsilon 7", "--epsilon is 7"),
        ("solve --target absent.csv", "absent.csv: it is missing"),
        ("centrality --out root/arcs/part-0.csv", "lies within the dataset"),
        ("sweep --swap 1,2", "only `solve`, `submit` and `centrality`"),
        ("verify --target uniform", "only `solve`, `submit` and `centrality`"),
    ] {
        let (before, flags) = (files(scratch.path("")), Vec::from_iter(flags.split(' ')));
        let mut command = local(&scratch, &[flags[0], &dataset]);
        command.args(&flags[1..]).current_dir(scratch.path("")).run().exits(2, reason);
        assert!(files(scratch.path("")) == before, "{flags:?}");
    }
    perron(&["solve", &eight(), "--target", &dataset])
        .run()
        .exits(2, "takes its target from a file");
}

#[test]
fn a_bad_part_is_named_with_its_line() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 20, 60);
    let long = format!("source,target\n{}1,\n", "1,2\n".repeat(5000));
    let (cluster, out) = (cluster(scratch, &[], 1), format!("{dataset}/../out"));
    for (name, content, complaint) in [
        ("z.csv", &b"from,to\n1,2\n"[..], "z.csv: its schema differs from that of \"part-0.csv\""),
        ("z.csv", b"1,2\n", "z.csv: its schema differs"),
        ("z.csv", b"source,target\n1,2\n1,2,3\n", "z.csv, line 3: \"1,2,3\" has 3 cells"),
        ("z.csv", long.as_bytes(), "z.csv, line 5002: the column \"target\" names no node"),
        ("z.csv", b"source,target\n1,\"2\n", "z.csv, line 2: a quote is opened"),
        ("z.csv", b"source,target\n1,\xe9\n", "z.csv, line 2: it is not text in UTF-8"),
        ("z.csv", b"source,target\n1,2\0\0\0\n", "z.csv, line 2: it is not text"),
        ("z.csv.gz", b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x2b\xce\x2f", "z.csv.gz"),
        ("z.csv", b"source,target\n1,2\n3", "z.csv, line 3: the row is cut off"),
        ("z.csv.bz2", b"BZh", "z.csv.bz2: a part is Parquet, or CSV"),
        ("z.parquet", b"", "z.parquet: its schema differs"),
        ("a.parquet", b"PAR1 cut off", "a.parquet: it is cut off"),
        ("_temporary/0/x", b"", "still being written"),
        ("_delta_log/0.json", b"{}", "in a table of Delta"),
        ("z.csv", b"source,target\n1,77\n", "not strongly connected"),
    ] {
        let path = std::path::Path::new(&dataset).join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        let args = ["solve", &dataset, "--swap", "1,2", "--shard-arcs", "20", "--out", &out];
        local(&cluster.scratch, &args).run().exits(2, complaint);
        cluster.perron(&args).run().exits(2, complaint);
        assert!(!fs::exists(&out).unwrap());
        let top = format!("{dataset}/{}", name.split('/').next().unwrap());
        fs::remove_file(&top).or_else(|_| fs::remove_dir_all(&top)).unwrap();
    }
}

#[test]
fn a_bad_target_and_bad_numbers_name_their_place() {
    let scratch = Scratch::new();
    let arcs = "source,target,w,c\na,b,1,1\nb,a,2,1\nb,c,-1,1\nc,a,1,1\na,b,1,2\n";
    let dataset = cut(&scratch, &scratch.write("arcs.csv", arcs), "arcs", 1);
    for (target, flags, complaint) in [
        ("a,1\nb,1\n", "", "1 node missing: \"c\""),
        ("a,1\nb,1\nc,1\nd,1\n", "", "t.csv, line 4: node \"d\" is unknown"),
        ("a,1\nb,1\na,1\n", "", "t.csv, line 3: node \"a\" is repeated"),
        ("a,1\nb,0\n", "", "t.csv, line 2: node \"b\" needs a positive number"),
        (
            "a,1\nb,1\nc,1\n",
            "--weights=w",
            "part-0.csv, line 4: \"w\" is \"-1\", which is negative",
        ),
        (
            "a,1\nb,1\nc,1\n",
            "--costs=c",
            "the arc from \"a\" to \"b\" is repeated with different values of \"c\"",
        ),
    ] {
        let mut command =
            local(&scratch, &["solve", &dataset, "--target", &scratch.write("t.csv", target)]);
        command.args(flags.split_terminator(' ')).run().exits(2, complaint);
    }
}

#[test]
fn a_stage_that_cannot_fit_says_what_it_needs() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 2000, 40_000);
    let args = [&dataset, "--target", "uniform", "--memory", "80MiB", "--problem"];
    solved(&scratch, &[&args[..], &["p1"]].concat());
    local(&scratch, &["solve"]).args(args).arg("p5").run().exits(2, "P5 is solved whole");
}

#[test]
fn a_centrality_that_does_not_exist_ends_the_passes() {
    let scratch = Scratch::new();
    let (_, dataset) = graph(&scratch, 50, 400);
    let args = ["centrality", &dataset, "--measure", "katz", "--alpha", "0.9", "--shard-arcs", "4"];
    local(&scratch, &args).run().exits(2, "as when alpha is 1/rho or more: lower alpha");
}
