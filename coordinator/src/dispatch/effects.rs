//! Turns the scheduler's effects into messages to workers, changes to jobs, spans and metrics.

use std::time::Instant;

use perron_proto::trace::TraceContext;
use perron_proto::v1::attend_response::Event;
use perron_proto::{spec, v1};
use perron_solve::Plan;
use tracing::Span;

use super::{Attempt, QueuedJob, State};
use crate::blocking::lock;
use crate::ids::WorkerId;
use crate::live::{Ending, LiveJob};
use crate::metrics::outcome_name;
use crate::scheduler::{Effect, Lease, Outcome};

impl State {
    /// Carrying out an effect can drop a worker, and so cause more.
    pub(super) fn settle(&mut self) {
        while let effects = self.scheduler.take_effects()
            && !effects.is_empty()
        {
            for effect in effects {
                match effect {
                    Effect::Grant(lease) => self.grant(lease),
                    Effect::Load(id) => {
                        self.jobs.get(&id).map_or((), |queued| queued.job.wanted.notify_one())
                    }
                    Effect::End(lease, outcome) => self.close(lease, &outcome),
                    Effect::Retry(lease, outcome) => self.retry(lease, &outcome),
                    Effect::GiveUp(lease, outcome) => self.give_up(lease, &outcome),
                    Effect::Expel(worker) => {
                        tracing::warn!(
                            worker = worker.0,
                            name = self.name_of(worker),
                            "a silent worker was dropped"
                        );
                        self.links.get(&worker).inspect(|link| link.dismissed.cancel());
                    }
                }
            }
        }
    }

    pub(super) fn send(&mut self, worker: WorkerId, event: Event) {
        if let Some(link) =
            self.links.get(&worker).filter(|link| link.events.try_send(event).is_err())
        {
            link.dismissed.cancel();
            self.scheduler.disconnect(worker);
        }
    }

    fn name_of(&self, worker: WorkerId) -> &str {
        self.links.get(&worker).map_or("", |link| &link.about.name)
    }

    fn grant(&mut self, lease: Lease) {
        let Some(queued) = self.jobs.get_mut(&lease.job) else { return };
        let (job, running) = (queued.job.clone(), queued.job.if_loaded());
        let sizes = |plan: &Plan| (plan.arcs(lease.task).len(), plan.longest_answer(lease.task));
        let (arcs, longest_answer) =
            running.as_ref().map_or((0, 0), |running| sizes(&running.plan));
        if let Some((since, _span)) = queued.waiting.take() {
            self.metrics.job_waited(since.elapsed());
            job.update(|job| job.set_state(v1::JobState::Running));
        }
        let (span, trace) = self.attempt_span(lease, &job, arcs);
        let assignment = v1::Assignment {
            lease: lease.id.0,
            job_id: lease.job.to_string(),
            problem: spec::problem_number(lease.task.problem),
            attempt: lease.attempt,
            trace_id: job.trace_id().unwrap_or_default().to_owned(),
            trace_context: trace.0,
        };
        self.attempts.insert(
            lease.id,
            Attempt { job, running, arcs, longest_answer, began: Instant::now(), span },
        );
        self.send(lease.worker, Event::Assignment(assignment));
    }

    /// The span of an attempt, and the place in the trace for the worker's spans. They stand beside
    /// the attempt and not under it, since an open span is lost if this process is killed.
    fn attempt_span(&self, lease: Lease, job: &LiveJob, arcs: usize) -> (Span, TraceContext) {
        let budget = if lease.attempt > 1 { &job.spans.retries } else { &job.spans.attempts };
        if !budget.spend() {
            return (Span::none(), TraceContext::default());
        }
        let span = job.trace.adopt(tracing::info_span!(
            parent: None,
            "attempt",
            job = %lease.job,
            problem = lease.task.problem.id(),
            shard = lease.task.index,
            stage = lock(&job.stage).as_ref().map(|open| open.stage.name),
            arcs,
            worker = self.name_of(lease.worker),
            attempt = lease.attempt,
            lease = lease.id.0,
            outcome = tracing::field::Empty,
            otel.status_description = tracing::field::Empty,
        ));
        (span, job.trace.clone())
    }

    fn close(&mut self, lease: Lease, outcome: &Outcome) {
        let Some(Attempt { arcs, began, span, .. }) = self.attempts.remove(&lease.id) else {
            return;
        };
        span.record("outcome", outcome_name(outcome));
        self.metrics.attempt_ended(lease.task.problem, outcome, began.elapsed());
        if *outcome == Outcome::Accepted {
            self.metrics.solved(lease.task.problem, arcs);
            self.links.entry(lease.worker).and_modify(|link| link.about.tasks_done += 1);
            return;
        }
        if *outcome != Outcome::Withdrawn {
            span.record("otel.status_description", self.cause(lease, outcome));
        }
        self.send(lease.worker, Event::Revocation(v1::Revocation { lease: lease.id.0 }));
    }

    fn retry(&self, lease: Lease, outcome: &Outcome) {
        let Some(QueuedJob { job, .. }) = self.jobs.get(&lease.job) else { return };
        let (trace_id, cause) = (job.trace_id(), self.cause(lease, outcome));
        tracing::warn!(job = %lease.job, trace_id, task = %lease.task, attempt = lease.attempt, cause, "a task is queued again");
        self.metrics.retried(outcome);
        job.update(|job| job.retries += 1);
    }

    fn give_up(&self, lease: Lease, outcome: &Outcome) {
        let Some(QueuedJob { job, .. }) = self.jobs.get(&lease.job) else { return };
        job.stop(Ending::Failed(match outcome {
            Outcome::Impossible(cause) => format!("{} cannot be solved: {cause}", lease.task),
            _ if self.max_attempts == 1 => {
                format!("{} failed: {}", lease.task, self.cause(lease, outcome))
            }
            _ => format!(
                "{} failed {} times; the last time, {}",
                lease.task,
                self.max_attempts,
                self.cause(lease, outcome)
            ),
        }));
    }

    fn cause(&self, lease: Lease, outcome: &Outcome) -> String {
        let what = match outcome {
            Outcome::Disconnected => "died or lost its connection".to_owned(),
            Outcome::Expired => "went silent".to_owned(),
            Outcome::Failed(cause) | Outcome::Impossible(cause) => format!("reported: {cause}"),
            Outcome::Rejected(cause) => format!("gave a wrong answer: {cause}"),
            Outcome::Accepted | Outcome::Withdrawn => "finished".to_owned(),
        };
        format!("worker {} ({}) {what}", lease.worker.0, self.name_of(lease.worker))
    }
}
