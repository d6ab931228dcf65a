//! `perron coordinator` and `perron worker`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use perron_coordinator::{ConfigError, Coordinator, Error};
use perron_core::text::mebibytes;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::cli::flags::{CoordinatorFlags, WorkerFlags};
use crate::cli::signals;
use crate::cli::telemetry::Telemetry;
use crate::front::Failure;

pub(super) async fn coordinator(
    flags: CoordinatorFlags,
    memory: u64,
    telemetry: &Telemetry,
) -> Result<(), Failure> {
    let follow_secrets = flags.secrets_follower();
    let (config, drain) = (flags.config(memory)?, signals::stop_request()?);
    let explain = |error| match error {
        Error::Config(ConfigError::Exposed(_)) => Failure::bad_input(error).hint(
            "give --client-token-file and --worker-token-file, or --insecure to let everyone in",
        ),
        Error::Config(_) | Error::Tls(_) => Failure::bad_input(error),
        _ => Failure::failed(error),
    };
    config.check().map_err(|error| explain(error.into()))?;
    // Every worker, client and open database takes a file descriptor.
    let descriptors = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: descriptors.maximum, ..descriptors }).ok();
    // Probes are answered while a large store is still being opened.
    let serving = Arc::new(AtomicBool::new(false));
    telemetry.serve(flags.metrics_listen, serving.clone(), drain.clone()).await?;
    let coordinator = Coordinator::bind(config).await.map_err(explain)?;
    follow_secrets(coordinator.keys());
    serving.store(true, Ordering::Relaxed);
    tracing::info!(address = %coordinator.address(), version = env!("CARGO_PKG_VERSION"), memory = mebibytes(memory), "listening");
    coordinator.serve(drain).await.map_err(explain)
}

pub(super) async fn worker(
    flags: WorkerFlags,
    memory: u64,
    telemetry: &Telemetry,
) -> Result<(), Failure> {
    let (config, drain) = (flags.config(memory)?, signals::stop_request()?);
    telemetry.serve(flags.metrics_listen, config.connected.clone(), drain.clone()).await?;
    let refused = |error| {
        Failure::failed(error)
            .hint("give the worker token with --worker-token-file or PERRON_WORKER_TOKEN")
    };
    // On the runtime's own threads, each assignment is spared a hop from this one.
    let worker = tokio::spawn(perron_worker::run(config, drain));
    worker.await.map_err(Failure::failed)?.map_err(refused)
}
