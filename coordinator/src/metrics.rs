//! What the coordinator measures. No attribute names a job, so the series stay few.

use std::time::Duration;

use opentelemetry::metrics::{Counter, Histogram, Meter};
use opentelemetry::{KeyValue, global};
use perron_core::Problem;
use perron_proto::timing::Timing;
use perron_proto::v1::JobState;
use perron_solve::dataset::STAGE_NAMES;

use crate::scheduler::Outcome;

const SECONDS: [f64; 14] =
    [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 10.0, 30.0, 60.0, 300.0, 1800.0, 7200.0];

const JOB_DURATION: Timing = Timing {
    name: "perron.job.duration",
    description: "Time from a job's submission to its final state",
    bounds: &SECONDS,
    series: || final_states().map(|state| vec![("state", state)]).collect(),
};

const QUEUE_WAIT: Timing = Timing {
    name: "perron.job.queue_wait",
    description: "Time until a job's first task was leased",
    bounds: &SECONDS,
    series: || vec![Vec::new()],
};

const ATTEMPT_DURATION: Timing = Timing {
    name: "perron.attempt.duration",
    description: "Time from the grant of a lease to its end",
    bounds: &SECONDS,
    series: || {
        let of = |problem: Problem| {
            let outcomes = ["accepted", "withdrawn"].into_iter().chain(RETRY_CAUSES);
            outcomes.map(move |outcome| vec![("problem", problem.id()), ("outcome", outcome)])
        };
        Problem::ALL.into_iter().flat_map(of).collect()
    },
};

const STAGE_DURATION: Timing = Timing {
    name: "perron.stage.duration",
    description: "Time from the start of a dataset's stage to its end",
    bounds: &SECONDS,
    series: || STAGE_NAMES.iter().map(|&stage| vec![("stage", stage)]).collect(),
};

/// Every histogram of the coordinator.
pub const TIMINGS: &[Timing] = &[JOB_DURATION, QUEUE_WAIT, ATTEMPT_DURATION, STAGE_DURATION];

pub(crate) fn meter() -> Meter {
    global::meter("perron-coordinator")
}

pub(crate) const JOB_STATES: [(JobState, &str); 7] = [
    (JobState::Queued, "queued"),
    (JobState::Running, "running"),
    (JobState::Succeeded, "succeeded"),
    (JobState::Infeasible, "infeasible"),
    (JobState::Unreached, "unreached"),
    (JobState::Failed, "failed"),
    (JobState::Cancelled, "cancelled"),
];

pub(crate) fn state_name(state: JobState) -> &'static str {
    JOB_STATES.iter().find(|(known, _)| *known == state).map_or("unknown", |(_, name)| name)
}

fn final_states() -> impl Iterator<Item = &'static str> {
    JOB_STATES.into_iter().filter(|(state, _)| state.is_final()).map(|(_, name)| name)
}

/// The names of the outcomes after which a task is queued again.
const RETRY_CAUSES: [&str; 4] = ["disconnected", "expired", "failed", "rejected"];

pub(crate) fn outcome_name(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Accepted => "accepted",
        Outcome::Withdrawn => "withdrawn",
        Outcome::Disconnected => "disconnected",
        Outcome::Expired => "expired",
        Outcome::Failed(_) | Outcome::Impossible(_) => "failed",
        Outcome::Rejected(_) => "rejected",
    }
}

pub(crate) struct Metrics {
    jobs_finished: Counter<u64>,
    job_duration: Histogram<f64>,
    queue_wait: Histogram<f64>,
    attempt_duration: Histogram<f64>,
    stage_duration: Histogram<f64>,
    storage_bytes: Counter<u64>,
    retries: Counter<u64>,
    expired_leases: Counter<u64>,
    arcs_solved: Counter<u64>,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let counter =
            |name, description| meter().u64_counter(name).with_description(description).build();
        let metrics = Self {
            jobs_finished: counter("perron.jobs.finished", "Jobs that reached a final state"),
            job_duration: JOB_DURATION.histogram(&meter()),
            queue_wait: QUEUE_WAIT.histogram(&meter()),
            attempt_duration: ATTEMPT_DURATION.histogram(&meter()),
            stage_duration: STAGE_DURATION.histogram(&meter()),
            storage_bytes: counter(
                "perron.storage.bytes",
                "Bytes that accepted steps read or wrote",
            ),
            retries: counter("perron.task.retries", "Tasks that were queued again"),
            expired_leases: counter("perron.leases.expired", "Leases that ended in silence"),
            arcs_solved: counter("perron.arcs.solved", "Arcs in accepted answers"),
        };
        metrics.start_at_zero();
        metrics
    }

    /// A series that first appears at 1 shows no increase, and so raises no alert.
    fn start_at_zero(&self) {
        self.expired_leases.add(0, &[]);
        self.moved([0, 0]);
        for cause in RETRY_CAUSES {
            self.retries.add(0, &[KeyValue::new("cause", cause)]);
        }
        for state in final_states() {
            self.jobs_finished.add(0, &[KeyValue::new("state", state)]);
        }
        for problem in Problem::ALL {
            self.solved(problem, 0);
        }
    }

    pub(crate) fn job_finished(&self, state: JobState, took: Duration) {
        let state = [KeyValue::new("state", state_name(state))];
        self.jobs_finished.add(1, &state);
        self.job_duration.record(took.as_secs_f64(), &state);
    }

    pub(crate) fn job_waited(&self, took: Duration) {
        self.queue_wait.record(took.as_secs_f64(), &[]);
    }

    pub(crate) fn attempt_ended(&self, problem: Problem, outcome: &Outcome, took: Duration) {
        let attributes = [
            KeyValue::new("problem", problem.id()),
            KeyValue::new("outcome", outcome_name(outcome)),
        ];
        self.attempt_duration.record(took.as_secs_f64(), &attributes);
        if *outcome == Outcome::Expired {
            self.expired_leases.add(1, &[]);
        }
    }

    pub(crate) fn stage_ended(&self, stage: &'static str, took: Duration) {
        self.stage_duration.record(took.as_secs_f64(), &[KeyValue::new("stage", stage)]);
    }

    /// Takes the bytes read, and those written.
    pub(crate) fn moved(&self, bytes: [u64; 2]) {
        for (direction, bytes) in ["read", "written"].into_iter().zip(bytes) {
            self.storage_bytes.add(bytes, &[KeyValue::new("direction", direction)]);
        }
    }

    pub(crate) fn retried(&self, cause: &Outcome) {
        self.retries.add(1, &[KeyValue::new("cause", outcome_name(cause))]);
    }

    pub(crate) fn solved(&self, problem: Problem, arcs: usize) {
        self.arcs_solved.add(arcs as u64, &[KeyValue::new("problem", problem.id())]);
    }
}
