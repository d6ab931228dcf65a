//! Connections: their HTTP/2 settings, and TLS with a certificate that can be replaced.

use std::io;
use std::sync::Arc;

use futures_util::{Stream, StreamExt};
use perron_proto::channel;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};
use tokio_rustls::server::TlsStream;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use crate::memory::Budget;
use crate::{Error, Limits, Tls};

/// A worker needs a stream for each slot, and a sweep one for each job that it watches.
const MAX_STREAMS: u32 = 8192;
const MAX_HANDSHAKES: usize = 8192;

pub(crate) fn server(limits: &Limits) -> Server {
    let stream_window = Budget(limits.memory).stream_window(limits.max_uploads);
    Server::builder()
        .http2_keepalive_interval(Some(channel::PING_INTERVAL))
        .http2_keepalive_timeout(Some(channel::PING_TIMEOUT))
        .initial_stream_window_size(stream_window)
        // Streams that wait their turn unread must not use up the window of those that are read.
        .initial_connection_window_size(i32::MAX as u32)
        .max_frame_size(channel::MAX_FRAME)
        .max_concurrent_streams(MAX_STREAMS)
        // A cancelled job has a worker reset a stream in each slot at once. By default, h2 takes
        // more than 20 such for an attack and hangs up.
        .http2_max_pending_accept_reset_streams(Some(MAX_STREAMS as usize))
}

/// Fails unless both can be read, and the key is the certificate's.
pub(crate) fn acceptor(tls: &Tls) -> Result<TlsAcceptor, Error> {
    let unusable =
        |what: &str, cause: &dyn std::fmt::Display| Error::Tls(format!("{what}: {cause}"));
    let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&tls.cert_pem).collect();
    let chain = chain.map_err(|error| unusable("the certificate", &error))?;
    let key = PrivateKeyDer::from_pem_slice(&tls.key_pem);
    let key = key.map_err(|_| unusable("the key", &"it is no private key in PEM"))?;
    #[expect(deprecated, reason = "tonic uses ring too, and one TLS library is enough")]
    let provider = crypto::ring::default_provider();
    let mut config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|error| unusable("they make no pair", &error))?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Arc::new(config).into())
}

/// Shakes hands on each connection with the acceptor of that moment.
pub(crate) fn encrypted(
    incoming: TcpIncoming,
    acceptor: watch::Receiver<TlsAcceptor>,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
    let shake_hands = move |connection: io::Result<TcpStream>| {
        let acceptor = acceptor.borrow().clone();
        async move {
            let handshake = match connection {
                Ok(connection) => acceptor.accept(connection),
                Err(error) => return Some(Err(error)),
            };
            let shaken = tokio::time::timeout(channel::PING_TIMEOUT, handshake).await.ok()?;
            shaken
                .inspect_err(|error| tracing::debug!(%error, "a TLS handshake failed"))
                .ok()
                .map(Ok)
        }
    };
    incoming.map(shake_hands).buffer_unordered(MAX_HANDSHAKES).filter_map(std::future::ready)
}
