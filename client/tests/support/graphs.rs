//! Seeded inputs.

use std::fmt::Write;

use super::{Run, Scratch, perron};

/// A strongly connected edge list: a ring, and uniform random arcs up to `arcs`. Returns its path.
pub(crate) fn random_graph(scratch: &Scratch, nodes: u32, arcs: u32, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text = String::from("source,target\n");
    for arc in 0..arcs {
        let (tail, step) =
            if arc < nodes { (arc, 1) } else { (rng.u32(..nodes), rng.u32(2..nodes)) };
        writeln!(text, "{tail},{}", (tail + step) % nodes).unwrap();
    }
    scratch.write(&format!("graph-{nodes}-{arcs}-{seed}.csv"), text)
}

/// The arguments of a P5 that no solver proves in hours: a random graph, with noise on every
/// node's centrality. It runs to its `time_limit`.
pub(crate) fn hard_p5(scratch: &Scratch, time_limit: &str) -> Vec<String> {
    let graph = random_graph(scratch, 1500, 13_500, 5);
    let mut rng = fastrand::Rng::with_seed(6);
    let mut target = String::from("node,centrality\n");
    for line in perron(&["centrality", &graph]).run().succeeds().stdout.lines().skip(1) {
        let (node, value) = line.split_once(',').unwrap();
        writeln!(target, "{node},{:e}", value.parse::<f64>().unwrap() * (0.7 + 0.6 * rng.f64()))
            .unwrap();
    }
    let target = scratch.write("noise.csv", target);
    [&graph, "--target", &target, "--problem", "p5", "--time-limit", time_limit]
        .map(str::to_owned)
        .into()
}
