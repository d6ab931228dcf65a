//! Bad input gets its cause, its place and its exit code.

use crate::support::{Run, Scratch, eight, perron};

#[test]
fn bad_flags_are_refused_by_name() {
    for (flags, complaint) in [
        ("", "--target"),
        ("--swap 1,99", r#"node "99""#),
        ("--swap 1", "A,B"),
        ("--scale 1=-2", "positive number"),
        ("--swap 1,2 --target uniform", "cannot be used with"),
        ("--swap 1,2 --problem p7", "p1 to p6"),
        ("--swap 1,2 --rho nan", "--rho is NaN"),
        ("--swap 1,2 --epsilon 0", "--epsilon is 0"),
        ("--swap 1,2 --tolerance -1", "--tolerance is -1"),
        ("--swap 1,2 --time-limit inf", "seconds"),
        ("--swap 1,2 --shard-arcs 0", "--shard-arcs"),
        ("--swap 1,2 --lower 2", "below its floor of 2"),
        ("--swap 1,2 --upper 0.5", "above its cap of 0.5"),
        ("--swap 1,2 --alpha 0.1", "--measure katz"),
        ("--swap 1,2 --measure katz", "--alpha"),
        ("--swap 1,2 --measure katz --alpha 0.5", "below 1/rho"),
        ("--swap 1,2 --out /nowhere/weights.csv", "/nowhere"),
        ("--swap 1,2 --out - --json", "--json"),
        ("--swap 1,2 --server ftp://127.0.0.1", "http://"),
    ] {
        let ran =
            perron(&["solve", &eight()]).args(flags.split_whitespace()).run().exits(2, complaint);
        assert_eq!(ran.stdout, "", "{flags}");
    }
    perron(&["jobs"]).run().exits(2, "--server");
}

#[test]
fn a_katz_target_needs_no_katz_centrality_today() {
    let scratch = Scratch::new();
    let target =
        scratch.write("target.csv", (1..=8).map(|node| format!("{node},3\n")).collect::<String>());
    perron(&["solve", &eight(), &target, "--measure", "katz", "--alpha", "0.5"]).run().succeeds();
}

#[test]
fn a_rounded_target_earns_a_hint_that_works() {
    let scratch = Scratch::new();
    let rounded = [0.1586, 0.1138, 0.1443, 0.0713, 0.1810, 0.0625, 0.1241, 0.1443];
    let target = scratch.write(
        "target.csv",
        (1..).zip(rounded).map(|(node, value)| format!("{node},{value}\n")).collect::<String>(),
    );
    let solve = |flags: &[&str]| {
        perron(&["solve", &eight(), &target, "--problem", "p6", "--json"]).args(flags).run()
    };
    let hinted = solve(&[]).exits(0, "--tolerance 1e-3").json();
    assert_eq!(hinted["notices"][0]["kind"], "target_looks_rounded");
    let tolerant = solve(&["--tolerance", "1e-3"]).succeeds().json();
    assert!(
        tolerant["results"][0]["objective"].as_u64() < hinted["results"][0]["objective"].as_u64()
    );
}

#[test]
fn labels_with_commas_and_signs_can_be_named() {
    let scratch = Scratch::new();
    let graph = scratch
        .write("graph.csv", "source,target\n\"Smith, J.\",a=b\na=b,c\nc,\"Smith, J.\"\nc,a=b\n");
    perron(&["solve", &graph, "--swap", "Smith, J.,c", "--scale", "a=b=1.1"]).run().succeeds();
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let scratch = Scratch::new();
    let graph = scratch.write("graph.json", r#"{"directed":true,"nodes":[{"id":"a\u001b[2J"},{"id":"b"}],"links":[{"source":"a\u001b[2J","target":"b"},{"source":"b","target":"a\u001b[2J"}]}"#);
    let shown = perron(&["solve", &graph, "--target", "uniform"]).run().succeeds().stdout;
    assert!(shown.contains(r"a\u{1b}[2J") && !shown.contains('\x1b'), "{shown}");
}

#[test]
fn no_output_takes_the_place_of_an_input_or_of_another() {
    let scratch = Scratch::new();
    let original = std::fs::read_to_string(eight()).unwrap();
    scratch.write("graph.csv", &original);
    for line in [
        "centrality graph.csv --out ./graph.csv",
        "solve graph.csv --swap 1,2 --report graph.csv",
        "solve graph.csv --swap 1,2 --save-target graph.csv",
        "solve graph.csv --swap 1,2 --out new.csv --save-target new.csv",
        "solve graph.csv --swap 1,2 --save-target -",
        "sweep graph.csv --swap 1,2 --out graph.csv",
    ] {
        let args: Vec<_> = line.split(' ').collect();
        perron(&args).current_dir(scratch.path("")).run().exits(2, "would both be");
    }
    assert_eq!(scratch.read("graph.csv"), original);
}

#[test]
fn flags_that_would_do_nothing_are_refused_or_noted() {
    perron(&["verify", &eight(), "--target", "uniform", "--upper", "2"]).run().exits(2, "--upper");
    perron(&["solve", &eight(), "--swap", "1,2", "--lower", "0"]).run().exits(0, "--epsilon");
}

#[test]
fn a_katz_target_on_the_wrong_scale_is_explained() {
    let scratch = Scratch::new();
    let target = scratch
        .write("target.csv", (1..=8).map(|node| format!("{node},0.125\n")).collect::<String>());
    perron(&["solve", &eight(), &target, "--measure", "katz", "--alpha", "0.2"])
        .run()
        .exits(3, "exactly 1 at a node without in-arcs");
}
