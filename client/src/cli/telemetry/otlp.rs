//! The OpenTelemetry providers, set up by the standard `OTEL_*` variables.

use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry_otlp::{
    MetricExporter, RetryPolicy, SpanExporter, WithExportConfig, WithHttpConfig, WithTonicConfig,
};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::{BatchConfigBuilder, BatchSpanProcessor, SdkTracerProvider};
use perron_proto::status::chain;

use super::Role;
use super::exporter::Exporter;
use super::settings::{SetupError, Signal, Transport, variable};

/// A process that is killed loses the spans of this long. The SDK would wait 5 s.
const SPAN_DELAY: Duration = Duration::from_secs(1);

/// Perron's own attributes, under those from the environment.
fn resource(role: Role) -> Resource {
    let service = match role {
        Role::Client => "perron-client",
        Role::Coordinator => "perron-coordinator",
        Role::Worker => "perron-worker",
    };
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    let resource = Resource::builder_empty()
        .with_service_name(service)
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")))
        .with_attribute(KeyValue::new(
            "service.instance.id",
            format!("{host}-{}", std::process::id()),
        ))
        .with_detectors(&[
            Box::new(TelemetryResourceDetector),
            Box::new(EnvResourceDetector::new()),
        ]);
    resource
        .with_attributes(
            variable("OTEL_SERVICE_NAME").map(|name| KeyValue::new("service.name", name)),
        )
        .build()
}

pub(super) fn tracer_provider(role: Role) -> Result<Option<SdkTracerProvider>, SetupError> {
    let Some(transport) = Signal::TRACES.transport()? else { return Ok(None) };
    // A command exports as it exits, where pauses between tries would keep its user waiting.
    let retries =
        if role == Role::Client { RetryPolicy::disabled() } else { RetryPolicy::default() };
    let (builder, timeout) = (SpanExporter::builder(), Signal::TRACES.export_timeout());
    let exporter = match transport {
        Transport::Grpc(tls) => builder
            .with_tonic()
            .with_timeout(timeout)
            .with_tls_config(*tls)
            .with_retry_policy(retries)
            .build(),
        Transport::Http(client) => builder
            .with_http()
            .with_timeout(timeout)
            .with_http_client(client)
            .with_retry_policy(retries)
            .build(),
    }?;
    let mut batches = BatchConfigBuilder::default();
    if variable("OTEL_BSP_SCHEDULE_DELAY").is_none() {
        batches = batches.with_scheduled_delay(SPAN_DELAY);
    }
    let processor = BatchSpanProcessor::builder(Exporter::new(exporter))
        .with_batch_config(batches.build())
        .build();
    Ok(Some(
        SdkTracerProvider::builder()
            .with_resource(resource(role))
            .with_span_processor(processor)
            .build(),
    ))
}

fn metric_exporter() -> Result<Option<MetricExporter>, SetupError> {
    let Some(transport) = Signal::METRICS.transport()? else { return Ok(None) };
    let (builder, timeout) = (MetricExporter::builder(), Signal::METRICS.export_timeout());
    Ok(Some(match transport {
        Transport::Grpc(tls) => {
            builder.with_tonic().with_timeout(timeout).with_tls_config(*tls).build()
        }
        Transport::Http(client) => {
            builder.with_http().with_timeout(timeout).with_http_client(client).build()
        }
    }?))
}

/// Feeds `registry`, and the collector if there is one.
pub(super) fn meter_provider(role: Role, registry: &prometheus::Registry) -> SdkMeterProvider {
    let mut builder = SdkMeterProvider::builder().with_resource(resource(role));
    match opentelemetry_prometheus::exporter()
        .with_registry(registry.clone())
        .scope_info_enabled(false)
        .build()
    {
        Ok(reader) => builder = builder.with_reader(reader),
        Err(error) => tracing::warn!(%error, "/metrics will be empty"),
    }
    match metric_exporter() {
        Ok(Some(exporter)) => builder = builder.with_periodic_exporter(Exporter::new(exporter)),
        Ok(None) => {}
        Err(error) => tracing::warn!(cause = chain(&*error), "metrics will not be exported"),
    }
    builder.build()
}
