//! A client and a worker that speak the protocol directly, and so can get it wrong.

use perron_proto::channel::{Channel, Dialer};
use perron_proto::task::TaskAssembly;
use perron_proto::v1::job_service_client::JobServiceClient;
use perron_proto::v1::worker_service_client::WorkerServiceClient;
use perron_proto::v1::*;
use perron_proto::{answer, spec};
use perron_solve::{Answer, Control, Task};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status, Streaming};
use tonic_types::StatusExt;

use crate::support::{Cluster, PATIENCE};

pub(crate) fn channel(cluster: &Cluster) -> Channel {
    Dialer::new(&cluster.url, None, None).unwrap().channel()
}

pub(crate) type Jobs = JobServiceClient<Channel>;

pub(crate) fn jobs(cluster: &Cluster) -> Jobs {
    JobServiceClient::new(channel(cluster))
}

/// A triangle with one arc back, listed out of the graph's own order.
pub(crate) fn triangle() -> GraphColumns {
    GraphColumns { tails: vec![0, 1, 2, 1], heads: vec![1, 2, 0, 0], ..GraphColumns::default() }
}

pub(crate) fn request(columns: GraphColumns) -> SubmitJobRequest {
    let graph = submit_job_request::Graph::InlineGraph(InlineGraph {
        node_count: 3,
        columns: Some(columns),
    });
    let measure = Some(job_spec::Measure::Eigenvector(Eigenvector::default()));
    SubmitJobRequest {
        graph: Some(graph),
        spec: Some(JobSpec { measure, ..JobSpec::default() }),
        target: vec![1.0, 2.0, 4.0],
        ..SubmitJobRequest::default()
    }
}

pub(crate) async fn submit(cluster: &Cluster, request: SubmitJobRequest) -> Result<Job, Status> {
    Ok(jobs(cluster).submit_job(tokio_stream::once(request)).await?.into_inner().job.unwrap())
}

#[track_caller]
pub(crate) fn assert_blames(status: &Status, field: &str) {
    assert_eq!(status.code(), Code::InvalidArgument, "{status}");
    assert_eq!(
        status.get_details_bad_request().unwrap().field_violations[0].field,
        field,
        "{status}"
    );
}

/// A worker of one slot that sends no heartbeats. Dropping it breaks its connection.
pub(crate) struct FakeWorker {
    client: WorkerServiceClient<Channel>,
    _outbound: mpsc::Sender<AttendRequest>,
    inbound: Streaming<AttendResponse>,
}

impl FakeWorker {
    /// It names no kinds of task, as the first release's workers do not.
    pub(crate) async fn join(cluster: &Cluster) -> Self {
        Self::join_for(cluster, Vec::new()).await
    }

    pub(crate) async fn join_for(cluster: &Cluster, task_kinds: Vec<i32>) -> Self {
        let mut client = WorkerServiceClient::new(channel(cluster));
        let (outbound, events) = mpsc::channel(1);
        let hello = Hello { name: "fake".to_owned(), slots: 1, task_kinds, ..Hello::default() };
        outbound
            .send(AttendRequest { event: Some(attend_request::Event::Hello(hello)) })
            .await
            .unwrap();
        let inbound = client.attend(ReceiverStream::new(events)).await.unwrap().into_inner();
        Self { client, _outbound: outbound, inbound }
    }

    pub(crate) async fn next_assignment(&mut self) -> Assignment {
        loop {
            let message = tokio::time::timeout(PATIENCE, self.inbound.message())
                .await
                .unwrap()
                .unwrap()
                .unwrap();
            if let Some(attend_response::Event::Assignment(assignment)) = message.event {
                return assignment;
            }
        }
    }

    pub(crate) async fn read(&mut self, assignment: &Assignment) -> Task {
        let mut parts = self
            .client
            .read_task(ReadTaskRequest { lease: assignment.lease })
            .await
            .unwrap()
            .into_inner();
        let mut assembly = TaskAssembly::default();
        while let Some(part) = parts.message().await.unwrap() {
            assembly.add(part).unwrap();
        }
        let problem = spec::read_problem(assignment.problem, "").unwrap();
        assembly.finish(problem, &Control::default()).unwrap()
    }

    /// The right weights for a shard.
    pub(crate) async fn solve(&mut self, assignment: &Assignment) -> Vec<f64> {
        match self.read(assignment).await.run(&Control::default(), &mut |_| {}).unwrap() {
            Answer::Weights(weights) => weights,
            other => panic!("a shard was expected, not {other:?}"),
        }
    }

    pub(crate) async fn answer(
        &mut self,
        assignment: &Assignment,
        answer: Answer,
        interim: bool,
    ) -> Result<(), Status> {
        self.client
            .send_answer(tokio_stream::iter(answer::parts(answer, assignment.lease, interim, 0.0)))
            .await
            .map(drop)
    }
}
