//! Reading and writing files, through the public API.

mod dialects;
mod directions;
mod formats;
mod layouts;
mod mangled;
mod messages;
mod output;
mod partial;
mod peers;
mod round_trip;
mod stray_rows;
mod symmetric;
mod tables;
mod targets;
mod tidying;
mod written;

use std::path::{Path, PathBuf};

use perron_core::NodeId;
use perron_files::{FileError, FileErrorKind, LabelledNetwork, Notice, ReadOptions, read_graph};
use tempfile::TempDir;

type Arc = (String, String, f64);

/// Options as `edit` leaves the default ones.
fn options(edit: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    edit(&mut options);
    options
}

fn weighted() -> ReadOptions {
    options(|o| o.weights = Some("weight".into()))
}

/// A new file, which lasts as long as its folder.
fn file(name: &str, content: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    (folder, path)
}

/// Reads `content` from a file whose name says nothing of its format.
fn read(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<LabelledNetwork, FileError> {
    let (_folder, path) = file("graph", content);
    let read = read_graph(&path, options);
    assert_names_no_flag(read.as_ref());
    read
}

/// Checks all that is said of a file. Since [`read`] calls it, it sees every test's messages.
#[track_caller]
fn assert_names_no_flag(read: Result<&LabelledNetwork, &FileError>) {
    let mut messages = Vec::from_iter(read.err().map(FileError::to_string));
    if let Ok(network) = read {
        messages.extend(network.notices().iter().map(Notice::to_string));
        messages.extend(network.require_strongly_connected().err().map(|error| error.to_string()));
    }
    messages.iter().for_each(|message| assert!(!has_flag(message), "{message}"));
}

/// Whether a word starts with two dashes and a letter. A file's own text follows a quote.
fn has_flag(message: &str) -> bool {
    let mut names = message.split([' ', '(', '`']).filter_map(|word| word.strip_prefix("--"));
    names.any(|name| name.starts_with(char::is_alphabetic))
}

/// Tail, head and starting weight, in the input's order.
fn arcs(network: &LabelledNetwork) -> Vec<Arc> {
    let label = |node: NodeId| network.label(node).to_owned();
    let weight = |position| network.network().starting_weight(network.order().arc(position));
    let ends = network.arcs().enumerate();
    ends.map(|(position, (tail, head))| (label(tail), label(head), weight(position))).collect()
}

/// The arcs as `a>b:2.5 b>a`, leaving out weights of 1.
fn sketch(network: &LabelledNetwork) -> String {
    let arc = |(tail, head, weight): Arc| match weight {
        1.0 => format!("{tail}>{head}"),
        _ => format!("{tail}>{head}:{weight}"),
    };
    arcs(network).into_iter().map(arc).collect::<Vec<_>>().join(" ")
}

fn notices(network: &LabelledNetwork) -> Vec<&'static str> {
    network.notices().iter().map(|notice| notice.kind()).collect()
}

#[track_caller]
fn assert_reads(
    content: impl AsRef<[u8]>,
    options: &ReadOptions,
    expected: &str,
) -> LabelledNetwork {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let network = read(content, options).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert_eq!(sketch(&network), expected, "\n{shown}");
    network
}

#[track_caller]
fn assert_refused(
    content: impl AsRef<[u8]>,
    options: &ReadOptions,
    words: &[&str],
) -> FileErrorKind {
    let error = match read(content, options) {
        Ok(network) => panic!("read as {}, but expected {words:?}", sketch(&network)),
        Err(error) => error,
    };
    assert_says(&error, words);
    assert!(error.is_bad_input());
    error.kind()
}

#[track_caller]
fn assert_says(message: &impl ToString, words: &[&str]) {
    let message = message.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, bytes).unwrap();
    packer.finish().unwrap()
}

/// The folder of public data, where it is present.
fn public_data() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    if !folder.is_dir() {
        // Unlike `eprintln!`, this is not hidden when the test passes. The harness may have
        // begun a line already.
        let said = format!("\nSKIPPED: there is no public data in {}\n", folder.display());
        std::io::Write::write_all(&mut std::io::stderr(), said.as_bytes()).ok();
    }
    folder.is_dir().then_some(folder)
}
