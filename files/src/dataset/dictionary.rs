//! Numbers a dataset's nodes, in a way that depends only on their labels.
//!
//! Small integers from 0 up come first, and take a bit each. Other integers follow, and then texts,
//! each in rising order.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use perron_core::passes::{NodeSet, Ranked};

use super::cells::Values;
use super::{Cells, Label, Sections, Sketch, pack};
use crate::error::Result;
use crate::labels::{Labels, Texts};

/// Distinct labels, as they are collected.
#[derive(Debug)]
pub struct LabelSet {
    /// Integers below this are small.
    limit: u32,
    small: NodeSet,
    wide: HashSet<i64>,
    texts: Labels,
}

impl LabelSet {
    /// How many sections it is stored in.
    pub const SECTIONS: usize = 4;

    /// Integers from 0 up to `limit` are small. Sets that are united must agree on that.
    pub fn new(limit: u32) -> Self {
        Self { limit, small: NodeSet::new(), wide: HashSet::default(), texts: Labels::default() }
    }

    /// Adds one label.
    #[inline]
    pub fn add(&mut self, label: Label<'_>) {
        match label {
            Label::Integer(small) if (small as u64) < self.limit.into() => {
                if small as usize >= self.small.len() {
                    self.small.grow((small as usize + 1).next_power_of_two());
                }
                self.small.insert(small as usize);
            }
            Label::Integer(wide) => _ = self.wide.insert(wide),
            Label::Text(text) => _ = self.texts.intern(text),
        }
    }

    /// Adds a column of labels.
    pub fn add_all(&mut self, cells: &Cells) {
        match &cells.0 {
            Values::Integers(all) => all.iter().for_each(|&it| self.add(Label::Integer(it))),
            Values::Numbers(_) => (0..cells.rows()).for_each(|row| self.add(cells.label(row))),
            Values::Texts(all) => {
                let new = all
                    .iter()
                    .zip(self.texts.find_likely(all))
                    .filter(|(_, known)| known.is_none());
                new.for_each(|(text, _)| self.add(Label::of(text)));
            }
        }
    }

    /// Adds the set that is stored from section `first` on.
    pub fn add_stored(&mut self, file: &Sections, first: usize) -> Result<()> {
        let (small, wide, texts) = read(file, first)?;
        self.small.union_with(&small);
        self.wide.extend(wide);
        self.add_all(&Cells(Values::Texts(texts)));
        Ok(())
    }

    /// How many labels it has.
    pub fn count(&self) -> usize {
        self.small.count_ones(..) + self.wide.len() + self.texts.len()
    }

    /// About how much memory it takes, beside the bits of the small integers.
    pub fn heap_bytes(&self) -> u64 {
        (28 * self.wide.len() + 24 * self.texts.len() + self.texts.text_bytes()) as u64
    }

    /// About how much its dictionary takes.
    pub fn dictionary_bytes(&self) -> u64 {
        self.heap_bytes() + (self.small.len() / 4 + 4 * self.small.count_ones(..)) as u64
    }

    /// What the size of its union with others can be told from.
    pub fn sketch(&self) -> Sketch {
        let hasher = foldhash::quality::FixedState::default();
        let wide = self.wide.iter().map(|wide| hasher.hash_one(wide));
        let hashes = wide.chain(self.texts.iter().map(|text| hasher.hash_one(text))).collect();
        Sketch::new(
            hashes,
            self.heap_bytes(),
            [self.small.count_ones(..), self.small.len()].map(|it| it as u64),
        )
    }

    /// Its sections, which depend only on what was added. Only with `sorted` texts do they make a
    /// [`Dictionary`].
    pub fn store(self, sorted: bool) -> [Vec<u8>; Self::SECTIONS] {
        let (mut wide, mut texts) =
            (Vec::from_iter(self.wide.iter().copied()), Vec::from_iter(self.texts.iter()));
        wide.sort_unstable();
        if sorted {
            texts.sort_unstable();
        }
        let lengths = Vec::from_iter(texts.iter().map(|text| text.len() as u32));
        [
            bytemuck::cast_slice(&pack(&self.small)).to_vec(),
            bytemuck::cast_slice(&wide).to_vec(),
            bytemuck::cast_slice(&lengths).to_vec(),
            texts.concat().into_bytes(),
        ]
    }
}

fn read(file: &Sections, first: usize) -> Result<(NodeSet, Vec<i64>, Texts)> {
    let joined = String::from_utf8(file.read(first + 3)?).ok();
    let lengths = file.read(first + 2)?;
    let texts = joined.and_then(|joined| Texts::of_lengths(joined, &lengths));
    Ok((file.read_set(first)?, file.read(first + 1)?, texts.ok_or_else(|| file.damaged())?))
}

/// The way from a label to its node, and back.
#[derive(Debug)]
pub struct Dictionary {
    small: Ranked,
    /// The small integers by node, where they have gaps.
    small_labels: OnceLock<Vec<u32>>,
    wide: Vec<i64>,
    wide_nodes: HashTable<u32>,
    hasher: RandomState,
    texts: Labels,
}

impl Dictionary {
    /// Reads a sorted [`LabelSet`], from a file's first sections.
    pub fn read(file: &Sections) -> Result<Self> {
        let (small, wide, texts) = read(file, 0)?;
        let (hasher, mut wide_nodes) =
            (RandomState::default(), HashTable::with_capacity(wide.len()));
        let hash = |&place: &u32| hasher.hash_one(wide[place as usize]);
        (0..wide.len() as u32)
            .for_each(|place| _ = wide_nodes.insert_unique(hash(&place), place, hash));
        let (small, texts) = (Ranked::new(small), Labels::of_distinct(texts));
        Ok(Self { small, small_labels: OnceLock::new(), wide, wide_nodes, hasher, texts })
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.integer_count() as usize + self.texts.len()
    }

    fn integer_count(&self) -> u32 {
        (self.small.count() + self.wide.len()) as u32
    }

    /// Whether some label is no integer.
    pub fn has_texts(&self) -> bool {
        self.texts.len() > 0
    }

    /// The node that is called `label`.
    #[inline]
    pub fn node(&self, label: Label<'_>) -> Option<u32> {
        match label {
            Label::Integer(small) if (small as u64) < self.small.set().len() as u64 => {
                self.small.rank(small as u32)
            }
            Label::Integer(wide) => {
                let found = self
                    .wide_nodes
                    .find(self.hasher.hash_one(wide), |&at| self.wide[at as usize] == wide);
                found.map(|place| self.small.count() as u32 + place)
            }
            Label::Text(text) => self.texts.find(text).map(|place| self.integer_count() + place),
        }
    }

    /// The node of each label in a column, or `u32::MAX` where there is none.
    pub fn nodes(&self, cells: &Cells) -> Vec<u32> {
        let node = |label| self.node(label).unwrap_or(u32::MAX);
        match &cells.0 {
            Values::Integers(all) => {
                all.iter().map(|&integer| node(Label::Integer(integer))).collect()
            }
            Values::Numbers(_) => (0..cells.rows()).map(|row| node(cells.label(row))).collect(),
            Values::Texts(all) => {
                let found = all.iter().zip(self.texts.find_likely(all));
                let or_slowly = |(text, place): (_, Option<u32>)| {
                    place
                        .map_or_else(|| node(Label::of(text)), |place| self.integer_count() + place)
                };
                found.map(or_slowly).collect()
            }
        }
    }

    /// The nodes of the set that is stored from section `first` on, each once.
    pub fn nodes_of_stored(&self, file: &Sections, first: usize) -> Result<Vec<u32>> {
        let (small, wide, texts) = read(file, first)?;
        let integers = small.ones().map(|small| small as i64).chain(wide).collect();
        let columns = [Values::Integers(integers), Values::Texts(texts)];
        let nodes = columns.map(|values| self.nodes(&Cells(values))).concat();
        if nodes.contains(&u32::MAX) { Err(file.damaged()) } else { Ok(nodes) }
    }

    /// What `node` is called. Panics if there is no such node.
    #[inline]
    pub fn label(&self, node: u32) -> Label<'_> {
        match (node.checked_sub(self.small.count() as u32), self.small.run_from()) {
            (None, Some(first)) => Label::Integer((first + node).into()),
            (None, None) => Label::Integer(
                self.small_labels.get_or_init(|| self.small.members())[node as usize].into(),
            ),
            (Some(place), _) => match self.wide.get(place as usize) {
                Some(&wide) => Label::Integer(wide),
                None => Label::Text(self.texts.get(node - self.integer_count())),
            },
        }
    }
}
