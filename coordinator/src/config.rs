//! What an operator can set.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use perron_proto::token::{Pass, Token};
use perron_solve::dataset::Storage;

/// How a coordinator runs.
#[derive(Clone, Debug)]
pub struct Config {
    /// Where it listens.
    pub listen: SocketAddr,
    /// Where it keeps its store.
    pub data_dir: PathBuf,
    /// Who may come in.
    pub tokens: Tokens,
    /// Allows an address other than loopback without tokens.
    pub insecure: bool,
    /// Without this, connections are not encrypted.
    pub tls: Option<Tls>,
    /// How long a worker may be silent before it loses its tasks.
    pub lease_timeout: Duration,
    /// How many failed attempts at one task fail its job.
    pub max_attempts: u32,
    /// How long running tasks get to finish at shutdown.
    pub drain_timeout: Duration,
    /// How long a finished job is kept; without this, until it is deleted.
    pub retention: Option<Duration>,
    /// What clients may ask of it.
    pub limits: Limits,
    /// Its way to datasets. Without a root, it refuses jobs on them.
    pub storage: Storage,
}

/// Any one token lets its holder in. Without any, everyone may come in.
#[derive(Clone, Debug)]
pub struct Tokens {
    /// Those of clients.
    pub clients: Vec<Pass>,
    /// Those of workers, which have no names.
    pub workers: Vec<Pass>,
}

/// Past any of these, a call fails with RESOURCE_EXHAUSTED.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The bytes that the process may use. Calls wait for room, and fail only if it can never be.
    pub memory: u64,
    /// The arcs of one graph, and also its nodes.
    pub max_arcs: u64,
    /// The length of a node's label.
    pub max_label_bytes: usize,
    /// Graphs and long targets that are arriving at one time.
    pub max_uploads: u32,
    /// Jobs that are queued or running.
    pub max_queued_jobs: u32,
}

/// The coordinator's certificate.
#[derive(Clone)]
pub struct Tls {
    /// The certificate chain.
    pub cert_pem: Vec<u8>,
    /// Its private key.
    pub key_pem: Vec<u8>,
}

impl fmt::Debug for Tls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tls").finish_non_exhaustive()
    }
}

/// Settings that would let strangers in.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum ConfigError {
    #[error("{0} can be reached from other machines, so it needs tokens")]
    Exposed(SocketAddr),
    #[error("give both a client token and a worker token: either way in leads to the graphs")]
    OneToken,
    #[error("clients and workers need different tokens")]
    SharedToken,
    #[error("one client token stands twice, with different names or with and without one")]
    TwoNames,
    #[error("a worker token has a name, but workers serve every name")]
    NamedWorker,
}

impl Tokens {
    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        if self.clients.is_empty() != self.workers.is_empty() {
            return Err(ConfigError::OneToken);
        }
        if self.clients.iter().any(|pass| self.admit_worker(&pass.token)) {
            return Err(ConfigError::SharedToken);
        }
        let clash = |a: &Pass, b: &Pass| a.name != b.name && a.token == b.token;
        if self.clients.iter().any(|a| self.clients.iter().any(|b| clash(a, b))) {
            return Err(ConfigError::TwoNames);
        }
        match self.workers.iter().any(|pass| pass.name.is_some()) {
            true => Err(ConfigError::NamedWorker),
            false => Ok(()),
        }
    }

    pub(crate) fn admit_worker(&self, token: &Token) -> bool {
        self.workers.iter().any(|pass| pass.token == *token)
    }
}

impl Config {
    /// Refuses settings that would let strangers in.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.tokens.check()?;
        if self.is_exposed() && self.tokens.clients.is_empty() && !self.insecure {
            return Err(ConfigError::Exposed(self.listen));
        }
        Ok(())
    }

    pub(crate) fn is_exposed(&self) -> bool {
        !self.listen.ip().to_canonical().is_loopback()
    }
}
