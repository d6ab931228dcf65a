//! Damaged files give an error or a graph: never a panic, a hang or a runaway allocation.

use fastrand::Rng;
use perron_files::{FileError, FileErrorKind, ReadOptions, read_graph, read_target};

use crate::dialects::{CYTOSCAPE, DL, GRAPHOLOGY, PROJECT};
use crate::formats::{GEXF, GML, GRAPHML, JSON, MATRIX_MARKET, PAJEK};
use crate::{
    assert_names_no_flag, assert_refused, assert_says, file, gzip, has_flag, options, read,
    weighted,
};

const SEEDS: [(&str, &str); 23] = [
    ("dl", DL),
    ("dl", "dl n=3 nm=1 format=edgelist1\nlabels embedded\ndata:\na b 2\nb c\n"),
    ("pajek", PROJECT),
    ("json", CYTOSCAPE),
    ("json", GRAPHOLOGY),
    ("sif", "a pp b c\nd\nc pd a\n"),
    ("adjlist", "node,heads\na,b,c\nb\nc,a\n"),
    ("matrix", "#,V1,V2,V3,Total\n1,NA,1,2,3\n2,1,NA,1,2\n3,2,1,NA,3\nTotal,3,2,3,8\n"),
    ("graphml", GRAPHML),
    ("gexf", GEXF),
    ("gml", GML),
    ("json", JSON),
    ("pajek", PAJEK),
    ("pajek", "*Vertices 3 1\n*Matrix\n0 1\n*Arcslist\n1: 1 2 3\n"),
    ("mtx", MATRIX_MARKET),
    (
        "mtx",
        "%%MatrixMarket matrix array real symmetric\n% perron-node 1 \"a\"\n% perron-node 2 \"b\"\n2 2\n0\n1\n0\n",
    ),
    ("edges", "Title\nfrom;to;weight\n\"Zoë\nB\";b;1,5\nb;c;2\n"),
    ("edges", "# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t1\n10\t20\n30\t40\n50\t60\n70\t80\n"),
    ("edges", "a b {'weight': 1.5, 'x': ['y', (1, 2)]}\nb a {}\n"),
    ("edges", "node,centrality\na,0.5\nb,2\n"),
    ("matrix", ",a,b,c\na,0,1,0\nb,0,0,2\nc,3,0,0\n"),
    ("matrix", "\"a\" \"b\"\n\"a\" 0 1\n\"b\" 1 0\n"),
    ("matrix", "0 1 0\n0 0 1\n1 0 0\n"),
];

fn mangle(rng: &mut Rng, seed: &str) -> Vec<u8> {
    const INSERTS: [&str; 24] = [
        "\"",
        "'",
        ",",
        ";",
        " ",
        "\t",
        "\n",
        "\r",
        "[",
        "]",
        "{",
        "}",
        "<",
        ">",
        "&",
        "#",
        "*",
        "-",
        "0",
        "ë",
        "\u{a0}",
        "\u{1b}",
        "4294967295",
        "1000000000000",
    ];
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..rng.u8(1..6) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..20)).min(bytes.len());
        let (end, new) = match rng.u8(..8) {
            0 | 1 => (end, Vec::new()),
            2 => (start, bytes[start..end].to_vec()),
            3 => (start, vec![rng.u8(..)]),
            _ => (start, INSERTS[rng.usize(..INSERTS.len())].into()),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

#[test]
fn mangled_files_are_read_or_refused() {
    let mut rng = Rng::with_seed(5);
    let network = read("a b\nb a\n", &ReadOptions::default()).unwrap();
    let (_folder, path) = file("mangled", "");
    let rounds = std::env::var("MANGLED_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    for (format, seed) in SEEDS {
        let cut = (0..seed.len()).map(|length| seed.as_bytes()[..length].to_vec());
        let mangled: Vec<_> = (0..rounds).map(|_| mangle(&mut rng, seed)).collect();
        for bytes in cut.chain(mangled) {
            std::fs::write(&path, &bytes).unwrap();
            let options = options(|o| {
                o.format = format.parse().ok().filter(|_| rng.bool());
                o.weights = rng.bool().then(|| "weight".into());
                o.node_key = (rng.u8(..8) == 0).then(|| "label".into());
                o.header = (rng.u8(..4) == 0).then(|| rng.bool());
                (o.giant, o.keep_loops) = (rng.bool(), rng.bool());
            });
            let errors = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let graph = read_graph(&path, &options);
                assert_names_no_flag(graph.as_ref());
                [graph.err(), read_target(&path, &network, &options).err()]
            }));
            let shown = String::from_utf8_lossy(&bytes);
            let errors = errors.unwrap_or_else(|_| panic!("{shown:?} with {options:?}"));
            for message in errors.iter().flatten().map(FileError::to_string) {
                assert!(!message.contains(char::is_control), "{message:?} for {shown:?}");
                assert!(!has_flag(&message), "{message:?} for {shown:?}");
            }
        }
    }
}

#[test]
fn a_cut_is_refused_where_the_format_shows_its_end() {
    let packed = gzip(b"1 2\n2 3\n3 1\n");
    for whole in [GRAPHML.as_bytes(), GEXF.as_bytes(), GML.as_bytes(), JSON.as_bytes(), &packed] {
        for length in 0..whole.len() {
            assert!(read(&whole[..length], &options(|o| o.giant = true)).is_err(), "{length}");
        }
    }
    let cut = read(&packed[..packed.len() - 1], &ReadOptions::default());
    assert_says(&cut.unwrap_err(), &["cannot be read"]);
}

#[test]
fn an_xml_attribute_may_not_repeat() {
    let twice = GRAPHML.replace("<node id=\"1\"", "<node id=\"1\" id=\"9\"");
    assert_refused(twice, &weighted(), &["\"id\" twice"]);
}

#[test]
fn claimed_sizes_cost_no_memory() {
    let (plain, banner) = (ReadOptions::default(), "%%MatrixMarket matrix");
    for n in ["1000000000000", "4000000000"] {
        assert_refused(
            format!("{banner} coordinate pattern general\n{n} {n} 1\n1 2\n"),
            &plain,
            &[n],
        );
        assert_refused(
            format!("{banner} coordinate pattern general\n2 2 {n}\n1 2\n"),
            &plain,
            &[n],
        );
        assert_refused(format!("{banner} array real general\n{n} {n}\n1\n"), &plain, &["line 2"]);
        assert_refused(format!("*Vertices {n}\n*Arcs\n1 2\n"), &plain, &[n]);
        assert_eq!(read(format!("1 {n}\n999999999 1\n"), &plain).unwrap().labels().count(), 3);
    }
}

#[test]
fn json_and_gml_nest_up_to_the_limit() {
    // Brackets in a string do not count.
    let text = format!("\\\"{}", "[".repeat(300_000));
    let json = |levels: usize| {
        let deep = "[".repeat(levels - 1) + &"]".repeat(levels - 1);
        format!(
            "{{\"links\": [{{\"source\": 2, \"target\": 2}}], \"a\": \"{text}\",\n\"b\": {deep}}}"
        )
    };
    let gml = |levels: usize| {
        let deep = "b [ ".repeat(levels - 1) + &"] ".repeat(levels - 1);
        format!("graph [ edge [ source 2 target 2 ] a \"{text}\"\n{deep}]")
    };
    let loops = options(|o| o.keep_loops = true);
    for [within, past] in [[250_000, 250_001].map(json), [250_000, 250_001].map(gml)] {
        assert_eq!(read(within, &loops).unwrap().arc_count(), 1);
        let error = read(past, &loops).unwrap_err();
        assert_says(&error, &["line 2", "nested past the limit of 250000"]);
        assert_eq!(error.kind(), FileErrorKind::TooLarge);
    }
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let nest = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    for (content, place, deep) in [
        (GRAPHML, "<node id=\"1\">", nest("<a>", "</a>")),
        (GEXF, "<nodes>", nest("<a>", "</a>")),
        (GML, "graphics [ ", nest("a [ ", "] ")),
        (JSON, "\"tags\": [", nest("[", "]") + ","),
        ("1 2 {'weight': 1, 'a': []}\n2 3 {}\n3 2 {}", "[", nest("[", "]")),
    ] {
        let nested = content.replace(place, &format!("{place}{deep}"));
        assert_eq!(read(nested, &weighted()).unwrap().arc_count(), 3);
        assert!(
            read(content.replace(place, &format!("{place}{}", &deep[..90_000])), &weighted())
                .is_err()
        );
    }
}
