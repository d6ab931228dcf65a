//! Datasets in S3, or in anything that speaks its protocol.

use std::collections::HashMap;
use std::future::ready;
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::{
    ClientConfigKey, Error, GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, RetryConfig,
};
use perron_core::text::visible;
use tokio::runtime::Runtime;

use super::storage::{Backend, Entry, Object, changed, missing, outside};
use super::{Access, Place};
use crate::NamedOption;
use crate::error::{FileError, FileErrorKind, Result};

const KEYS: [&str; 2] = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"];

pub(super) struct Buckets {
    access: Access,
    clients: Mutex<HashMap<String, Arc<AmazonS3>>>,
}

/// A place, with the client for it.
#[derive(Clone)]
struct Key {
    client: Arc<AmazonS3>,
    path: Path,
    place: Place,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

impl Buckets {
    pub(super) fn new(access: Access) -> Self {
        Self { access, clients: Mutex::default() }
    }

    fn key(&self, place: &Place) -> Result<Key> {
        let place = self.resolve(place)?;
        let (bucket, key) = place.bucket_and_key().ok_or_else(|| outside(&place))?;
        let path = Path::parse(key).map_err(|_| {
            place.error(FileErrorKind::Unsupported, "a key has no control character, . or ..")
        })?;
        let mut clients = self.clients.lock().unwrap_or_else(PoisonError::into_inner);
        let client = match clients.get(bucket) {
            Some(known) => known.clone(),
            None => Arc::new(self.connect(bucket).map_err(|error| place.locate(error))?),
        };
        clients.insert(bucket.to_owned(), client.clone());
        Ok(Key { client, path, place })
    }

    /// Without keys the client would ask the cloud's metadata address, so that must be asked for.
    fn connect(&self, bucket: &str) -> Result<AmazonS3> {
        if !KEYS.iter().all(|name| variable(name).is_some()) && !self.access.instance_credentials {
            let cause = format!("there are no keys: set {} and {}, or give ", KEYS[0], KEYS[1]);
            return Err(FileError::new(FileErrorKind::Forbidden, cause)
                .naming(NamedOption::InstanceCredentials, ""));
        }
        #[expect(deprecated, reason = "tonic uses ring too, and one TLS library is enough")]
        rustls::crypto::ring::default_provider().install_default().ok();
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket);
        let endpoint = [AmazonS3ConfigKey::S3Endpoint, AmazonS3ConfigKey::Endpoint];
        let endpoint = endpoint.iter().find_map(|key| builder.get_config_value(key));
        if endpoint.is_some_and(|url| url.starts_with("http://")) {
            builder = builder.with_allow_http(true);
        }
        // The default is 30 s for a whole request, which a large part on a slow link exceeds.
        if variable("AWS_TIMEOUT").is_none() {
            builder =
                builder.with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "3m");
        }
        // The caller waits out a longer outage, and can be cancelled meanwhile.
        let retry_timeout = Duration::from_secs(10);
        let retry = RetryConfig { max_retries: 3, retry_timeout, ..RetryConfig::default() };
        builder.with_retry(retry).build().map_err(|error| {
            FileError::new(FileErrorKind::Forbidden, without_secrets(error.to_string()))
        })
    }
}

/// A server may repeat in its complaint what it was sent.
fn without_secrets(message: String) -> String {
    let secrets = KEYS.into_iter().chain(["AWS_SESSION_TOKEN"]).filter_map(variable);
    visible(&secrets.fold(message, |text, secret| text.replace(&secret, "…")), 300)
}

/// This process's. A fork has none of its parent's threads, and so starts another.
fn runtime() -> Option<&'static Runtime> {
    static STARTED: Mutex<Option<(u32, &'static Runtime)>> = Mutex::new(None);
    let mut started = STARTED.lock().unwrap_or_else(PoisonError::into_inner);
    if started.is_none_or(|(process, _)| process != std::process::id()) {
        let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build().ok()?;
        *started = Some((std::process::id(), Box::leak(Box::new(runtime))));
    }
    started.map(|(_, runtime)| runtime)
}

impl Key {
    /// Waits for a request. It runs on threads of its own, so any thread may call this.
    fn ask<T: Send + 'static, F: Future<Output = Result<T, Error>> + Send + 'static>(
        &self,
        request: impl FnOnce(Arc<AmazonS3>, Path) -> F,
    ) -> Result<T> {
        let (sender, answer) = mpsc::channel();
        let request = request(self.client.clone(), self.path.clone());
        if let Some(runtime) = runtime() {
            runtime.spawn(async move { sender.send(request.await).ok() });
        } else {
            drop(sender);
        }
        match answer.recv() {
            Ok(answer) => answer.map_err(|error| self.explain(&error)),
            Err(_) => Err(self.place.error(FileErrorKind::Outage, "the request could not be made")),
        }
    }

    fn explain(&self, error: &Error) -> FileError {
        let (place, text) = (&self.place, error.to_string());
        let has = |status| text.contains(status);
        let is_refused =
            matches!(error, Error::PermissionDenied { .. } | Error::Unauthenticated { .. });
        match error {
            _ if has("NoSuchBucket") => {
                place.error(FileErrorKind::Forbidden, "there is no such bucket")
            }
            Error::NotFound { .. } => missing(place),
            Error::Precondition { .. } => changed(place),
            _ if has("416 Range") => changed(place),
            // A listing's refusal comes only as text.
            _ if is_refused || has("403 Forbidden") || has("401 Unauthorized") => {
                place.error(FileErrorKind::Forbidden, "the storage refuses this process's keys")
            }
            _ => {
                let causes =
                    std::iter::successors(Some(error as &dyn std::error::Error), |e| e.source());
                let cause = causes.last().map_or_else(String::new, ToString::to_string);
                let cause = format!("the storage has failed: {}", without_secrets(cause));
                place.error(FileErrorKind::Outage, cause)
            }
        }
    }

    fn about(&self) -> Result<Option<ObjectMeta>> {
        self.ask(|client, path| async move {
            match client.head(&path).await {
                Err(Error::NotFound { .. }) => Ok(None),
                found => found.map(Some),
            }
        })
    }
}

impl Backend for Buckets {
    fn resolve(&self, place: &Place) -> Result<Place> {
        let holds = |roots: &Vec<Place>| roots.iter().any(|root| place.starts_with(root));
        if self.access.roots.as_ref().is_none_or(holds) {
            Ok(place.clone())
        } else {
            Err(outside(place))
        }
    }

    fn list(&self, place: &Place, _: fn(&str) -> bool) -> Result<Vec<Entry>> {
        let key = self.key(place)?;
        let mut found: Vec<_> = key.ask(|client, path| client.list(Some(&path)).try_collect())?;
        // Some tools mark a folder by an empty object of its name.
        found.retain(|about| about.location != key.path);
        if found.is_empty() && !key.path.is_root() {
            found.push(key.about()?.ok_or_else(|| missing(place))?);
        }
        let entry = |ObjectMeta { location, size, e_tag, last_modified, .. }| {
            let name = location.as_ref().strip_prefix(key.path.as_ref()).unwrap_or_default();
            let version = e_tag.unwrap_or_else(|| last_modified.timestamp().to_string());
            Entry { name: name.trim_start_matches('/').to_owned(), size, version }
        };
        Ok(found.into_iter().map(entry).collect())
    }

    fn children(&self, place: &Place) -> Result<Vec<String>> {
        let key = self.key(place)?;
        let found =
            key.ask(|client, path| async move { client.list_with_delimiter(Some(&path)).await })?;
        let paths = found.objects.iter().map(|about| &about.location).chain(&found.common_prefixes);
        Ok(paths
            .filter(|&path| *path != key.path)
            .filter_map(Path::filename)
            .map(Into::into)
            .collect())
    }

    fn has_file(&self, place: &Place) -> Result<bool> {
        Ok(self.key(place)?.about()?.is_some())
    }

    fn open(&self, place: &Place, listed: Option<&Entry>) -> Result<Box<dyn Object>> {
        Ok(Box::new((self.key(place)?, listed.cloned())))
    }

    fn write(&self, place: &Place, pieces: &[&[u8]], _: bool) -> Result<()> {
        let content = pieces.concat().into();
        self.key(place)?
            .ask(|client, path| async move { client.put(&path, content).await.map(drop) })
    }

    fn make_folder(&self, _: &Place, _: bool) -> Result<bool> {
        Ok(false)
    }

    /// The copy is made by the server. The original goes with the rest of the scratch space.
    fn rename(&self, from: &Place, to: &Place) -> Result<()> {
        let to = self.key(to)?.path;
        self.key(from)?.ask(|client, from| async move { client.copy(&from, &to).await })
    }

    fn remove_file(&self, place: &Place) -> Result<()> {
        self.key(place)?.ask(|client, path| async move {
            match client.delete(&path).await {
                Err(Error::NotFound { .. }) => Ok(()),
                outcome => outcome,
            }
        })
    }

    fn remove_folder(&self, place: &Place, with_content: bool) -> Result<()> {
        if !with_content {
            return Ok(());
        }
        self.key(place)?.ask(|client, path| {
            let paths = client.list(Some(&path)).map_ok(|about| about.location).boxed();
            client.delete_stream(paths).try_for_each(|_| ready(Ok(())))
        })
    }
}

impl Object for (Key, Option<Entry>) {
    fn read(&self, offset: u64, into: &mut [u8]) -> Result<()> {
        let range = offset..offset.saturating_add(into.len() as u64);
        let options = GetOptions { range: Some(range.into()), ..GetOptions::default() };
        let (about, bytes) = self.0.ask(|client, path| async move {
            let found = client.get_opts(&path, options).await?;
            Ok((found.meta.clone(), found.bytes().await?))
        })?;
        let is_listed = |Entry { size, version, .. }: &Entry| {
            let is_tag = |tag: &String| tag.trim_matches('"') == version.trim_matches('"');
            let is_time = about.last_modified.timestamp().to_string() == *version;
            *size == about.size && (is_time || about.e_tag.as_ref().is_some_and(is_tag))
        };
        if bytes.len() != into.len() || !self.1.as_ref().is_none_or(is_listed) {
            return Err(changed(&self.0.place));
        }
        into.copy_from_slice(&bytes);
        Ok(())
    }

    /// Each read has checked that.
    fn check_unchanged(&self) -> Result<()> {
        Ok(())
    }
}
