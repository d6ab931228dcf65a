//! What each piece of the coordinator's work takes of its memory, in bytes.

use std::collections::BTreeMap;

use perron_core::{Measure, Problem, Settings};
use perron_proto::v1::{self, GraphColumns, GraphSize};
use perron_solve::{JobSpec, Outline, Size};
use prost::Message;

/// A stream's buffers, and the parts that are being decoded or encoded.
pub(crate) const TRANSFER: u64 = 12 << 20;
/// A loaded job's driver, channel and spans.
const JOB_OVERHEAD: u64 = 32 << 10;

/// What an unfinished job on disk takes, beside its notes and goals.
const WAITING_JOB: u64 = 8 << 10;
/// A goal in a job's record, and in the copies that its driver holds.
const GOAL: u64 = 128;
/// What became of a goal under one problem: as a message, encoded, and in a watcher's copy.
const GOAL_OUTCOME: u64 = 640;

/// An unfinished job's record, up to the results that end it. This is not taken from the pool.
pub(crate) fn record(spec: &v1::JobSpec, notes: &BTreeMap<String, String>) -> u64 {
    let notes: usize = notes.iter().map(|(key, value)| key.len() + value.len() + 64).sum();
    let goal = GOAL + GOAL_OUTCOME * spec.problems.len().max(1) as u64;
    let dataset = spec.dataset().map_or(0, |dataset| 4 * dataset.encoded_len());
    WAITING_JOB + (notes + dataset) as u64 + goal * spec.named_nodes() as u64
}

/// All that a graph's memory depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) size: Size,
    /// The bytes an arc of weights, floors, caps, costs and locks; 0 for each that is absent.
    columns: [u8; 5],
    has_teleport: bool,
}

impl Shape {
    /// The least that a graph of this size can be.
    pub(crate) fn bare(GraphSize { nodes, arcs }: GraphSize) -> Self {
        Self {
            size: Size { nodes, arcs, largest_in_degree: 0 },
            columns: [0; 5],
            has_teleport: false,
        }
    }

    /// Notes the columns that `part` has.
    pub(crate) fn add(&mut self, part: &GraphColumns) {
        let GraphColumns { weights, lower, upper, costs, locked, .. } = part;
        let [weights, lower, upper, costs] =
            [weights, lower, upper, costs].map(|column| 8 * u8::from(!column.is_empty()));
        let found = [weights, lower, upper, costs, u8::from(!locked.is_empty())];
        self.columns.iter_mut().zip(found).for_each(|(known, found)| *known |= found);
        self.has_teleport |= !part.teleport.is_empty();
    }

    /// The graph in memory: its offsets, tails, columns and arc order.
    pub(crate) fn graph(self) -> u64 {
        let columns: u64 = self.columns.into_iter().map(u64::from).sum();
        (4 + 8 * u64::from(self.has_teleport)) * self.size.nodes + (8 + columns) * self.size.arcs
    }

    /// What building it takes beside that: the ends as they came, counts, and the labels' hashes.
    fn building(self) -> u64 {
        8 * self.size.arcs + 48 * self.size.nodes + transfer(self.graph())
    }

    /// The most that is held at one time, to load the graph and then have so much `beside` it.
    pub(crate) fn with(self, beside: u64) -> u64 {
        self.graph() + self.building().max(beside)
    }
}

/// That of a stream of so many `bytes`.
pub(crate) fn transfer(bytes: u64) -> u64 {
    TRANSFER.min(bytes.saturating_mul(4))
}

/// A graph that goes between the network and the disk, with all columns and ordinary labels.
pub(crate) fn graph_transfer(GraphSize { nodes, arcs }: GraphSize) -> u64 {
    transfer(nodes.saturating_add(arcs).saturating_mul(48))
}

/// So many `values`, held while they are sent.
pub(crate) fn column(values: u64) -> u64 {
    8 * values + transfer(8 * values)
}

/// A database through which `weights` bytes have gone. sled's cache lets go of a page only after
/// dozens of accesses, and a page of weights sees a few: so all of them stay until it is closed.
/// Its page table and buffers come on top, unless there are so few that the catalogue has them.
pub(crate) fn answers(weights: u64) -> u64 {
    weights + weights / 8 + (64 * weights).min(10 << 20)
}

/// A loaded job, beside its graph.
pub(crate) fn job(outline: &Outline) -> u64 {
    JOB_OVERHEAD + outline.plan_bytes() + answers(outline.weight_bytes())
}

/// A job from its arrival to its last download, beside its graph.
pub(crate) fn job_to_its_end(outline: &Outline) -> u64 {
    (job(outline) + outline.pose_bytes()).max(download(outline.size()))
}

/// One problem's weights in both arc orders, beside the graph.
pub(crate) fn download(size: Size) -> u64 {
    8 * size.arcs + answers(8 * size.arcs) + column(size.arcs)
}

/// The smallest job on a graph of this `shape`, and one of all problems with starting weights.
pub(crate) fn jobs_on(shape: Shape) -> [u64; 2] {
    let mut weighted = shape;
    weighted.columns[0] = 8;
    weighted.size.largest_in_degree = shape.size.nodes.min(1 << 16);
    [(shape, &[Problem::P2][..]), (weighted, &Problem::ALL)].map(|(shape, problems)| {
        let measure = Measure::Eigenvector { rho: 1.0 };
        let spec = JobSpec::new(problems, Settings::new(measure));
        shape.with(job_to_its_end(&Outline::new(&spec, Some(measure), shape.size)))
    })
}
