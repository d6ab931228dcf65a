//! The second step: checks that a posed request can be met, and cuts it into tasks.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use perron_core::coupled::{Coupled, Program};
use perron_core::goals::Question;
use perron_core::{Instance, Method, Problem, ShardRange};

use crate::highs::mps;
use crate::outline::cost_of_an_arc;
use crate::{Control, Demand, Error, JobSpec, Notice, Posed, Task, TaskId, TaskKind, coupled, p5};

/// A gap below this could come of rounding a target to a few decimals.
const ROUNDING_GAP: f64 = 1e-2;

/// A request and its tasks. A whole target is known to be feasible; goals may turn out not to be.
#[derive(Debug)]
pub struct Plan {
    pub(crate) posed: Posed,
    pub(crate) model: Model,
    /// There are none unless the model falls apart by node.
    pub(crate) shards: Vec<ShardRange>,
}

/// What the weights must satisfy.
#[derive(Debug)]
pub(crate) enum Model {
    Target(Arc<Instance>),
    Coupled(Arc<Coupled>),
    Goals(Arc<Question>),
}

impl Plan {
    /// Fails with [`Error::Infeasible`] if no weights within the bounds reach the target.
    pub fn new(posed: &Posed) -> Result<Self, Error> {
        Self::with_control(posed, &Control::default())
    }

    /// As [`Self::new`]. For symmetric weights and PageRank, that takes a maximum flow, which
    /// `control` can stop.
    pub fn with_control(posed: &Posed, control: &Control) -> Result<Self, Error> {
        let Posed { network, target, question, spec, .. } = posed;
        let whole = |model| Ok(Self { posed: posed.clone(), model, shards: Vec::new() });
        if let Some(question) = question {
            return whole(Model::Goals(question.clone()));
        }
        if spec.is_coupled() {
            let cancelled = || control.is_cancelled();
            let instance =
                Coupled::new(network.clone(), target.clone(), spec.settings, &cancelled)?;
            return whole(Model::Coupled(Arc::new(instance)));
        }
        let instance = Instance::sharing(network.clone(), target.clone(), spec.settings)?;
        let shards = instance.split(spec.shard_arcs);
        Ok(Self { posed: posed.clone(), model: Model::Target(Arc::new(instance)), shards })
    }

    /// What it solves, and how.
    pub fn spec(&self) -> &JobSpec {
        &self.posed.spec
    }

    /// The equations and bounds of a target that falls apart by node, which can certify any weights.
    #[doc(hidden)]
    pub fn instance(&self) -> Option<&Instance> {
        match &self.model {
            Model::Target(instance) => Some(instance),
            Model::Coupled(_) | Model::Goals(_) => None,
        }
    }

    /// Writes P5's MILP, before any reduction, in free MPS format. Column `x7` is the binary of
    /// node 7, and `w7` the weight of arc 7, both counted from 0 in the graph's own order.
    /// With symmetric weights or under PageRank, `d14` and `d15` are how far edge or arc 7 falls
    /// and rises, as shares of how far it can.
    pub fn write_p5_model(&self, out: &mut dyn io::Write) -> io::Result<()> {
        match &self.model {
            Model::Target(instance) => p5::export(instance, self.spec().p5_model, out),
            Model::Coupled(instance) => {
                mps::write(&coupled::milp(&Program::new(instance, Problem::P5), &[]), 'd', out)
            }
            Model::Goals(_) => Err(io::Error::other(Error::NoTarget)),
        }
    }

    /// What bears on all its solutions. This can take a pass over the arcs.
    pub fn notices(&self) -> Vec<Notice> {
        let is_cost_constant = self.spec().problems.contains(&Problem::P4)
            && matches!(&self.model, Model::Coupled(instance) if instance.is_cost_constant());
        let own = [self.looks_rounded(), is_cost_constant.then_some(Notice::ConstantCost)];
        self.posed.notices.iter().cloned().chain(own.into_iter().flatten()).collect()
    }

    /// A target typed with a few decimals leaves every node a little off, and the counts of P5
    /// and P6 then say nothing.
    fn looks_rounded(&self) -> Option<Notice> {
        let JobSpec { problems, settings, .. } = self.spec();
        if !self.posed.is_target_given || !problems.iter().any(|problem| problem.counts()) {
            return None;
        }
        let gaps = match &self.model {
            Model::Target(instance) => instance.gaps(),
            Model::Coupled(instance) => instance.gaps(),
            Model::Goals(_) => return None,
        };
        TinyGaps::among(&gaps, settings.tolerance).notice(gaps.len())
    }
}

/// The nodes whose gap could come of rounding.
#[derive(Clone, Copy, Default)]
pub(crate) struct TinyGaps {
    pub(crate) nodes: usize,
    pub(crate) largest: f64,
}

impl TinyGaps {
    pub(crate) fn among(gaps: &[f64], tolerance: f64) -> Self {
        let tiny =
            gaps.iter().map(|gap| gap.abs()).filter(|&gap| gap > tolerance && gap < ROUNDING_GAP);
        tiny.map(|largest| Self { nodes: 1, largest }).fold(Self::default(), Self::join)
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self { nodes: self.nodes + other.nodes, largest: self.largest.max(other.largest) }
    }

    /// Set if they are many, `of` all nodes.
    pub(crate) fn notice(self, of: usize) -> Option<Notice> {
        let Self { nodes, largest: gap } = self;
        (nodes > 1 && 4 * nodes >= of).then(|| {
            let tolerance = format!("1e{}", gap.log10().ceil()).parse().unwrap_or(gap);
            Notice::TargetLooksRounded { nodes, of, gap, tolerance }
        })
    }
}

/// What a scheduler needs, which is nothing of what is inside a task.
#[doc(hidden)]
impl Plan {
    /// How many weights a problem has.
    pub fn arc_count(&self) -> usize {
        self.posed.network.graph().arc_count()
    }

    /// The tasks of all its stages.
    pub fn tasks(&self) -> impl Iterator<Item = TaskId> {
        self.spec().problems.iter().flat_map(|&problem| {
            let kind = TaskKind::of(problem, self.spec());
            let count = match kind {
                TaskKind::Shard => self.shards.len() as u32,
                TaskKind::P5 | TaskKind::Goals | TaskKind::Coupled | TaskKind::Dataset => 1,
            };
            (0..count).map(move |index| TaskId { problem, kind, index })
        })
    }

    /// The tasks that can run side by side, once those that are `done` have been: all the rest,
    /// since no kind waits for another. The costliest come first, so that the others run beside them.
    pub fn next_stage(&self, done: impl Fn(TaskId) -> bool) -> Vec<TaskId> {
        let mut stage: Vec<_> = self.tasks().filter(|&id| !done(id)).collect();
        stage.sort_by_key(|id| std::cmp::Reverse(cost_of_an_arc(id.kind)));
        stage
    }

    /// Gathers the task's input. This takes a pass over its arcs.
    pub fn task(&self, id: TaskId) -> Task {
        match (&self.model, id.problem.method()) {
            (Model::Target(instance), Method::Rule(rule)) => {
                Task::Shard(instance.shard(&self.shards[id.index as usize]), rule)
            }
            (Model::Target(instance), Method::Covering) => {
                Task::P5(instance.clone(), self.spec().clone())
            }
            (Model::Coupled(instance), _) => {
                Task::Coupled(instance.clone(), self.spec().clone(), id.problem)
            }
            (Model::Goals(question), _) => {
                Task::Goals(question.clone(), self.spec().clone(), id.problem)
            }
        }
    }

    /// The arcs whose weights the task settles. Those of one problem follow one another.
    pub fn arcs(&self, id: TaskId) -> Range<usize> {
        match id.kind {
            TaskKind::Shard => self.shards[id.index as usize].arcs(),
            TaskKind::P5 | TaskKind::Goals | TaskKind::Coupled | TaskKind::Dataset => {
                0..self.arc_count()
            }
        }
    }

    /// What the task takes.
    pub fn demand(&self, id: TaskId) -> Demand {
        let nodes = match id.kind {
            TaskKind::Shard => self.shards[id.index as usize].nodes().len(),
            TaskKind::P5 | TaskKind::Goals | TaskKind::Coupled | TaskKind::Dataset => {
                self.posed.network.graph().node_count()
            }
        };
        Demand::of(id, nodes as u64, self.arcs(id).len() as u64, self.spec())
    }

    /// The most values that an answer to the task can hold.
    pub fn longest_answer(&self, id: TaskId) -> usize {
        match id.kind {
            TaskKind::Shard | TaskKind::Goals => self.arcs(id).len(),
            TaskKind::P5 => self.posed.target.len(),
            TaskKind::Dataset => 0,
            // A node has at most two equations, each with its multiplier.
            TaskKind::Coupled => self.arc_count() + 2 * self.posed.target.len(),
        }
    }
}
