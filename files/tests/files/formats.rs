//! The formats that are not tables.

use perron_files::ReadOptions;

use crate::{assert_reads, assert_refused, notices, options, weighted};

pub(crate) const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="w" for="edge" attr.name="weight"><default>2</default></key>
  <key id="l" for="node" attr.name="label"/>
  <graph edgedefault="directed">
    <edge source="1" target="2"><data key="w"> 1.5 </data></edge>
    <node id="1"><data key="l">A &amp; <![CDATA[<B>]]></data></node>
    <node id="2"><data key="l">Zo&#235;</data>
      <graph><node id="3"><data key="l">c</data></node></graph>
    </node>
    <edge source="2" target="3" directed="false"/>
  </graph>
</graphml>"#;

pub(crate) const GEXF: &str = r#"<gexf version="1.3"><graph>
  <attributes class="edge"><attribute id="0" title="Weight"><default>2</default></attribute></attributes>
  <nodes><node id="1" label="A &amp; &lt;B>"/><node id="2" label="Zoë"/><node id="3" label="c"/></nodes>
  <edges><edge source="1" target="2" type="directed" weight="1.5"/><edge source="2" target="3"/></edges>
</graph></gexf>"#;

pub(crate) const GML: &str = r#"# a comment
graph [
  node [ id 1 label "A &amp; <B>" graphics [ id 9 ] ] node [ id 2 label "Zo&#235;" ]
  node [ label "c" id 3 ]
  edge [ source 1 target 2 weight 1.5 ] edge [ weight 2 source 2 target 3 directed 0 ]
  directed 1
]"#;

pub(crate) const PAJEK: &str = "% a comment\n*Network x\n*Vertices 3\n1 \"A & <B>\" 0.1 0.2\n2 Zoë\n\
    3 c\n*Arcs :1 \"likes\"\n1 2 1.5 c Red\n*Edges\n2 3 2\n*Partition p\n*Vertices 3\n1\n1\n2\n";

pub(crate) const JSON: &str = r#"{"directed": true, "graph": {"nodes": 1}, "links": [
  {"source": 1, "target": 2, "weight": 1.5}, {"source": 2, "target": 3, "weight": "2"},
  {"source": {"id": 3}, "target": 2, "weight": 2, "tags": [{}]}],
  "nodes": [{"id": 1, "label": "A & <B>"}, {"id": 2, "label": "Zo\u00eb"}, {"id": 3, "label": "c"}]}"#;

pub(crate) const MATRIX_MARKET: &str =
    "%%MatrixMarket matrix coordinate real general\n% note\n3 3 4\n1 2 1.5\n2 3 2\n3 1 0\n3 2 2\n";

#[test]
fn one_graph_reads_alike_in_every_format() {
    let by_label =
        options(|o| (o.weights, o.node_key) = (Some("weight".into()), Some("label".into())));
    for content in [GRAPHML, GEXF, GML, PAJEK, JSON] {
        assert_reads(content, &weighted(), "1>2:1.5 2>3:2 3>2:2");
        assert_reads(content, &by_label, "A & <B>>Zoë:1.5 Zoë>c:2 c>Zoë:2");
        assert_refused(content, &options(|o| o.costs = Some("price".into())), &["price", "eight"]);
        assert_refused(content, &options(|o| o.node_key = Some("nom".into())), &["nom", "label"]);
    }
    let matrix = assert_reads(MATRIX_MARKET, &weighted(), "1>2:1.5 2>3:2 3>2:2");
    assert_eq!(notices(&matrix), ["zero_weights_dropped"]);
}

#[test]
fn matrices_and_lists_run_from_row_to_column() {
    let plain = ReadOptions::default();
    let array = "%%MatrixMarket matrix array real";
    assert_reads(format!("{array} general\n2 2\n0\n3\n4\n0\n"), &weighted(), "2>1:3 1>2:4");
    assert_reads(
        format!("{array} symmetric\n3 3\n0\n0\n5\n0\n6\n0\n"),
        &weighted(),
        "3>1:5 1>3:5 3>2:6 2>3:6",
    );
    assert_reads("3 3 2\n1 2\n2 1\n", &plain, "1>2 2>1");
    assert_reads("*Vertices 2\n*Matrix\n0 3\n4 0\n", &weighted(), "1>2:3 2>1:4");
    assert_reads("*Vertices 3 1\n*Matrix\n0 1\n", &plain, "1>3 3>1");
    assert_reads("*vertices 3\n*arcslist\n1 2 3\n*edgeslist\n2 3\n", &plain, "1>2 1>3 2>3 3>2");
}

#[test]
fn links_name_nodes_by_id_position_or_name() {
    let json = |nodes: &str, ends: [&str; 2]| {
        let [tail, head] = ends;
        format!(r#"{{"nodes": [{nodes}], "edges": [{{"source": {tail}, "target": {head}}}]}}"#)
    };
    let (directed, plain) = (options(|o| o.directed = Some(true)), ReadOptions::default());
    let (ids, names) = (r#"{"id": "a"}, {"id": "b"}"#, r#"{"name": "a"}, {"name": "b"}"#);
    for (content, expected, kinds) in [
        (json(ids, ["1", "0"]), "b>a", &["links_by_position"][..]),
        (json(ids, ["\"b\"", "\"c\""]), "b>c", &["nodes_undeclared"]),
        (json(names, ["1", "0"]), "1>0", &[]),
        (json(names, ["\"b\"", "\"a\""]), "1>0", &[]),
        (json(r#"{"id": [0, 1]}, {"id": 1.0}"#, ["[0,1]", "1.0"]), "[0,1]>1.0", &[]),
    ] {
        assert_eq!(notices(&assert_reads(content, &directed, expected)), kinds);
    }
    assert_eq!(
        notices(&assert_reads(json(names, ["1", "0"]), &plain, "1>0")),
        ["direction_assumed"]
    );
    assert_refused(json(names, ["0", "1"]), &plain, &["`directed = false`"]);
    assert_refused(json(names, ["0", "2"]), &directed, &["line 1", "\"2\""]);
}

#[test]
fn an_xml_declaration_names_the_encoding() {
    let content = format!("<?xml version='1.0' encoding='KOI8-R'?>{}", GEXF.replace("Zoë", "Зоя"));
    let by_label = options(|o| o.node_key = Some("label".into()));
    assert_reads(encoding_rs::KOI8_R.encode(&content).0, &by_label, "A & <B>>Зоя Зоя>c c>Зоя");
}

#[test]
fn a_fault_is_refused_at_its_line() {
    for (content, words) in [
        (GRAPHML.replace("1.5", "heavy"), &["line 6", "heavy"][..]),
        (GRAPHML.replace("id=\"3\"", "id=\"2\""), &["line 9", "two nodes"]),
        (GRAPHML.replace("<edge source=\"2\"", "<hyperedge"), &["line 11", "hyperedge"]),
        (GRAPHML.replace("</graphml>", "<graph/></graphml>"), &["line 13", "second graph"]),
        (GRAPHML.replace("&amp;", "&own;"), &["line 7", "own"]),
        (GEXF.replace(" target=\"3\"", ""), &["line 4", "no target"]),
        (GML.replace("weight 2", "weight -2"), &["line 5", "-2"]),
        (GML.replace("label \"c\" id 3", ""), &["line 4", "id"]),
        (PAJEK.replace("2 3 2", "2 4 2"), &["line 10", "\"4\""]),
        (JSON.replace("\"2\"", "false"), &["line 2", "false"]),
        (JSON.replace("links", "arcs"), &["links", "edges"]),
        (MATRIX_MARKET.replace("3 3 4", "3 3 5"), &["line 3", "5 entries"]),
        (MATRIX_MARKET.replace("3 3 4", "3 3 3"), &["line 7", "3 entries"]),
        (MATRIX_MARKET.replace("3 3 4", "3 4 4"), &["line 3", "square"]),
        (MATRIX_MARKET.replace("3 1 0", "0 1 0"), &["line 6"]),
        (MATRIX_MARKET.replace("real", "complex"), &["line 1", "complex"]),
        ("digraph {\na -> b\n}\n".into(), &["DOT"]),
        ("PK\u{3}\u{4}".into(), &["workbook", "CSV"]),
    ] {
        assert_refused(content, &weighted(), words);
    }
}

#[test]
fn a_node_key_must_tell_all_nodes_apart() {
    let by_label = options(|o| o.node_key = Some("label".into()));
    assert_refused(GML.replace("label \"c\"", ""), &by_label, &["missing", "\"3\""]);
    assert_refused(GML.replace("Zo&#235;", "c"), &by_label, &["\"2\" and \"3\"", "\"c\""]);
    assert_refused("a b\nb a\n", &by_label, &["`node_key`"]);
}
