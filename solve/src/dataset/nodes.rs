//! Numbers the nodes.

use perron_core::Graph;
use perron_files::FileError;
use perron_files::dataset::{Dictionary, Label, LabelSet, Piece, Sketch, Table};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::grouping::{Grouping, Surveys};
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Step};
use super::survey::{HEADS, Split, survey};
use super::{Error, Input, Request, Result, Wanted};

/// Bounds a run's bookkeeping, whatever size of task it asks for.
const MAX_STEPS: u64 = 4096;
/// How many sets of labels one step unites.
const FAN_IN: usize = 16;

/// `least`, or more for a large `total`. Each split sends a piece to each block, so with both
/// growing as its square root the pieces keep their size.
fn task_size(least: u64, total: u64) -> u64 {
    let grown = (least as f64 * (total as f64).sqrt() / 8192.0) as u64;
    least.max(grown).max(total.div_ceil(MAX_STEPS))
}

/// The dictionary of the nodes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Labels {
    pub(super) file: File,
    /// All nodes, with those outside the giant component.
    pub(super) count: u32,
    /// The memory that it takes.
    pub(super) bytes: u64,
    pub(super) are_text: bool,
}

/// What is known once the nodes are.
pub(super) struct Census {
    pub(super) labels: Labels,
    /// Each split's pieces, and how many arcs they have.
    pub(super) splits: Vec<(Vec<Piece>, u64)>,
    pub(super) grouping: Grouping,
    pub(super) block_arcs: u64,
}

/// A set of labels: its file, and its first section there.
type Set = (File, usize);

fn union(at: &Context<'_>, sets: &[Set]) -> Result<LabelSet, FileError> {
    let mut labels = LabelSet::new(0);
    sets.iter().try_for_each(|&(file, first)| labels.add_stored(&at.open(file)?, first))?;
    Ok(labels)
}

/// Unites some sets of labels, where one step would be slow to unite all.
#[derive(Serialize, Deserialize)]
pub(super) struct Unite(Vec<Set>);

impl Step for Unite {
    type Report = ();

    fn run(&self, at: &Context<'_>) -> Result<(), Fault> {
        let stored = union(at, &self.0)?.store(false);
        Ok(at.write(&stored.each_ref().map(Vec::as_slice))?)
    }
}

/// Writes the dictionary, and settles how arcs are grouped.
#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    sets: Vec<Set>,
    surveys: Surveys,
    /// These must be nodes, which is better said now than after the centrality.
    named: Vec<String>,
}

impl Step for Index {
    type Report = (Labels, Grouping);

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let set = union(at, &self.sets)?;
        let (count, bytes) = (set.count(), set.dictionary_bytes());
        if count > Graph::MAX_SIZE {
            let cause = format!("the graph has {count} nodes, and the most is {}", Graph::MAX_SIZE);
            return Err(Error::Input(cause).into());
        }
        at.write(&set.store(true).each_ref().map(Vec::as_slice))?;
        let dictionary = at.dictionary(at.own)?;
        self.named.iter().try_for_each(|name| find(&dictionary, name).map(drop))?;
        let labels =
            Labels { file: at.own, count: count as u32, bytes, are_text: dictionary.has_texts() };
        Ok((labels, self.surveys.grouping(at, &dictionary)?))
    }
}

/// The node that a user calls `name`.
pub(super) fn find(dictionary: &Dictionary, name: &str) -> Result<u32> {
    let found = [name, name.trim()].into_iter().find_map(|name| dictionary.node(Label::of(name)));
    found.ok_or_else(|| {
        let some =
            (0..dictionary.node_count().min(3) as u32).map(|node| dictionary.label(node).quoted());
        let (name, some) = (Label::Text(name).quoted(), Vec::from_iter(some).join(", "));
        Error::Input(format!("the graph has no node {name}. Its nodes have names such as {some}"))
    })
}

/// Reads the graph once, and numbers its nodes.
pub(super) fn number(
    plan: &mut Conductor<'_>,
    request: &Request,
    input: &Input,
    table: &Table,
    notes: &mut Notes<'_>,
) -> Result<Census> {
    let least_arcs = (request.spec.shard_arcs as u64).saturating_mul(16).min(1 << 28);
    // In Parquet an arc takes some 8 bytes.
    let split_bytes = 8 * task_size(least_arcs, input.graph.bytes() / 8);
    let (splits, stride) = survey(plan, (&input.graph, table), split_bytes, notes)?;
    let arcs = splits.iter().map(|split| split.arcs).sum();
    if arcs == 0 {
        let cause =
            format!("{}: it has no arcs, but for loops and those of no weight", table.place);
        return Err(Error::Input(cause));
    }

    let files = splits.iter().flat_map(|split| &split.files);
    let both = |(file, sketches): &(File, [Sketch; 2])| {
        [(*file, 0), (*file, HEADS)].into_iter().zip(sketches.clone())
    };
    let mut sets = Vec::from_iter(files.flat_map(both));
    let mut stages = Vec::from_iter(sets.first().map(|((file, _), _)| file.stage));
    let joined = |sets: &[(Set, Sketch)]| {
        let sketch = sets.iter().fold(Sketch::default(), |all, (_, sketch)| all.unite(sketch));
        (Vec::from_iter(sets.iter().map(|(set, _)| *set)), sketch)
    };
    while sets.len() > FAN_IN && !sets.iter().all(|(_, sketch)| sketch.is_only_bits()) {
        let (members, sketches): (Vec<_>, Vec<_>) = sets.chunks(FAN_IN).map(joined).unzip();
        let steps = members.into_iter().map(Unite).zip(sketches.iter().map(Sketch::uniting_bytes));
        let (_, united) = plan.all(steps)?;
        sets = united.all().into_iter().map(|file| (file, 0)).zip(sketches).collect();
        stages.push(united.stage);
    }
    let block_arcs = task_size(least_arcs, arcs);
    let edits = if let Wanted::Edited(edits) = &request.wanted { &edits[..] } else { &[] };
    let named = edits.iter().flat_map(|edit| edit.labels()).map(str::to_owned).collect();
    let surveyed =
        |split: &Split| (split.files.iter().map(|(file, _)| *file).collect(), split.arcs);
    let surveys = Surveys { splits: splits.iter().map(surveyed).collect(), stride, block_arcs };
    let (sets, sketch) = joined(&sets);
    let bytes = sketch.uniting_bytes() + 16 * block_arcs.min(arcs) + 8 * (arcs / stride);
    let ((mut labels, grouping), _) = plan.one(Index { sets, surveys, named }, bytes)?;
    plan.discard(stages);
    labels.are_text |= table.layout.has_text_labels();
    let splits = splits.into_iter().map(|split| (split.pieces, split.arcs)).collect();
    Ok(Census { labels, splits, grouping, block_arcs })
}
