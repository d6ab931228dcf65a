//! Runs a sweep's scenarios as jobs. Each job's request id comes from its content, so a sweep
//! that is run again finds the jobs that it left.

use std::cell::Cell;

use crate::{Client, Error, ErrorKind, Job, JobState, UploadedGraph};
use futures_util::{StreamExt, TryStreamExt, stream};
use perron_proto::channel::Backoff;
use perron_proto::v1;
use prost::Message;
use tokio::sync::Mutex;
use tracing::{Instrument, Span};

use super::{Finished, Outcome, Scenario};
use crate::front::{Caller, Failure, Input, cluster};

/// Enough to keep a large cluster busy, and well under the coordinator's limit on queued jobs.
const UNFINISHED_JOBS: usize = 1000;
/// The coordinator stores each job's target, so on large graphs fewer are sent ahead.
const TARGET_BYTES: usize = 1 << 30;

struct Jobs<'a> {
    client: &'a Client,
    input: &'a Input,
    graph: UploadedGraph<'a>,
    /// Scenarios take turns at submitting and at downloading, which bounds memory on both sides.
    submitting: Mutex<()>,
    downloading: Mutex<()>,
    /// How many of its jobs are being waited for.
    unfinished: Cell<usize>,
}

/// `count` is told how many more scenarios are done.
pub(super) async fn run(
    client: &Client,
    input: &Input,
    scenarios: &[Scenario],
    caller: &Caller,
    count: impl Fn(u64),
) -> Result<Vec<Finished>, Failure> {
    let graph = cluster::upload(client, &input.network, caller).await?;
    count(0);
    if client.workers().await?.is_empty() {
        (caller.warn)("no worker is connected; unfinished scenarios will wait for one");
    }

    let jobs = Jobs {
        client,
        input,
        graph,
        submitting: Mutex::new(()),
        downloading: Mutex::new(()),
        unfinished: Cell::new(0),
    };
    let at_once = (TARGET_BYTES / (8 * input.network.node_count())).clamp(4, UNFINISHED_JOBS);
    let solve = |scenario| jobs.solve(scenario).instrument(Scenario::span(scenario));
    stream::iter(scenarios)
        .map(solve)
        .buffer_unordered(at_once)
        .inspect(|_| count(1))
        .try_collect()
        .await
}

impl Jobs<'_> {
    async fn solve(&self, scenario: &Scenario) -> Result<Finished, Failure> {
        let finished = |outcome, job, trace_id| {
            Ok(Finished { scenario: scenario.clone(), outcome, notices: Vec::new(), job, trace_id })
        };
        let job = match self.finish(scenario).await {
            Ok(job) => job,
            // Somebody deleted the job, or others have filled the coordinator.
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::LimitReached) => {
                return finished(Outcome::Failed(error.to_string()), None, None);
            }
            Err(error) => return Err(error.into()),
        };
        Span::current().record("job", &job.id);
        let outcome = match &job.state {
            JobState::Succeeded(results) => {
                self.save_weights(scenario, &job).await?;
                Outcome::Solved(results.clone())
            }
            JobState::Infeasible(why) => Outcome::Infeasible(why.clone()),
            JobState::Unreached(closest) => Outcome::Unreached(closest.clone()),
            JobState::Failed(cause) => Outcome::Failed(cause.clone()),
            state => Outcome::Failed(format!("its job was {state}")),
        };
        finished(outcome, Some(job.id), job.trace_id)
    }

    async fn finish(&self, scenario: &Scenario) -> Result<Job, Error> {
        let turn = self.submitting.lock().await;
        let mut backoff = Backoff::default();
        let job = loop {
            let may_make_room = self.unfinished.get() > 0;
            match self.submit(scenario).await {
                Err(error) if error.kind() == ErrorKind::LimitReached && may_make_room => {
                    backoff.pause().await
                }
                submitted => break submitted?,
            }
        };
        drop(turn);
        self.unfinished.update(|count| count + 1);
        let ended = self.client.wait(&job.id).await;
        self.unfinished.update(|count| count - 1);
        ended
    }

    async fn submit(&self, scenario: &Scenario) -> Result<Job, Error> {
        let mut content = blake3::Hasher::new();
        content
            .update(self.graph.id().as_bytes())
            .update(&v1::JobSpec::from(&scenario.posed.spec).encode_length_delimited_to_vec());
        let content =
            content.update(bytemuck::cast_slice(&scenario.posed.target)).finalize().to_hex();

        // A job that failed or was cancelled is left for its owner to read, and a new one is made.
        let mut round = 1;
        loop {
            let submission = cluster::submission(&self.graph, &scenario.posed)
                .request_id(format!("sweep-{}-{round}", &content[..32]));
            let job = self.client.submit(&submission).await?;
            if !matches!(job.state, JobState::Failed(_) | JobState::Cancelled) {
                return Ok(job);
            }
            round += 1;
        }
    }

    async fn save_weights(&self, scenario: &Scenario, job: &Job) -> Result<(), Failure> {
        if scenario.weights_path.is_none() {
            return Ok(());
        }
        let _turn = self.downloading.lock().await;
        scenario.write_weights(&self.input.network, &cluster::weights(self.client, job).await?)
    }
}
