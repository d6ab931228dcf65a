//! The standard `OTEL_*` variables that the SDK leaves to its users.

use std::error::Error;
use std::time::Duration;

use tonic::transport::{Certificate, ClientTlsConfig, Identity};

pub(super) type SetupError = Box<dyn Error>;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// What a timeout of 0 stands for. The standard allows a very long time, and this is 24 days.
pub(super) const NO_LIMIT: Duration = Duration::from_millis(i32::MAX as u64);

pub(super) fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

fn is_set_to(name: &str, value: &str) -> bool {
    variable(name).is_some_and(|found| found.eq_ignore_ascii_case(value))
}

fn parse_timeout(milliseconds: &str) -> Option<Duration> {
    let timeout = Duration::from_millis(milliseconds.parse().ok()?);
    Some(if timeout.is_zero() { NO_LIMIT } else { timeout })
}

pub(super) fn warn_of_bad_timeouts() {
    for signal in ["", "TRACES_", "METRICS_"] {
        let name = format!("OTEL_EXPORTER_OTLP_{signal}TIMEOUT");
        if let Some(value) = variable(&name).filter(|value| parse_timeout(value).is_none()) {
            tracing::warn!("{name} is ignored: {value:?} is not a number of milliseconds");
        }
    }
}

/// How to reach the collector.
pub(super) enum Transport {
    Grpc(Box<ClientTlsConfig>),
    Http(reqwest::blocking::Client),
}

/// `TRACES` or `METRICS`, as the variables spell them.
#[derive(Clone, Copy)]
pub(super) struct Signal(&'static str);

impl Signal {
    pub(super) const TRACES: Self = Self("TRACES");
    pub(super) const METRICS: Self = Self("METRICS");

    /// The signal's own setting, and then the one that all signals share.
    fn settings(self, name: &str) -> impl Iterator<Item = String> {
        [format!("OTEL_EXPORTER_OTLP_{}_{name}", self.0), format!("OTEL_EXPORTER_OTLP_{name}")]
            .into_iter()
            .filter_map(|name| variable(&name))
    }

    fn setting(self, name: &str) -> Option<String> {
        self.settings(name).next()
    }

    fn file(self, name: &str) -> Result<Option<Vec<u8>>, String> {
        let read =
            |path| std::fs::read(&path).map_err(|error| format!("cannot read {path}: {error}"));
        self.setting(name).map(read).transpose()
    }

    pub(super) fn timeout(self) -> Option<Duration> {
        self.settings("TIMEOUT").find_map(|value| parse_timeout(&value))
    }

    /// What one export gets. The SDK must be told, as it would take 0 for no time at all.
    pub(super) fn export_timeout(self) -> Duration {
        self.timeout().unwrap_or(DEFAULT_TIMEOUT)
    }

    /// `None` if the signal has nowhere to go. The SDK itself would send it to localhost, and
    /// reads neither of the switches.
    pub(super) fn transport(self) -> Result<Option<Transport>, SetupError> {
        let is_off = is_set_to("OTEL_SDK_DISABLED", "true")
            || is_set_to(&format!("OTEL_{}_EXPORTER", self.0), "none");
        let Some(endpoint) = self.setting("ENDPOINT").filter(|_| !is_off) else { return Ok(None) };
        let is_plain = endpoint.to_ascii_lowercase().starts_with("http://");
        let trust = Trust {
            // Loading the system's certificates takes time, and fails where there are none.
            system_roots: !is_plain,
            authority: self.file("CERTIFICATE")?,
            identity: match (self.file("CLIENT_CERTIFICATE")?, self.file("CLIENT_KEY")?) {
                (Some(certificate), Some(key)) => Some((certificate, key)),
                (None, None) => None,
                _ => return Err("a client certificate and its key must be given together".into()),
            },
        };
        Ok(Some(match self.setting("PROTOCOL").map(|name| name.to_ascii_lowercase()).as_deref() {
            Some("grpc") => Transport::Grpc(Box::new(trust.for_grpc())),
            Some("http/protobuf") | None => Transport::Http(trust.for_http(self.export_timeout())?),
            Some(other) => {
                return Err(
                    format!("the protocol must be grpc or http/protobuf, not {other:?}").into()
                );
            }
        }))
    }
}

/// What TLS trusts and presents, as PEM.
struct Trust {
    system_roots: bool,
    /// Takes the place of the system's roots.
    authority: Option<Vec<u8>>,
    identity: Option<(Vec<u8>, Vec<u8>)>,
}

impl Trust {
    fn for_grpc(self) -> ClientTlsConfig {
        let tls = match self.authority {
            Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            None if self.system_roots => ClientTlsConfig::new().with_native_roots(),
            None => ClientTlsConfig::new(),
        };
        match self.identity {
            Some((certificate, key)) => tls.identity(Identity::from_pem(certificate, key)),
            None => tls,
        }
    }

    fn for_http(self, timeout: Duration) -> reqwest::Result<reqwest::blocking::Client> {
        // This fails for the second signal, which finds it installed.
        #[expect(deprecated, reason = "tonic uses ring too, and one TLS library is enough")]
        rustls::crypto::ring::default_provider().install_default().ok();
        let client = reqwest::blocking::Client::builder().timeout(timeout);
        let client = match self.authority {
            Some(pem) => client.tls_certs_only(reqwest::Certificate::from_pem_bundle(&pem)?),
            None if self.system_roots => client,
            None => client.tls_certs_only([]),
        };
        match self.identity {
            Some((certificate, key)) => {
                client.identity(reqwest::Identity::from_pem(&[certificate, key].join(&b'\n'))?)
            }
            None => client,
        }
        .build()
    }
}
