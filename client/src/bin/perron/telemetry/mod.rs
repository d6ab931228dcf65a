//! Logs, traces and metrics. The libraries only emit them; this is where they are sent somewhere.

mod endpoint;
mod exporter;
mod logs;
mod otlp;
mod settings;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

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
use self::settings::Signal;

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

        let registry = prometheus::Registry::new();
        let metrics = (role != Role::Client).then(|| otlp::meter_provider(role, &registry));
        metrics.iter().for_each(|provider| global::set_meter_provider(provider.clone()));
        Self { traces, metrics, registry }
    }

    /// Exports what is left. The runtime must still be running.
    pub(crate) fn flush(self) {
        let (done, all_done) = mpsc::channel::<()>();
        let in_background = |shut_down: Box<dyn FnOnce() + Send>| {
            let done = done.clone();
            std::thread::spawn(move || (shut_down(), drop(done)));
        };
        self.traces
            .into_iter()
            .for_each(|provider| in_background(Box::new(move || drop(provider.shutdown()))));
        self.metrics
            .into_iter()
            .for_each(|provider| in_background(Box::new(move || drop(provider.shutdown()))));
        drop(done);
        let timeout = Signal::TRACES.timeout().unwrap_or(FLUSH_TIMEOUT);
        if all_done.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
            tracing::warn!("the collector did not answer in time, so the last export may be lost");
        }
    }
}
