//! A running job's tasks, and the check of their answers.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use perron_core::p5::Selection;
use perron_core::{Graph, Instance, Problem, ShardRange};
use perron_proto::spec::JobSpec;
use perron_proto::task::Answer;
use tokio::sync::mpsc;

use super::LiveJob;
use crate::graphs::LoadedGraph;
use crate::ids::TaskId;

/// Bounds a job's bookkeeping, whatever shard size it asks for.
const MAX_SHARDS: usize = 1 << 16;

/// How a job is cut into tasks.
pub(crate) struct Plan {
    pub(crate) spec: JobSpec,
    shards: Vec<ShardRange>,
}

impl Plan {
    pub(crate) fn new(mut spec: JobSpec, graph: &Graph) -> Self {
        spec.shard_arcs = spec.shard_arcs.max(graph.arc_count().div_ceil(MAX_SHARDS));
        Self { shards: ShardRange::split(graph, spec.shard_arcs), spec }
    }

    /// P5 comes first: it takes longest, and the shards can run beside it.
    pub(crate) fn tasks(&self) -> Vec<TaskId> {
        let (whole, split): (Vec<_>, Vec<_>) =
            self.spec.problems.iter().partition(|problem| problem.rule().is_none());
        let shards_of =
            |problem| (0..self.shards.len() as u32).map(move |shard| TaskId { problem, shard });
        whole
            .into_iter()
            .map(|problem| TaskId { problem, shard: 0 })
            .chain(split.into_iter().flat_map(shards_of))
            .collect()
    }
}

/// A checked answer on its way to the store.
pub(crate) struct Delivery {
    pub(crate) task: TaskId,
    pub(crate) answer: Answer,
    pub(crate) seconds: f64,
    /// P5's best so far, which does not end its task.
    pub(crate) interim: bool,
}

/// How many more spans of one kind a job may make.
pub(crate) struct Budget(AtomicU32);

impl Default for Budget {
    fn default() -> Self {
        Self(AtomicU32::new(64))
    }
}

impl Budget {
    pub(crate) fn spend(&self) -> bool {
        self.0
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1))
            .is_ok()
    }
}

/// Keeps a huge job's trace small. Retries have their own budget, since they are what is looked for.
#[derive(Default)]
pub(crate) struct SpanBudgets {
    pub(crate) attempts: Budget,
    pub(crate) retries: Budget,
    pub(crate) stores: Budget,
}

pub(crate) struct Work {
    pub(crate) job: Arc<LiveJob>,
    pub(crate) instance: Instance,
    pub(crate) plan: Plan,
    /// To the job's driver. It is short, so a slow disk slows the workers and fills no memory.
    pub(crate) inbox: mpsc::Sender<Delivery>,
    pub(crate) spans: SpanBudgets,
    /// Stays in memory for the client that fetches the weights next.
    pub(super) _graph: Arc<LoadedGraph>,
}

impl Work {
    /// A rough measure of how long a task takes, in arcs of a shard.
    pub(crate) fn cost_of(&self, task: TaskId) -> u64 {
        const OVERHEAD: u64 = 4000;
        OVERHEAD
            + self.arcs_of(task).len() as u64 * if task.problem.rule().is_some() { 1 } else { 1000 }
    }

    /// The task's shard; `None` for a task that takes the whole graph.
    pub(crate) fn shard_of(&self, task: TaskId) -> Option<&ShardRange> {
        task.problem.rule().map(|_| &self.plan.shards[task.shard as usize])
    }

    pub(crate) fn arcs_of(&self, task: TaskId) -> Range<usize> {
        self.shard_of(task).map_or(0..self.instance.network().graph().arc_count(), ShardRange::arcs)
    }

    /// Says what is wrong with an answer, if anything is.
    pub(crate) fn check(&self, task: TaskId, answer: &Answer) -> Result<(), String> {
        match (self.shard_of(task), answer) {
            (Some(span), Answer::Weights(weights)) => {
                self.instance.check_shard(span, weights).map_err(|error| error.to_string())
            }
            (None, Answer::Selection(selection)) => self.check_selection(selection),
            _ => Err("it is an answer to another kind of task".to_owned()),
        }
    }

    pub(super) fn check_selection(
        &self,
        Selection { nodes, bound }: &Selection,
    ) -> Result<(), String> {
        let node_count = self.instance.network().graph().node_count();
        if !nodes.is_sorted_by(|a, b| a < b)
            || nodes.last().is_some_and(|last| last.index() >= node_count)
        {
            return Err("its nodes are not nodes of the graph in rising order".to_owned());
        }
        let certificate = self
            .instance
            .certify(&self.instance.weights_changing_only(nodes))
            .map_err(|error| error.to_string())?;
        match certificate.objectives[Problem::P5] {
            changed if *bound as f64 > changed => {
                Err(format!("it claims a bound of {bound}, but changes only {changed} nodes"))
            }
            _ => Ok(()),
        }
    }
}
