//! Checks a graph as it arrives, and stores it only once it is whole.

use std::collections::HashSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use perron_proto::graph::{Assembly, Digest};
use perron_proto::status::{FieldError, exhausted};
use perron_proto::v1::{GraphColumns, GraphSize, InlineGraph};
use tonic::Status;

use super::{Graphs, LoadedGraph, StoredGraph};
use crate::Limits;
use crate::ids::GraphId;
use crate::store::GraphWriter;

/// Every node costs memory, so a few bytes must not be able to claim a billion of them.
const MAX_ISOLATED_NODES: u64 = 1 << 20;

pub(crate) struct Intake {
    /// The field that holds the columns, for errors.
    field: &'static str,
    size: GraphSize,
    max_label_bytes: usize,
    assembly: Assembly,
    labels: Labels,
    digest: Digest,
    file: GraphWriter,
}

impl Intake {
    pub(crate) fn add(&mut self, part: GraphColumns) -> Result<(), Status> {
        if let Some(place) = part.labels.iter().position(|label| label.len() > self.max_label_bytes)
        {
            let (node, limit) = (self.labels.ends.len() + place, self.max_label_bytes);
            return Err(exhausted(
                "--max-label-bytes",
                format_args!("the label of node {node} is longer than {limit} bytes"),
            ));
        }
        self.digest.add(&part);
        self.file.write(&part)?;
        self.labels.extend(self.assembly.add(part).map_err(|error| error.within(self.field))?);
        if self.labels.ends.len() as u64 > self.size.nodes {
            return Err(self.labels.miscounted(self.size).within(self.field).into());
        }
        Ok(())
    }
}

/// All the labels in one string, which is far smaller than a string for each.
#[derive(Default)]
struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    fn extend(&mut self, labels: Vec<String>) {
        for label in labels {
            self.text.push_str(&label);
            self.ends.push(self.text.len());
        }
    }

    fn miscounted(&self, size: GraphSize) -> FieldError {
        FieldError::new(
            "labels",
            format_args!("{} labels came for {} nodes", self.ends.len(), size.nodes),
        )
    }

    fn check(&self, size: GraphSize) -> Result<(), FieldError> {
        if !self.ends.is_empty() && self.ends.len() as u64 != size.nodes {
            return Err(self.miscounted(size));
        }
        let starts = || std::iter::once(&0).chain(&self.ends);
        let labels = || starts().zip(&self.ends).map(|(&start, &end)| &self.text[start..end]);
        // Sorting hashes is several times faster than a set, which is left to settle a clash.
        let hasher = foldhash::quality::RandomState::default();
        let mut hashes: Vec<u64> = labels().map(|label| hasher.hash_one(label)).collect();
        hashes.sort_unstable();
        if hashes.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut seen = HashSet::new();
        labels().position(|label| !seen.insert(label)).map_or(Ok(()), |node| {
            Err(FieldError::new(format!("labels[{node}]"), "an earlier node has the same label"))
        })
    }
}

fn check_size(size: GraphSize, limits: &Limits, nodes_field: &str) -> Result<(), Status> {
    let GraphSize { nodes, arcs } = size;
    if nodes.max(arcs) > limits.max_arcs {
        let message = format_args!(
            "the graph has {nodes} nodes and {arcs} arcs, and may have {} of each",
            limits.max_arcs
        );
        return Err(exhausted("--max-arcs", message));
    }
    if nodes > arcs.saturating_mul(2).saturating_add(MAX_ISOLATED_NODES) {
        return Err(FieldError::new(
            nodes_field,
            format_args!("{arcs} arcs leave over a million of {nodes} nodes isolated"),
        )
        .into());
    }
    Ok(())
}

impl Graphs {
    pub(crate) fn begin_upload(&self, size: GraphSize, limits: &Limits) -> Result<Intake, Status> {
        check_size(size, limits, "size.nodes")?;
        self.begin(size, limits, "columns")
    }

    fn begin(
        &self,
        size: GraphSize,
        limits: &Limits,
        field: &'static str,
    ) -> Result<Intake, Status> {
        Ok(Intake {
            field,
            size,
            max_label_bytes: limits.max_label_bytes,
            assembly: Assembly::new(size),
            labels: Labels::default(),
            digest: Digest::default(),
            file: self.store.begin_graph(size)?,
        })
    }

    /// Stores the graph, if it is whole and sound and has the `promised` id.
    pub(crate) fn finish(
        &self,
        intake: Intake,
        promised: Option<GraphId>,
    ) -> Result<Arc<StoredGraph>, Status> {
        let Intake { field, size, assembly, labels, digest, file, .. } = intake;
        let (synced, network) = std::thread::scope(|scope| {
            // The disk is waited for while the graph is built.
            let rest = scope.spawn(|| (labels.check(size), file.sync()));
            let network = assembly.into_network();
            let (labelled, synced) =
                rest.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            (synced, labelled.and(network))
        });
        let network = network.map_err(|error| error.within(field))?;
        let id = digest.finish(size);
        if let Some(promised) = promised.filter(|&promised| promised != id) {
            return Err(Status::data_loss(format!(
                "the graph that arrived has the id {id}, not {promised}"
            )));
        }
        synced?;
        Ok(self.insert(id, file, LoadedGraph::new(network))?)
    }

    /// Stores a graph that came inside a request, unless it is stored already.
    pub(crate) fn accept_inline(
        &self,
        graph: InlineGraph,
        limits: &Limits,
    ) -> Result<Arc<StoredGraph>, Status> {
        let columns = graph.columns.unwrap_or_default();
        let size = GraphSize { nodes: graph.node_count, arcs: columns.tails.len() as u64 };
        check_size(size, limits, "inline_graph.node_count")?;
        let mut digest = Digest::default();
        digest.add(&columns);
        self.get(digest.finish(size)).or_else(|_| {
            let mut intake = self.begin(size, limits, "inline_graph.columns")?;
            intake.add(columns)?;
            self.finish(intake, None)
        })
    }
}
