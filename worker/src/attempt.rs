//! One attempt at one task: read it, solve it off the async threads, and send the answer.

use std::time::{Duration, Instant};

use opentelemetry::metrics::{Histogram, UpDownCounter};
use opentelemetry::{KeyValue, global};
use perron_core::Problem;
use perron_core::p5::Selection;
use perron_proto::channel::Channel;
use perron_proto::spec;
use perron_proto::status::{FieldError, explain};
use perron_proto::task::{Answer, Task, TaskAssembly};
use perron_proto::trace::TraceContext;
use perron_proto::v1::worker_service_client::WorkerServiceClient;
use perron_proto::v1::{Assignment, ReadTaskRequest};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::Status;
use tracing::field::Empty;
use tracing::{Instrument, Span, info_span};

use crate::slot::{Failure, Perform};
use crate::{Config, p5};

/// P5's best so far is sent at most this often, since the coordinator checks and stores each.
const REPORT_PACE: Duration = Duration::from_millis(200);
/// A shard this small is solved in less time than it takes to wake another thread.
const TRIVIAL_ARCS: usize = 1024;

impl Failure {
    fn passing(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), permanent: false }
    }

    fn revoked() -> Self {
        Self::passing("the lease was revoked")
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self::passing(explain(&status))
    }
}

impl From<FieldError> for Failure {
    fn from(error: FieldError) -> Self {
        Self::passing(format_args!("it cannot read the task: {error}"))
    }
}

impl From<p5::Error> for Failure {
    fn from(error: p5::Error) -> Self {
        Self {
            cause: error.to_string(),
            permanent: !error.is_retryable() && !matches!(error, p5::Error::Stopped),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Solver {
    client: WorkerServiceClient<Channel>,
    name: String,
    highs: p5::Highs,
    busy_slots: UpDownCounter<i64>,
    solve_seconds: Histogram<f64>,
}

/// Counts a slot as busy for as long as it lives, panic or not.
struct Busy<'a>(&'a UpDownCounter<i64>);

impl<'a> Busy<'a> {
    fn new(counter: &'a UpDownCounter<i64>) -> Self {
        counter.add(1, &[]);
        Self(counter)
    }
}

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.add(-1, &[]);
    }
}

impl Perform for Solver {
    async fn perform(
        &self,
        assignment: Assignment,
        revoked: CancellationToken,
    ) -> Result<(), Failure> {
        let _busy = Busy::new(&self.busy_slots);
        let Assignment { lease, job_id: job, problem, attempt, trace_id, trace_context } =
            assignment;
        let problem = spec::read_problem(problem, "problem")?;
        let span = match trace_context.is_empty() {
            true => Span::none(),
            false => TraceContext(trace_context).adopt(info_span!(
                parent: None,
                "task",
                job,
                problem = problem.id(),
                worker = self.name,
                attempt,
                lease,
                outcome = Empty,
                otel.status_description = Empty,
            )),
        };
        let outcome = self.attempt(lease, problem, &revoked, &span).instrument(span.clone()).await;
        match &outcome {
            Ok(()) => _ = span.record("outcome", "accepted"),
            Err(_) if revoked.is_cancelled() => _ = span.record("outcome", "revoked"),
            Err(Failure { cause, .. }) => {
                span.record("outcome", "failed").record("otel.status_description", cause);
                tracing::warn!(job, trace_id, %problem, attempt, cause, "an attempt failed");
            }
        }
        tracing::debug!(job, trace_id, %problem, attempt, accepted = outcome.is_ok(), "an attempt ended");
        outcome
    }
}

impl Solver {
    pub(crate) fn new(client: WorkerServiceClient<Channel>, config: &Config) -> Self {
        let meter = global::meter("perron-worker");
        let busy_slots = meter
            .i64_up_down_counter("perron.worker.busy_slots")
            .with_description("Slots that hold a task")
            .build();
        busy_slots.add(0, &[]);
        let solve_seconds = meter
            .f64_histogram("perron.worker.solve.duration")
            .with_description("Time spent solving one task")
            .with_unit("s")
            .with_boundaries(vec![0.0001, 0.001, 0.01, 0.1, 1.0, 10.0, 60.0, 600.0])
            .build();
        Self {
            client,
            name: config.name.clone(),
            highs: config.highs.clone(),
            busy_slots,
            solve_seconds,
        }
    }

    async fn attempt(
        &self,
        lease: u64,
        problem: Problem,
        revoked: &CancellationToken,
        span: &Span,
    ) -> Result<(), Failure> {
        let assembly =
            revoked.run_until_cancelled(self.read(lease)).await.ok_or_else(Failure::revoked)??;

        let span = if span.is_none() {
            Span::none()
        } else {
            info_span!(parent: span, "solve", problem = problem.id(), arcs = Empty)
        };
        let (progress, mut best) = watch::channel(Selection::default());
        let (highs, stop) = (self.highs.clone(), revoked.clone());
        let is_trivial = assembly.shard_arcs().is_some_and(|arcs| arcs <= TRIVIAL_ARCS);
        let work = move || {
            let (_entered, task) = (span.enter(), assembly.finish()?);
            let began = Instant::now();
            let answer = solve(task, problem, &highs, &stop, &span, &progress)?;
            Ok::<_, Failure>((answer, began.elapsed().as_secs_f64()))
        };
        let solving =
            async { if is_trivial { Ok(work()) } else { tokio::task::spawn_blocking(work).await } };
        let reporting = async {
            loop {
                tokio::time::sleep(REPORT_PACE).await;
                if best.changed().await.is_ok() {
                    let selection = best.borrow_and_update().clone();
                    // If the lease has ended, a revocation is on its way.
                    self.send(Answer::Selection(selection), lease, true, 0.0).await.ok();
                }
            }
        };
        let solved = tokio::select! {
            biased;
            solved = solving => solved,
            never = reporting => never,
        };
        let (answer, seconds) = match solved.map_err(tokio::task::JoinError::try_into_panic) {
            Ok(solved) => solved?,
            // Let the slot die of it, so that the supervisor deals with all panics alike.
            Err(Ok(panic)) => std::panic::resume_unwind(panic),
            Err(Err(_)) => return Err(Failure::revoked()),
        };
        self.solve_seconds.record(seconds, &[KeyValue::new("problem", problem.id())]);
        Ok(revoked
            .run_until_cancelled(self.send(answer, lease, false, seconds))
            .await
            .ok_or_else(Failure::revoked)??)
    }

    async fn read(&self, lease: u64) -> Result<TaskAssembly, Failure> {
        let mut parts =
            self.client.clone().read_task(ReadTaskRequest { lease }).await?.into_inner();
        let mut assembly = TaskAssembly::default();
        while let Some(part) = parts.message().await? {
            assembly.add(part)?;
        }
        Ok(assembly)
    }

    async fn send(
        &self,
        answer: Answer,
        lease: u64,
        interim: bool,
        seconds: f64,
    ) -> Result<(), Status> {
        self.client
            .clone()
            .send_answer(tokio_stream::iter(answer.into_parts(lease, interim, seconds)))
            .await
            .map(drop)
    }
}

fn solve(
    task: Task,
    problem: Problem,
    highs: &p5::Highs,
    stop: &CancellationToken,
    span: &Span,
    progress: &watch::Sender<Selection>,
) -> Result<Answer, Failure> {
    match (task, problem.rule()) {
        (Task::Shard(shard), Some(rule)) => {
            span.record("arcs", shard.arc_count());
            Ok(Answer::Weights(shard.solve(rule)))
        }
        (Task::Whole(instance, spec), None) => {
            span.record("arcs", instance.network().graph().arc_count());
            let options = p5::Options::from(&spec);
            let selection = p5::solve(&instance, &options, highs, stop, &mut |best| {
                _ = progress.send_replace(best.clone())
            })?;
            Ok(Answer::Selection(selection))
        }
        _ => Err(Failure::passing(format_args!("the task is not one of {problem}"))),
    }
}

impl From<&spec::JobSpec> for p5::Options {
    fn from(spec: &spec::JobSpec) -> Self {
        Self { model: spec.p5_model, time_limit: spec.time_limit }
    }
}
