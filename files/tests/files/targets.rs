//! Target files.

use perron_files::{FileError, Notice, ReadOptions, read_target};

use crate::{assert_says, file, gzip, has_flag, options, read};

/// Reads a target for the nodes `7`, `007` and `Zoë`, beside which `giant` left out `x`.
fn target(content: impl AsRef<[u8]>) -> Result<(Vec<f64>, Vec<Notice>), FileError> {
    let network =
        read("from,to\n7,007\n007,Zoë\nZoë,7\n7,x\n", &options(|o| o.giant = true)).unwrap();
    let (_folder, path) = file("target", content);
    let read = read_target(&path, &network, &ReadOptions::default());
    match &read {
        Ok((_, notices)) => assert!(!notices.iter().any(|notice| has_flag(&notice.to_string()))),
        Err(error) => assert!(!has_flag(&error.to_string()), "{error}"),
    }
    read
}

#[test]
fn a_header_settles_the_delimiter() {
    let rows = "7;a,b\n007;a,b\n";
    assert_says(&target(rows).unwrap_err(), &["line 1", "head the columns node and centrality"]);
    assert_says(&target(format!("node;centrality\n{rows}")).unwrap_err(), &["\"7\" has \"a,b\""]);
}

#[test]
fn a_guessed_encoding_is_named_beside_the_faults() {
    let error = target(b"node,centrality\nZo\xe9,1\n").unwrap_err();
    assert_says(&error, &["(line 2); the text is not UTF-8", "(`encoding` names another)"]);
    assert_says(&error.with_spelling(|_| "IT".into()), &["(IT names another)"]);
}

#[test]
fn a_target_reads_alike_however_it_was_saved() {
    let clean = "node,centrality\nZoë,3\n7,0.5\n007,2\n";
    for (content, kinds) in [
        (clean.into(), &[][..]),
        (gzip(clean.as_bytes()), &[]),
        (encoding_rs::WINDOWS_1252.encode(clean).0.into(), &["encoding_assumed"]),
        (format!("{clean}x,0\n").into(), &["target_entries_unused"]),
        (format!("Targets for 2025\n\n{clean}").into(), &["lines_skipped"]),
        ("\u{feff}Centrality ; Note ; NODE\r\n3;;Zoë\r\n;;\r\n0,5;a;7\r\n2;; 007\r\n".into(), &[]),
        ("Zoë 3\n7 .5\n007 2e0".into(), &[]),
        ("3\tZoë\n0.5\t7\n2\t007\n".into(), &[]),
        ("city,size\nZoë,3\n7,0.5\n007,2\n".into(), &["lines_skipped"]),
        (",0\nZoë,3\n7,0.5\n007,2\n".into(), &["lines_skipped"]),
        ("#node,rank,centrality\nZoë,1,3\n7,3,0.5\n007,2,2\n".into(), &[]),
        ("0,1\nZoë,3\n7,0.5\n007,2\n".into(), &["lines_skipped"]),
        (clean.replace('ë', "e\u{308}").into(), &[]),
        ("Id,Label,eigencentrality\nn1,Zoë,3\nn2,7,0.5\nn3,007,2\n".into(), &[]),
        ("Id,Label,eigencentrality\nZoë,a,3\n7,b,0.5\n007,c,2\n".into(), &[]),
    ] {
        let shown = String::from_utf8_lossy(&content).into_owned();
        let (values, notices) = target(content).unwrap_or_else(|error| panic!("{error}\n{shown}"));
        assert_eq!(values, [0.5, 2.0, 3.0], "{shown}");
        assert_eq!(notices.iter().map(Notice::kind).collect::<Vec<_>>(), kinds, "{shown}");
    }
}

#[test]
fn every_faulty_entry_is_named() {
    let error = target("node,centrality\n7,0\n07,1\n007,-1\n007,inf\n").unwrap_err();
    assert_says(&error, &["missing: \"Zoë\"", "\"07\" (line 3)", "repeated: \"007\" (line 5)"]);
    assert_says(&error, &["\"7\" has \"0\" (line 2)", "has \"-1\"", "has \"inf\""]);
    assert_says(&target("node,centrality\n7,0,5\n").unwrap_err(), &["line 2", "3 cells"]);
    assert_says(&target("7;1.234\n").unwrap_err(), &["line 1", "`decimal = Point`"]);
    assert_says(&target("1\n2\n3\n").unwrap_err(), &["two columns"]);
    assert_says(&target("7,1,2\n").unwrap_err(), &["line 1", "more than two columns"]);
}

#[test]
fn a_second_column_that_may_be_the_target_is_noticed() {
    let rows = "7,1,4\n007,2,5\nZoë,3,6\n";
    for other in ["target", "New centrality", "goal"] {
        let (values, notices) = target(format!("node,centrality,{other}\n{rows}")).unwrap();
        assert_eq!(values, [1.0, 2.0, 3.0]);
        assert_says(&notices[0], &["from column \"centrality\"", other]);
    }
    assert_eq!(
        target(format!("node,score,target\n{rows}")).unwrap(),
        (vec![4.0, 5.0, 6.0], vec![])
    );
}
