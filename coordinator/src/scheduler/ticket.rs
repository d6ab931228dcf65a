//! A task, with what has happened to it so far.
//!
//! A worker's death does not say which of its tasks, if any, was the cause. So it costs an attempt
//! only where there is one candidate, and group testing narrows the candidates down: a task that
//! has seen two deaths is a suspect, and each further death halves the number of suspects that may
//! share its worker. Other tasks run beside suspects freely. A shard that is no suspect is no
//! candidate beside one, but a whole task is: then the suspect is next tried without any.

use std::time::Duration;

use perron_solve::Demand;

use crate::ids::{TaskId, WorkerId};

#[derive(Debug)]
pub(super) struct Ticket {
    pub(super) task: TaskId,
    pub(super) demand: Demand,
    /// How often it has been leased.
    pub(super) attempt: u32,
    /// The attempts that count against it.
    pub(super) failures: u32,
    failed_on: Vec<WorkerId>,
    deaths: u32,
    /// How many suspects its worker may hold, itself included.
    company: usize,
    /// No other whole task may share its worker.
    pub(super) is_solitary: bool,
    /// The longest that it had run when a worker died.
    longest_run: Duration,
}

impl Ticket {
    pub(super) fn new((task, demand): (TaskId, Demand)) -> Self {
        Self {
            task,
            demand,
            attempt: 0,
            failures: 0,
            failed_on: Vec::new(),
            deaths: 0,
            company: usize::MAX,
            is_solitary: false,
            longest_run: Duration::ZERO,
        }
    }

    /// Its worker died when it `had_run` for so long, as one of so many `candidates`.
    pub(super) fn note_death(&mut self, had_run: Duration, candidates: usize) {
        self.deaths += 1;
        self.longest_run = self.longest_run.max(had_run);
        if self.is_suspect() {
            self.company = self.company.min(candidates / 2).max(1);
        }
    }

    pub(super) fn note_failure(&mut self, worker: WorkerId) {
        self.failures += 1;
        self.failed_on.push(worker);
    }

    pub(super) fn has_failed_on(&self, worker: WorkerId) -> bool {
        self.failed_on.contains(&worker)
    }

    /// One death is bad luck. After two, the task may be the cause.
    pub(super) fn is_suspect(&self) -> bool {
        self.deaths >= 2
    }

    pub(super) fn company(&self) -> usize {
        self.company
    }

    /// How long into an attempt it is isolated. By then it is well past the point of each death.
    pub(super) fn isolation(&self, at_least: Duration) -> Duration {
        at_least.max(2 * self.longest_run)
    }
}
