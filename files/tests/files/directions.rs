//! Directions on single arcs.

use perron_files::ReadOptions;

use crate::{assert_reads, assert_refused, assert_says, notices, options, read};

/// The rows `1,2`, `2,3` and `3,1`, with these values in a third column.
fn table(column: &str, [a, b, c]: [&str; 3]) -> String {
    format!("source,target,{column}\n1,2,{a}\n2,3,{b}\n3,1,{c}\n")
}

const AS_WRITTEN: &str = "1>2 2>3 3>1";

#[test]
fn a_column_of_directions_is_followed() {
    for (column, values) in [
        ("direction", ["forward", "both", "reverse"]),
        ("Dir", ["", "Two-way", "BACK"]),
        ("edge_direction", ["→", "↔", "←"]),
        ("direction", ["NA", "--", "<-"]),
        ("Type", ["Directed", "both", "reversed"]),
        ("type", ["forward", "both", "backward"]),
        ("directed", ["true", "both", "reverse"]),
    ] {
        let network =
            assert_reads(table(column, values), &ReadOptions::default(), "1>2 2>3 3>2 1>3");
        assert_eq!(notices(&network), ["arcs_reversed", "undirected"], "{values:?}");
    }
}

#[test]
fn a_stray_value_among_directions_is_refused() {
    for (column, values) in [("direction", ["both", "bothh", "->"]), ("directed", ["0", "2", "1"])]
    {
        let table = table(column, values);
        assert_refused(
            &table,
            &ReadOptions::default(),
            &["line 3", values[1], "`directed = true`"],
        );
        let overruled = assert_reads(&table, &options(|o| o.directed = Some(true)), AS_WRITTEN);
        assert_eq!(notices(&overruled), ["direction_ignored"]);
    }
    // Far below the first block, on a line that the fast path could take.
    let long =
        format!("from,to,direction\n1,2,both\n{}2,1,-1\n1,2,\n", "1000,2000,->\n".repeat(50_000));
    assert_refused(long, &ReadOptions::default(), &["line 50003", "\"-1\""]);
}

#[test]
fn what_is_not_followed_is_noticed() {
    for (column, values, line) in [
        ("direction", ["north", "south", "north"], "line 2"),
        ("direction", ["", "1", "-1"], "line 3"),
        ("type", ["directed", "directed", "inhibits"], "line 4"),
        ("flow", ["forward", "both", "reverse"], "line 3"),
        ("arrow", ["<-", "<-", "<-"], "line 2"),
        ("arrow", ["<", "<", "<"], "line 2"),
        ("arrow", ["", "--", "--"], "line 3"),
        ("type", ["--", "--", "--"], "line 2"),
    ] {
        let network = assert_reads(table(column, values), &ReadOptions::default(), AS_WRITTEN);
        assert_eq!(notices(&network)[0], "direction_ignored");
        assert_says(&network.notices()[0], &[column, line]);
    }
    for (column, values) in [("type", ["friend", "both", "back"]), ("note", ["--", "late", ""])] {
        let network = assert_reads(table(column, values), &ReadOptions::default(), AS_WRITTEN);
        assert!(network.notices().is_empty());
    }
}

#[test]
fn json_and_xml_have_the_same_words() {
    let json = |declared: &str, member: &str| {
        format!(
            r#"{{{declared} "links": [{{"source": 1, "target": 2, "directed": true}},
            {{"source": 3, "target": 2, {member}}}]}}"#
        )
    };
    let (plain, declared) = (ReadOptions::default(), r#""directed": true,"#);
    assert_reads(json("", r#""direction": "reverse""#), &plain, "1>2 2>3");
    assert_reads(json("", r#""direction": "both""#), &plain, "1>2 3>2 2>3");
    assert_reads(json(declared, r#""type": "mutual""#), &plain, "1>2 3>2 2>3");
    assert_refused(json(declared, r#""directed": "maybe""#), &plain, &["line 2", "maybe"]);
    let data = assert_reads(json(declared, r#""direction": "reverse""#), &plain, "1>2 3>2");
    assert_eq!(notices(&data), ["direction_ignored"]);

    let gexf = |kind| {
        format!(
            r#"<gexf><graph><edges><edge source="1" target="2" type="{kind}"/></edges></graph></gexf>"#
        )
    };
    assert_reads(gexf("bidirectional"), &plain, "1>2 2>1");
    assert_says(&read(gexf("reverse"), &plain).unwrap_err(), &["neither directed nor undirected"]);
}

/// The links `1,2` and `3,2`, with these members.
fn links([first, second]: [&str; 2]) -> String {
    format!(
        r#"{{"links": [{{"source": 1, "target": 2, "directed": true, {first}}},
        {{"source": 3, "target": 2, {second}}}]}}"#
    )
}

#[test]
fn a_links_member_is_named_as_a_column_is() {
    for (member, expected) in [
        (r#""is_directed": false"#, "1>2 3>2 2>3"),
        (r#""edge_type": "undirected""#, "1>2 3>2 2>3"),
        (r#""Edge Direction": "reverse""#, "1>2 2>3"),
    ] {
        let network =
            assert_reads(links([r#""a": "b""#, member]), &ReadOptions::default(), expected);
        assert!(!notices(&network).contains(&"direction_ignored"), "{member}");
    }
}

#[test]
fn a_direction_in_an_attribute_is_noticed() {
    let files = |name: &str, [a, b]: [&str; 2]| {
        let nested = |value| format!(r#""attributes": {{"{name}": "{value}"}}"#);
        [
            format!("1 2 {{'{name}': '{a}'}}\n3 2 {{'{name}': '{b}'}}\n"),
            format!(
                r#"graph [ directed 1 edge [ source 1 target 2 {name} "{a}" ]
                edge [ source 3 target 2 {name} "{b}" ] ]"#
            ),
            format!(
                r#"<graphml><key id="d" for="edge" attr.name="{name}"><default>{b}</default></key>
                <graph edgedefault="directed"><edge source="1" target="2"><data key="d">{a}</data>
                </edge><edge source="3" target="2"/></graph></graphml>"#
            ),
            format!(
                r#"<gexf><graph defaultedgetype="directed"><edges><edge source="1" target="2">
                <attvalues><attvalue for="{name}" value="{a}"/></attvalues></edge>
                <edge source="3" target="2"><attvalues><attvalue for="{name}" value="{b}"/>
                </attvalues></edge></edges></graph></gexf>"#
            ),
            links([&nested(a), &nested(b)]),
        ]
    };
    let said = |file: &String| {
        let network = assert_reads(file, &ReadOptions::default(), "1>2 3>2");
        let ignored = network.notices().iter().find(|notice| notice.kind() == "direction_ignored");
        ignored.map(ToString::to_string).unwrap_or_default()
    };
    for (name, values) in [
        ("direction", ["forward", "reverse"]),
        ("edge_direction", ["north", "both"]),
        ("type", ["friend", "undirected"]),
        ("arrow", ["→", "←"]),
    ] {
        for file in &files(name, values) {
            assert_says(&said(file), &[name, values[1], r#"from "3" to "2""#]);
        }
    }
    for (name, values) in [("direction", ["forward", "->"]), ("type", ["friend", "both"])] {
        files(name, values).iter().for_each(|file| assert_eq!(said(file), "", "{file}"));
    }
    let both = r#""type": "both""#;
    assert_says(&said(&links([r#""a": "b""#, both])), &["type", "both"]);
    assert_eq!(said(&links([r#""type": "friend""#, both])), "");

    // An undirected file loses the opposite directions.
    for (value, is_lost) in [("forward", true), ("both", false)] {
        let gml = format!(r#"graph [ edge [ source 1 target 2 direction "{value}" ] ]"#);
        let network = assert_reads(gml, &ReadOptions::default(), "1>2 2>1");
        assert_eq!(notices(&network).contains(&"direction_ignored"), is_lost);
    }
    let long = format!("{}3 2 {{'dir': 'back'}}\n", "1 2 {'dir': 'fwd'}\n".repeat(50_000));
    assert_says(&said(&long), &[r#"from "3" to "2""#]);
}
