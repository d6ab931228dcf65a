//! The command that gives the same weights again.

use clap::parser::ValueSource;
use clap::{ArgMatches, Args};

use super::ScenarioFlags;
use crate::front::cluster::MAX_ANNOTATION_BYTES;

/// `perron solve`, with those of the given flags that shape the answer. Where it was solved and
/// where it was written are left out. It is empty if it is too long to be stored with a job.
pub(crate) fn reproduction(matches: &ArgMatches) -> String {
    let Some(("solve" | "submit", given)) = matches.subcommand() else { return String::new() };
    let scenario = ScenarioFlags::augment_args(clap::Command::new("solve"));
    let mut words = vec!["perron".to_owned(), "solve".to_owned()];
    for arg in scenario.get_arguments().filter(|arg| arg.get_id() != "shard_arcs") {
        let id = arg.get_id().as_str();
        if given.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        for values in given.get_raw_occurrences(id).into_iter().flatten() {
            let value =
                quoted(&values.map(|value| value.to_string_lossy()).collect::<Vec<_>>().join(","));
            words.push(match arg.get_long() {
                None => value,
                Some(flag) if !arg.get_action().takes_values() => format!("--{flag}"),
                Some(flag) if value.starts_with('-') || value.starts_with("'-") => {
                    format!("--{flag}={value}")
                }
                Some(flag) => format!("--{flag} {value}"),
            });
        }
    }
    Some(words.join(" ")).filter(|command| command.len() < MAX_ANNOTATION_BYTES).unwrap_or_default()
}

/// `word` as a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+.,/:=@".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

#[test]
fn it_keeps_what_shapes_the_answer() {
    let words = [
        "perron",
        "submit",
        "my net.csv",
        "--server",
        "x",
        "--swap=-1,2",
        "--scale",
        "O'Neil=2",
        "--giant",
        "--problem",
        "p1,p5",
        "--shard-arcs",
        "3",
    ];
    let reproduction = reproduction(&super::command().get_matches_from(words));
    assert_eq!(
        reproduction,
        r"perron solve 'my net.csv' --swap=-1,2 --scale 'O'\''Neil=2' --problem p1,p5 --giant"
    );
}
