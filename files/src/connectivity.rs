//! Why a graph has no eigenvector centrality, and what would help.

use perron_core::Components;

use super::error::{FileError, FileErrorKind, Result, counted, listed, quoted};
use super::{Format, LabelledNetwork, NamedOption};

/// The way on for a first row that is neither arc nor header. The options for the ends follow.
pub(crate) const IF_A_TITLE: &str =
    "; or, if it is a title, give the header's names for the ends to ";

/// A choice of layout that the file did not settle. A misread file falls into pieces, so this is
/// doubted first: the other hints would only turn it into a wrong answer.
#[derive(Clone, Debug)]
pub(crate) enum Guess {
    /// The columns that were taken as the ends, as a message names them.
    Ends([String; 2]),
    /// What a square table of numbers was taken for.
    Square(Format),
    /// The line of a first arc that may be a header, or a title above one.
    FirstArc { line: u64, has_header: bool },
    /// The line of an arc that may be a footnote.
    LastArc(u64),
}

impl Guess {
    /// `fault`, the doubt, and then `sequel`.
    fn doubt(&self, kind: FileErrorKind, fault: &str, sequel: &str) -> FileError {
        let error =
            |guess| FileError::new(kind, format!("{fault}. Check the layout first: {guess}"));
        let format = |format| NamedOption::Format(Some(format));
        match self {
            Self::Ends([source, target]) => error(format!(
                "it is only a guess that arcs lead from {source} to {target}. Name the ends with "
            ))
            .naming_ends(sequel),
            Self::Square(taken) => {
                let what = if *taken == Format::EdgeList { "an edge list" } else { "a matrix" };
                error(format!(
                    "it is only a guess that this square table is {what}. Settle it with "
                ))
                .naming(format(Format::AdjacencyMatrix), " or ")
                .naming(format(Format::EdgeList), sequel)
            }
            Self::FirstArc { line, has_header: false } => {
                error(format!("it is only a guess that line {line} is an arc. Settle it with "))
                    .either(NamedOption::Header(true), NamedOption::Header(false))
                    .followed_by(IF_A_TITLE)
                    .naming_ends(sequel)
            }
            Self::FirstArc { line, has_header: true } => error(format!(
                "it is only a guess that line {line} is an arc, and not the header. Give the \
                 header's names for the ends to "
            ))
            .naming_ends(sequel),
            Self::LastArc(line) => error(format!(
                "it is only a guess that line {line} is an arc. Delete it if it is a footnote, \
                 or confirm the arcs with "
            ))
            .naming_ends(sequel),
        }
    }
}

pub(crate) fn check(network: &LabelledNetwork) -> Result<()> {
    let sizes = network.network.component_sizes();
    if sizes.len() == 1 {
        return Ok(());
    }
    let weights = network.network.columns().weights.as_deref();
    let heads = network.graph().heads().map(|head| head.0);
    let katz = suggest_katz(network.node_count(), heads, weights);
    if sizes[0] == 1 && network.arcs().all(|(tail, head)| tail != head) {
        return Err(no_cycle(katz, network.guess.as_ref()));
    }
    let kind = FileErrorKind::NotStronglyConnected;
    let fault = format!(
        "the graph is not strongly connected: its {} fall into {} components, of sizes {}. \
         Outside the largest: {}",
        counted(network.node_count(), "node"),
        sizes.len(),
        listed(sizes),
        outsiders(network)
    );
    let error = match &network.guess {
        Some(guess) => guess
            .doubt(kind, &fault, ". If the guess is right, ")
            .naming(NamedOption::Giant, " keeps the largest component"),
        None => or_pagerank(
            FileError::new(kind, format!("{fault}. "))
                .naming(NamedOption::Giant, " keeps the largest; ")
                .naming(
                    katz,
                    " takes the whole graph, for a target on Katz's own scale (leave out rho)",
                ),
        ),
    };
    if network.is_symmetric() || has_reversed_arc(network) {
        return Err(error);
    }
    Err(or_undirected(error.followed_by(". No arc has a reverse: ")))
}

/// Repeats have been merged, so two arcs between the same nodes run in opposite directions.
fn has_reversed_arc(network: &LabelledNetwork) -> bool {
    let ends = network.arcs().map(|(tail, head)| (tail.0.min(head.0), tail.0.max(head.0)));
    let mut ends = Vec::from_iter(ends);
    ends.sort_unstable();
    ends.windows(2).any(|pair| pair[0] == pair[1])
}

/// Goes on from the advice to take Katz centrality.
fn or_pagerank(error: FileError) -> FileError {
    error.followed_by("; so does ").naming(NamedOption::PageRank, "")
}

fn or_undirected(error: FileError) -> FileError {
    error
        .followed_by("if each arc is meant to run both ways, pass ")
        .naming(NamedOption::Directed(false), ", or ")
        .naming(NamedOption::Symmetric, " for one weight on each edge")
}

/// The first nodes outside the largest component, among which a mistyped label shows.
fn outsiders(network: &LabelledNetwork) -> String {
    let (graph, components) = (network.graph(), Components::of(network.graph()));
    let size = |&node: &_| std::cmp::Reverse(components.sizes()[components.containing(node)]);
    let largest = graph.nodes().min_by_key(size).map(|node| components.containing(node));
    let outside = graph.nodes().filter(|&node| Some(components.containing(node)) != largest);
    listed(outside.map(|node| quoted(network.label(node))))
}

pub(crate) fn no_cycle(katz: NamedOption, guess: Option<&Guess>) -> FileError {
    let fault = "the graph has no cycle, so no part of it has an eigenvector centrality";
    if let Some(guess) = guess {
        return guess.doubt(FileErrorKind::NoCycle, fault, ", even if the guess is right");
    }
    let error = FileError::new(FileErrorKind::NoCycle, format!("{fault}. "))
        .naming(
            katz,
            " works without a cycle, for a target on Katz's own scale (leave out rho and ",
        )
        .naming(NamedOption::Giant, ")");
    or_undirected(or_pagerank(error).followed_by("; "))
}

/// Katz centrality with the largest power of ten α for which α·s ≤ 1/2, where s is the most weight
/// that enters one node. As ρ ≤ s, that centrality exists, and its values lie between 1 and 2.
pub(crate) fn suggest_katz(
    nodes: usize,
    heads: impl Iterator<Item = u32>,
    weights: Option<&[f64]>,
) -> NamedOption {
    let mut entering = vec![0.0; nodes];
    for (arc, head) in heads.enumerate() {
        entering[head as usize] += weights.map_or(1.0, |weights| weights[arc]);
    }
    let most = entering.into_iter().filter(|&sum| sum > 0.0).reduce(f64::max).unwrap_or(1.0);
    NamedOption::Katz { alpha: 10_f64.powf((0.5 / most).log10().floor()) }
}
