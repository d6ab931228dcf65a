//! The first two stages: how the parts are read, and which labels they have.

use perron_files::FileErrorKind;
use perron_files::dataset::{
    Cells, Dropped, Ending, LabelSet, Layout, Listing, Piece, Role, Sketch, Table,
};
use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::plan::Notes;
use super::stages::Conductor;
use super::step::{Context, File, Step, encode};
use super::{Error, Input, Place, Reading, Result};

/// A split's heads are sampled about this often, for each split of the usual size.
const SAMPLES: u64 = 8192;
/// A survey may hold at least so many bytes of labels.
const LEAST_HELD: u64 = 1 << 20;
/// Labels go into their sets this much at a time. Between single batches, the sets of many nodes
/// fall out of the caches.
const WAITING_BYTES: usize = 4 << 20;
const WAITING_BATCHES: usize = 64;
/// The sections of a survey's file, after its tails.
pub(super) const HEADS: usize = LabelSet::SECTIONS;
pub(super) const SAMPLE: usize = 2 * LabelSet::SECTIONS;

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
    let step =
        |listing: &Listing, role| (Inspect(listing.place.clone(), listing.whole_parts(), role), 0);
    let target = input.target.as_ref().map(|listing| step(listing, Role::NodeValues));
    let (mut layouts, _) = plan.all([step(&input.graph, Role::Arcs)].into_iter().chain(target))?;
    let notices = layouts.iter_mut().flat_map(|layout| layout.notices.drain(..));
    notices.for_each(|notice| notes.add(notice));
    let table = |listing: &Listing, layout| Table { place: listing.place.clone(), layout };
    let target = input.target.as_ref().map(|it| (table(it, layouts.remove(1)), it.whole_parts()));
    Ok((table(&input.graph, layouts.remove(0)), target))
}

/// Collects a split's tails, its heads, and a sample of those.
#[derive(Serialize, Deserialize)]
pub(super) struct Survey {
    table: Table,
    pieces: Vec<Piece>,
    /// One arc in so many is sampled.
    stride: u64,
    /// Integers below this take a bit each.
    small: u32,
    /// Once other labels take this much memory, they are written out. Packed text can be far
    /// larger than its part.
    held_bytes: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Surveyed {
    arcs: u64,
    dropped: Dropped,
    /// For each file that it wrote, of the tails and of the heads.
    sketches: Vec<[Sketch; 2]>,
}

/// What a survey has read since it last wrote a file.
struct Collected {
    ends: [LabelSet; 2],
    waiting: Vec<[Cells; 2]>,
    sample: Vec<String>,
}

impl Collected {
    fn new(small: u32) -> Self {
        Self { ends: [small; 2].map(LabelSet::new), waiting: Vec::new(), sample: Vec::new() }
    }

    fn add(&mut self, batch: [Cells; 2]) {
        self.waiting.push(batch);
        let bytes: usize = self.waiting.iter().flatten().map(Cells::bytes).sum();
        if bytes >= WAITING_BYTES || self.waiting.len() >= WAITING_BATCHES {
            self.add_waiting();
        }
    }

    fn add_waiting(&mut self) {
        for (end, labels) in self.ends.iter_mut().enumerate() {
            self.waiting.iter().for_each(|batch| labels.add_all(&batch[end]));
        }
        self.waiting.clear();
    }
}

impl Step for Survey {
    /// `None` if a piece is miscut.
    type Report = Option<Surveyed>;

    fn run(&self, at: &Context<'_>) -> Result<Self::Report, Fault> {
        let (reading, mut rng) = (&at.run.reading, fastrand::Rng::with_seed(at.own.step.into()));
        let (mut held, mut found) = (Collected::new(self.small), Surveyed::default());
        let mut flush = |mut held: Collected| {
            held.add_waiting();
            let (number, sample) = (found.sketches.len() as u32, encode(&held.sample));
            found.sketches.push(held.ends.each_ref().map(LabelSet::sketch));
            let stored = held.ends.map(|labels| labels.store(false));
            let sections = stored.iter().flatten().chain([&sample]).map(Vec::as_slice);
            at.write_numbered(number, &Vec::from_iter(sections)).map(drop)
        };
        let (mut rows, mut next) = (0, rng.u64(..self.stride));
        for piece in &self.pieces {
            let ending =
                self.table.read_arcs(at.storage, piece, reading, &mut found.dropped, |batch| {
                    let count = batch.ends[0].rows() as u64;
                    while next < rows + count {
                        let heads = batch.ends[usize::from(!reading.is_undirected())..].iter();
                        held.sample
                            .extend(heads.map(|end| end.label((next - rows) as usize).to_string()));
                        next += rng.u64(1..2 * self.stride);
                    }
                    rows += count;
                    found.arcs +=
                        (count - batch.dropped.len() as u64) << u32::from(reading.is_undirected());
                    held.add(batch.ends);
                    if held.ends.iter().map(LabelSet::heap_bytes).sum::<u64>() > self.held_bytes {
                        flush(std::mem::replace(&mut held, Collected::new(self.small)))?;
                    }
                    at.proceed()
                })?;
            if ending == Ending::Miscut {
                return Ok(None);
            }
        }
        flush(held)?;
        Ok(Some(found))
    }
}

/// Some pieces that one step reads, and what its survey found.
pub(super) struct Split {
    pub(super) pieces: Vec<Piece>,
    pub(super) arcs: u64,
    /// Each with the sketches of its tails and of its heads.
    pub(super) files: Vec<(File, [Sketch; 2])>,
}

/// Reads the graph once, in splits of about so many `bytes`. Returns them, and the sample's stride.
pub(super) fn survey(
    plan: &mut Conductor<'_>,
    (listing, table): (&Listing, &Table),
    bytes: u64,
    notes: &mut Notes<'_>,
) -> Result<(Vec<Split>, u64)> {
    let (stride, held_bytes) = (bytes.div_ceil(SAMPLES), bytes.max(LEAST_HELD));
    // Numbers from 0 up are fewer than the arcs, which take several bytes each.
    let small = (listing.bytes() / 64).next_power_of_two().clamp(1 << 25, 1 << 31) as u32;
    let mut attempt = |cuts_text| {
        let splits = listing.splits(bytes, cuts_text);
        let step = |pieces: &Vec<Piece>| {
            let step =
                Survey { table: table.clone(), pieces: pieces.clone(), stride, small, held_bytes };
            // No part is packed more than a thousandfold.
            let held = held_bytes.min(1000 * pieces.iter().map(Piece::size).sum::<u64>());
            (step, table.layout.page_bytes + 2 * held + u64::from(small) / 4)
        };
        let (reports, files) = plan.all(splits.iter().map(step))?;
        Ok(reports.into_iter().collect::<Option<Vec<_>>>().map(|reports| (splits, reports, files)))
    };
    let surveyed = match attempt(true)? {
        None => attempt(false)?,
        surveyed => surveyed,
    };
    let (splits, reports, files) =
        surveyed.ok_or_else(|| Error::Failed("a whole part is miscut".to_owned()))?;
    let mut dropped = Dropped::default();
    reports.iter().for_each(|report| dropped.add(report.dropped));
    dropped.notices(&plan.run.reading).for_each(|notice| notes.of_reading(&notice));
    let split = |((first, pieces), Surveyed { arcs, sketches, .. }): ((File, _), _)| Split {
        pieces,
        arcs,
        files: (0..).map(|number| File { number, ..first }).zip(sketches).collect(),
    };
    Ok((files.all().into_iter().zip(splits).zip(reports).map(split).collect(), stride))
}
