//! The page is the same wherever it was solved.

use crate::support::{Cluster, Run, Scratch, eight, perron, random_graph};
use crate::{assert_says, paper_report, report};

#[test]
fn embedded_remote_and_fetched_pages_are_the_same_bytes() {
    let cluster = Cluster::start(&[], 2);
    let (eight, large) = (eight(), random_graph(&cluster.scratch, 600, 9000, 1));
    let arcs = "source,target,w,fixed\nb,a,2,0\na,c,3,1\nc,b,0.5,0\na,b,1,0\nb,c,1,0\nc,c,1,0\n";
    let weighted = cluster.scratch.write("weighted.csv", arcs);
    let teleport = cluster.scratch.write("teleport.csv", "node,value\n1,2\n7,1\n");
    let scenarios: [&[&str]; 6] = [
        &[&eight, "--swap", "1,2"],
        &[&eight, "--swap", "1,2", "--measure", "katz", "--alpha", "0.2"],
        &[&weighted, "--scale", "c=1.2", "--weights", "w", "--locked", "fixed", "--upper", "9"],
        &[&large, "--swap", "1,2"],
        &[&eight, "--rank", "7=1", "--measure", "pagerank", "--teleport", &teleport],
        &[&eight, "--scale", "7=1.2", "--others", "free", "--symmetric"],
    ];
    for scenario in scenarios {
        let args = [scenario, &["--problem", "all"]].concat();
        let embedded = report(&args);
        let [remote, fetched] =
            ["remote.html", "fetched.html"].map(|name| cluster.scratch.path(name));
        let solve = ["solve", "--shard-arcs", "700", "--json", "--report", &remote];
        let solved = cluster.perron(&solve).args(&args).run().succeeds().json();
        let mut fetch =
            cluster.perron(&["fetch", solved["job"].as_str().unwrap(), "--report", &fetched]);
        fetch.env("RAYON_NUM_THREADS", "1").run().succeeds();
        assert!(cluster.scratch.read("remote.html") == embedded, "solve --server: {scenario:?}");
        assert!(cluster.scratch.read("fetched.html") == embedded, "fetch: {scenario:?}");
    }
}

#[test]
fn the_command_on_the_page_makes_the_page_again() {
    let page = paper_report(&["--upper", "1.5", "--lower", "0.5"]);
    let command = page.split_once("<pre><code>perron ").unwrap().1.split_once('<').unwrap().0;
    let again = format!(r#""$0" {command} --report -"#);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &again, env!("CARGO_BIN_EXE_perron")]).env_clear();
    assert!(shell.run().succeeds().stdout == page);
    assert_says(command, "--upper 1.5");
}

#[test]
fn a_run_that_fails_leaves_the_old_page() {
    let scratch = Scratch::new();
    let page = scratch.write("page.html", "old");
    let solve = |more: &[&str]| perron(&["solve", &eight(), "--swap", "1,2"]).args(more).run();
    solve(&["--epsilon", "0.8", "--report", &page]).exits(3, "infeasible");
    assert_eq!(scratch.read("page.html"), "old");
    solve(&["--report", &scratch.path("absent/page.html")]).exits(2, "its folder does not exist");
}
