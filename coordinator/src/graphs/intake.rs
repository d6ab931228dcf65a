//! Writes a graph to disk as it arrives, and then checks it whole and gives it its name.
//!
//! So an upload holds little memory for as long as it depends on the network.

use std::sync::Arc;

use perron_core::text::mebibytes;
use perron_proto::graph::{Assembly, Digest, Lengths};
use perron_proto::status::{FieldError, exhausted};
use perron_proto::v1::{GraphColumns, GraphSize, InlineGraph};
use tonic::Status;

use super::labels::LabelHashes;
use super::{Claim, Graphs};
use crate::Limits;
use crate::blocking::blocking;
use crate::ids::{GraphId, Owner};
use crate::memory::needs::{self, Shape};
use crate::memory::{Budget, NeverFits};
use crate::store::GraphWriter;

/// Every node costs memory, so a few bytes must not be able to claim a billion of them.
const MAX_ISOLATED_NODES: u64 = 1 << 20;

/// The graph that a job names or brings.
pub(crate) enum Arrival {
    Stored(Arc<Claim>),
    /// It has yet to be [finished](Graphs::finish).
    New(Box<Intake>),
}

pub(crate) struct Intake {
    /// The field that holds the columns, for errors.
    field: &'static str,
    size: GraphSize,
    max_label_bytes: usize,
    budget: Budget,
    shape: Shape,
    lengths: Lengths,
    labels: u64,
    digest: Digest,
    file: GraphWriter,
}

impl Intake {
    pub(crate) fn add(&mut self, part: &GraphColumns) -> Result<(), Status> {
        if let Some(place) = part.labels.iter().position(|label| label.len() > self.max_label_bytes)
        {
            let (node, limit) = (self.labels + place as u64, self.max_label_bytes);
            return Err(exhausted(
                "--max-label-bytes",
                format_args!("the label of node {node} is longer than {limit} bytes"),
            ));
        }
        self.lengths.add(part).map_err(|error| error.within(self.field))?;
        self.labels += part.labels.len() as u64;
        if self.labels > self.size.nodes {
            return Err(self.miscounted());
        }
        self.shape.add(part);
        check_memory(self.shape, self.budget)?;
        self.digest.add(part);
        Ok(self.file.add(part)?)
    }

    fn miscounted(&self) -> Status {
        let reason = format_args!("{} labels came for {} nodes", self.labels, self.size.nodes);
        FieldError::new("labels", reason).within(self.field).into()
    }
}

/// Refuses a graph on which not even the smallest job could run.
fn check_memory(shape: Shape, budget: Budget) -> Result<(), Status> {
    let [least, ample] = needs::jobs_on(shape);
    budget.check(least).map_err(|NeverFits { needed, given }| {
        let message = format_args!(
            "a job on {} nodes and {} arcs needs a coordinator with --memory {} if it has starting \
             weights and all six problems, and {} at the least; this one has {}",
            shape.size.nodes,
            shape.size.arcs,
            mebibytes(Budget::to_hold(ample).0),
            mebibytes(needed),
            mebibytes(given),
        );
        exhausted("--memory", message)
    })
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
        let (shape, budget) = (Shape::bare(size), self.memory.budget);
        check_memory(shape, budget)?;
        Ok(Intake {
            field,
            size,
            max_label_bytes: limits.max_label_bytes,
            budget,
            shape,
            lengths: Lengths::new(size),
            labels: 0,
            digest: Digest::default(),
            file: self.store.begin_graph(size)?,
        })
    }

    /// Waits for room, and stores the graph if it is whole and sound and has the `promised` id.
    pub(crate) async fn finish(
        self: &Arc<Self>,
        intake: Intake,
        promised: Option<GraphId>,
        owner: Owner,
    ) -> Result<Arc<Claim>, Status> {
        if intake.labels != 0 && intake.labels != intake.size.nodes {
            return Err(intake.miscounted());
        }
        let Intake { field, size, shape, lengths, digest, file, .. } = intake;
        lengths.check_whole().map_err(|error| error.within(field))?;
        let (graphs, mut room) = (self.clone(), self.memory.take(shape.with(0)).await?);
        blocking(move || {
            let (mut assembly, mut labels) = (Assembly::new(size), LabelHashes::default());
            for part in file.read()? {
                labels.extend(&assembly.add(part?).map_err(|error| error.within(field))?);
            }
            let (built, (repeat, synced)) = std::thread::scope(|scope| {
                // The disk is waited for while the graph is built.
                let rest = scope.spawn(|| (labels.first_repeat(&file), file.sync()));
                let built = assembly.into_network();
                (built, rest.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            });
            if let Some(node) = repeat? {
                let reason = "an earlier node has the same label";
                return Err(FieldError::new(format!("labels[{node}]"), reason)
                    .within(field)
                    .into());
            }
            let (built, id) = (built.map_err(|error| error.within(field))?, digest.finish(size));
            if let Some(promised) = promised.filter(|&promised| promised != id) {
                return Err(Status::data_loss(format!(
                    "the graph that arrived has the id {id}, not {promised}"
                )));
            }
            synced?;
            let claim = graphs.insert(id, &owner, file)?;
            claim.graph.keep(built, shape, &mut room);
            Ok(claim)
        })
        .await
    }

    /// Writes out a graph that came inside a request, unless its `owner` has it already.
    pub(crate) fn take_inline(
        &self,
        graph: InlineGraph,
        limits: &Limits,
        owner: &Owner,
    ) -> Result<Arrival, Status> {
        let columns = graph.columns.unwrap_or_default();
        let size = GraphSize { nodes: graph.node_count, arcs: columns.tails.len() as u64 };
        check_size(size, limits, "inline_graph.node_count")?;
        let mut digest = Digest::default();
        digest.add(&columns);
        self.get(digest.finish(size), owner).map(Arrival::Stored).or_else(|_| {
            let mut intake = self.begin(size, limits, "inline_graph.columns")?;
            intake.add(&columns).map(|()| Arrival::New(Box::new(intake)))
        })
    }
}
