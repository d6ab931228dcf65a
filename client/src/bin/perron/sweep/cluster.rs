//! Runs a sweep's scenarios as jobs. Each job's request id comes from its content, so a sweep
//! that is run again finds the jobs that it left.

use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use perron_client::{Client, Job, JobState, Submission, UploadedGraph};
use perron_proto::v1;
use prost::Message;
use tokio::sync::Semaphore;
use tracing::{Instrument, Span};

use super::{Outcome, Row, Scenario};
use crate::failure::Failure;
use crate::output::{progress, say};
use crate::scenario::Subject;

/// Enough to keep a large cluster busy, and well under the coordinator's limit on queued jobs.
const UNFINISHED_JOBS: usize = 1000;
/// Targets going up and weights coming down at one time, which bounds the memory on both sides.
const TRANSFERS: usize = 2;

struct Sweep<'a> {
    client: &'a Client,
    subject: &'a Subject,
    graph: UploadedGraph<'a>,
    transfers: Semaphore,
}

pub(super) async fn run<'a>(
    client: &Client,
    subject: &Subject,
    scenarios: &'a [Scenario],
    bar: &ProgressBar,
) -> Result<Vec<Row<'a>>, Failure> {
    let uploading = progress::bar("uploading", subject.network.arc_count() as u64);
    let graph = client
        .upload_with_progress(&subject.network, |arcs| uploading.set_position(arcs as u64))
        .await?;
    drop(uploading);
    if client.workers().await?.is_empty() {
        say("note", "no worker is connected; unfinished scenarios will wait for one");
    }

    let sweep = Sweep { client, subject, graph, transfers: Semaphore::new(TRANSFERS) };
    let solve = |scenario: &'a Scenario| sweep.solve(scenario).instrument(scenario.span());
    stream::iter(scenarios)
        .map(solve)
        .buffer_unordered(UNFINISHED_JOBS)
        .inspect(|_| bar.inc(1))
        .try_collect()
        .await
}

impl Sweep<'_> {
    async fn solve<'a>(&self, scenario: &'a Scenario) -> Result<Row<'a>, Failure> {
        let job = self.client.wait(&self.submit(scenario).await?.id).await?;
        Span::current().record("job", &job.id);
        let outcome = match &job.state {
            JobState::Succeeded(results) => {
                self.save_weights(scenario, &job).await?;
                Outcome::Solved(results.clone())
            }
            JobState::Infeasible(why) => Outcome::Infeasible(why.clone()),
            JobState::Failed(cause) => Outcome::Failed(cause.clone()),
            state => Outcome::Failed(format!("its job was {state}")),
        };
        Ok(Row { scenario, outcome, job: Some(job.id), trace_id: job.trace_id })
    }

    async fn submit(&self, scenario: &Scenario) -> Result<Job, Failure> {
        let _turn = self.transfers.acquire().await;
        let mut content = blake3::Hasher::new();
        content
            .update(self.graph.id().as_bytes())
            .update(&v1::JobSpec::from(&scenario.spec).encode_length_delimited_to_vec());
        let content = content.update(bytemuck::cast_slice(&scenario.target)).finalize().to_hex();

        // A job that failed or was cancelled is left for its owner to read, and a new one is made.
        let mut round = 1;
        loop {
            let submission = Submission::new(&self.graph, &scenario.target, &scenario.spec)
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
        let (_turn, mut weights) = (self.transfers.acquire().await, Vec::new());
        for &problem in &job.spec.problems {
            weights.push(self.client.weights(job, problem).await?);
        }
        scenario.write_weights(&self.subject.network, &weights)
    }
}
