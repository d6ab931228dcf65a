//! Logs on standard error.

use std::io::{self, IsTerminal, Write};

use tracing_subscriber::{EnvFilter, Layer, Registry, fmt};

use super::Role;
use crate::cli::progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

/// Standard error, around the progress bars.
struct Stderr;

impl Write for Stderr {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        progress::suspended(|| io::stderr().write_all(line)).map(|()| line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn layer(role: Role, format: LogFormat) -> Box<dyn Layer<Registry> + Send + Sync> {
    let default = if role == Role::Client { "error,perron=warn" } else { "warn,perron=info" };
    let filter = EnvFilter::try_from_env("PERRON_LOG").unwrap_or_else(|_| EnvFilter::new(default));
    let layer = fmt::layer().with_writer(|| Stderr).with_target(false).log_internal_errors(false);
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let layer = match format {
        LogFormat::Json => {
            layer.json().flatten_event(true).with_current_span(false).with_span_list(false).boxed()
        }
        LogFormat::Text if role == Role::Client => layer.with_ansi(coloured).without_time().boxed(),
        LogFormat::Text => layer.with_ansi(coloured).boxed(),
    };
    layer.with_filter(filter).boxed()
}
