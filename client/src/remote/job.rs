//! Jobs and workers, as a coordinator describes them.

use std::collections::BTreeMap;
use std::fmt;
use std::time::SystemTime;

use perron_core::goals::Step;
use perron_core::text::visible;
use perron_core::{Infeasibility, Problem};
use perron_proto::v1;

use super::{DatasetJob, Error};
use crate::{JobSpec, ProblemResult, Unreached};

/// Where a job stands, with what it has come to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum JobState {
    /// Stored, and no task has started yet.
    Queued,
    /// Some of its tasks have started.
    Running,
    /// One result for each problem, in the order asked for.
    Succeeded(Vec<ProblemResult>),
    /// No weights within the bounds give the target.
    Infeasible(Infeasibility),
    /// With the cause.
    Failed(String),
    /// Stopped on request.
    Cancelled,
    /// No weights were found that meet the goals, and none are proved impossible.
    Unreached(Unreached),
}

impl JobState {
    /// Whether the job will never change again.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

/// The state's name in lower case.
impl fmt::Display for JobState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded(_) => "succeeded",
            Self::Infeasible(_) => "infeasible",
            Self::Failed(_) => "failed",
            Self::Cancelled => "cancelled",
            Self::Unreached(_) => "unreached",
        })
    }
}

/// The best answer so far of P5, or of P6.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct P5Progress {
    /// This many nodes, or arcs, suffice.
    pub objective: u64,
    /// It is proved that no fewer than this many do.
    pub bound: u64,
}

/// Where one problem's search for goals stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GoalProgress {
    /// The problem.
    pub problem: Problem,
    /// As its worker reported it.
    pub step: Step,
}

/// One target, or one set of goals, on one graph, at one moment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The coordinator's name for it.
    pub id: String,
    /// The submitter's name for it.
    pub request_id: String,
    /// Where it stands.
    pub state: JobState,
    /// What it asks for.
    pub spec: JobSpec,
    /// Names its graph by content.
    pub graph_id: String,
    /// The graph's nodes.
    pub node_count: usize,
    /// The graph's arcs.
    pub arc_count: usize,
    /// When it was accepted.
    pub created: SystemTime,
    /// When it reached its final state.
    pub finished: Option<SystemTime>,
    /// How many tasks it was cut into.
    pub task_count: u64,
    /// Tasks whose answers are checked and stored.
    pub tasks_done: u64,
    /// Tasks that workers hold.
    pub tasks_running: u64,
    /// Attempts that failed or were lost, and whose tasks were queued again.
    pub retries: u64,
    /// It is unfinished, and no worker is there that can run its tasks.
    pub waiting_for_workers: bool,
    /// Set where no connected worker has the memory for its next task: the bytes that one needs.
    pub worker_memory_needed: Option<u64>,
    /// Set where it waits for a coordinator with more memory: the bytes that one needs.
    pub coordinator_memory_needed: Option<u64>,
    /// Tasks that were running at the death of two workers or more, and are kept apart from other
    /// such tasks.
    pub isolated_tasks: u64,
    /// The name on the token that submitted it, if that had one.
    pub owner: Option<String>,
    /// Set once P5 has an answer.
    pub p5_progress: Option<P5Progress>,
    /// Set once P6 has an answer, where that is a search too: for symmetric weights and PageRank.
    pub p6_progress: Option<P5Progress>,
    /// The latest that a search for goals has reported, while the job is unfinished.
    pub goal_progress: Option<GoalProgress>,
    /// The W3C trace id, if it is traced.
    pub trace_id: Option<String>,
    /// As submitted.
    pub annotations: BTreeMap<String, String>,
    /// Set for a job on a dataset.
    #[doc(hidden)]
    pub dataset: Option<DatasetJob>,
}

impl Job {
    /// One result for each problem, if the job has succeeded.
    pub fn results(&self) -> Option<&[ProblemResult]> {
        if let JobState::Succeeded(results) = &self.state { Some(results) } else { None }
    }

    pub(super) fn read(wire: Option<v1::Job>) -> Result<Self, Error> {
        let wire = wire.ok_or_else(|| Error::missing("job"))?;
        let state = match wire.state() {
            v1::JobState::Queued => JobState::Queued,
            v1::JobState::Running => JobState::Running,
            v1::JobState::Succeeded => JobState::Succeeded(
                wire.results
                    .iter()
                    .map(v1::ProblemResult::read)
                    .collect::<Result<_, _>>()
                    .map_err(Error::unreadable)?,
            ),
            v1::JobState::Infeasible => {
                JobState::Infeasible(wire.infeasibility.unwrap_or_default().into())
            }
            v1::JobState::Unreached => JobState::Unreached(
                wire.unreached.unwrap_or_default().read().map_err(Error::unreadable)?,
            ),
            v1::JobState::Failed => JobState::Failed(visible(&wire.failure, 2000)),
            v1::JobState::Cancelled => JobState::Cancelled,
            v1::JobState::Unspecified => {
                return Err(Error::unreadable(format_args!("state {} is unknown", wire.state)));
            }
        };
        let goal_progress = wire.goal_progress.map(|progress| progress.read());
        let goal_progress = goal_progress.transpose().map_err(Error::unreadable)?;
        let size = wire.graph_size.unwrap_or_default();
        let best = |v1::P5Progress { objective, bound }| P5Progress { objective, bound };
        let spec = wire.spec.unwrap_or_default();
        let request = spec.read_dataset().map_err(Error::unreadable)?;
        let status = wire.dataset.unwrap_or_default();
        Ok(Self {
            dataset: request.map(|request| DatasetJob { request, status }),
            id: wire.id,
            request_id: wire.request_id,
            state,
            spec: spec.read().map_err(Error::unreadable)?,
            graph_id: wire.graph_id,
            node_count: size.nodes as usize,
            arc_count: size.arcs as usize,
            created: wire
                .create_time
                .and_then(|time| time.try_into().ok())
                .ok_or_else(|| Error::missing("create_time"))?,
            finished: wire.finish_time.and_then(|time| time.try_into().ok()),
            task_count: wire.task_count,
            tasks_done: wire.tasks_done,
            tasks_running: wire.tasks_running,
            retries: wire.retries,
            waiting_for_workers: wire.waiting_for_workers,
            worker_memory_needed: wire.worker_memory_needed,
            coordinator_memory_needed: wire.coordinator_memory_needed,
            isolated_tasks: wire.isolated_tasks,
            owner: Some(wire.owner).filter(|name| !name.is_empty()),
            p5_progress: wire.p5_progress.map(best),
            p6_progress: wire.p6_progress.map(best),
            goal_progress: goal_progress.map(|(problem, step)| GoalProgress { problem, step }),
            trace_id: Some(wire.trace_id).filter(|id| !id.is_empty()),
            annotations: wire.annotations,
        })
    }
}

/// Some of the jobs, newest first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct JobPage {
    /// The jobs on this page.
    pub jobs: Vec<Job>,
    /// What to ask for to get the next page, if there is one.
    pub next: Option<String>,
}

/// One connection of a worker process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Worker {
    /// A worker that reconnects gets a new id.
    pub id: u64,
    /// By default, its host's name.
    pub name: String,
    /// Where it connects from.
    pub address: String,
    /// Its release.
    pub version: String,
    /// How many tasks it takes at once.
    pub slots: u32,
    /// How many it holds now.
    pub running: u32,
    /// Answers accepted from it.
    pub tasks_done: u64,
    /// It is finishing its tasks, and gets no more.
    pub draining: bool,
    /// The bytes that it may use, if it has said.
    pub memory: Option<u64>,
    /// The bytes that the tasks it holds are estimated to need.
    pub memory_reserved: u64,
    /// How many of its tasks are [isolated](Job::isolated_tasks).
    pub isolated_tasks: u32,
}

impl Worker {
    pub(super) fn read(wire: v1::Worker) -> Self {
        Self {
            id: wire.id,
            name: wire.name,
            address: wire.address,
            version: wire.version,
            slots: wire.slots,
            running: wire.running,
            tasks_done: wire.tasks_done,
            draining: wire.draining,
            memory: wire.memory,
            memory_reserved: wire.memory_reserved,
            isolated_tasks: wire.isolated_tasks,
        }
    }
}
