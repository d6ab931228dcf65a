//! Runs a dataset's stages as leases to workers, and keeps their replies.

use std::sync::Arc;
use std::time::Instant;

use perron_core::Problem;
use perron_solve::TaskKind;
use perron_solve::dataset::{Error, Stage, Stages};
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tracing::Span;

use crate::blocking::lock;
use crate::ids::TaskId;
use crate::live::LiveJob;
use crate::shared::Shared;
use crate::store::StoreError;

/// How many attempts of each kind of stage leave a span.
const SPANS: u32 = 8;
/// And how many stages of one kind do.
const PASSES_WITH_SPANS: u32 = 32;

/// The stage whose steps are being leased.
pub(crate) struct OpenStage {
    pub(crate) stage: Stage,
    /// The index of its first task.
    first: u32,
    /// It has a place for each step's reply.
    outlet: mpsc::Sender<(u32, Vec<u8>)>,
}

impl OpenStage {
    pub(crate) fn step(&self, task: TaskId) -> Option<&[u8]> {
        Some(&self.stage.steps.get(task.index.checked_sub(self.first)? as usize)?.0)
    }

    /// Hands over the reply to a task whose lease has just been ended.
    pub(crate) fn deliver(&self, task: TaskId, reply: Vec<u8>) {
        self.outlet.try_send((task.index - self.first, reply)).ok();
    }
}

pub(super) struct Leases<'a> {
    pub(super) shared: &'a Shared,
    pub(super) job: &'a Arc<LiveJob>,
    /// Logs and metrics name each task after a problem.
    pub(super) problem: Problem,
    /// The tasks of all earlier stages.
    pub(super) tasks: u32,
}

pub(super) fn store_failed(error: StoreError) -> Error {
    Error::Failed(error.to_string())
}

impl Stages for Leases<'_> {
    fn run(&mut self, stage: Stage) -> Result<Vec<Vec<u8>>, Error> {
        let Self { shared, job, problem, tasks: first } = *self;
        let mut replies = vec![None; stage.steps.len()];
        self.tasks += replies.len() as u32;
        for (step, reply) in shared.store.replies(job.place, stage.number).map_err(store_failed)? {
            if let Some(place) = replies.get_mut(step as usize) {
                *place = Some(reply);
            }
        }
        let open = (0..).zip(&stage.steps).filter(|&(step, _)| replies[step as usize].is_none());
        let task = |step| TaskId { problem, kind: TaskKind::Dataset, index: first + step };
        let tasks = Vec::from_iter(open.map(|(step, (_, demand))| (task(step), *demand)));
        let (mut left, began) = (tasks.len(), Instant::now());
        let Stage { number, name, pass, residual, .. } = stage;
        let show = |left: usize| {
            job.update(|job| {
                let (all, status) =
                    (u64::from(self.tasks - first), job.dataset.get_or_insert_default());
                (status.stage, status.pass, status.residual) = (name.to_owned(), pass, residual);
                (status.stage_tasks, status.stage_tasks_done) = (all, all - left as u64);
                (job.task_count, job.tasks_done) =
                    (self.tasks.into(), u64::from(self.tasks) - left as u64);
            });
        };
        show(left);
        if left == 0 {
            return Ok(replies.into_iter().flatten().collect());
        }

        let span = || tracing::info_span!(parent: None, "stage", otel.name = name, job = %job.id, pass, tasks = left as i64);
        let _span = if pass <= PASSES_WITH_SPANS { job.trace.adopt(span()) } else { Span::none() };
        job.spans.attempts.set(if pass == 1 { SPANS } else { 0 });
        let (outlet, mut inbox) = mpsc::channel(left);
        let open = Arc::new(OpenStage { stage, first, outlet });
        *lock(&job.stage) = Some(open.clone());
        shared.dispatcher.queue_steps(job, tasks);
        while left > 0 {
            let mut batch = Vec::new();
            Handle::current().block_on(async {
                tokio::select! {
                    biased;
                    _ = job.stopped() => Err(Error::Cancelled),
                    _ = inbox.recv_many(&mut batch, left) => Ok(()),
                    () = shared.stopping.cancelled() => Err(Error::Cancelled),
                }
            })?;
            for (_, reply) in &batch {
                shared.metrics.moved(open.stage.judge(reply).transpose()?.unwrap_or_default());
            }
            left -= batch.len();
            shared.store.put_replies(job.place, number, &batch, left == 0).map_err(store_failed)?;
            batch.into_iter().for_each(|(step, reply)| replies[step as usize] = Some(reply));
            show(left);
        }
        shared.metrics.stage_ended(name, began.elapsed());
        tracing::debug!(job = %job.id, stage = name, pass, "a stage ended");
        Ok(replies.into_iter().flatten().collect())
    }
}
