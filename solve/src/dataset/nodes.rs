//! The first stages: how the parts are read, which nodes there are, and how arcs are to be grouped.

use perron_core::Graph;
use perron_files::dataset::{
    Dictionary, Dropped, Ending, Label, LabelSet, Layout, Listing, Piece, Role, Sections, Table,
};
use perron_files::{FileError, FileErrorKind};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Step, decode, encode};
use super::{Error, Input, Place, Reading, Request, Result, Wanted};

/// How many parts are tried for a first one with any rows.
const FIRST_PARTS: usize = 64;
/// Bounds a run's bookkeeping, whatever size of task it asks for.
const MAX_STEPS: u64 = 4096;
/// How many sets of labels one step unites.
const FAN_IN: usize = 8;
/// A split's heads are sampled about this often, for each split of the usual size.
const SAMPLES: u64 = 8192;
/// A partition of up to so many blocks' arcs is grouped where it lies.
const PARTITION_BLOCKS: u64 = 16;
/// The sections of a survey, after all its labels.
const HEADS: usize = LabelSet::SECTIONS;
const SAMPLE: usize = 2 * LabelSet::SECTIONS;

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

#[derive(Serialize, Deserialize)]
pub(super) enum Grouping {
    /// These sets of splits have no head in common.
    Partitions(Vec<Vec<u32>>),
    /// About how many arcs each block has. Their first nodes are in the index's second file.
    Ranges(Vec<u64>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Inspect(Place, Vec<Piece>, Role);

impl Step for Inspect {
    type Report = Layout;

    fn run(&self, at: &Context<'_>) -> Result<Layout, Fault> {
        let Self(place, parts, role) = self;
        let reading = if *role == Role::Arcs { &at.run.reading } else { &Reading::default() };
        let layout = Layout::of(at.storage, place, parts, *role, reading)?;
        Ok(layout.ok_or_else(|| place.error(FileErrorKind::Malformed, "it has no rows"))?)
    }
}

/// A target's table, with its parts.
pub(super) type TargetTable = (Table, Vec<Piece>);

pub(super) fn inspect(
    plan: &mut Conductor<'_>,
    input: &Input,
    notes: &mut Notes<'_>,
) -> Result<(Table, Option<TargetTable>)> {
    let step = |listing: &Listing, role| {
        (Inspect(listing.place.clone(), listing.first_parts(FIRST_PARTS), role), 0)
    };
    let target = input.target.as_ref().map(|listing| step(listing, Role::NodeValues));
    let (mut layouts, _) = plan.all([step(&input.graph, Role::Arcs)].into_iter().chain(target))?;
    let table = |listing: &Listing, layout| Table { place: listing.place.clone(), layout };
    let target =
        input.target.as_ref().map(|it| (table(it, layouts.remove(1)), it.first_parts(usize::MAX)));
    let mut layout = layouts.remove(0);
    layout.notices.drain(..).for_each(|notice| notes.add(notice));
    Ok((table(&input.graph, layout), target))
}

/// Collects a split's labels, its heads, and a sample of those.
#[derive(Serialize, Deserialize)]
pub(super) struct Survey {
    table: Table,
    pieces: Vec<Piece>,
    /// One arc in so many is sampled.
    stride: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Surveyed {
    arcs: u64,
    dropped: Dropped,
    heap_bytes: u64,
}

impl Step for Survey {
    /// `None` if a piece is miscut.
    type Report = Option<Surveyed>;

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let (reading, mut rng) = (&at.run.reading, fastrand::Rng::with_seed(at.own.step.into()));
        let (mut tails, mut heads) = (LabelSet::default(), LabelSet::default());
        let (mut dropped, mut sample, mut rows, mut arcs) = (Dropped::default(), Vec::new(), 0, 0);
        let mut next = rng.u64(..self.stride);
        for piece in &self.pieces {
            let ending =
                self.table.read_arcs(at.storage, piece, reading, &mut dropped, |batch| {
                    tails.add_all(&batch.ends[0]);
                    heads.add_all(&batch.ends[1]);
                    let count = batch.ends[0].rows() as u64;
                    while next < rows + count {
                        let ends = &batch.ends[usize::from(!reading.undirected)..];
                        sample.extend(
                            ends.iter().map(|end| end.label((next - rows) as usize).to_string()),
                        );
                        next += rng.u64(1..2 * self.stride);
                    }
                    (rows, arcs) = (rows + count, arcs + count - batch.dropped.len() as u64);
                    at.proceed()
                })?;
            if ending == Ending::Miscut {
                return Ok(None);
            }
        }
        tails.unite(&heads);
        let sections = [tails.store(false), heads.store(false)].concat();
        at.write(&Vec::from_iter(sections.iter().chain([&encode(&sample)]).map(Vec::as_slice)))?;
        let arcs = arcs << u32::from(reading.undirected);
        Ok(Some(Surveyed { arcs, dropped, heap_bytes: tails.heap_bytes() }))
    }
}

fn union(at: &Context<'_>, files: &[File]) -> Result<LabelSet, FileError> {
    let mut labels = LabelSet::default();
    files.iter().try_for_each(|&file| labels.add_stored(&at.open(file)?, 0)).map(|()| labels)
}

/// Unites some sets of labels, where one step would be slow to unite all.
#[derive(Serialize, Deserialize)]
pub(super) struct Unite(Vec<File>);

impl Step for Unite {
    /// The memory that the union takes.
    type Report = u64;

    fn run(&self, at: &Context<'_>) -> Result<u64, Fault> {
        let labels = union(at, &self.0)?;
        at.write(&labels.store(false).each_ref().map(Vec::as_slice))?;
        Ok(labels.heap_bytes())
    }
}

/// Writes the dictionary, and settles how arcs are grouped.
#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    sets: Vec<File>,
    /// Each with the arcs of its split.
    surveys: Vec<(File, u64)>,
    stride: u64,
    block_arcs: u64,
    /// These must be nodes, which is better said now than after the centrality.
    named: Vec<String>,
}

impl Step for Index {
    type Report = (Labels, Grouping);

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let set = union(at, &self.sets)?;
        let (count, heap_bytes) = (set.count(), set.heap_bytes());
        if count > Graph::MAX_SIZE {
            let cause = format!("the graph has {count} nodes, and the most is {}", Graph::MAX_SIZE);
            return Err(Error::Input(cause).into());
        }
        let bytes = heap_bytes + set.bits_bytes();
        at.write(&{ set }.store(true).each_ref().map(Vec::as_slice))?;
        let dictionary = at.dictionary(at.own)?;
        self.named.iter().try_for_each(|name| find(&dictionary, name).map(drop))?;
        let grouping = match self.partitions(at, &dictionary)? {
            Some(partitions) => Grouping::Partitions(partitions),
            None => {
                let (firsts, sizes): (Vec<u32>, _) =
                    self.ranges(at, &dictionary)?.into_iter().unzip();
                at.write_numbered(1, &[bytemuck::cast_slice(&firsts)])?;
                Grouping::Ranges(sizes)
            }
        };
        let labels =
            Labels { file: at.own, count: count as u32, bytes, are_text: dictionary.has_texts() };
        Ok((labels, grouping))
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

impl Index {
    /// Joins the splits that share a head, by union-find. `None` once a set is too large.
    fn partitions(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
    ) -> Result<Option<Vec<Vec<u32>>>, FileError> {
        let mut arcs = Vec::from_iter(self.surveys.iter().map(|(_, arcs)| *arcs));
        if arcs.iter().sum::<u64>() <= self.block_arcs {
            return Ok(Some(vec![(0..arcs.len() as u32).collect()]));
        }
        if at.run.reading.undirected {
            return Ok(None);
        }
        let mut set_of = Vec::from_iter(0..arcs.len());
        // For each node, the first split in which it is a head, counted from 1.
        let mut first = vec![0_u32; dictionary.node_count()];
        for (split, &(file, _)) in self.surveys.iter().enumerate() {
            for head in dictionary.nodes_of_stored(&at.open(file)?, HEADS)? {
                match first[head as usize].checked_sub(1).map(|other| set_of[other as usize]) {
                    None => first[head as usize] = split as u32 + 1,
                    Some(other) if other == set_of[split] => {}
                    Some(other) => {
                        let own = set_of[split];
                        arcs[other] += arcs[own];
                        set_of.iter_mut().filter(|set| **set == own).for_each(|set| *set = other);
                    }
                }
            }
            if arcs[set_of[split]] > PARTITION_BLOCKS * self.block_arcs {
                return Ok(None);
            }
        }
        let mut sets = vec![Vec::new(); arcs.len()];
        (0..).zip(set_of).for_each(|(split, set)| sets[set].push(split));
        sets.retain(|set| !set.is_empty());
        let is_partitioned =
            sets.iter().filter(|set| set.iter().any(|&s| self.surveys[s as usize].1 > 0)).count()
                > 1;
        Ok(is_partitioned.then_some(sets))
    }

    /// Cuts the nodes at quantiles of the sampled heads.
    fn ranges(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
    ) -> Result<Vec<(u32, u64)>, FileError> {
        let sampled = |file: Sections| {
            let labels: Option<Vec<String>> = decode(&file.read(SAMPLE)?);
            let nodes =
                |all: Vec<String>| all.iter().map(|it| dictionary.node(Label::of(it))).collect();
            labels.and_then(nodes).ok_or_else(|| file.damaged())
        };
        let mut heads = Vec::new();
        let files = Vec::from_iter(self.surveys.iter().map(|(file, _)| *file));
        at.read_each(&files, sampled, |nodes: Vec<u32>| heads.extend(nodes))?;
        heads.sort_unstable();
        let mut ranges = vec![(0, 0)];
        for run in heads.chunk_by(|a, b| a == b) {
            let arcs = run.len() as u64 * self.stride;
            match ranges.last_mut() {
                Some((_, so_far)) if *so_far == 0 || *so_far + arcs <= self.block_arcs => {
                    *so_far += arcs
                }
                _ => ranges.push((run[0], arcs)),
            }
        }
        Ok(ranges)
    }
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
    let stride = split_bytes.div_ceil(SAMPLES);
    let mut survey = |cuts_text| {
        let splits = input.graph.splits(split_bytes, cuts_text);
        let step = |pieces: &Vec<Piece>| {
            let bytes = 4 * pieces.iter().map(Piece::size).sum::<u64>().min(2 * split_bytes);
            (Survey { table: table.clone(), pieces: pieces.clone(), stride }, bytes)
        };
        let (reports, files) = plan.all(splits.iter().map(step))?;
        Ok(reports.into_iter().collect::<Option<Vec<_>>>().map(|reports| (splits, reports, files)))
    };
    let surveyed = match survey(true)? {
        None => survey(false)?,
        surveyed => surveyed,
    };
    let (splits, reports, files) =
        surveyed.ok_or_else(|| Error::Failed("a whole part is miscut".to_owned()))?;
    let mut dropped = Dropped::default();
    reports.iter().for_each(|report| dropped.add(report.dropped));
    dropped.notices(&request.reading).for_each(|notice| notes.of_reading(&notice));
    let arcs = Vec::from_iter(reports.iter().map(|report| report.arcs));
    if arcs.iter().all(|&arcs| arcs == 0) {
        return Err(Error::Input(format!(
            "{}: it has no arcs, but for loops and those of no weight",
            table.place
        )));
    }

    let mut stages = vec![files.stage];
    let mut sets =
        Vec::from_iter(files.all().into_iter().zip(reports.iter().map(|it| it.heap_bytes)));
    // The sets overlap, by how much is not known yet. So this lies between their largest and their sum.
    let memory = |sets: &[(File, u64)]| {
        let sizes = || sets.iter().map(|(_, bytes)| *bytes);
        sizes().sum::<u64>().min(2 * sizes().max().unwrap_or(0)) * 2
    };
    let files_of = |sets: &[(File, u64)]| Vec::from_iter(sets.iter().map(|(file, _)| *file));
    while sets.len() > FAN_IN && sets.iter().any(|(_, heap_bytes)| *heap_bytes > 0) {
        let (sizes, united) =
            plan.all(sets.chunks(FAN_IN).map(|it| (Unite(files_of(it)), memory(it))))?;
        sets = united.all().into_iter().zip(sizes).collect();
        stages.push(united.stage);
    }
    let block_arcs = task_size(least_arcs, arcs.iter().sum());
    let edits = if let Wanted::Edited(edits) = &request.wanted { &edits[..] } else { &[] };
    let named = edits.iter().flat_map(|edit| edit.labels()).map(str::to_owned).collect();
    let surveys = files.all().into_iter().zip(arcs.iter().copied()).collect();
    let index = Index { sets: files_of(&sets), surveys, stride, block_arcs, named };
    let ((mut labels, grouping), _) =
        plan.one(index, memory(&sets) + 16 * block_arcs.min(arcs.iter().sum()))?;
    plan.discard(stages);
    labels.are_text |= table.layout.has_text_labels();
    Ok(Census { labels, splits: splits.into_iter().zip(arcs).collect(), grouping, block_arcs })
}
