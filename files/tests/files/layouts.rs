//! The rules of layout at their edges: what only looks like a misread is still read, and a doubt
//! comes before any other hint. `written.py` has the ordinary cases.

use perron_files::ReadOptions;

use crate::{arcs, assert_reads, assert_refused, assert_says, notices, options, read, weighted};

#[test]
fn a_plausible_guess_stands() {
    for (table, expected) in [
        // A star, a path, a ring and a tree, each with a column that is not used.
        ("hub a 1\nhub b 2\nhub c 2\n", "hub>a hub>b hub>c"),
        ("1 2 5\n2 3 1\n3 4 2\n4 5 2\n", "1>2 2>3 3>4 4>5"),
        ("1 2 1\n2 3 2\n3 4 3\n4 1 4\n5 1 9\n", "1>2 2>3 3>4 4>1 5>1"),
        ("who,boss,role\nb,a,cook\nc,a,cook\nd,b,help\n", "b>a c>a d>b"),
        // Two kinds of node; nodes that are years; a column that repeats an end.
        ("ann,7,5\nann,8,3\nbo,7,4\nbo,9,1\n", "ann>7 ann>8 bo>7 bo>9"),
        (
            "1990 1991 4\n1991 1992 4\n1992 1990 4\n1990 1992 1\n",
            "1990>1991 1991>1992 1992>1990 1990>1992",
        ),
        ("a,b,a\nb,c,c\nc,a,a\n", "a>b b>c c>a"),
        // Nodes that are called as columns might be.
        ("start end\nend mid\nmid start\n", "start>end end>mid mid>start"),
        (
            "node1,node2\nnode3,node4\nnode4,node5\nnode5,node6\nnode2,node1\n",
            "node1>node2 node3>node4 node4>node5 node5>node6 node2>node1",
        ),
        (",pre,post,x\npre,0,1,0\npost,0,0,1\nx,1,0,0\n", "pre>post post>x x>pre"),
        (",source,target\nsource,0,1\ntarget,1,0\n", "source>target target>source"),
        // Names for ends over other things.
        ("who,whom,pre,post\na,b,1,2\nb,a,2,1\n", "a>b b>a"),
        ("user,item,start,end\na,x,1,2\nb,x,2,3\na,y,2,3\n", "a>x b>x a>y"),
        ("u,v,start,end\n1,2,5,6\n2,3,6,7\n3,1,7,5\n1,3,8,8\n", "1>2 2>3 3>1 1>3"),
        ("node1,node2,start,end\n1,2,5,6\n3,4,6,5\n", "1>2 3>4"),
        ("node1,node2,from,to\n1,2,1995,1996\n3,4,1996,1995\n", "1>2 3>4"),
        ("who,whom,from,to\na,b,1995,1996\nb,a,1996,1995\n", "a>b b>a"),
        ("bee,plant,visits_pre,visits_post\na,x,1,2\nb,x,2,1\na,y,2,1\n", "a>x b>x a>y"),
        ("from_name,to_name,source,target\nAnn,Bo,1,2\nAnn,Cy,1,3\n", "1>2 1>3"),
        ("TF,Target,Source\na,b,KEGG\nb,a,KEGG\n", "a>b b>a"),
        ("#ID,Gene A,Gene B,Synonyms Gene A,Synonyms Gene B\n7,1,2,-,x\n9,2,1,x,-\n", "1>2 2>1"),
        ("level_0,level_1,0\na,b,5\nb,a,6\n", "a>b b>a"),
        ("gene1,gene2,w\ngene2,gene1,5\ngene1,gene2,6\n", "gene2>gene1 gene1>gene2"),
        ("0 1 3\n0 2 1\n0 3 2\n0 4 2\n0 5 4\n", "0>1 0>2 0>3 0>4 0>5"),
        ("from,to,direction\na,b,->\na,c,<-\nb,c,<->\n", "a>b c>a b>c c>b"),
        ("0 1 2\n1 2 0.5\n2 0 1.5\n0 2 1\n", "0>1 1>2 2>0 0>2"),
        ("1.0e+00 1e+05\n1e+05 1.0e+00\n", "1.0e+00>1e+05 1e+05>1.0e+00"),
    ] {
        let headed = options(|o| o.header = table.starts_with("who,boss").then_some(true));
        assert_reads(table, &headed, expected);
    }
}

#[test]
fn an_implausible_one_names_its_way_on() {
    for (table, words) in [
        ("0 1 2\n1 2 3\n2 3 4\n3 4 0\n4 0 1\n", &["`format = AdjacencyList`"][..]),
        ("name,friend1,friend2\na,b,c\nb,c,a\nc,a,b\n", &["holds nodes too"]),
        ("source,target,target2\na,b,c\nb,c,a\nc,a,b\n", &["\"target2\" holds nodes"]),
        ("0,1,2\n1,2,3\n2,3,1\n3,1,3\n4,3,2\n", &["`source_column`"]),
        ("140 15 31\n160 31 22\n160 22 15\n180 15 22\n", &["shares its nodes with the next"]),
        ("a,b,c,\n0,1,0,a\n0,0,1,b\n1,0,0,c\n", &["labels in column 4"]),
        (",name,a,b,c\n0,a,0,1,0\n1,b,0,0,1\n2,c,1,0,0\n", &["labels in column 2"]),
        (",n,n,n\nto,a,b,c\nfrom,,,\na,0,1,0\nb,0,0,1\nc,1,0,0\n", &["two levels"]),
        (",a,b,c,Remarks\na,0,1,0,\nb,0,0,1,\nc,1,0,0,\n", &["only a column: \"Remarks\""]),
        (",a,b,c,Notes\na,0,1,0,seen\nb,0,0,1,\nc,1,0,0,ok\n", &["\"Notes\"", "delete the column"]),
        ("a,b,c,Notes,\n0,1,0,seen,a\n0,0,1,ok,b\n1,0,0,ok,c\n", &["labels in column 5"]),
        ("month,u,v\n1,1,2\n1,2,3\n2,3,1\n2,2,1\n", &["\"month\" holds times"]),
        ("u,v,pre,post\n1,2,5,6\n2,1,6,5\n2,3,7,5\n", &["may be \"pre\" and \"post\""]),
        ("u,v,home_from,home_to\na,b,X,Y\na,c,Y,X\n", &["or the first two columns"]),
        ("3 4\n1 2\n2 3\n3 1\n1 3\n", &["numbers of nodes and of arcs", "`header = true`"]),
        (",2,1,3,5\n1,0,1,0,0\n2,0,0,1,0\n3,0,0,0,1\n4,1,0,0,0\n", &["row \"4\" has no column"]),
        (",a,b,c\n", &["no arcs"]),
        ("source,target\n7.20576E+17,a\na,7.20576E+17\n", &["lost digits"]),
    ] {
        assert_refused(table, &ReadOptions::default(), words);
    }
}

#[test]
fn a_first_row_whose_ends_are_nodes_is_an_arc_unless_it_names_a_value() {
    let plain = ReadOptions::default();
    for (table, expected) in [
        ("a,b,pending\nb,c,1\nc,a,2\na,c,3\n", "a>b b>c c>a a>c"),
        ("x a unknown\na b 1.5\nb a 2\n", "x>a a>b b>a"),
        ("a;b;road;?\nb;c;rail;1\nc;a;road;2\n", "a>b b>c c>a"),
        (",,a,b,tbd\n,,b,c,1\n,,c,a,2\n", "a>b b>c c>a"),
        ("node1,node2,new\nnode2,node3,1\nnode3,node1,2\n", "node1>node2 node2>node3 node3>node1"),
        ("1,2,high\n2,3,1\n3,1,2\n1,3,3\n", "1>2 2>3 3>1 1>3"),
        ("1,2,road,rail\n2,3,road,rail\n3,1,rail,road\n1,3,rail,road\n", "1>2 2>3 3>1 1>3"),
        // Headers, although `a` and `b` are nodes.
        ("a,b,Weight\nb,c,1\nc,a,2\n", "b>c c>a"),
        (",a,b,km\n0,b,c,1\n1,c,a,2\n", "b>c c>a"),
    ] {
        assert_reads(table, &plain, expected);
    }
    let table = "a,b,km\nb,c,4\nc,a,2\n";
    assert_reads(table, &options(|o| o.weights = Some("km".into())), "b>c:4 c>a:2");
    assert_refused(table, &weighted(), &["line 1", "\"km\" is not a number"]);
}

#[test]
fn a_header_may_be_a_comment_or_stand_below_a_caption() {
    let header = options(|o| o.header = Some(true));
    assert_reads("# u v\n1 2\n2 1\n", &header, "1>2 2>1");
    assert_reads(
        "# a,b\n0,1\n1,0\n",
        &options(|o| (o.header, o.format) = (Some(true), "matrix".parse().ok())),
        "a>b b>a",
    );
    assert_reads("# j i w\n1 2 5\n2 3 4\n", &weighted(), "2>1:5 3>2:4");
    assert_reads("#,source,target\n1,a,b\n2,b,a\n", &ReadOptions::default(), "a>b b>a");
    let captioned = "Flows,in tons,,\nFrom,To,,\n,a,b,c\na,0,2,0\nb,0,0,3\nc,4,0,0\n";
    let network = assert_reads(captioned, &weighted(), "a>b:2 b>c:3 c>a:4");
    assert_eq!(notices(&network), ["lines_skipped"]);
    assert_reads(",Zoe\u{308},b\nZoë,0,1\nb,1,0\n", &weighted(), "Zoë>b b>Zoë");
}

#[test]
fn an_error_of_connectivity_doubts_a_guess_first() {
    let acyclic = "a,x,5\na,y,6\nb,x,7\n";
    let in_pieces = "who,whom,n\na,b,5\nb,a,6\nb,c,7\n";
    let square = "0 1 1 0\n0 0 1 1\n0 0 0 1\n0 0 0 0\n";
    for (table, words) in [
        (acyclic, &["no cycle", "guess", "column 1 to column 2", "`source_column`"][..]),
        (in_pieces, &["Outside the largest: \"c\"", "column \"who\"", "is right, `giant`"]),
        (square, &["guess", "`format = AdjacencyMatrix`"]),
    ] {
        let network = read(table, &ReadOptions::default()).unwrap();
        let giant = read(table, &options(|o| o.giant = true)).err();
        for error in [network.require_strongly_connected().unwrap_err()].into_iter().chain(giant) {
            assert_says(&error, words);
            assert!(!["Katz", "directed"].iter().any(|hint| error.to_string().contains(hint)));
        }
    }
    let named =
        options(|o| (o.source_column, o.target_column) = (Some("1".into()), Some("2".into())));
    for options in [named, weighted()] {
        let error = read(acyclic, &options).unwrap().require_strongly_connected().unwrap_err();
        assert_says(&error, &["Katz", "`directed = false`"]);
    }
}

#[test]
fn only_a_list_that_is_both_ways_keeps_its_weights() {
    let undirected = options(|o| {
        (o.weights, o.directed, o.keep_loops) = (Some("weight".into()), Some(false), true);
    });
    for (rows, expected) in [
        ("a,b,2\nb,a,2\na,a,5\n", "a>b:2 b>a:2 a>a:5"),
        ("a,b,2\na,b,3\nb,a,3\nb,a,2\n", "a>b:5 b>a:5"),
        ("a,b,2\nb,a,3\n", "a>b:5 b>a:5"),
        ("a,b,2\nb,a,2\nb,c,1\n", "a>b:4 b>a:4 b>c c>b"),
    ] {
        assert_reads(format!("from,to,weight\n{rows}"), &undirected, expected);
    }
}

#[test]
fn a_matrix_is_known_by_its_corner() {
    let ring = "1>2 2>3 3>4 4>1";
    for (table, expected) in [
        ("0,1,2,3,4\n1,0,1,0,0\n2,0,0,1,0\n3,0,0,0,1\n4,1,0,0,0\n", ring),
        ("1,0,1,0,0\n2,0,0,1,0\n3,0,0,0,1\n4,1,0,0,0\n", ring),
        (",0.5,0.25\n0.5,,0\n0.25,0,\n", "1>2:0.5 1>3:0.25 2>1:0.5 3>1:0.25"),
        (",A+1,A-1,b\nA-1,0,0,1\nA+1,0,1,0\nB,1,0,0\n", "A-1>B A+1>A-1 B>A+1"),
        (",a,b,c\na,False,True,False\nb,False,False,True\nc,True,False,False\n", "a>b b>c c>a"),
        (
            "Sum of n,Column Labels,,,\nRow Labels,a,b,c,Grand Total\na,,2,,2\nb,,,3,3\nc,4,,,4\n\
             Grand Total,4,2,3,9\n",
            "a>b:2 b>c:3 c>a:4",
        ),
    ] {
        assert_reads(table, &weighted(), expected);
    }
    let distances = "0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n";
    let matrix = options(|o| o.format = "matrix".parse().ok());
    assert_eq!(read(distances, &matrix).unwrap().arc_count(), 12);
    let crosstab = assert_reads("target,a,b\na,0,1\nb,1,0\n", &weighted(), "a>b b>a");
    assert_eq!(notices(&crosstab), ["rows_are_tails"]);
}

#[test]
fn a_node_that_looks_like_totals_can_be_kept() {
    let nodes = |table: &str, options| read(table, &options).unwrap().node_count();
    assert_eq!(nodes(",a,b,All others\na,0,1,1\nb,1,0,1\nAll others,1,1,0\n", weighted()), 3);
    assert_eq!(nodes(",a,b,Total Oil\na,0,1,5\nb,2,0,7\nTotal Oil,4,3,0\n", weighted()), 3);
    let sums = "0,2.5,0,2.5\n0,0,1.5,1.5\n1,0,0,1\n1,2.5,1.5,5\n";
    let means = ",a,b,c,All\na,0,2,4,3\nb,2,0,2,2\nc,4,2,0,3\nAll,3,2,3,2.7\n";
    assert_eq!(nodes(sums, weighted()), 3);
    assert_refused(means, &weighted(), &["\"All\" looks like totals", "`keep_totals`"]);
    for table in [sums, means] {
        assert_eq!(nodes(table, options(|o| o.keep_totals = true)), 4);
    }
}

#[test]
fn a_long_list_may_lack_a_reverse_or_differ_by_rounding() {
    let undirected = options(|o| (o.weights, o.directed) = (Some("weight".into()), Some(false)));
    let row = |node: u32| format!("{node},{0},0.3\n{0},{node},{1}\n", node + 1, 0.1 + 0.2);
    let rows: String = (0..9000).map(row).collect();
    let network = read(format!("from,to,weight\n{rows}9000,0,0.3\n"), &undirected).unwrap();
    assert_eq!(network.arc_count(), 18_002);
    assert!(arcs(&network).iter().all(|arc| arc.2 < 0.31));
    let reciprocal = "from,to,weight,type\na,b,2,mutual\nb,a,3,mutual\n";
    assert_refused(reciprocal, &weighted(), &["`directed = true` to keep them apart"]);
}
