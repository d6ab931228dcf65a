//! The OpenTelemetry providers, set up by the standard `OTEL_*` variables.

use opentelemetry::KeyValue;
use opentelemetry_otlp::{ExporterBuildError, MetricExporter, SpanExporter};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::SdkTracerProvider;

use super::Role;

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// Whether `TRACES` or `METRICS` have somewhere to go. The SDK itself would send them to
/// localhost, and reads neither of the switches.
fn is_exported(signal: &str) -> bool {
    let is = |name: &str, value: &str| {
        variable(name).is_some_and(|found| found.trim().eq_ignore_ascii_case(value))
    };
    let endpoint = variable("OTEL_EXPORTER_OTLP_ENDPOINT")
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{signal}_ENDPOINT")));
    endpoint.is_some()
        && !is("OTEL_SDK_DISABLED", "true")
        && !is(&format!("OTEL_{signal}_EXPORTER"), "none")
}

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

pub(super) fn tracer_provider(role: Role) -> Result<Option<SdkTracerProvider>, ExporterBuildError> {
    if !is_exported("TRACES") {
        return Ok(None);
    }
    let exporter = SpanExporter::builder().build()?;
    Ok(Some(
        SdkTracerProvider::builder()
            .with_resource(resource(role))
            .with_batch_exporter(exporter)
            .build(),
    ))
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
    match is_exported("METRICS").then(|| MetricExporter::builder().build()) {
        Some(Ok(exporter)) => builder = builder.with_periodic_exporter(exporter),
        Some(Err(error)) => tracing::warn!(%error, "metrics will not be exported"),
        None => {}
    }
    builder.build()
}
