//! Headers, titles and footnotes that could pass for arcs.

use perron_files::{LabelledNetwork, ReadOptions};

use crate::{assert_reads, assert_refused, assert_says, notices, options, read};

const ROWS: &str = "a,b,2\nb,c,3\nc,a,1\n";
const RING: &str = "a>b b>c c>a";

fn ends(source: &str, target: &str) -> ReadOptions {
    options(|o| (o.source_column, o.target_column) = (Some(source.into()), Some(target.into())))
}

/// Both the notice and the error of connectivity have the `words`.
#[track_caller]
fn assert_doubts(network: &LabelledNetwork, words: &[&str]) {
    let notice = network.notices().iter().find(|notice| notice.kind() == "arc_assumed");
    assert_says(notice.unwrap(), words);
    let error = network.require_strongly_connected().unwrap_err();
    assert_says(&error, words);
    assert!(!error.to_string().contains("Katz"));
}

#[test]
fn a_first_row_with_a_number_and_ends_of_its_own_is_doubted() {
    for (top, [source, target]) in [("who,whom,0", ["who", "whom"]), ("0,1,0", ["0", "1"])] {
        let table = format!("{top}\n{ROWS}");
        for options in [ReadOptions::default(), ends("1", "2")] {
            let network = assert_reads(&table, &options, &format!("{source}>{target} {RING}"));
            assert_doubts(&network, &["line 1", "`header = true`"]);
        }
        assert_reads(&table, &options(|o| o.header = Some(true)), RING);
        let confirmed = read(&table, &options(|o| o.header = Some(false))).unwrap();
        assert_eq!((confirmed.arc_count(), notices(&confirmed)), (4, vec!["weights_ignored"]));
    }
    let numbers = assert_reads("7 8\n1 2\n2 1\n", &ReadOptions::default(), "7>8 1>2 2>1");
    assert!(numbers.notices().is_empty());

    let years = "country,partner,2019,2020\na,b,1,2\nb,c,3,4\nc,a,5,6\n";
    let mut weighted = options(|o| o.weights = Some("2020".into()));
    assert_refused(years, &weighted, &["line 1", "`header = true`"]);
    weighted.header = Some(true);
    assert_reads(years, &weighted, "a>b:2 b>c:4 c>a:6");
}

#[test]
fn captions_above_a_header_are_titles() {
    for title in ["Year:,2020,", "Friendships, class 4b", "Survey\nBy:,J Smith\nOn:,2020-01-02\n"] {
        let table = format!("{title}\nPupil,Named,Times\n{ROWS}");
        for header in [None, Some(true)] {
            let network = assert_reads(&table, &options(|o| o.header = header), RING);
            assert_eq!(notices(&network), ["lines_skipped", "header_assumed", "weights_ignored"]);
        }
        let weighted = options(|o| o.weights = Some("Times".into()));
        assert_reads(&table, &weighted, "a>b:2 b>c:3 c>a");
    }
    // A short row with a node of the table is an arc.
    let table = format!("x,a\np,q,pending\n{ROWS}");
    assert_reads(table, &ReadOptions::default(), &format!("x>a p>q {RING}"));
}

#[test]
fn a_title_as_full_as_the_header_names_the_way_on() {
    let table = "Class 4b,spring\nPupil,Named\na,b\nb,c\nc,a\n";
    assert_refused(table, &ReadOptions::default(), &["line 1", "title", "`source_column`"]);
    let headed = read(table, &options(|o| o.header = Some(true))).unwrap();
    assert_doubts(&headed, &["line 2", "`source_column`"]);
    assert_reads(table, &ends("Pupil", "Named"), RING);

    let counted = format!("Survey:,2020,\nwho,whom,0\n{ROWS}");
    let headed = read(&counted, &options(|o| o.header = Some(true))).unwrap();
    assert_doubts(&headed, &["line 2", "`source_column`"]);
    assert_reads(counted, &ends("who", "whom"), RING);
}

#[test]
fn a_footnote_is_doubted() {
    let table = |foot| format!("source,target\na,b\nb,c\nc,a\n{foot}");
    for (foot, line) in [
        ("\nSource: ONS, 2020\n", "line 6"),
        ("Source:,ONS", "line 5"),
        (",\n\nCollected by,J Smith\nChecked by,A Jones\n\n\n", "line 7"),
    ] {
        assert_doubts(&read(table(foot), &ReadOptions::default()).unwrap(), &[line, "footnote"]);
    }
    for foot in ["x,y\n", "\nx,a\n", "\nx,y\ny,x\n", "\nx,y\na,c\n", "\n# Source: ONS, 2020\n"] {
        assert!(read(table(foot), &ReadOptions::default()).unwrap().notices().is_empty(), "{foot}");
    }
    let long = format!("from,to\n{}\nCounted in,2020\n", "1000,2000\n".repeat(100_000));
    assert_doubts(&read(long, &ReadOptions::default()).unwrap(), &["line 100003"]);
}

#[test]
fn a_repeated_header_is_no_arc() {
    for header in ["u,v,w", "who,whom,km", "node1,node2,km"] {
        let table = format!("{header}\na,b,1\nb,c,2\n{header}\nc,a,1\n");
        let network = assert_reads(table, &ReadOptions::default(), RING);
        assert_eq!(notices(&network)[0], "lines_skipped");
    }
    let words = "who,whom\na,b\nb,c\nwho,whom\nc,a\n";
    assert_doubts(&read(words, &ReadOptions::default()).unwrap(), &["line 1", "`header = true`"]);
    assert_reads(words, &options(|o| o.header = Some(true)), RING);
    assert_reads("a,b,new\nb,c,1\na,b,new\nc,a,2\n", &ReadOptions::default(), RING);
}
