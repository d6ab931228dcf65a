//! Makes the connection, and repeats calls across its breaks.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use perron_proto::channel::{Backoff, Channel, Dialer};
use perron_proto::status::is_disconnect;
use perron_proto::token::{InvalidToken, Token};
use perron_proto::v1::job_service_client::JobServiceClient;
use tonic::Status;

use super::{Client, Error, ErrorKind};

pub(super) type Stub = JobServiceClient<Channel>;

/// Sets up a [`Client`].
#[derive(Clone)]
#[must_use]
pub struct ClientBuilder {
    url: String,
    token: Option<Result<Token, InvalidToken>>,
    ca_pem: Option<Vec<u8>>,
    connect_timeout: Duration,
    reconnect_timeout: Duration,
}

impl fmt::Debug for ClientBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientBuilder").field("url", &self.url).finish_non_exhaustive()
    }
}

impl ClientBuilder {
    pub(super) fn new(url: String) -> Self {
        Self {
            url,
            token: None,
            ca_pem: None,
            connect_timeout: Duration::from_secs(5),
            reconnect_timeout: Duration::from_secs(600),
        }
    }

    /// The client token.
    pub fn token(self, token: &str) -> Self {
        Self { token: Some(token.parse()), ..self }
    }

    /// The certificates to trust, in PEM, in place of the system's.
    pub fn ca_certificate(self, pem: impl Into<Vec<u8>>) -> Self {
        Self { ca_pem: Some(pem.into()), ..self }
    }

    /// How long to keep trying a coordinator that has never answered. Default: 5 seconds.
    pub fn connect_timeout(self, connect_timeout: Duration) -> Self {
        Self { connect_timeout, ..self }
    }

    /// How long a call keeps trying one that has. Default: 10 minutes. A watch never gives up.
    pub fn reconnect_timeout(self, reconnect_timeout: Duration) -> Self {
        Self { reconnect_timeout, ..self }
    }

    /// Checks the settings. The connection is made at the first call.
    ///
    /// # Panics
    ///
    /// Outside a Tokio runtime.
    pub fn build(self) -> Result<Client, Error> {
        let token =
            self.token.transpose().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        let dialer = Dialer::new(&self.url, token, self.ca_pem.as_deref())
            .map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        Ok(Client(Connection {
            stub: JobServiceClient::new(dialer.channel()),
            url: dialer.url().into(),
            answered: Arc::default(),
            connect_timeout: self.connect_timeout,
            reconnect_timeout: self.reconnect_timeout,
        }))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Connection {
    stub: Stub,
    pub(super) url: Arc<str>,
    answered: Arc<AtomicBool>,
    connect_timeout: Duration,
    reconnect_timeout: Duration,
}

impl Connection {
    /// The same connection, for calls that wait for the coordinator however long it is away.
    pub(super) fn patient(&self) -> Self {
        Self { reconnect_timeout: Duration::MAX, ..self.clone() }
    }

    /// Makes `call`, which must be safe to repeat, until the coordinator answers it.
    pub(super) async fn call<T, F: Future<Output = Result<T, Status>>>(
        &self,
        mut call: impl FnMut(Stub) -> F,
    ) -> Result<T, Error> {
        let (mut backoff, mut lost_since) = (Backoff::default(), None);
        loop {
            let status = match call(self.stub.clone()).await {
                Err(status) if is_disconnect(&status) => status,
                answer => {
                    self.answered.store(true, Ordering::Relaxed);
                    return answer.map_err(|status| Error::from_status(&status, &self.url));
                }
            };
            let (error, answered) =
                (Error::from_status(&status, &self.url), self.answered.load(Ordering::Relaxed));
            if answered && lost_since.is_none() {
                tracing::warn!("{error}; trying again");
            }
            let patience = if answered { self.reconnect_timeout } else { self.connect_timeout };
            if lost_since.get_or_insert_with(Instant::now).elapsed() >= patience {
                return Err(error);
            }
            backoff.pause().await;
        }
    }
}
