//! W3C trace context, carried from process to process.

use std::collections::BTreeMap;

use opentelemetry::propagation::{Extractor, Injector};
use opentelemetry::{Context, global};
use tonic::metadata::MetadataMap;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

const PARENT: &str = "traceparent";
const HEADERS: [&str; 2] = [PARENT, "tracestate"];
const MAX_HEADER_BYTES: usize = 512;

/// A place in a trace, under which other processes can put their spans. Empty if there is none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TraceContext(pub BTreeMap<String, String>);

impl TraceContext {
    /// The place of `span`.
    pub fn of(span: &Span) -> Self {
        let mut context = Self::default();
        global::get_text_map_propagator(|propagator| {
            propagator.inject_context(&span.context(), &mut context)
        });
        context
    }

    /// The place that a call names, if that is well formed.
    pub fn from_metadata(metadata: &MetadataMap) -> Self {
        let header = |name: &str| {
            let value = metadata
                .get(name)?
                .to_str()
                .ok()
                .filter(|value| value.len() <= MAX_HEADER_BYTES)?;
            Some((name.to_owned(), value.to_owned()))
        };
        let context = Self(HEADERS.into_iter().filter_map(header).collect());
        if context.trace_id().is_some() { context } else { Self::default() }
    }

    pub(crate) fn attach(&self, metadata: &mut MetadataMap) {
        for name in HEADERS {
            if let Some(value) = self.0.get(name).and_then(|value| value.parse().ok()) {
                metadata.insert(name, value);
            }
        }
    }

    /// The trace's 32 hex digits.
    pub fn trace_id(&self) -> Option<&str> {
        let id = self.0.get(PARENT)?.split('-').nth(1)?;
        (id.len() == 32 && id.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(id)
    }

    /// Puts `span`, which must not have been entered, under this place.
    pub fn adopt(&self, span: Span) -> Span {
        if self.trace_id().is_some() {
            let parent = global::get_text_map_propagator(|propagator| {
                propagator.extract_with_context(&Context::new(), self)
            });
            // This fails where tracing is off, and then there is nothing to connect.
            span.set_parent(parent).ok();
        }
        span
    }
}

impl Injector for TraceContext {
    fn set(&mut self, key: &str, value: String) {
        if !value.is_empty() {
            self.0.insert(key.to_owned(), value);
        }
    }
}

impl Extractor for TraceContext {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }
}
