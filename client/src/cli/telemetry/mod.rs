//! Logs, traces and metrics. The libraries only emit them; this is where they are sent somewhere.

mod empty_series;
mod endpoint;
mod exporter;
mod logs;
mod otlp;
mod settings;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use opentelemetry::global;
use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::SdkTracerProvider;
use perron_proto::status::chain;
use tracing::Level;
use tracing_subscriber::Layer;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

pub(crate) use self::logs::LogFormat;
use self::settings::{NO_LIMIT, Signal};

/// What the last export gets at exit, unless `OTEL_EXPORTER_OTLP_TIMEOUT` says otherwise. A
/// collector that does not answer costs no more than this.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Client,
    Coordinator,
    Worker,
}

pub(crate) struct Telemetry {
    role: Role,
    traces: Option<SdkTracerProvider>,
    metrics: Option<SdkMeterProvider>,
    registry: prometheus::Registry,
}

impl Telemetry {
    /// Must be called inside a runtime. What cannot be set up is logged and done without.
    pub(crate) fn start(role: Role, log_format: LogFormat) -> Self {
        global::set_text_map_propagator(TraceContextPropagator::new());
        let traces = otlp::tracer_provider(role);
        let spans = traces.as_ref().ok().and_then(Option::as_ref).map(|provider| {
            let layer = tracing_opentelemetry::layer().with_tracer(provider.tracer("perron"));
            let layer = layer
                .with_location(false)
                .with_threads(false)
                .with_target(false)
                .with_tracked_inactivity(false);
            layer.with_filter(Targets::new().with_target("perron", Level::INFO))
        });
        tracing_subscriber::registry().with(logs::layer(role, log_format)).with(spans).init();
        let traces = traces
            .inspect_err(|error| {
                tracing::warn!(cause = chain(&**error), "traces will not be exported")
            })
            .ok()
            .flatten();
        settings::warn_of_bad_timeouts();

        let registry = prometheus::Registry::new();
        let metrics = (role != Role::Client).then(|| otlp::meter_provider(role, &registry));
        metrics.iter().for_each(|provider| global::set_meter_provider(provider.clone()));
        Self { role, traces, metrics, registry }
    }

    /// Exports what is left. The runtime must still be running.
    pub(crate) fn flush(self) {
        // The SDK's plain `shutdown` gives up after 5 s, whatever the timeout.
        let traces = self.traces.map(|provider| {
            LastExport::start(Signal::TRACES, move || _ = provider.shutdown_with_timeout(NO_LIMIT))
        });
        let metrics = self
            .metrics
            .map(|provider| LastExport::start(Signal::METRICS, move || _ = provider.force_flush()));
        let in_time = [traces, metrics].map(|export| export.is_none_or(LastExport::wait));
        if in_time.contains(&false) {
            tracing::warn!("the collector did not answer in time, so the last export may be lost");
        }
    }
}

/// One signal's export at exit, on a thread that can be left behind.
struct LastExport {
    done: mpsc::Receiver<()>,
    began: Instant,
    timeout: Duration,
}

impl LastExport {
    fn start(signal: Signal, export: impl FnOnce() + Send + 'static) -> Self {
        let (running, done) = mpsc::channel();
        std::thread::spawn(move || (export(), drop(running)));
        Self { done, began: Instant::now(), timeout: signal.timeout().unwrap_or(FLUSH_TIMEOUT) }
    }

    /// Whether it ended within its signal's timeout.
    fn wait(self) -> bool {
        let left = self.timeout.saturating_sub(self.began.elapsed());
        self.done.recv_timeout(left) != Err(RecvTimeoutError::Timeout)
    }
}
