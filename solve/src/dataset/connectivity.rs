//! Whether the graph is strongly connected, and its giant component if it is not.

use std::cmp::Reverse;

use bytemuck::cast_slice;
use perron_core::passes::{Findings, Next, Reach};
use perron_files::dataset::pack;
use perron_files::{FileError, NamedOption, Notice};
use serde::{Deserialize, Serialize};

use super::blocks::{Graph, Part, Stored};
use super::error::Fault;
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Files, Step};
use super::{Error, Result};

const MAX_PASSES: u32 = 10_000;
const LISTED: usize = 8;

/// Where the search stands.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum State {
    Start { nodes: u32, pivot: u32 },
    Stored(File),
}

impl State {
    fn read(self, at: &Context<'_>) -> Result<Reach, FileError> {
        let file = match self {
            Self::Start { nodes, pivot } => return Ok(Reach::new(nodes as usize, pivot)),
            Self::Stored(file) => at.open(file)?,
        };
        let ([open, forward, backward, best], ties) =
            ([0, 1, 2, 3].map(|it| file.read_set(it)), file.read(4)?);
        Ok(Reach {
            open: open?,
            forward: forward?,
            backward: backward?,
            best: best?,
            ties: ties.iter().sum(),
        })
    }
}

/// One block's share of a pass.
#[derive(Serialize, Deserialize)]
pub(super) struct Visit(Part, State);

type Figures = (u64, Option<(u32, Reverse<u32>)>);

impl Step for Visit {
    type Report = Figures;

    fn run(&self, at: &Context<'_>) -> Result<Figures, Fault> {
        let found = at.shared(|| self.1.read(at))?.visit(&self.0.load(at, 0)?);
        at.write(&[cast_slice(&pack(&found.heads)), cast_slice(&pack(&found.tails))])?;
        Ok((found.arcs, found.hub))
    }
}

/// Takes in a whole pass.
#[derive(Serialize, Deserialize)]
pub(super) struct Settle {
    state: State,
    visits: Files,
    figures: Figures,
    few_arcs: u64,
}

impl Step for Settle {
    /// `None` if another pass is needed, and else whether the open nodes are to be gathered.
    type Report = Option<bool>;

    fn run(&self, at: &Context<'_>) -> Result<Option<bool>, Fault> {
        let (arcs, hub) = self.figures;
        let mut found = Findings { arcs, hub, ..Findings::default() };
        at.read_each(
            &self.visits.all(),
            |file| Ok([file.read_set(0)?, file.read_set(1)?]),
            |[heads, tails]| {
                found.heads.union_with(&heads);
                found.tails.union_with(&tails);
            },
        )?;
        let mut reach = self.state.read(at)?;
        let next = reach.settle(&found, self.few_arcs, at.run.reading.giant);
        let sets = [&reach.open, &reach.forward, &reach.backward, &reach.best].map(pack);
        let ties = reach.ties.to_ne_bytes();
        at.write(&Vec::from_iter(sets.iter().map(|set| cast_slice(set)).chain([&ties[..]])))?;
        Ok((next != Next::Pass).then_some(next == Next::Gather))
    }
}

/// Ends the search, and writes the nodes that are kept.
#[derive(Serialize, Deserialize)]
pub(super) struct Keep {
    graph: Stored,
    labels: File,
    state: State,
    gathers: bool,
    first_pivot: u32,
}

impl Step for Keep {
    /// How many nodes are kept, and if components tie, how many do and a node of this one.
    type Report = (u32, Option<(u64, String)>);

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let mut reach = self.state.read(at)?;
        if self.gathers {
            reach.finish(self.graph.gather(at, reach.open.clone(), 0)?);
        }
        let (giant, nodes) =
            ((at.storage.access().spelling)(&NamedOption::Giant), self.graph.nodes);
        let Reach { mut best, ties, .. } = reach;
        if best.is_clear() && (self.gathers || at.run.reading.giant) {
            return Err(Error::Input(format!(
                "the graph has no cycle, so no part of it has an eigenvector centrality. Katz \
                 centrality needs none, without {giant}"
            ))
            .into());
        }
        let first = best.minimum().unwrap_or(self.first_pivot as usize);
        best.insert(first);
        let count = best.count_ones(..) as u32;
        let label = |node: usize| {
            Ok::<_, FileError>(at.dictionary(self.labels)?.label(node as u32).quoted())
        };
        if count < nodes && !at.run.reading.giant {
            let outside: Vec<_> =
                best.zeroes().take(LISTED).map(label).collect::<Result<_, _>>()?;
            return Err(Error::Input(format!(
                "the graph is not strongly connected: the component of {} has {count} of its {nodes} \
                 nodes, and lacks {}{}. {giant} keeps the largest; Katz centrality takes the whole graph",
                label(first)?,
                outside.join(", "),
                if (nodes - count) as usize > LISTED { " and others" } else { "" }
            ))
            .into());
        }
        at.write(&[cast_slice(&pack(&best))])?;
        let name =
            || Ok::<_, FileError>(at.dictionary(self.labels)?.label(first as u32).to_string());
        Ok((count, (ties > 1).then(name).transpose()?.map(|name| (ties, name))))
    }
}

/// Counts a block's arcs that are kept.
#[derive(Serialize, Deserialize)]
pub(super) struct Count(Part);

impl Step for Count {
    type Report = u64;

    fn run(&self, at: &Context<'_>) -> Result<u64, Fault> {
        Ok(self.0.load(at, 0)?.tails.len() as u64)
    }
}

/// Refuses a graph that is not strongly connected, or keeps its giant component if that is asked for.
pub(super) fn keep_component(
    plan: &mut Conductor<'_>,
    graph: &mut Graph,
    notes: &mut Notes<'_>,
) -> Result<()> {
    let (few_arcs, labels) = (graph.few_arcs, graph.labels);
    let mut state = State::Start { nodes: labels.count, pivot: graph.hub };
    let (mut gathers, mut passes) = ((graph.arcs <= few_arcs).then_some(true), 0..MAX_PASSES);
    while gathers.is_none() {
        passes.next().ok_or_else(|| {
            Error::Failed(format!(
                "{MAX_PASSES} passes have not found the graph's components, since its paths are too \
                 long: give it as a file"
            ))
        })?;
        let (found, visits) =
            plan.all(graph.each(|part| Visit(part, state), graph.per_node(1), 12))?;
        let figures = (found.iter().map(|it| it.0).sum(), found.iter().filter_map(|it| it.1).max());
        let settled;
        (gathers, settled) =
            plan.one(Settle { state, visits, figures, few_arcs }, graph.per_node(2))?;
        let before = std::mem::replace(&mut state, State::Stored(settled));
        let before = if let State::Stored(file) = before { Some(file.stage) } else { None };
        plan.discard(before.into_iter().chain([visits.stage]));
    }
    let gathers = gathers == Some(true);
    let gathered = if gathers { 64 * few_arcs.min(graph.arcs) } else { 0 };
    let keep =
        Keep { graph: graph.stored, labels: labels.file, state, gathers, first_pivot: graph.hub };
    let ((nodes, tie), kept) = plan.one(keep, gathered + labels.bytes + graph.per_node(1))?;
    if nodes == labels.count {
        return Ok(());
    }
    graph.stored.kept = Some(kept);
    let arcs = plan.all(graph.each(Count, 0, 8))?.0.iter().sum();
    if let Some((components, taken)) = tie {
        notes.of_reading(&Notice::ComponentsTie {
            components: components as usize,
            nodes: nodes as usize,
            taken,
        });
    }
    notes.of_reading(&Notice::NodesLeftOut {
        nodes: (labels.count - nodes) as usize,
        arcs: (graph.arcs - arcs) as usize,
        nodes_kept: nodes as usize,
        arcs_kept: arcs as usize,
    });
    (graph.nodes, graph.arcs) = (nodes.into(), arcs);
    Ok(())
}
