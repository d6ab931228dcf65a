//! A dataset gives what the same graph gives in memory, whatever runs it.

use std::fmt::Write;
use std::fs;

use super::{assert_agree, assert_written, cluster, cut, files, graph, local, solved, stages};
use crate::support::reference::check_expected;
use crate::support::{Run, Scratch, eight, perron, shared_data};

/// The whole of a public network as a dataset, cut so finely that every stage has several tasks.
#[test]
fn public_networks_give_their_reference_optima() {
    let Some(data) = shared_data() else { return };
    let scratch = Scratch::new();
    let rows = check_expected(&data, usize::MAX, |args| {
        let (name, weights) = (args[1], args.contains(&"--weights"));
        let folder = format!("{}-{weights}", name.replace('/', "-"));
        if !fs::exists(scratch.path(&folder)).unwrap() {
            let mut options = perron_client::files::ReadOptions::default();
            (options.weights, options.keep_loops) = (weights.then(|| "weight".to_owned()), true);
            let network = perron_client::files::read_graph(&data.join(name), &options).unwrap();
            let start = |at| network.network().starting_weight(network.order().arc(at));
            let (start, whole) =
                (Vec::from_iter((0..network.arc_count()).map(start)), scratch.path("whole.csv"));
            perron_client::files::write_weights(whole.as_ref(), &network, &[("weight", &start)])
                .unwrap();
            cut(&scratch, &whole, &folder, 3);
        }
        let size = fs::metadata(scratch.path(&format!("{folder}/part-0.csv"))).unwrap().len();
        let mut command = local(&scratch, &["solve", &scratch.path(&folder)]);
        command.args(&args[2..]).args(["--shard-arcs", &(1 + size / 400).to_string()]);
        let solved = command.current_dir(&data).run().succeeds().json();
        assert!(stages(&solved).contains(&"multiply"), "{solved}");
        solved
    });
    assert_eq!(rows, 33);
}

/// Loops, repeats, zero and negative weights, and every column.
fn untidy(scratch: &Scratch, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let label = |node: u32| match seed % 4 {
        0 => node.to_string(),
        1 => (i64::from(node) * 1_000_000_007 - 9_000_000_000).to_string(),
        2 => format!("\"n {node},\"\"é\""),
        _ => format!("{}{node}", ["", "0", "-", "x"][node as usize % 4]),
    };
    let mut text = String::from("source,target,w,floor,cap,price,fixed\n");
    for arc in 0..400 {
        let (tail, head) =
            if arc < 30 { (arc, (arc + 1) % 30) } else { (rng.u32(..36), rng.u32(..33)) };
        let tail = if head > 29 {
            tail % 30
        } else if (30..33).contains(&tail) {
            head
        } else {
            tail
        };
        let weight = if arc < 30 || rng.u8(..10) > 0 {
            0.5 + rng.f64()
        } else {
            [0.0, -1.0][rng.usize(..2)]
        };
        // What repeats must agree in is a function of the ends.
        let key = tail * 7 + head * 3;
        let (floor, cap) =
            (if key % 3 == 0 { "0.01" } else { "" }, if key % 4 == 0 { "9" } else { "" });
        writeln!(
            text,
            "{},{},{weight},{floor},{cap},{},{}",
            label(tail),
            label(head),
            1 + key % 5,
            key % 11 == 0
        )
        .unwrap();
    }
    scratch.write("untidy.csv", text)
}

#[test]
fn untidy_graphs_with_every_column_give_what_a_file_gives() {
    for seed in 0..12 {
        let scratch = Scratch::new();
        let file = untidy(&scratch, seed);
        let dataset = cut(&scratch, &file, "arcs", 1 + seed as usize);
        let mut flags = String::from(
            "--weights w --lower floor --upper cap --costs price --locked fixed --problem all ",
        );
        flags += ["--negative drop ", "--negative absolute --keep-loops "][seed as usize % 2];
        flags += ["--giant", "--measure katz --alpha 0.02", "--giant --measure katz --alpha 0.03"]
            [seed as usize % 3];
        let flags = Vec::from_iter(flags.split(' '));

        let reading = flags.iter().copied().enumerate().filter(|(at, _)| !(2..12).contains(at));
        let today = perron(&["centrality", &file])
            .args(reading.map(|(_, flag)| flag))
            .run()
            .succeeds()
            .stdout;
        let mut rng = fastrand::Rng::with_seed(seed);
        let noisy = today.lines().skip(1).map(|line| {
            let (node, value) = line.rsplit_once(',').unwrap();
            let value: f64 = value.parse().unwrap();
            format!(
                "{node},{:?}\n",
                if value == 1.0 { value } else { value * (1.0 + 0.005 * rng.f64()) }
            )
        });
        let target =
            scratch.write("target.csv", format!("node,centrality\n{}", String::from_iter(noisy)));
        let expected = solved(&scratch, &[&[&file, "--target", &target], &flags[..]].concat());
        let parts = cut(&scratch, &target, "target", 2);
        for (target, size) in [(&target, "65536"), (&parts, "2")] {
            let own = [&dataset, "--target", target, "--shard-arcs", size];
            assert_agree(&solved(&scratch, &[&own, &flags[..]].concat()), &expected);
        }
    }
}

#[test]
fn an_infeasible_target_is_explained_as_for_a_file() {
    let scratch = Scratch::new();
    let (file, dataset) = graph(&scratch, 150, 900);
    for flags in
        ["--scale 7=1e-5", "--scale 7=50 --upper 2 --problem p5", "--target uniform --rho 1e-3"]
    {
        let flags = Vec::from_iter(flags.split(' '));
        let run = |graph: &str| {
            let mut command = local(&scratch, &["solve", graph, "--json", "--shard-arcs", "4"]);
            command
                .args(&flags)
                .args(["--out", &scratch.path("out/")])
                .run()
                .exits(3, "cannot reach")
        };
        let (found, expected) = (run(&dataset).json(), run(&file).json());
        let (found, expected) = (&found["infeasibility"], &expected["infeasibility"]);
        assert_eq!(found["node_count"], expected["node_count"]);
        assert_eq!(
            found["nodes"][0]["lowest"].as_f64().map(|it| it as f32),
            expected["nodes"][0]["lowest"].as_f64().map(|it| it as f32)
        );
        assert!(
            flags[0] == "--target" || found["nodes"][0]["node"] == expected["nodes"][0]["node"]
        );
        for remedy in ["largest_epsilon", "smallest_rho", "largest_rho"] {
            assert_eq!(
                found[remedy].as_f64().map(|it| it as f32),
                expected[remedy].as_f64().map(|it| it as f32)
            );
        }
        assert!(!fs::exists(scratch.path("out")).unwrap());
    }
    let chain = cut(&scratch, &scratch.write("chain.csv", "source,target\na,b\nb,c\n"), "chain", 2);
    let katz = ["solve", &chain, "--measure", "katz", "--alpha", "0.5", "--scale", "a=2"];
    local(&scratch, &katz).run().exits(3, "node a cannot reach its target");
}

#[test]
fn the_centrality_is_that_of_the_file_even_on_a_periodic_graph() {
    let scratch = Scratch::new();
    let mut rng = fastrand::Rng::with_seed(3);
    let arc = |arc: u32| {
        format!(
            "{},{}\n",
            arc % 90,
            if arc < 90 { (arc + 1) % 90 } else { (arc + 1) % 3 + 3 * rng.u32(..30) }
        )
    };
    let file = scratch
        .write("three.csv", format!("source,target\n{}", String::from_iter((0..450).map(arc))));
    let dataset = cut(&scratch, &file, "three", 4);
    let expected = perron(&["centrality", &file, "--json"]).run().succeeds().json();
    let args = ["centrality", &dataset, "--json", "--shard-arcs", "2"];
    let found = local(&scratch, &args).run().succeeds().json();
    assert!(stages(&found).contains(&"multiply"));
    assert_agree(&found, &expected);
    for (node, value) in expected["centrality"].as_object().unwrap() {
        let ratio = found["centrality"][node].as_f64().unwrap() / value.as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 1e-11, "{node}");
    }
    for out in ["today/", "today.csv", "today.parquet"].map(|name| scratch.path(name)) {
        local(&scratch, &args).args(["--out", &out]).run().succeeds();
        let unchanged = solved(&scratch, &[&dataset, "--target", &out, "--problem", "p6"]);
        assert_eq!(unchanged["results"][0]["objective"], 0);
    }
}

#[test]
fn the_parts_are_the_same_for_any_number_of_workers() {
    let scratch = Scratch::new();
    let (file, dataset) = graph(&scratch, 400, 4000);
    let mut cluster = cluster(scratch, &[], 0);
    let args = [&dataset, "--swap", "1,2", "--problem", "all", "--shard-arcs", "30"];
    for (workers, name) in [(1, "root/one"), (2, "root/deep/er/three")] {
        cluster.add_workers(workers);
        let out = cluster.scratch.path(name);
        let found =
            cluster.perron(&["solve", "--json", "--out", &out]).args(args).run().succeeds().json();
        assert_agree(&found, &solved(&cluster.scratch, &[&[file.as_str()], &args[1..]].concat()));
        assert_written(&out, &args);
        let fetched = cluster
            .perron(&["fetch", found["job"].as_str().unwrap(), "--json"])
            .run()
            .succeeds()
            .json();
        assert_eq!(fetched, found);
    }
    let before = files(cluster.scratch.path("root"));
    cluster.perron(&["solve"]).args(args).run().exits(0, "--out FOLDER/ writes the weights");
    assert!(files(cluster.scratch.path("root")) == before);

    let (there, here) = (cluster.scratch.path("root/today/"), cluster.scratch.path("today/"));
    cluster.perron(&["centrality", &dataset, "--out", &there]).run().succeeds();
    local(&cluster.scratch, &["centrality", &dataset, "--out", &here]).run().succeeds();
    assert!(files(&there) == files(here) && files(there).len() == 2);
}

/// Such labels are kept in a hash table, whose order differs from run to run.
#[test]
fn a_part_that_joins_two_partitions_leaves_the_output_the_same() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("arcs")).unwrap();
    let arcs = |heads: &mut dyn Iterator<Item = i64>| {
        let row = |head: i64| {
            (1..=3).map(move |back| format!("{},{}\n", -1 - (head + back) % 90, -1 - head))
        };
        format!("source,target\n{}", String::from_iter(heads.flat_map(row)))
    };
    for part in 0..3 {
        scratch.write(&format!("arcs/{part}.csv"), arcs(&mut (30 * part..30 * part + 30)));
    }
    scratch.write("arcs/3.csv", arcs(&mut (0..15).chain(60..75)));
    let args = [&scratch.path("arcs"), "--target", "uniform", "--rho", "2", "--shard-arcs", "6"];
    let out = scratch.path("out/");
    let first = solved(&scratch, &[&args[..], &["--out", &out]].concat());
    assert!(!stages(&first).contains(&"shuffle") && files(&out).len() == 3);
    (0..10).for_each(|_| assert_written(&out, &args));
}

#[test]
fn a_file_is_written_as_a_dataset_that_reads_back() {
    let scratch = Scratch::new();
    let (out, today) = (scratch.path("out/"), scratch.path("today/"));
    solved(&scratch, &[&eight(), "--swap", "1,2", "--out", &out]);
    perron(&["centrality", &eight(), "--out", &today]).run().succeeds();
    assert!(files(&out).keys().eq(["_SUCCESS", "part-00000.parquet"]));
    let back = solved(&scratch, &[&out, "--weights", "weight", "--swap", "1,2", "--problem", "p1"]);
    assert_agree(
        &solved(&scratch, &[&out, "--weights", "weight", "--target", &today, "--problem", "p1"]),
        &back,
    );
}

#[test]
fn quoted_line_breaks_survive_the_cutting_of_a_part() {
    let scratch = Scratch::new();
    let label = |node: u32| format!("\"{}{node}\"", "1,2\n".repeat(20));
    let rows =
        (0..40).map(|arc| format!("{},{}\r\n", label(arc % 20), label((arc + 1 + arc / 20) % 20)));
    let file = scratch.write("breaks.csv", format!("source,target\r\n{}", String::from_iter(rows)));
    fs::create_dir(scratch.path("arcs")).unwrap();
    fs::copy(&file, scratch.path("arcs/all.csv")).unwrap();
    let flags = ["--target", "uniform", "--rho", "3", "--shard-arcs", "1"];
    let run = |graph: &str| solved(&scratch, &[&[graph], &flags[..]].concat());
    assert_agree(&run(&scratch.path("arcs")), &run(&file));
}

#[test]
fn each_row_may_stand_for_an_edge() {
    let scratch = Scratch::new();
    let (file, dataset) = graph(&scratch, 100, 300);
    let flags = ["--undirected", "--swap", "1,2", "--problem", "p1,p6", "--shard-arcs", "4"];
    let mut runs =
        [dataset, file].map(|graph| solved(&scratch, &[&[graph.as_str()], &flags[..]].concat()));
    runs.iter_mut().for_each(|run| run["notices"] = serde_json::Value::Null);
    assert_agree(&runs[0], &runs[1]);
}

/// Plain passes would take tens of thousands.
#[test]
fn weakly_linked_communities_get_their_centrality() {
    for (seed, communities) in [(1, 2), (2, 2), (3, 3), (4, 6)] {
        let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(seed));
        let mut text = String::from("source,target\n");
        for arc in 0..communities * 2000 {
            let (own, other) =
                (arc % communities, (arc + u32::from(arc < communities)) % communities);
            writeln!(text, "{},{}", own * 200 + rng.u32(..200), other * 200 + rng.u32(..200))
                .unwrap();
        }
        let file = scratch.write("communities.csv", text);
        let dataset = cut(&scratch, &file, "arcs", 2);
        let centrality = |graph: &str, flags: &[&str]| {
            let args = ["centrality", graph, "--giant", "--json", "--shard-arcs", "200"];
            local(&scratch, &args).args(flags).run().succeeds().json()
        };
        let alpha = (0.999 / centrality(&file, &[])["rho"].as_f64().unwrap()).to_string();
        for flags in [&[][..], &["--measure", "katz", "--alpha", &alpha]] {
            let (found, expected) = (centrality(&dataset, flags), centrality(&file, flags));
            let passes =
                found["stages"].as_array().unwrap().iter().find(|it| it["stage"] == "multiply");
            assert!(passes.unwrap()["passes"].as_u64() < Some(500), "{passes:?}");
            for (node, value) in expected["centrality"].as_object().unwrap() {
                let ratio = found["centrality"][node].as_f64().unwrap() / value.as_f64().unwrap();
                assert!((ratio - 1.0).abs() < 1e-8, "seed {seed}, node {node}: {ratio}");
            }
        }
    }
}
