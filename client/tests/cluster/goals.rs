//! A cluster answers goals as one process does.

use std::fmt::Write;

use perron_client::files::LabelledNetwork;
use perron_client::{Client, JobSpec, Submission};
use perron_core::goals::{Goal, Goals};
use perron_core::{ArcColumns, Measure, NodeId, Problem, Settings};
use perron_proto::parts::PART_VALUES;
use perron_proto::v1::TaskKind;
use perron_solve::Task;
use serde_json::Value;

use crate::raw::FakeWorker;
use crate::support::{Cluster, Run, Scratch, eight, perron, random_graph};

/// A ring with chords, listed once for each edge, with weights and caps.
pub(crate) fn undirected(scratch: &Scratch) -> String {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(4), String::from("source,target,u,cap\n"));
    for edge in 0..30 {
        let (end, step, start) = (edge % 15, 1 + 3 * (edge / 15), 1.0 + rng.f64());
        writeln!(text, "n{end},n{},{start},{}", (end + step) % 15, 8.0 * start).unwrap();
    }
    scratch.write("undirected.csv", text)
}

pub(crate) fn teleport(scratch: &Scratch, nodes: std::ops::Range<u32>) -> String {
    let name = format!("teleport-{}.csv", nodes.end);
    let rows: String = nodes.map(|node| format!("{node},{}\n", node % 4)).collect();
    scratch.write(&name, format!("node,teleport\n{rows}"))
}

/// What `--json` says of the results, but for the time that they took.
fn results(mut said: Value) -> Value {
    for result in said["results"].as_array_mut().unwrap() {
        result.as_object_mut().unwrap().remove("seconds");
    }
    said["results"].take()
}

#[test]
fn weights_results_and_reports_are_those_of_one_process() {
    let cluster = Cluster::start(&[], 2);
    let scratch = &cluster.scratch;
    let (eight, undirected) = (eight(), undirected(scratch));
    // Too large to travel inline.
    let large = random_graph(scratch, 2000, 9000, 1);
    let (few, many) = (teleport(scratch, 1..9), teleport(scratch, 0..2000));
    let partial = scratch.write("partial.csv", "node,centrality\n3,0.2\n");
    let cases = [
        (&eight, "--rank 2=1 --problem all".to_owned()),
        (&eight, "--swap 1,2 --others free --measure katz --alpha 0.2 --problem p1,p2".to_owned()),
        (&eight, format!("--target {partial} --others free --measure pagerank --damping 0.7")),
        (&eight, format!("--rank 2=1 --margin 0.01 --measure pagerank --teleport {few}")),
        (&large, format!("--scale 7=1.5 --others free --measure pagerank --teleport {many}")),
        (&undirected, "--rank n3=1 --symmetric --weights u --upper cap --problem all".to_owned()),
    ];
    for (graph, flags) in &cases {
        let goal = &assert_same_everywhere(&cluster, graph, flags)[0]["goals"][0];
        assert!(goal["achieved"] != goal["before"], "{flags}");
    }
}

/// Solves in one process, on the cluster, and by a submission and a fetch. Returns the results.
pub(crate) fn assert_same_everywhere(cluster: &Cluster, graph: &str, flags: &str) -> Value {
    let (scratch, args) =
        (&cluster.scratch, Vec::from_iter([graph].into_iter().chain(flags.split(' '))));
    let said = |command: &mut std::process::Command| {
        let (out, report) = (scratch.path("weights.csv"), scratch.path("report.html"));
        let ran = command.args(["--json", "--out", &out, "--report", &report]).run().succeeds();
        let files = (scratch.read("weights.csv"), scratch.read("report.html"));
        [out, report].iter().for_each(|file| std::fs::remove_file(file).unwrap());
        (results(ran.json()), files)
    };
    let here = said(perron(&["solve"]).args(&args));
    let solved = said(cluster.perron(&["solve"]).args(&args));
    let fetched = said(&mut cluster.perron(&["fetch", &cluster.submit(&args), "--wait"]));
    for there in [solved, fetched] {
        assert_eq!(there.0, here.0, "{flags}");
        assert!(there.1 == here.1, "the files differ: {flags}");
    }
    here.0
}

#[tokio::test(flavor = "multi_thread")]
async fn a_teleport_of_several_parts_comes_from_the_store_to_workers_and_clients() {
    let mut cluster = Cluster::start(&[], 0);
    let nodes = PART_VALUES as u32 + 5;
    let labels: Vec<_> = (0..nodes).map(|node| node.to_string()).collect();
    let (tails, heads): (Vec<_>, Vec<_>) = (1..nodes).map(|leaf| (leaf, 0)).unzip();
    let teleport: Vec<_> = (1..=nodes).map(f64::from).collect();
    let star = LabelledNetwork::new(labels, tails, heads, ArcColumns::default()).unwrap();
    let star = star.with_teleport(teleport.clone()).unwrap();
    let mut spec = JobSpec::new([Problem::P2], Settings::new(Measure::PageRank { damping: 0.5 }));

    let client = Client::builder(&cluster.url).build().unwrap();
    let graph = client.upload(&star).await.unwrap();
    spec.symmetric = true;
    let refusal = client.submit(&Submission::new(&graph, &teleport, &spec)).await.unwrap_err();
    assert!(refusal.to_string().contains("solved only for goals"), "{refusal}");
    spec.symmetric = false;
    spec.goals = Some(Goals::new(vec![Goal::Rank(NodeId(0), 1)]));
    let job = client.submit(&Submission::of_goals(&graph, &spec)).await.unwrap();
    assert_eq!(job.spec, spec);

    cluster.restart_coordinator();
    assert!(client.graph(&job).await.unwrap().network().teleport() == Some(&teleport));
    let mut worker = FakeWorker::join_for(&cluster, vec![TaskKind::Goals.into()]).await;
    let assignment = worker.next_assignment().await;
    let Task::Goals(question, ..) = worker.read(&assignment).await else { panic!("another kind") };
    assert!(question.network().teleport() == Some(&teleport));
}

#[test]
fn goals_out_of_reach_end_alike_here_and_there() {
    let mut cluster = Cluster::start(&[], 1);
    let graph = eight();
    let args = [&graph, "--scale", "2=3", "--others", "free", "--lower", "0.9", "--upper", "1.1"];
    let here = perron(&["solve"]).args(args).run().exits(3, "").stderr;
    assert!(here.contains("rank"), "it does not say how far the node gets: {here}");
    cluster.perron(&["solve"]).args(args).run().exits(3, &here);

    let job = cluster.submit(&args);
    assert_eq!(cluster.ended(&job)["state"], "unreached");
    cluster.restart_coordinator();
    cluster.perron(&["fetch", &job]).run().exits(3, &here);
}
