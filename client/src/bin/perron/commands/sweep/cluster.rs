//! Runs a sweep's scenarios as jobs. Each job's request id comes from its content, so a sweep
//! that is run again finds the jobs that it left.

use std::cell::Cell;

use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use perron_client::{Client, Error, ErrorKind, Job, JobState, UploadedGraph};
use perron_proto::channel::Backoff;
use perron_proto::v1;
use prost::Message;
use tokio::sync::Mutex;
use tracing::{Instrument, Span};

use super::{Finished, Outcome, Scenario};
use crate::commands::{fetch, solve};
use crate::failure::Failure;
use crate::input::Input;
use crate::output::say;
use crate::progress;

/// Enough to keep a large cluster busy, and well under the coordinator's limit on queued jobs.
const UNFINISHED_JOBS: usize = 1000;
/// The coordinator stores each job's target, so on large graphs fewer are sent ahead.
const TARGET_BYTES: usize = 1 << 30;

struct Sweep<'a> {
    client: &'a Client,
    input: &'a Input,
    graph: UploadedGraph<'a>,
    /// Scenarios take turns at submitting and at downloading, which bounds memory on both sides.
    submitting: Mutex<()>,
    downloading: Mutex<()>,
    /// How many of its jobs are being waited for.
    unfinished: Cell<usize>,
}

pub(super) async fn run<'a>(
    client: &Client,
    input: &Input,
    scenarios: &'a [Scenario],
    bar: &ProgressBar,
) -> Result<Vec<Finished<'a>>, Failure> {
    let uploading = progress::bar("uploading", input.network.arc_count() as u64);
    let graph = client
        .upload_with_progress(&input.network, |arcs| uploading.set_position(arcs as u64))
        .await?;
    drop(uploading);
    if client.workers().await?.is_empty() {
        say("note", "no worker is connected; unfinished scenarios will wait for one");
    }

    let sweep = Sweep {
        client,
        input,
        graph,
        submitting: Mutex::new(()),
        downloading: Mutex::new(()),
        unfinished: Cell::new(0),
    };
    let at_once = (TARGET_BYTES / (8 * input.network.node_count())).clamp(4, UNFINISHED_JOBS);
    let solve = |scenario: &'a Scenario| sweep.solve(scenario).instrument(scenario.span());
    stream::iter(scenarios)
        .map(solve)
        .buffer_unordered(at_once)
        .inspect(|_| bar.inc(1))
        .try_collect()
        .await
}

impl Sweep<'_> {
    async fn solve<'a>(&self, scenario: &'a Scenario) -> Result<Finished<'a>, Failure> {
        let job = match self.finish(scenario).await {
            Ok(job) => job,
            // Somebody deleted the job, or others have filled the coordinator.
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::LimitReached) => {
                return Ok(Finished {
                    scenario,
                    outcome: Outcome::Failed(error.to_string()),
                    job: None,
                    trace_id: None,
                });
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
        Ok(Finished { scenario, outcome, job: Some(job.id), trace_id: job.trace_id })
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
            let submission = solve::submission(&self.graph, &scenario.posed)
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
        scenario.write_weights(&self.input.network, &fetch::weights(self.client, job).await?)
    }
}
