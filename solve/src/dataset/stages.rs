//! How the plan hands out its stages, and keeps account of them.

use std::thread::JoinHandle;
use std::time::Instant;

use super::step::{File, Files, Named, Reply, Run, Work, decode, encode};
use super::{Error, Result, Storage};
use crate::Demand;

/// What a step takes beside what its size accounts for: pages of input, and a batch of rows.
const STEP_BYTES: u64 = 24 << 20;

/// Steps that can run side by side.
#[derive(Debug)]
pub struct Stage {
    /// Its place in the run, from 1.
    pub number: u32,
    /// One of [`STAGE_NAMES`](super::STAGE_NAMES).
    pub name: &'static str,
    /// How many stages of this name the run has had, this one included.
    pub pass: u32,
    /// While a centrality is computed: by how much its equations still disagree.
    pub residual: Option<f64>,
    /// Each is for [`Site::run`](super::Site::run).
    pub steps: Vec<(Vec<u8>, Demand)>,
    is_report: fn(&[u8]) -> bool,
}

impl Stage {
    /// `None` if `reply` is none to a step of this stage. Else an error that ends the run, or the
    /// bytes that the step has read and written.
    pub fn judge(&self, reply: &[u8]) -> Option<Result<[u64; 2]>> {
        let Reply { report, traffic, .. } = decode(reply)?;
        match report {
            Ok(report) => (self.is_report)(&report).then_some(Ok(traffic)),
            Err(error) => Some(Err(error)),
        }
    }
}

/// Runs stages: on this machine's threads, or as leases to workers.
pub trait Stages {
    /// The reply to each step, once they are kept so that they outlive this process. Those that
    /// were kept before are not asked for again.
    fn run(&mut self, stage: Stage) -> Result<Vec<Vec<u8>>>;
}

/// What all stages of one name have taken.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cost {
    /// Their name.
    pub stage: String,
    /// How many there were.
    pub passes: u32,
    /// How many steps they had.
    pub tasks: u64,
    /// Summed over the steps.
    pub task_seconds: f64,
    /// From each one's start to its end, since the run last resumed.
    pub wall_seconds: f64,
    /// From the storage.
    pub bytes_read: u64,
    /// To the storage.
    pub bytes_written: u64,
}

pub(super) struct Conductor<'a> {
    pub(super) run: Run,
    pub(super) storage: &'a Storage,
    pub(super) costs: Vec<Cost>,
    pub(super) residual: Option<f64>,
    stages: &'a mut dyn Stages,
    last: u32,
    discarding: Option<JoinHandle<()>>,
}

impl<'a> Conductor<'a> {
    pub(super) fn new(run: Run, storage: &'a Storage, stages: &'a mut dyn Stages) -> Self {
        Self { run, storage, costs: Vec::new(), residual: None, stages, last: 0, discarding: None }
    }

    /// Runs one stage. Each step comes with the memory that it takes.
    pub(super) fn all<S: Named>(
        &mut self,
        steps: impl IntoIterator<Item = (S, u64)>,
    ) -> Result<(Vec<S::Report>, Files)> {
        self.last += 1;
        let (stage, began) = (self.last, Instant::now());
        let steps = Vec::from_iter((0..).zip(steps).map(|(step, (work, bytes))| {
            let (work, bytes): (Work, _) = (work.into(), bytes + STEP_BYTES);
            // What a step holds is a fair measure of how long it takes.
            (
                encode(&(&self.run, File { stage, step, number: 0 }, work)),
                Demand { cost: bytes / 16, bytes },
            )
        }));
        let known = self.costs.iter().position(|cost| cost.stage == S::NAME).unwrap_or_else(|| {
            self.costs.push(Cost { stage: S::NAME.to_owned(), ..Cost::default() });
            self.costs.len() - 1
        });
        let (cost, files) = (&mut self.costs[known], Files { stage, count: steps.len() as u32 });
        (cost.passes, cost.tasks) = (cost.passes + 1, cost.tasks + steps.len() as u64);
        let is_report = |report: &[u8]| decode::<S::Report>(report).is_some();
        let (name, pass, residual) = (S::NAME, cost.passes, self.residual);
        let replies =
            self.stages.run(Stage { number: stage, name, pass, residual, steps, is_report })?;
        cost.wall_seconds += began.elapsed().as_secs_f64();

        let unreadable = || Error::Failed(format!("a report of the stage \"{name}\" is damaged"));
        let read = |reply: Vec<u8>| {
            let Reply { seconds, traffic: [read, written], report } =
                decode(&reply).ok_or_else(unreadable)?;
            cost.task_seconds += seconds;
            (cost.bytes_read, cost.bytes_written) =
                (cost.bytes_read + read, cost.bytes_written + written);
            decode(&report?).ok_or_else(unreadable)
        };
        Ok((replies.into_iter().map(read).collect::<Result<_>>()?, files))
    }

    /// Runs a stage of one step.
    pub(super) fn one<S: Named>(&mut self, step: S, bytes: u64) -> Result<(S::Report, File)> {
        let (mut reports, files) = self.all([(step, bytes)])?;
        let report =
            reports.pop().ok_or_else(|| Error::Failed("a step has no report".to_owned()))?;
        Ok((report, files.get(0)))
    }

    /// Gives back the files of these stages, while the next one runs. Whatever this leaves goes
    /// at the run's end.
    pub(super) fn discard(&mut self, stages: impl IntoIterator<Item = u32>) {
        let scratch = self.run.workplace.scratch();
        let (storage, folders) =
            (self.storage.clone(), Vec::from_iter(stages.into_iter().map(|it| scratch.join(it))));
        self.discarding.take().map(JoinHandle::join);
        let remove = move || folders.iter().for_each(|folder| _ = storage.remove_all(folder));
        self.discarding = std::thread::Builder::new().spawn(remove).ok();
    }
}

impl Drop for Conductor<'_> {
    fn drop(&mut self) {
        self.discarding.take().map(JoinHandle::join);
    }
}
