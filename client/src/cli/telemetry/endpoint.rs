//! The HTTP endpoint that Prometheus scrapes and Kubernetes probes.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use axum::Router;
use axum::http::{StatusCode, header};
use axum::routing::get;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::{Role, Telemetry, empty_series};
use crate::front::Failure;

impl Telemetry {
    /// Serves `/metrics`, `/livez`, and `/readyz`, which holds while `ready` does and `drain`
    /// has not fired.
    pub(crate) async fn serve(
        &self,
        address: Option<SocketAddr>,
        ready: Arc<AtomicBool>,
        drain: CancellationToken,
    ) -> Result<(), Failure> {
        let Some(address) = address else { return Ok(()) };
        let refused = |error| Failure::failed(format_args!("cannot listen on {address}: {error}"));
        let listener = TcpListener::bind(address).await.map_err(refused)?;
        tracing::info!(metrics_address = %listener.local_addr().map_err(refused)?, "serving metrics");

        let registry = self.registry.clone();
        let timings = match self.role {
            Role::Client => &[],
            Role::Coordinator => perron_coordinator::TIMINGS,
            Role::Worker => perron_worker::TIMINGS,
        };
        let metrics = move || async move {
            // Gathering measures the store on disk.
            let text = tokio::task::spawn_blocking(move || {
                let mut families = registry.gather();
                empty_series::add(&mut families, timings)?;
                prometheus::TextEncoder::new().encode_to_string(&families)
            });
            let text =
                text.await.ok().and_then(Result::ok).ok_or(StatusCode::INTERNAL_SERVER_ERROR);
            text.map(|text| ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text))
        };
        let readiness = || async move {
            match ready.load(Ordering::Relaxed) && !drain.is_cancelled() {
                true => (StatusCode::OK, "ready\n"),
                false => (StatusCode::SERVICE_UNAVAILABLE, "not ready\n"),
            }
        };
        let routes = Router::new()
            .route("/metrics", get(metrics))
            .route("/livez", get(async || "alive\n"))
            .route("/readyz", get(readiness));
        tokio::spawn(axum::serve(listener, routes).into_future());
        Ok(())
    }
}
