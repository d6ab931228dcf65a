//! rotel, a real OTLP collector, and the spans that it prints.

use std::collections::{BTreeMap, BTreeSet};
use std::net::TcpStream;
use std::process::Command;

use rustix::process::Signal;

use crate::support::{Process, Run, own_host, until};

pub(crate) struct Collector {
    process: Process,
    /// `HOST:PORT`.
    pub(crate) grpc: String,
    pub(crate) http: String,
}

impl Collector {
    pub(crate) fn start() -> Self {
        let locate = "import importlib.resources as r; print(r.files('rotel') / 'rotel-agent')";
        let program = Command::new("python3").args(["-c", locate]).run().succeeds().stdout;
        let host = own_host();
        let (grpc, http) = (format!("{host}:4317"), format!("{host}:4318"));
        let process = Process::start(
            Command::new(program.trim())
                .args(["start", "--exporter", "blackhole", "--disable-batching"])
                .args(["--debug-log", "traces", "--debug-log", "metrics"])
                .args(["--debug-log-verbosity", "detailed"])
                .args(["--otlp-grpc-endpoint", &grpc, "--otlp-http-endpoint", &http]),
        );
        until("rotel listens", || [&grpc, &http].iter().all(|at| TcpStream::connect(at).is_ok()));
        Self { process, grpc, http }
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.http)
    }

    pub(crate) fn signal(&self, signal: Signal) {
        self.process.signal(signal);
    }

    pub(crate) fn printed(&self) -> String {
        self.process.stdout() + &self.process.stderr()
    }

    /// Stops the collector, which then has printed all that it took.
    pub(crate) fn finish(&mut self) -> Spans {
        crate::stop(&mut self.process);
        self.spans()
    }

    pub(crate) fn spans(&self) -> Spans {
        let (mut spans, printed) = (Vec::new(), self.printed());
        for resource in printed.split("ResourceSpans #").skip(1) {
            let mut blocks =
                resource.split("ResourceMetrics #").next().unwrap().split("\nSpan #").map(fields);
            let service = blocks.next().unwrap().remove("service.name").unwrap_or_default();
            spans.extend(blocks.map(|fields| Span { service: service.clone(), fields }));
        }
        Spans(spans)
    }
}

/// The `NAME : VALUE` and `-> NAME: VALUE` lines before the first event.
fn fields(block: &str) -> BTreeMap<String, String> {
    let lines = block.lines().take_while(|line| !line.starts_with("Events"));
    let pairs = lines.filter_map(|line| line.trim().trim_start_matches("-> ").split_once(':'));
    let plain = |value: &str| {
        value
            .strip_prefix("Str(")
            .and_then(|text| text.strip_suffix(')'))
            .unwrap_or(value)
            .to_owned()
    };
    pairs.map(|(name, value)| (name.trim().to_owned(), plain(value.trim()))).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub(crate) service: String,
    fields: BTreeMap<String, String>,
}

impl Span {
    /// A number reads `Int(7)`. Empty if the span does not have it.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }
}

#[derive(Debug)]
pub(crate) struct Spans(pub(crate) Vec<Span>);

impl Spans {
    pub(crate) fn with(&self, name: &str, value: &str) -> Self {
        Self(self.0.iter().filter(|span| span.get(name) == value).cloned().collect())
    }

    pub(crate) fn named(&self, name: &str) -> Self {
        self.with("Name", name)
    }

    pub(crate) fn values(&self, name: &str) -> BTreeSet<&str> {
        self.0.iter().map(|span| span.get(name)).collect()
    }

    pub(crate) fn services(&self) -> BTreeSet<&str> {
        self.0.iter().map(|span| span.service.as_str()).collect()
    }

    /// Asserts that these spans are one tree, and returns its root.
    #[track_caller]
    pub(crate) fn root(&self) -> &Span {
        assert_eq!(self.values("Trace ID").len(), 1, "not one trace: {self:#?}");
        let ids = self.values("ID");
        let tops: Vec<_> =
            self.0.iter().filter(|span| !ids.contains(span.get("Parent ID"))).collect();
        assert!(tops.len() == 1 && tops[0].get("Parent ID").is_empty(), "not one root: {tops:#?}");
        tops[0]
    }
}
