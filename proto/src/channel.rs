//! The connection to a coordinator, as clients and workers both make it.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBuilder};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{self, Certificate, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use crate::status::chain;
use crate::token::Token;
use crate::trace::TraceContext;

/// HTTP/2's default window of 64 KiB would stall a shard eight times on its way.
pub const STREAM_WINDOW: u32 = 4 << 20;
/// Wider than a stream's, so that one stalled stream does not hold up the heartbeats.
pub const CONNECTION_WINDOW: u32 = 32 << 20;
/// Lets a part travel in a few frames.
pub const MAX_FRAME: u32 = 1 << 18;
/// How often each side pings a quiet peer.
pub const PING_INTERVAL: Duration = Duration::from_secs(10);
/// How long it then waits before it takes the connection for dead.
pub const PING_TIMEOUT: Duration = Duration::from_secs(20);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A connection whose calls carry the token and the current trace context.
pub type Channel = InterceptedService<transport::Channel, Credentials>;

/// Why an address cannot be dialled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot use {url:?} as a coordinator's address: {reason}")]
pub struct InvalidAddress {
    url: String,
    reason: String,
}

/// Where a coordinator is, and how to get in.
#[derive(Clone, Debug)]
pub struct Dialer {
    endpoint: Endpoint,
    credentials: Credentials,
}

impl Dialer {
    /// `url` is `http://HOST:PORT`, `https://HOST:PORT` or `HOST:PORT`. TLS trusts the
    /// certificates in `ca_pem`, or without that the system's.
    pub fn new(
        url: &str,
        token: Option<Token>,
        ca_pem: Option<&[u8]>,
    ) -> Result<Self, InvalidAddress> {
        let invalid = |reason: String| InvalidAddress { url: url.to_owned(), reason };
        let implied_scheme = match (url.contains("://"), ca_pem) {
            (true, _) => "",
            (false, None) => "http://",
            (false, Some(_)) => "https://",
        };
        let endpoint = Endpoint::from_shared(format!("{implied_scheme}{url}"))
            .map_err(|_| invalid("write it as http://HOST:PORT or https://HOST:PORT".to_owned()))?
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .max_frame_size(MAX_FRAME)
            // Frames that cross a cancellation count as errors, and h2 would hang up at the 1,024th.
            .http2_max_local_error_reset_streams(None);
        let tls = ClientTlsConfig::new().timeout(CONNECT_TIMEOUT);
        let endpoint = match (endpoint.uri().scheme_str(), ca_pem) {
            (Some("http"), None) => Ok(endpoint),
            (Some("http"), Some(_)) => {
                return Err(invalid(
                    "a CA certificate is given, so it must begin with https://".to_owned(),
                ));
            }
            (Some("https"), None) => endpoint.tls_config(tls.with_native_roots()),
            (Some("https"), Some(pem)) => {
                endpoint.tls_config(tls.ca_certificate(Certificate::from_pem(pem)))
            }
            _ => return Err(invalid("it must begin with http:// or https://".to_owned())),
        };
        Ok(Self {
            endpoint: endpoint.map_err(|error| invalid(chain(&error)))?,
            credentials: Credentials(token),
        })
    }

    /// The address, with its scheme.
    pub fn url(&self) -> String {
        self.endpoint.uri().to_string().trim_end_matches('/').to_owned()
    }

    /// Connects at the first call, and again after a break, looking the name up each time.
    pub fn channel(&self) -> Channel {
        self.channel_over(self.connection())
    }

    /// As [`Self::channel`], without the token.
    pub fn connection(&self) -> transport::Channel {
        self.endpoint.connect_lazy()
    }

    /// Calls with this dialer's token, over a connection that another may have made.
    pub fn channel_over(&self, connection: transport::Channel) -> Channel {
        InterceptedService::new(connection, self.credentials.clone())
    }
}

/// Adds the token and the trace context to each call.
#[derive(Clone, Debug)]
pub struct Credentials(Option<Token>);

impl Interceptor for Credentials {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            token.attach(request.metadata_mut());
        }
        TraceContext::of(&tracing::Span::current()).attach(request.metadata_mut());
        Ok(request)
    }
}

/// The pauses between tries at reconnecting. They grow, and are jittered so that a restarted
/// coordinator is not met by all its workers at once.
#[derive(Debug)]
pub struct Backoff(backon::ExponentialBackoff);

const LONGEST_PAUSE: Duration = Duration::from_secs(2);

impl Default for Backoff {
    fn default() -> Self {
        let pauses = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(50))
            .with_max_delay(LONGEST_PAUSE);
        Self(pauses.with_jitter().without_max_times().build())
    }
}

impl Backoff {
    /// Waits out the next pause.
    pub async fn pause(&mut self) {
        tokio::time::sleep(self.0.next().unwrap_or(LONGEST_PAUSE)).await;
    }
}
