//! Groups the arcs by head into blocks, which all later stages read.

use std::cmp::Reverse;
use std::sync::Arc;

use bytemuck::cast_slice;
use perron_core::passes::{Arcs, Block, Conflict, NodeSet, Subgraph};
use perron_files::dataset::{Dictionary, Dropped, Piece, Table, changed};
use perron_files::{FileError, Notice};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::grouping::Grouping;
use super::nodes::{Census, Labels};
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Files, Step};
use super::{Error, Result};

/// A step that groups a partition holds up to so many blocks' arcs. For a larger one, several read it.
const HELD_BLOCKS: u64 = 4;
/// A shuffle writes a file whenever it holds so many blocks' arcs.
const RUN_BLOCKS: u64 = 2;

/// A graph in blocks, as the plan knows it.
pub(super) struct Graph {
    pub(super) labels: Labels,
    pub(super) stored: Stored,
    /// How many arcs each block holds.
    pub(super) blocks: Vec<u64>,
    /// Of those that are kept.
    pub(super) nodes: u64,
    pub(super) arcs: u64,
    /// The node with the most in-arcs.
    pub(super) hub: u32,
    /// So many arcs may be gathered by one step.
    pub(super) few_arcs: u64,
}

impl Graph {
    /// A step for each block, with the memory that it takes: `beside` the block, and for each arc.
    pub(super) fn each<S>(
        &self,
        step: impl Fn(Part) -> S,
        beside: u64,
        per_arc: u64,
    ) -> Vec<(S, u64)> {
        let beside = beside + u64::from(self.labels.count) / 2;
        let step = |(block, arcs)| (step(Part(self.stored, block)), beside + arcs * per_arc);
        (0..).zip(&self.blocks).map(step).collect()
    }

    /// The memory of so many bytes for each node.
    pub(super) fn per_node(&self, bytes: u64) -> u64 {
        bytes * u64::from(self.labels.count)
    }
}

/// A graph in blocks, as a step finds it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Stored {
    pub(super) blocks: Files,
    pub(super) nodes: u32,
    /// The giant component, where that is not the whole graph.
    pub(super) kept: Option<File>,
}

/// One of its blocks.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Part(pub(super) Stored, pub(super) u32);

struct Kept(NodeSet);

impl Stored {
    pub(super) fn kept(&self, at: &Context<'_>) -> Result<NodeSet, FileError> {
        if let Some(file) = self.kept {
            return at.open(file)?.read_set(0);
        }
        let mut all = NodeSet::with_capacity(self.nodes as usize);
        all.insert_range(..);
        Ok(all)
    }

    /// The arcs among `nodes`, with their first so many `columns`.
    pub(super) fn gather(
        &self,
        at: &Context<'_>,
        nodes: NodeSet,
        columns: usize,
    ) -> Result<Subgraph, FileError> {
        let mut subgraph = Subgraph::on(nodes);
        for block in 0..self.blocks.count {
            subgraph.add(Part(*self, block).load(at, columns)?);
        }
        Ok(subgraph)
    }
}

impl Part {
    /// Its arcs that are kept, with their first so many `columns`.
    pub(super) fn load(self, at: &Context<'_>, columns: usize) -> Result<Block, FileError> {
        let Self(stored, block) = self;
        let file = at.open(stored.blocks.get(block))?;
        let columns =
            (3..3 + columns).map(|section| file.read(section)).collect::<Result<_, _>>()?;
        let mut block =
            Block { heads: file.read(0)?, degrees: file.read(1)?, tails: file.read(2)?, columns };
        if stored.kept.is_some() {
            block.retain(&at.shared(|| stored.kept(at).map(Kept))?.0);
        }
        Ok(block)
    }
}

/// Some pieces, to be read a second time.
#[derive(Serialize, Deserialize)]
struct Reread {
    table: Table,
    pieces: Vec<Piece>,
}

impl Reread {
    /// Hands `visit` each batch of arcs.
    fn read(
        &self,
        at: &Context<'_>,
        dictionary: &Dictionary,
        mut visit: impl FnMut(Arcs) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let reading = &at.run.reading;
        for piece in &self.pieces {
            let _surveyed = self.table.read_arcs(
                at.storage,
                piece,
                reading,
                &mut Dropped::default(),
                |batch| {
                    let [tails, heads] =
                        batch.ends.each_ref().map(|labels| dictionary.nodes(labels));
                    if tails.contains(&u32::MAX) || heads.contains(&u32::MAX) {
                        return Err(changed(&self.table.place.join(piece.name())));
                    }
                    let ends = tails.into_iter().zip(heads).map(<[u32; 2]>::from).collect();
                    let mut arcs = Arcs { ends, columns: batch.columns };
                    if !batch.dropped.is_empty() {
                        arcs.retain(|row, _| batch.dropped.binary_search(&row).is_err());
                    }
                    if reading.is_undirected() {
                        let mut reversed = arcs.clone();
                        reversed.retain(|_, [tail, head]| tail != head);
                        reversed.ends.iter_mut().for_each(|ends| ends.reverse());
                        arcs.append(reversed);
                    }
                    at.proceed().and_then(|()| visit(arcs))
                },
            )?;
        }
        Ok(())
    }
}

/// Sorts a split's arcs by block. Each file has a section for each block, and in it a record for
/// each arc: its ends in one word, and then its values.
#[derive(Serialize, Deserialize)]
pub(super) struct Shuffle {
    split: Reread,
    labels: File,
    /// Each block's first node.
    firsts: File,
    run_arcs: u64,
}

/// Finds a node's block from a table of hints, since a search would mispredict at each step.
struct Blocks {
    /// The first node of the next block.
    ends: Vec<u32>,
    hints: Vec<u32>,
    shift: u32,
}

impl Blocks {
    fn new(firsts: &[u32], nodes: usize) -> Self {
        let ends = Vec::from_iter(firsts.iter().skip(1).copied().chain([u32::MAX]));
        let shift = (nodes / (16 * ends.len())).max(1).ilog2();
        let hint = |cell: usize| ends.partition_point(|&end| end as usize <= cell << shift) as u32;
        Self { hints: (0..=nodes >> shift).map(hint).collect(), ends, shift }
    }

    #[inline]
    fn of(&self, node: u32) -> usize {
        let mut block = self.hints[(node >> self.shift) as usize] as usize;
        while node >= self.ends[block] {
            block += 1;
        }
        block
    }
}

impl Step for Shuffle {
    /// How many files it has written.
    type Report = u32;

    fn run(&self, at: &Context<'_>) -> Result<u32, Fault> {
        let dictionary = at.dictionary(self.labels)?;
        let blocks = at
            .shared(|| Ok(Blocks::new(&at.open(self.firsts)?.read(0)?, dictionary.node_count())))?;
        let (mut records, mut held, mut files) = (vec![Vec::<u64>::new(); blocks.ends.len()], 0, 0);
        let mut flush = |records: &mut Vec<Vec<u64>>| {
            at.write_numbered(files, &Vec::from_iter(records.iter().map(|it| cast_slice(it))))?;
            records.iter_mut().for_each(|records| *records = Vec::new());
            files += 1;
            Ok(())
        };
        self.split.read(at, &dictionary, |Arcs { ends, columns }| {
            for (arc, &ends) in ends.iter().enumerate() {
                let records = &mut records[blocks.of(ends[1])];
                records.push(bytemuck::cast(ends));
                columns.iter().for_each(|column| records.push(column[arc].to_bits()));
            }
            held += ends.len() as u64;
            if held < self.run_arcs {
                return Ok(());
            }
            held = 0;
            flush(&mut records)
        })?;
        if held > 0 {
            flush(&mut records)?;
        }
        Ok(files)
    }
}

/// Makes one block.
#[derive(Serialize, Deserialize)]
pub(super) struct Group {
    source: Source,
    labels: Labels,
    /// About how many arcs there are.
    arcs: u64,
}

#[derive(Serialize, Deserialize)]
enum Source {
    /// The stage of the shuffle, and how many files each of its steps wrote.
    Shuffled(u32, Vec<u32>),
    /// Of a partition's heads, those with this remainder of a hash, by this divisor.
    Partition(Reread, [u32; 2]),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Grouped {
    arcs: u64,
    merged: u64,
    hub: Option<(u32, Reverse<u32>)>,
}

impl Step for Group {
    type Report = Grouped;

    fn run(&self, at: &Context<'_>) -> Result<Grouped, Fault> {
        let (reading, room) = (&at.run.reading, self.arcs as usize);
        let kinds = Vec::from_iter(reading.columns());
        let columns = kinds.iter().map(|_| Vec::with_capacity(room)).collect();
        let mut arcs = Arcs { ends: Vec::with_capacity(room), columns };
        match self.source {
            Source::Shuffled(stage, ref counts) => {
                let files =
                    |(step, &count)| (0..count).map(move |number| File { stage, step, number });
                let files = Vec::from_iter((0..).zip(counts).flat_map(files));
                at.read_each(
                    &files,
                    |file| file.read::<u64>(at.own.step as usize),
                    |words| {
                        let records = words.chunks_exact(1 + kinds.len());
                        arcs.ends
                            .extend(records.clone().map(|it| bytemuck::cast::<_, [u32; 2]>(it[0])));
                        for (at, column) in arcs.columns.iter_mut().enumerate() {
                            column.extend(
                                records.clone().map(|record| f64::from_bits(record[1 + at])),
                            );
                        }
                    },
                )?;
            }
            Source::Partition(ref pieces, [remainder, divisor]) => {
                pieces.read(at, &*at.dictionary(self.labels.file)?, |mut batch| {
                    // The engine may have partitioned by a remainder too, so the heads are mixed first.
                    let share = |head: u32| (head.wrapping_mul(0x9e37_79b9) >> 16) % divisor;
                    if divisor > 1 {
                        batch.retain(|_, [_, head]| share(head) == remainder);
                    }
                    arcs.append(batch);
                    Ok(())
                })?;
            }
        }
        let given = arcs.ends.len();
        let merge = |column: usize, a, b| reading.merged(kinds[column].0, a, b);
        let block = match Block::group(arcs, self.labels.count as usize, merge) {
            Ok(block) => block,
            Err(Conflict { ends, column }) => {
                return Err(Error::Input(format!(
                    "{} is repeated with different values of {:?}, so its copies cannot be merged: \
                     make them agree, or keep one",
                    arc_name(at.dictionary(self.labels.file)?, ends),
                    kinds[column].1
                ))
                .into());
            }
        };
        let Block { heads, degrees, tails, columns } = &block;
        let numbers = [heads, degrees, tails].map(|numbers| cast_slice(numbers));
        at.write(&Vec::from_iter(
            numbers.into_iter().chain(columns.iter().map(|it| cast_slice(it))),
        ))?;
        let hub = degrees.iter().copied().zip(heads.iter().copied().map(Reverse)).max();
        Ok(Grouped { arcs: tails.len() as u64, merged: (given - tails.len()) as u64, hub })
    }
}

pub(super) fn arc_name(dictionary: Arc<Dictionary>, ends: [u32; 2]) -> String {
    let [tail, head] = ends.map(|node| dictionary.label(node).quoted());
    format!("the arc from {tail} to {head}")
}

/// Reads the graph a second time, and leaves it in blocks.
pub(super) fn build(
    plan: &mut Conductor<'_>,
    mut table: Table,
    Census { labels, splits, grouping, block_arcs }: Census,
    notes: &mut Notes<'_>,
) -> Result<Graph> {
    table.pass_over_directions(&plan.run.reading);
    let columns = plan.run.reading.columns().count() as u64;
    let reading = labels.bytes + table.layout.page_bytes;
    let reread = |chosen: &[u32]| {
        let pieces = chosen.iter().flat_map(|&split| splits[split as usize].0.clone()).collect();
        Reread { table: table.clone(), pieces }
    };
    // The ends, a key for each, the sorted tails, and one column twice.
    let per_arc = if columns == 0 { 14 } else { 30 + 8 * columns };
    let group = |source, arcs, beside| {
        (Group { source, labels, arcs }, beside + arcs * per_arc + u64::from(labels.count) / 4)
    };
    let (reports, blocks) = match grouping {
        Grouping::Partitions(partitions) => plan.all(partitions.iter().flat_map(|chosen| {
            let arcs: u64 = chosen.iter().map(|&split| splits[split as usize].1).sum();
            let shares = arcs.div_ceil(HELD_BLOCKS * block_arcs);
            (0..shares as u32).map(move |share| {
                group(
                    Source::Partition(reread(chosen), [share, shares as u32]),
                    arcs / shares,
                    reading,
                )
            })
        }))?,
        Grouping::Ranges(sizes) => {
            let (firsts, run_arcs) = (File { number: 1, ..labels.file }, RUN_BLOCKS * block_arcs);
            let shuffle = |(split, (_, arcs)): (u32, &(_, u64))| {
                let step =
                    Shuffle { split: reread(&[split]), labels: labels.file, firsts, run_arcs };
                (step, reading + 16 * (1 + columns) * run_arcs.min(*arcs))
            };
            let (counts, shuffled) = plan.all((0..).zip(&splits).map(shuffle))?;
            let source = || Source::Shuffled(shuffled.stage, counts.clone());
            // A size comes from a sample, and may be an eighth off.
            let grouped = plan.all(sizes.iter().map(|arcs| group(source(), arcs + arcs / 8, 0)))?;
            plan.discard([shuffled.stage]);
            grouped
        }
    };
    if let merged @ 1.. = reports.iter().map(|report| report.merged as usize).sum() {
        notes.of_reading(&Notice::ArcsMerged {
            arcs: merged,
            weighted: plan.run.reading.weights.is_some(),
        });
    }
    let hub = reports.iter().filter_map(|report| report.hub).max().map_or(0, |(_, node)| node.0);
    let stored = Stored { blocks, nodes: labels.count, kept: None };
    let blocks = Vec::from_iter(reports.iter().map(|report| report.arcs));
    let (nodes, arcs) = (labels.count.into(), blocks.iter().sum());
    Ok(Graph { labels, stored, blocks, nodes, arcs, hub, few_arcs: block_arcs })
}
