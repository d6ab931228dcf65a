//! Starts a coordinator, keeps house while it runs, and drains it.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures_util::FutureExt;
use perron_proto::v1::job_service_server::{self, JobServiceServer};
use perron_proto::v1::worker_service_server::{self, WorkerServiceServer};
use perron_proto::{FILE_DESCRIPTOR_SET, status};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tokio_util::task::{AbortOnDropHandle, TaskTracker};
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::access::Access;
use crate::api::{Inflow, JobApi, WorkerApi};
use crate::blocking::blocking;
use crate::datasets::{Datasets, clear_left_over};
use crate::dispatch::Dispatcher;
use crate::graphs::Graphs;
use crate::memory::{Budget, Memory};
use crate::metrics::Metrics;
use crate::registry::Registry;
use crate::scheduler::Policy;
use crate::shared::Shared;
use crate::store::{Recovered, Store};
use crate::{Config, ConfigError, StoreError, Tls, Tokens, gauges, jobs, transport};

/// A client fetches a job's weights right after it ends, so memory is kept this long.
const KEEP_IN_MEMORY: Duration = Duration::from_secs(10);
/// How long an uploaded graph waits for its first job.
const KEEP_UNUSED_GRAPH: Duration = Duration::from_secs(3600);
/// What calls and drivers get, after the drain, to wind down.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// Why a coordinator cannot run.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    Config(#[from] ConfigError),
    #[error("the TLS certificate or key cannot be used: {0}")]
    Tls(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: std::io::Error },
    #[error("the server failed: {0}")]
    Serve(String),
}

/// A coordinator that has its store and its port, and has yet to serve.
pub struct Coordinator {
    config: Config,
    shared: Arc<Shared>,
    acceptor: Option<watch::Sender<TlsAcceptor>>,
    incoming: TcpIncoming,
    address: SocketAddr,
}

/// Replaces a running coordinator's tokens and certificate. What is refused changes nothing.
#[derive(Clone)]
pub struct Keys {
    shared: Arc<Shared>,
    acceptor: Option<watch::Sender<TlsAcceptor>>,
}

impl Keys {
    /// Workers and watchers whose tokens are not among these are hung up on.
    pub fn set_tokens(&self, tokens: Tokens) -> Result<(), Error> {
        tokens.check()?;
        // First, so that no call of theirs is refused, which would count against its task.
        self.shared.dispatcher.dismiss_unless(|token| tokens.admit_worker(token));
        self.shared.access.0.send_replace(tokens);
        Ok(())
    }

    /// For new connections to a coordinator that began with TLS. Those that are open go on.
    pub fn set_certificate(&self, tls: &Tls) -> Result<(), Error> {
        let current = self.acceptor.as_ref().ok_or_else(|| Error::Tls("TLS is off".to_owned()))?;
        current.send_replace(transport::acceptor(tls)?);
        Ok(())
    }
}

impl Coordinator {
    /// Checks `config`, opens the store, binds the port, and resumes the unfinished jobs.
    pub async fn bind(config: Config) -> Result<Self, Error> {
        config.check()?;
        let acceptor =
            config.tls.as_ref().map(transport::acceptor).transpose()?.map(watch::Sender::new);
        let (data_dir, budget) = (config.data_dir.clone(), Budget(config.limits.memory));
        let (store, stored) = blocking(move || Store::open(&data_dir, budget.catalogue())).await?;
        let listen_error = |cause| Error::Listen { address: config.listen, cause };
        let incoming =
            TcpIncoming::bind(config.listen).map_err(listen_error)?.with_nodelay(Some(true));
        let address = incoming.local_addr().map_err(listen_error)?;

        let (store, metrics) = (Arc::new(store), Arc::new(Metrics::new()));
        let policy = Policy {
            lease_timeout: config.lease_timeout,
            max_attempts: config.max_attempts,
            transit_bytes: budget.transit(),
        };
        let memory = Memory::new(budget);
        let shared = Arc::new(Shared {
            graphs: Arc::new(Graphs::recover(store.clone(), memory.clone())?),
            datasets: Datasets::new(config.storage.clone()),
            store,
            memory,
            access: Access(watch::Sender::new(config.tokens.clone())),
            jobs: Registry::new(config.limits.max_queued_jobs, budget.queue()),
            dispatcher: Dispatcher::new(policy, metrics.clone()),
            metrics,
            limits: config.limits,
            inflow: Inflow::new(&config.limits),
            heartbeat: config.lease_timeout / 6,
            drivers: TaskTracker::new(),
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
        });
        gauges::observe(&shared);
        for Recovered { id, record, has_begun } in stored {
            let graph = record.job.graph_id.parse().ok();
            let graph = graph.and_then(|id| shared.graphs.restore(id, &record.owner()));
            if let Some(live) = shared.jobs.insert(id, &record, graph) {
                jobs::resume(&shared, live, record, has_begun);
            }
        }
        if config.is_exposed() && config.tls.is_none() {
            tracing::warn!("without TLS, tokens and graphs cross the network in the clear");
        }
        Ok(Self { config, shared, acceptor, incoming, address })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The way to replace its tokens and certificate.
    pub fn keys(&self) -> Keys {
        Keys { shared: self.shared.clone(), acceptor: self.acceptor.clone() }
    }

    /// Serves until `drain` fires, and then until the running tasks have ended or the drain
    /// timeout has passed.
    pub async fn serve(self, drain: CancellationToken) -> Result<(), Error> {
        let Self { config, shared, acceptor, incoming, .. } = self;
        let (health, health_service) = tonic_health::server::health_reporter();
        report(&health, ServingStatus::Serving).await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let broken = |error: &(dyn std::error::Error + 'static)| Error::Serve(status::chain(error));
        let router = transport::server(&config.limits)
            .add_service(health_service)
            .add_service(reflection().build_v1().map_err(|error| broken(&error))?)
            .add_service(reflection().build_v1alpha().map_err(|error| broken(&error))?)
            .add_service(JobServiceServer::with_interceptor(
                JobApi(shared.clone()),
                shared.access.guard("client", |tokens| &tokens.clients),
            ))
            .add_service(WorkerServiceServer::with_interceptor(
                WorkerApi(shared.clone()),
                shared.access.guard("worker", |tokens| &tokens.workers),
            ));
        let stop = shared.stopping.clone().cancelled_owned();
        let serving = match acceptor {
            Some(acceptor) => {
                let incoming = transport::encrypted(incoming, acceptor.subscribe());
                router.serve_with_incoming_shutdown(incoming, stop).boxed()
            }
            None => router.serve_with_incoming_shutdown(incoming, stop).boxed(),
        };
        let mut serving = AbortOnDropHandle::new(tokio::spawn(serving));
        let _expiry = AbortOnDropHandle::new(tokio::spawn(expire_leases(shared.clone())));
        let _clearing = AbortOnDropHandle::new(tokio::spawn(clear_left_over(shared.clone())));
        let _housekeeping =
            AbortOnDropHandle::new(tokio::spawn(keep_house(shared.clone(), config.retention)));

        tokio::select! {
            ended = &mut serving => return ended.map_err(|error| broken(&error))?.map_err(|error| broken(&error)),
            () = drain.cancelled() => {}
        }
        tracing::info!("draining");
        report(&health, ServingStatus::NotServing).await;
        wind_down(&shared, config.drain_timeout).await;
        timeout(LAST_WORDS, async { tokio::join!(serving, shared.drivers.wait()) }).await.ok();
        Ok(())
    }
}

async fn report(health: &HealthReporter, status: ServingStatus) {
    for service in ["", job_service_server::SERVICE_NAME, worker_service_server::SERVICE_NAME] {
        health.set_service_status(service, status).await;
    }
}

async fn wind_down(shared: &Shared, drain_timeout: Duration) {
    shared.draining.cancel();
    shared.dispatcher.pause();
    let tasks_ended = async {
        while shared.dispatcher.task_counts().1 > 0 {
            sleep(Duration::from_millis(20)).await;
        }
    };
    timeout(drain_timeout, tasks_ended).await.ok();
    shared.stopping.cancel();
    shared.drivers.close();
}

async fn expire_leases(shared: Arc<Shared>) {
    loop {
        sleep(shared.heartbeat / 2).await;
        shared.dispatcher.expire();
    }
}

async fn keep_house(shared: Arc<Shared>, retention: Option<Duration>) {
    let keep_unused =
        retention.map_or(KEEP_UNUSED_GRAPH, |retention| retention.min(KEEP_UNUSED_GRAPH));
    loop {
        sleep(Duration::from_secs(1)).await;
        let cutoff = retention.and_then(|retention| SystemTime::now().checked_sub(retention));
        for id in cutoff.map(|cutoff| shared.jobs.finished_before(cutoff)).unwrap_or_default() {
            // A failure has been logged, and the next round tries again.
            shared.clone().delete(id).await.ok();
        }
        // For a worker that joined just as its token was withdrawn.
        let tokens = shared.access.0.borrow().clone();
        shared.dispatcher.dismiss_unless(|token| tokens.admit_worker(token));
        let shared = shared.clone();
        blocking(move || {
            shared.graphs.tidy(keep_unused);
            shared.memory.tidy(KEEP_IN_MEMORY);
            shared.store.tidy(KEEP_IN_MEMORY);
        })
        .await;
    }
}
