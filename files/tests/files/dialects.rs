//! What other programs make of each format, written out here since those programs do not install.

use perron_files::{FileErrorKind, Format, ReadOptions};

use crate::{assert_reads, assert_refused, notices, options, weighted};

pub(crate) const DL: &str = "DL N=3 NM=1\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n\"a\"\n\
    \"Old Town\"\nData\nCOLUMN LABELS:\na,\"Old Town\",Data\nDATA:\n0 1.5 0\n0 0 2\n3 0 0\n";

pub(crate) const PROJECT: &str = "*Partition kinds\n*Vertices 2\n1\n2\n*Network \"in May\"\n\
    *Vertices 2\n*Arcs\n1 2 3\n*Vector mass\n*Vertices 2\n0.5\n1\n*Network June\n*Vertices 3\n\
    *Arcs\n3 -1 4\n";

pub(crate) const CYTOSCAPE: &str = r#"{"directed": true, "elements": [
  {"group": "nodes", "data": {"id": "a", "name": "Ann"}}, {"data": {"id": "b", "name": "Bo"}},
  {"data": {"id": "ab", "source": "a", "target": "b", "weight": 2, "SUID": 7}}]}"#;

pub(crate) const GRAPHOLOGY: &str = r#"{"options": {"type": "mixed"}, "attributes": {},
  "nodes": [{"key": "a", "attributes": {"name": "Ann"}}, {"key": "b", "attributes": {"name": "Bo"}}],
  "edges": [{"key": "0", "source": "a", "target": "b", "attributes": {"weight": 2}}]}"#;

fn by(key: &str) -> ReadOptions {
    options(|o| o.node_key = Some(key.into()))
}

fn network(name: &str) -> ReadOptions {
    options(|o| (o.weights, o.network) = (Some("weight".into()), Some(name.into())))
}

#[test]
fn dl_has_many_shapes() {
    let ring = "a>b:1.5 b>c:2 c>a:3";
    for (content, expected) in [
        (DL, "a>Old Town:1.5 Old Town>Data:2 Data>a:3"),
        ("dl n 3\nlabels:\na b c\ndata: 0 1.5 0 0\n0 2 3 0 0", ring),
        ("dl n=3 diagonal=absent\nlabels: a,b,c\ndata:\n1.5 0\n0 2\n3 0", ring),
        ("DL\nN=3\nlabels embedded\ndata:\na b c\na 0 1.5 0\nb 0 0 2\nc 3 0 1E+38", ring),
        ("dl n=3\nrow labels embedded\ndata:\na 0 1.5 0\nb 0 0 2\nc 3 0 0", ring),
        ("dl n=3, format=edgelist1\nlabels embedded:\ndata:\na b 1.5\nb c 2\nc a 3", ring),
        ("dl n=3 format=nodelist1\ndata:\n1 2 3\n2\n3 1", "1>2 1>3 3>1"),
        ("dl n=3 format=lowerhalf diagonal=absent\ndata:\n4\n0 5", "2>1:4 1>2:4 3>2:5 2>3:5"),
        ("dl n=2 format=upperhalf\ndata:\n0 4\n0", "1>2:4 2>1:4"),
    ] {
        assert_reads(content, &weighted(), expected);
    }
    for (content, words) in [
        ("dl nr=2, nc=3\ndata:\n1 0 1\n0 1 1", &["two-mode"][..]),
        ("dl n=2 format=edgelist2\ndata:\n1 1", &["two-mode"]),
        ("dl n=2\ndata:\n0 1 1", &["ends too soon"]),
        ("dl n=2\ndata:\n0 1\n1 0\n1", &["line 5", "more data"]),
        ("dl n=2 format=edgelist1\ndata:\n1 3", &["line 3", "\"3\""]),
        ("dl n=2\nlabels:\nOld Town\nb\ndata:\n0 1 1 0", &["3 labels"]),
        ("dl n=2\ndata:\n0 1E+38 1 0", &["line 3", "missing"]),
        ("dl n=4000000000 format=edgelist1\ndata:\n1 2", &["4000000000"]),
    ] {
        assert_refused(content, &weighted(), words);
    }
}

#[test]
fn the_user_picks_one_of_several_networks() {
    let matrices = "dl n=2 nm=2\nmatrix labels:\n\"in May\"\nJune\ndata:\n0 3 0 0\n0 0 4 0";
    let lists =
        "dl n=2 nm=2 format=edgelist1\nlevel labels:\n\"in May\",June\ndata:\n1 2 3\n!\n2 1 4";
    for (content, june) in [(PROJECT, "3>1:4"), (matrices, "2>1:4"), (lists, "2>1:4")] {
        let words = ["2 networks: \"in May\", \"June\"", "`network`"];
        assert_eq!(assert_refused(content, &weighted(), &words), FileErrorKind::Ambiguous);
        assert_reads(content, &network("in may"), "1>2:3");
        assert_reads(content, &network("2"), june);
        assert_refused(content, &network("July"), &["\"July\"", "\"June\""]);
    }
    assert_refused("a b 1\nb a 1\n", &network("1"), &["`network`", "Pajek"]);
}

#[test]
fn time_spans_are_no_weights_and_are_noticed() {
    for content in [
        "*Vertices 2\n1 \"a\" [1-*]\n*Arcs\n1 2 [1-3, 5]\n",
        "*Vertices 2\n*Arcslist\n1 2 [4]\n",
        "Source,Target,timeset\n1,2,\"<[2000.0, 2001.0]>\"\n",
        "graph [ directed 1 edge [ source 1 target 2 start 3 end 4 ] ]",
        r#"<gexf><graph defaultedgetype="directed"><edges><edge source="1" target="2" intervals="&lt;[1,2]>"/></edges></graph></gexf>"#,
    ] {
        assert_eq!(
            notices(&assert_reads(content, &ReadOptions::default(), "1>2")),
            ["time_ignored"]
        );
    }
}

#[test]
fn json_has_dialects() {
    for content in [CYTOSCAPE, GRAPHOLOGY] {
        assert!(assert_reads(content, &weighted(), "a>b:2").notices().is_empty());
        assert_reads(content, &by("name"), "Ann>Bo");
        for own in ["\"undirected\": true", "\"directed\": false", "\"type\": \"Undirected\""] {
            let content = content.replace("\"source\"", &format!("{own}, \"source\""));
            assert_reads(content, &weighted(), "a>b:2 b>a:2");
        }
        assert_refused(content.replace("\": 2", "\": NaN"), &weighted(), &["line 3", "\"NaN\""]);
    }
    assert_reads(GRAPHOLOGY.replace("mixed", "undirected"), &weighted(), "a>b:2 b>a:2");
    let not_a_number = CYTOSCAPE.replace("Ann", r#"\" NaN"#).replace(": 7", ": -Infinity");
    assert_reads(not_a_number, &by("name"), "\" NaN>Bo");
}

#[test]
fn the_exact_name_of_an_attribute_wins() {
    let dicts = |first: &str, second: &str| format!("a b {{{first}}}\nb a {{{second}}}\n");
    assert_reads(dicts("'Weight': 2", "'weight': 3"), &weighted(), "a>b:2 b>a:3");
    assert_reads(dicts("'Weight': 9, 'weight': 2", "'weight': 3"), &weighted(), "a>b:2 b>a:3");
    assert_refused(dicts("'weight': 2, 'Weight': 9", "'Weight': 9"), &weighted(), &["both"]);
    assert_refused(dicts("'Weight': 2, 'WEIGHT': 9", ""), &weighted(), &["line 1", "\"WEIGHT\""]);
    let gml = "graph [ directed 1 node [ id 1 name \"a\" Name \"x\" ] node [ id 2 Name \"b\" ]
        edge [ source 1 target 2 ] ]";
    assert_reads(gml, &by("name"), "a>b");
}

#[test]
fn labels_that_are_other_nodes_ids_are_never_silent() {
    let gml = |creator: &str, [a, b, c]: [&str; 3]| {
        format!(
            "{creator}graph [ directed 1 node [ id 0 label {a} ] node [ id 1 label {b} ]
             node [ id 2 label {c} ] edge [ source 0 target 1 ] ]"
        )
    };
    let (plain, signed) = (ReadOptions::default(), "Creator \"x\"\n");
    assert_refused(gml("", ["1", "50", "70"]), &plain, &["`node_key = \"label\"`"]);
    assert_refused(gml(signed, ["1", "2", "3"]), &plain, &["`node_key = \"id\"`"]);
    assert_reads(gml("", ["1", "2", "3"]), &by("id"), "0>1");
    let sparse = assert_reads(gml(signed, ["1", "50", "70"]), &plain, "0>1");
    assert_eq!(notices(&sparse), ["labels_are_ids"]);
    // Classes, and the ids themselves.
    for labels in [["1", "0", "1"], ["0", "1", "2"]] {
        assert!(assert_reads(gml("", labels), &plain, "0>1").notices().is_empty());
    }
}

#[test]
fn gml_strings_have_entities_and_escaped_quotes() {
    for (written, label) in [
        (r#""M&uuml;ller &amp; S&ouml;hne&#9;R&D; &x""#, "Müller & Söhne\tR&D; &x"),
        (r#""the \"Boss\" here""#, "the \"Boss\" here"),
        (r#""5\"""#, "5\""),
        (r#""C:\""#, "C:\\"),
        (r#""C:\" note "x""#, "C:\\"),
    ] {
        let gml = format!(
            "graph [ directed 1\nnode [ id 1 label {written} ]\nnode [ id 2 label \"b\" ]
             edge [ source 1 target 2 ] ]"
        );
        assert_reads(gml, &by("label"), &format!("{label}>b"));
    }
}

#[test]
fn yed_draws_its_labels() {
    let graphml = r#"<graphml xmlns:y="y"><key for="node" id="d6" yfiles.type="nodegraphics"/>
      <graph edgedefault="directed">
        <node id="n0"><data key="d6"><y:ShapeNode><y:Fill color="red"/>
          <y:NodeLabel hasText="false"/>
          <y:NodeLabel>Ann &amp; Bo<y:LabelModel><y:Smart/></y:LabelModel></y:NodeLabel>
          <y:NodeLabel>second</y:NodeLabel></y:ShapeNode></data></node>
        <node id="n1"><data key="d6"><y:GenericNode><y:NodeLabel>Cy</y:NodeLabel></y:GenericNode></data></node>
        <node id="n2"><data key="d4"><x:List><y:Label Text="Di"/></x:List></data></node>
        <edge source="n0" target="n1"><data key="d9"><y:EdgeLabel>e</y:EdgeLabel></data></edge>
        <edge source="n1" target="n2"/>
      </graph></graphml>"#;
    assert_reads(graphml, &by("label"), "Ann & Bo>Cy Cy>Di");
    assert_refused(graphml, &by("name"), &["\"label\""]);
}

#[test]
fn sif_has_a_kind_between_its_nodes() {
    let sif = options(|o| o.format = Some(Format::Sif));
    let network = assert_reads("a pp b c\nd\nc pd a\n", &sif, "a>b a>c c>a");
    assert_eq!((network.node_count(), notices(&network)), (4, vec!["direction_assumed"]));
    assert_reads("Old Town\tbinds to\tb\nb\tpp\tOld Town\n", &sif, "Old Town>b b>Old Town");
    assert_reads("# note\nnode1 interaction node2\na pp b\nb pp a\n", &sif, "a>b b>a");
    assert_refused("a pp b\nb a\n", &sif, &["line 2", "SIF"]);
    assert_refused("a pp b 0.9\n", &sif, &["line 1", "`source_column`"]);
    assert_refused("a pp b\nb pd c\nc pp a\n", &ReadOptions::default(), &["`format = Sif`"]);
}

#[test]
fn other_formats_are_refused_by_name_and_their_lookalikes_are_read() {
    let plain = ReadOptions::default();
    for (content, name) in [
        ("% a cycle\n4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("3 2 001\n2 5\n1 5 3 7\n2 7\n", "METIS"),
        ("3 3 1\n2 5 3 6\n1 5 3 7\n1 6 2 7\n", "METIS"),
        ("# a\nb\n# b\nc\n", "LGL"),
        ("c a comment\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("// made by hand\nstrict digraph \"G\"\n{\ngraph [rankdir=LR]\na -> b\n}", "DOT"),
        ("/* x */\ndigraph{\ngraph [rankdir=LR]\na -> b\n}", "DOT"),
        ("nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\na,a\n", "GDF"),
    ] {
        assert_eq!(assert_refused(content, &plain, &[name]), FileErrorKind::Unsupported);
    }
    for (content, expected) in [
        ("3 2\n2 3\n1 2\n2 1\n", "3>2 2>3 1>2 2>1"),
        ("# first\n1 2\n# second\n2 1\n", "1>2 2>1"),
        ("graph a {}\na graph {}\n", "graph>a a>graph"),
        ("dl n\nn dl\n", "dl>n n>dl"),
    ] {
        assert_reads(content, &plain, expected);
    }
}
