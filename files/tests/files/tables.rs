//! Edge lists and adjacency matrices, as they come.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use perron_files::{DecimalMark, Delimiter, FileErrorKind, Format, ReadOptions};

use crate::{
    arcs, assert_reads, assert_refused, assert_says, gzip, notices, options, read, weighted,
};

const CLEAN: &str = "source,target,weight\nZoë,b,1.5\nb,c,2\nc,Zoë,0.25\n";
const ARCS: &str = "Zoë>b:1.5 b>c:2 c>Zoë:0.25";

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    for table in [
        CLEAN,
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace('\n', "\r\r\n"),
        &CLEAN.replace('\n', ",,\n,,,,\n\n"),
        &CLEAN.replace(',', "\t"),
        &CLEAN.replace(',', " | "),
        &CLEAN.replace(',', "   "),
        &CLEAN.replace(',', " ,\t"),
        &CLEAN.replace(',', ";").replace('.', ","),
        &CLEAN.replace(',', " ").replace('.', ","),
        &format!("\u{feff}{CLEAN}\u{1a}"),
        &format!("sep=;\n{}", CLEAN.replace(',', ";")),
        &format!("Flows from A to B\n\nSaved,2024\n{CLEAN}"),
        "Weight,To,FROM\n1.5,b,Zoë\n2,c,b\n0.25,Zoë,c",
        ",source,target,weight\n0,Zoë,b,1.5\n1,b,c,2\n2,c,Zoë,0.25\n",
        "\"from\" \"to\" \"weight\"\n\"1\" \"Zoë\" \"b\" 1.5\n\"2\" \"b\" \"c\" 2\n\"3\" \"c\" \"Zoë\" .25\n",
        "\"source\", \"target\", \"weight\"\n\" Zoë\", \"b\" ,\"1,5\"\nb,c,2\nc,Zoë,25%\n",
        "who,whom,weight\nZoë,b,1.5\nb,c,2\nc,Zoë,0.25\n",
        "# source, target, weight\nZoë,b,1.5\nb,c,2\n# a note\nc,Zoë,0.25\n",
        "Zoë b 1,5\nb c 2,0\nc Zoë 0,25\n",
        "Zoë b 1.5 # a note\nb\tc 2\nc Zoë 2.5e-1\n",
        "Zoë b {'weight': 1.5, 'tags': ['a', \"it's, {\"]}\nb c {'weight': np.int64(2)}\nc Zoë {'weight': 0.25}",
        "Zoë,b,{'n': None, 'weight': 1.5}\nb,c,{'weight': 2}\nc,Zoë,{'weight': 0.25}",
        ",Zoë,b,c\nZoë,0,1.5,0\nb,,,2\nc,0.25,0.0,0\n",
        "Flows;;;\nfrom/to;Zoë;b;c\nZoë;0;1,5;0\nb;0;0;2\nc;0,25;0;0\n",
        "Zoë b c\nZoë 0 1.5 0\nb 0 0 2\nc 0.25 0 0\n",
        "Zoë,b,c\n0,1.5,0\n0,0,2\n0.25,0,0\n",
        "Zoë,0,1.5,0\nb,0,0,2\nc,0.25,0,0\n",
    ] {
        assert_reads(table, &weighted(), ARCS);
    }
}

#[test]
fn encodings_and_gzip_are_undone() {
    let units = || CLEAN.encode_utf16();
    let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
    let (first, second) = CLEAN.as_bytes().split_at(30);
    for bytes in [
        [b"\xff\xfe", &little[..]].concat(),
        [b"\xfe\xff", &big[..]].concat(),
        gzip(&little),
        big,
        [gzip(first), gzip(second)].concat(),
    ] {
        assert!(assert_reads(bytes, &weighted(), ARCS).notices().is_empty());
    }

    let legacy = encoding_rs::WINDOWS_1252.encode(CLEAN).0;
    assert_says(
        &assert_reads(&legacy, &weighted(), ARCS).notices()[0],
        &["line 2", "Zoë", "`encoding`"],
    );
    let cyrillic = options(|o| o.encoding = "windows-1251".parse().ok());
    assert!(assert_reads(b"from,to\n\xff,b\n", &cyrillic, "я>b").notices().is_empty());
    let mixed = [CLEAN.as_bytes(), b"Zo\xeb,c,1\n"].concat();
    assert_refused(mixed, &weighted(), &["line 5", "`encoding`"]);
}

#[test]
fn labels_are_text() {
    let plain = ReadOptions::default();
    assert_reads(
        "007 7\n7 7.0\n7.0 +7\n+7 NA\nNA 007\n",
        &plain,
        "007>7 7>7.0 7.0>+7 +7>NA NA>007",
    );
    assert_reads(
        "New York,San Jose\nSan Jose,New York\n",
        &plain,
        "New York>San Jose San Jose>New York",
    );
    assert_reads("from,to\n#a,#b\n# note, this\n#b,#a\n", &plain, "#a>#b #b>#a");
    assert_reads("from,to\n5\" disk,\"a\n\"\"b\"\"\"\n", &plain, "5\" disk>a\n\"b\"");
    assert_reads("a source\nsource target\ntarget a\n", &plain, "a>source source>target target>a");
    assert_reads(
        "b a\nsource target\na source\ntarget b\n",
        &plain,
        "b>a source>target a>source target>b",
    );
}

#[test]
fn what_is_skipped_or_assumed_is_noticed() {
    let plain = ReadOptions::default();
    for (table, expected, kinds) in [
        ("My graph\nfrom,to\na,b\n", "a>b", &["lines_skipped"][..]),
        ("from,to\na,b\nfrom,to\nb,a\n", "a>b b>a", &["lines_skipped"]),
        ("#3 4\n1 2\n2 1\n", "1>2 2>1", &["lines_skipped"]),
        ("1 2\n#3 4\n2 1\n", "1>2 2>1", &["lines_skipped"]),
        ("u,v\n1,2\n", "1>2", &["header_assumed"]),
        ("a likes b\nb likes a\n", "a>likes b>likes", &["ends_assumed"]),
        ("1,2.0\n2,1.0\n", "1>2.0 2>1.0", &["labels_alike"]),
        ("from,to\nSan Jose,San\u{a0}JOSE\n", "San Jose>San\u{a0}JOSE", &["labels_alike"]),
        ("1 2\n2 1 5\n", "1>2 2>1", &["weights_ignored"]),
        ("% sym unweighted\n1 2\n", "1>2 2>1", &["undirected"]),
        ("# Undirected graph: x.txt\n1\t2\n", "1>2 2>1", &["undirected"]),
        (
            "Source,Target,Type,Id\na,b,Undirected,0\nb,c,Directed,1\n",
            "a>b b>a b>c",
            &["undirected"],
        ),
        ("# ToNodeId\tFromNodeId\n1\t2\n", "2>1", &[]),
        ("0 1 0\n0 0 1\n1 0 0\n", "1>2 2>3 3>1", &["square_table"]),
        ("0.0 1.0 0.0\n0.0 0.0 1.0\n1.0 0.0 0.0\n", "1>2 2>3 3>1", &["square_table"]),
        ("0 2\n3 0\n", "0>2 3>0", &["square_table"]),
        ("1 2 5\n2 3 1\n3 1 2\n", "1>2 2>3 3>1", &["square_table", "weights_ignored"]),
        (",2,1\n1,1,0\n2,0,1\n", "1>2 2>1", &[]),
    ] {
        assert_eq!(notices(&assert_reads(table, &plain, expected)), kinds, "{table}");
    }
}

#[test]
fn an_ambiguity_names_the_option_that_settles_it() {
    type Edit = fn(&mut ReadOptions);
    let cases: [(&str, &[&str], Edit, &str); 6] = [
        (
            "who,whom\na,b\nb,a\n",
            &["line 1", "`header = true`"],
            |o| o.header = Some(true),
            "a>b b>a",
        ),
        ("c,d\na,b\n", &["line 1", "`header = false`"], |o| o.header = Some(false), "c>d a>b"),
        (
            "a,b;c\n",
            &["`delimiter = Byte(b';')`"],
            |o| o.delimiter = Some(Delimiter::Byte(b';')),
            "a,b>c",
        ),
        (
            "0 1 1\n1 0 1\n2 1 0\n",
            &["`format = EdgeList`"],
            |o| o.format = Some(Format::EdgeList),
            "0>1 1>0 2>1",
        ),
        (
            "a\tb\t1,234\n",
            &["line 1", "`decimal = Point`"],
            |o| o.decimal = Some(DecimalMark::Point),
            "a>b:1234",
        ),
        (
            "a;b;1.234\n",
            &["line 1", "`decimal = Point`"],
            |o| o.decimal = Some(DecimalMark::Point),
            "a>b:1.234",
        ),
    ];
    for (table, words, settle, expected) in cases {
        let mut options = if expected.contains(':') { weighted() } else { ReadOptions::default() };
        assert_eq!(assert_refused(table, &options, words), FileErrorKind::Ambiguous);
        settle(&mut options);
        assert_reads(table, &options, expected);
    }
}

#[test]
fn columns_are_found_by_name_or_position() {
    let options = options(|o| {
        (o.source_column, o.target_column) = (Some("Payer".into()), Some("2".into()));
        o.weights = Some("1".into());
    });
    assert_reads("sum,payee,payer\n3,a,b\n", &options, "b>a:3");
}

#[test]
fn a_row_that_does_not_fit_is_refused_at_its_line() {
    for (table, words) in [
        ("from,to,weight\na,b,1\nb,c,1,5\n", &["line 3", "4 cells"][..]),
        ("a,b,1\nSmith, J.,c,1\nc,a,1\n", &["line 2"]),
        ("from,to,weight\na,b,1\nTotal,,1\n", &["line 3", "Total"]),
        ("from,to,weight\na,b,1\n\"b,c,1\nc,a,1\n", &["line 3", "quote"]),
        ("from,to,weight\n\"a,b,1\nb,\"c\",1\n", &["line 2", "quotes"]),
        ("from,to,weight\na,b,1\nb,c,NaN\n", &["line 3", "NaN"]),
        ("from,to,weight\na,b,-1\n", &["line 2", "-1", "positive"]),
        ("from,to,weight\na,b,1e-400\n", &["line 2", "1e-400"]),
        ("from,to,weight\na,b,\n", &["line 2", "empty"]),
        ("from,to,value\na,b,1\n", &["\"weight\"", "\"value\""]),
        ("from,to,weight\na,b,\u{1b}[2J\n", &["\\u{1b}[2J"]),
        ("% bip posweighted\n1 1 1\n", &["bipartite"]),
        (",a,b,c\na,0,1,0\nb,1,0,0\n", &["3 columns and 2 rows"]),
        (",a,b,c\na,0,1,0\nb,1,0,0\nd,1,0,0\n", &["line 4", "\"d\""]),
        (",x,y,z\na,0,1,0\nb,1,0,0\nc,1,0,0\n", &["line 2", "\"a\"", "two-mode"]),
        ("source,weight\na,1\n", &["`target_column`"]),
        ("\n \n", &["empty"]),
        ("from,to,weight\n", &["no arcs"]),
    ] {
        assert_refused(table, &weighted(), words);
    }
}

/// Quotes keep a line off the fast path for integers and bare numbers, and change nothing else.
#[test]
fn the_fast_path_reads_as_the_general_one() {
    let mut rng = fastrand::Rng::with_seed(6);
    let ends = ["0", "7", "07", "99999999", "123456789", "1234567890", "7a", "-1"];
    let values = ["2", "0", "2.5e-3", "1E2", "3 ", "5%", "4,", "6,5", "1.5.2", "-1", "", "2e"];
    for _ in 0..300 {
        let (mut bare, mut quoted) = (String::new(), String::new());
        let last = rng.usize(1..=values.len());
        for _ in 0..8 {
            let [tail, head] = [(); 2].map(|()| ends[rng.usize(..ends.len())]);
            let (value, end) = (values[rng.usize(..last)], if rng.bool() { "\n" } else { "\r\n" });
            write!(bare, "{tail},{head},{value}{end}").unwrap();
            write!(quoted, "\"{tail}\",{head},{value}{end}").unwrap();
        }
        let [fast, general] = [&bare, &quoted].map(|rows| {
            let network = read(format!("from,to,weight\n{rows}"), &weighted());
            network.map(|network| arcs(&network)).map_err(|error| (error.kind(), error.line()))
        });
        assert_eq!(fast, general, "{bare}");
    }
}

/// Many blocks, with integers for the fast path and cells that run over the ends of lines.
#[test]
fn a_long_file_keeps_its_order_and_its_line_numbers() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut table, mut expected) = (String::from("source,target\n"), Vec::new());
    for tail in 0..120_000 {
        let head = match rng.u8(..8) {
            0 => format!("x{}\n\n\n\n\n\n\n\n1,2\ny", rng.u8(..)),
            1 => format!("0{}", rng.u32(..)),
            _ => (200_000 + (rng.u32(..) >> rng.u8(1..32))).to_string(),
        };
        let quote = if head.contains('\n') { "\"" } else { "" };
        writeln!(table, "{tail},{quote}{head}{quote}").unwrap();
        expected.push((tail.to_string(), head, 1.0));
    }
    let progress = Arc::new(AtomicU64::new(0));
    let options = options(|o| o.progress = Some(progress.clone()));
    assert!(arcs(&read(&table, &options).unwrap()) == expected);
    assert_eq!(progress.load(Ordering::Relaxed), table.len() as u64);

    let error = read(format!("{table}lonely\n"), &options).unwrap_err();
    assert_eq!(error.line(), Some(table.lines().count() as u64 + 1));
}
