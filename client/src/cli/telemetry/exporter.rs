//! Wraps the OTLP exporters, which would log every batch that a dead collector does not take.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use opentelemetry::{KeyValue, Value};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::metrics::Temporality;
use opentelemetry_sdk::metrics::data::ResourceMetrics;
use opentelemetry_sdk::metrics::exporter::PushMetricExporter;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};

const BETWEEN_WARNINGS: Duration = Duration::from_secs(600);

/// `tracing-opentelemetry` turns unsigned numbers into text, which no backend can compare.
const NUMBERS: [&str; 7] = ["answers", "arcs", "attempt", "nodes", "scenario", "shard", "tasks"];

#[derive(Debug)]
pub(super) struct Exporter<E> {
    inner: E,
    last_warning: Mutex<Option<Instant>>,
}

impl<E> Exporter<E> {
    pub(super) fn new(inner: E) -> Self {
        Self { inner, last_warning: Mutex::new(None) }
    }

    fn report(&self, what: &str, exported: OTelSdkResult) -> OTelSdkResult {
        let mut last_warning = self.last_warning.lock().unwrap_or_else(PoisonError::into_inner);
        if let Err(error) = exported
            && last_warning.is_none_or(|time| time.elapsed() >= BETWEEN_WARNINGS)
        {
            *last_warning = Some(Instant::now());
            tracing::warn!(cause = error.to_string(), "the collector is not taking {what}");
        }
        Ok(())
    }
}

fn restore_number(attribute: &mut KeyValue) {
    if NUMBERS.contains(&attribute.key.as_str())
        && let Ok(number) = attribute.value.as_str().parse()
    {
        attribute.value = Value::I64(number);
    }
}

impl<E: SpanExporter> SpanExporter for Exporter<E> {
    async fn export(&self, mut batch: Vec<SpanData>) -> OTelSdkResult {
        batch.iter_mut().flat_map(|span| &mut span.attributes).for_each(restore_number);
        self.report("traces", self.inner.export(batch).await)
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.inner.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.inner.set_resource(resource);
    }
}

impl<E: PushMetricExporter> PushMetricExporter for Exporter<E> {
    async fn export(&self, metrics: &ResourceMetrics) -> OTelSdkResult {
        self.report("metrics", self.inner.export(metrics).await)
    }

    fn force_flush(&self) -> OTelSdkResult {
        self.inner.force_flush()
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.inner.shutdown_with_timeout(timeout)
    }

    fn temporality(&self) -> Temporality {
        self.inner.temporality()
    }
}
