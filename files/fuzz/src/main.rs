//! Reads arbitrary bytes as a graph and as a target. Built without cargo fuzz, it tries the files
//! that are its arguments. The variable `FORMAT` keeps a run to one parser.

#![cfg_attr(fuzzing, no_main)]

use std::sync::LazyLock;

use perron_files::{
    LabelledNetwork, NegativeWeights, ReadOptions, read_graph, read_partial_target, read_target,
    read_teleport,
};
use tempfile::NamedTempFile;

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read(bytes));

#[cfg(not(fuzzing))]
fn main() {
    std::env::args_os().skip(1).for_each(|path| read(&std::fs::read(path).expect("no such file")));
}

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().expect("no /tmp"));

fn read(bytes: &[u8]) {
    std::fs::write(FILE.path(), bytes).expect("the disk is full");
    // The length chooses the options, so that any ordinary file can be a seed.
    let has = |bit: u8| (bytes.len().wrapping_mul(0x9e37_79b9) >> (8 + bit)) & 1 == 1;
    let mut options = ReadOptions::default();
    options.format = std::env::var("FORMAT").ok().and_then(|format| format.parse().ok());
    options.weights = has(0).then(|| "weight".into());
    options.giant = has(1);
    options.directed = (has(2) && has(3)).then_some(false);
    options.header = (has(4) && has(5)).then(|| has(6));
    options.node_key = (has(7) && has(8) && has(9)).then(|| "label".into());
    options.network = (has(10) && has(11) && has(12)).then(|| "2".into());
    options.negative = has(13).then_some(NegativeWeights::Drop);
    options.symmetric = has(14) && has(15);

    let mut messages = Vec::new();
    match read_graph(FILE.path(), &options) {
        Ok(network) => {
            messages.extend(network.notices().iter().map(ToString::to_string));
            messages.extend(network.require_strongly_connected().err().map(|e| e.to_string()));
        }
        Err(error) => messages.push(error.to_string()),
    }
    if options.format.is_none() {
        let pair = LabelledNetwork::new(["a", "1"], vec![0], vec![1], Default::default());
        let (path, pair) = (FILE.path(), pair.expect("a valid network"));
        let errors = [
            read_target(path, &pair, &options).err(),
            read_partial_target(path, &pair, &options).err(),
            read_teleport(path, &pair, &options).err(),
        ];
        messages.extend(errors.iter().flatten().map(ToString::to_string));
    }
    messages.iter().for_each(|message| assert!(!message.contains(char::is_control), "{message:?}"));
}
