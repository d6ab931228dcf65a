//! The flags that lead to a coordinator, and the reading of secrets.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use perron_client::Client;
use perron_proto::token::Pass;

use crate::failure::Failure;

pub(super) const HEADING: &str = "Cluster";

#[derive(Debug, Args)]
pub(crate) struct ServerFlags {
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, env = "PERRON_SERVER", value_name = "URL", help_heading = HEADING)]
    server: Option<String>,

    /// A file with the client token; or set PERRON_TOKEN to the token itself
    #[arg(long, env = "PERRON_TOKEN_FILE", value_name = "FILE", help_heading = HEADING)]
    token_file: Option<PathBuf>,

    /// The certificates to trust (PEM), in place of the system's
    #[arg(long, env = "PERRON_CA_FILE", value_name = "FILE", help_heading = HEADING)]
    ca_file: Option<PathBuf>,

    /// How long to keep trying a coordinator that does not answer at first
    #[arg(long, env = "PERRON_CONNECT_TIMEOUT", value_name = "TIME", default_value = "3s", value_parser = duration, help_heading = HEADING)]
    connect_timeout: Duration,
}

impl ServerFlags {
    /// `None` if no server is named.
    pub(crate) fn client(&self) -> Result<Option<Client>, Failure> {
        let Some(url) = self.server.as_deref().filter(|url| !url.is_empty()) else {
            return Ok(None);
        };
        let mut builder = Client::builder(url).connect_timeout(self.connect_timeout);
        if let Some((secret, _)) = tokens(self.token_file.as_deref(), "PERRON_TOKEN")?.first() {
            builder = builder.token(secret);
        }
        if let Some(path) = &self.ca_file {
            builder = builder.ca_certificate(read(path)?);
        }
        Ok(Some(builder.build()?))
    }

    pub(crate) fn required_client(&self) -> Result<Client, Failure> {
        let missing = || {
            Failure::bad_input("this command needs a cluster")
                .hint("give --server URL, or set PERRON_SERVER")
        };
        self.client()?.ok_or_else(missing)
    }
}

/// `90`, `1.5`, `15s`, `2m`, `7days`: a bare number is seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let duration = seconds.or_else(|| humantime::parse_duration(text).ok());
    duration
        .filter(|duration| duration.as_secs() <= u32::MAX.into())
        .ok_or_else(|| "expected a time such as 15s, 2m or 7days".to_owned())
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    crate::reload::read(path).map_err(|error| {
        Failure::bad_input(format_args!("cannot read {}: {error}", path.display()))
    })
}

/// The tokens in `file`, or else in `variable`, each with its text. A line has a token, and may go
/// on with its holder's name. There is no flag for a token itself, since other users can read a
/// process's arguments.
pub(super) fn tokens(file: Option<&Path>, variable: &str) -> Result<Vec<(String, Pass)>, Failure> {
    let (bytes, origin) = match (file, std::env::var_os(variable)) {
        (Some(path), _) => (read(path)?, path.display().to_string()),
        (None, Some(value)) => (value.into_encoded_bytes(), variable.to_owned()),
        (None, None) => return Ok(Vec::new()),
    };
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
    let has_spaces = |line: &str| line.contains(char::is_whitespace);
    let is_comment = |line: &str| line == "#" || line.starts_with('#') && has_spaces(line);
    // In the first release's files, of one word to a line, a token may begin with the sign.
    let has_only_tokens = !lines.clone().any(has_spaces);
    let parse = |(line, number): (&str, usize)| {
        let invalid = |error: &dyn Display| {
            Failure::bad_input(format_args!("{origin}, line {number}: {error}"))
        };
        let (secret, name) = match line.split_once(char::is_whitespace) {
            Some((secret, name)) => (secret, Some(name.trim())),
            None => (line, None),
        };
        if secret.starts_with('#') && !has_only_tokens {
            return Err(invalid(&"this may be a token or a comment: begin a comment with \"# \""));
        }
        let token = secret.parse().map_err(|error| invalid(&error))?;
        let name = name.map(str::parse).transpose().map_err(|error| invalid(&error))?;
        Ok((secret.to_owned(), Pass { token, name }))
    };
    let tokens: Vec<_> = lines
        .clone()
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !is_comment(line))
        .map(parse)
        .collect::<Result<_, Failure>>()?;
    // An empty secret is a mistake, and must not turn the check off.
    if tokens.is_empty() {
        Err(Failure::bad_input(format_args!("{origin} holds no token")))
    } else {
        Ok(tokens)
    }
}
