//! Tasks and their answers on the wire.

use std::sync::Arc;

use perron_core::{ArcId, Instance, NodeId, Shard, ShardColumns, p5::Selection};

use crate::graph::{self, Assembly};
use crate::parts::{self, PART_VALUES};
use crate::spec::JobSpec;
use crate::status::FieldError;
use crate::v1::read_task_response::Part;
use crate::v1::{GraphSize, InstancePart, ReadTaskResponse, SendAnswerRequest, ShardPart};

/// All that a worker needs for one task.
#[derive(Debug)]
pub enum Task {
    /// A run of nodes, to be solved by a rule.
    Shard(Shard),
    /// The whole instance, for P5.
    Whole(Instance, JobSpec),
}

/// The messages that carry `shard`.
pub fn shard_parts(shard: Shard, tolerance: f64) -> impl Iterator<Item = ReadTaskResponse> {
    let ShardColumns { degrees, coefficients, start, lower, upper, costs } = shard.into_columns();
    let count = degrees.len().max(coefficients.len()).div_ceil(PART_VALUES);
    let mut degrees = degrees.into_iter();
    let mut columns = [coefficients, start, lower, upper, costs].map(Vec::into_iter);
    (0..count).map(move |_| {
        let [coefficients, start, lower, upper, costs] = columns.each_mut().map(parts::take);
        let part = ShardPart {
            tolerance,
            degrees: parts::take(&mut degrees),
            coefficients,
            start,
            lower,
            upper,
            costs,
        };
        ReadTaskResponse { part: Some(Part::Shard(part)) }
    })
}

/// The messages that carry a whole `instance`.
pub fn instance_parts(
    instance: &Instance,
    spec: &JobSpec,
) -> impl Iterator<Item = ReadTaskResponse> {
    let graph = instance.network().graph();
    let first = InstancePart {
        spec: Some(spec.into()),
        size: Some(GraphSize::of(graph)),
        ..InstancePart::default()
    };
    let (tails, heads) =
        (graph.tails().iter().map(|node| node.0), graph.heads().map(|node| node.0));
    let arcs = graph::arc_parts(instance.network(), tails, heads, |place| ArcId(place as u32))
        .map(|columns| InstancePart { columns: Some(columns), ..InstancePart::default() });
    let target = instance
        .target()
        .chunks(PART_VALUES)
        .map(|values| InstancePart { target: values.to_vec(), ..InstancePart::default() });
    std::iter::once(first)
        .chain(arcs)
        .chain(target)
        .map(|part| ReadTaskResponse { part: Some(Part::Instance(part)) })
}

/// A task, joined from its parts.
#[derive(Debug, Default)]
pub struct TaskAssembly {
    shard: Option<(ShardColumns, f64)>,
    whole: Option<(Assembly, JobSpec)>,
    target: Vec<f64>,
}

impl TaskAssembly {
    /// Takes in the next part.
    pub fn add(&mut self, message: ReadTaskResponse) -> Result<(), FieldError> {
        match message.part.ok_or_else(|| FieldError::new("part", "this kind of task is unknown"))? {
            Part::Shard(part) => {
                let (shard, _) =
                    self.shard.get_or_insert_with(|| (ShardColumns::default(), part.tolerance));
                parts::append(&mut shard.degrees, part.degrees);
                parts::append(&mut shard.coefficients, part.coefficients);
                parts::append(&mut shard.start, part.start);
                parts::append(&mut shard.lower, part.lower);
                parts::append(&mut shard.upper, part.upper);
                parts::append(&mut shard.costs, part.costs);
            }
            Part::Instance(part) => {
                if let (Some(size), Some(spec)) = (part.size, &part.spec) {
                    self.whole = Some((Assembly::new(size), spec.read()?));
                }
                let (graph, _) =
                    self.whole.as_mut().ok_or_else(|| FieldError::new("size", "it is missing"))?;
                graph.add(part.columns.unwrap_or_default())?;
                parts::append(&mut self.target, part.target);
            }
        }
        Ok(())
    }

    /// How many arcs have come, if the task is a shard.
    pub fn shard_arcs(&self) -> Option<usize> {
        self.shard.as_ref().map(|(shard, _)| shard.coefficients.len())
    }

    /// The task, if all of it came. For a whole instance this takes time.
    pub fn finish(self) -> Result<Task, FieldError> {
        if let Some((graph, spec)) = self.whole {
            let network = Arc::new(graph.into_network()?.0);
            let instance = Instance::new(network, self.target, spec.settings)
                .map_err(|error| FieldError::new("instance", error))?;
            return Ok(Task::Whole(instance, spec));
        }
        let (columns, tolerance) =
            self.shard.ok_or_else(|| FieldError::new("part", "the task is empty"))?;
        Shard::new(columns, tolerance)
            .map(Task::Shard)
            .map_err(|error| FieldError::new("shard", error))
    }
}

/// What a worker found.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// The weights of a shard's arcs.
    Weights(Vec<f64>),
    /// P5's nodes and bound.
    Selection(Selection),
}

impl Answer {
    /// The messages that carry the answer. `interim` marks a best-so-far.
    pub fn into_parts(
        self,
        lease: u64,
        interim: bool,
        seconds: f64,
    ) -> impl Iterator<Item = SendAnswerRequest> {
        let (weights, Selection { nodes, bound }) = match self {
            Self::Weights(weights) => (weights, Selection::default()),
            Self::Selection(selection) => (Vec::new(), selection),
        };
        let length = weights.len() + nodes.len();
        let (mut weights, mut nodes) =
            (weights.into_iter(), nodes.into_iter().map(|NodeId(node)| node));
        (0..length.div_ceil(PART_VALUES).max(1)).map(move |_| SendAnswerRequest {
            lease,
            interim,
            seconds,
            length: length as u64,
            weights: parts::take(&mut weights),
            nodes: parts::take(&mut nodes),
            bound: bound as u64,
        })
    }
}
