//! The answers of a job's tasks, and P5's best so far.

use std::ops::Range;

use perron_core::{NodeId, Problem, p5::Selection};
use perron_proto::spec::problem_number;
use prost::Message;

use super::error::Result;
use super::{Place, Store, key, kind};

/// sled rewrites a page as it grows, so small values take a few times their size for a while.
const WRITE_AMPLIFICATION: u64 = 4;

/// Describes stored weights. It is written after them, so whatever has a head is whole.
#[derive(Clone, Copy, PartialEq, Message)]
pub(crate) struct AnswerHead {
    #[prost(uint32, tag = "1")]
    first_arc: u32,
    #[prost(uint32, tag = "2")]
    arc_count: u32,
    #[prost(double, tag = "3")]
    pub(crate) seconds: f64,
    /// For P5.
    #[prost(uint64, optional, tag = "4")]
    pub(crate) bound: Option<u64>,
}

impl AnswerHead {
    pub(crate) fn arcs(&self) -> Range<usize> {
        self.first_arc as usize..self.first_arc as usize + self.arc_count as usize
    }
}

/// The weights of a run of arcs, in the graph's own order.
pub(crate) struct StoredAnswer {
    pub(crate) problem: Problem,
    pub(crate) first_arc: usize,
    pub(crate) weights: Vec<f64>,
    pub(crate) seconds: f64,
    pub(crate) bound: Option<u64>,
}

#[derive(Clone, PartialEq, Message)]
struct IncumbentHead {
    #[prost(uint64, tag = "1")]
    node_count: u64,
    #[prost(uint64, tag = "2")]
    bound: u64,
}

fn problem_key(kind: u8, place: Place, problem: Problem) -> Vec<u8> {
    [key(kind, place.id), vec![problem_number(problem) as u8]].concat()
}

fn answer_key(kind: u8, place: Place, problem: Problem, head: &AnswerHead) -> Vec<u8> {
    [&problem_key(kind, place, problem)[..], &head.first_arc.to_be_bytes()].concat()
}

impl Store {
    /// Returns once the answers would survive the death of this process.
    pub(crate) fn put_answers(&self, place: Place, answers: &[StoredAnswer]) -> Result<()> {
        let database = self.database(place);
        let put = |&StoredAnswer { problem, first_arc, ref weights, seconds, bound }| {
            let head = AnswerHead {
                first_arc: first_arc as u32,
                arc_count: weights.len() as u32,
                seconds,
                bound,
            };
            let bytes: &[u8] = bytemuck::cast_slice(weights);
            self.disk.ensure_room(WRITE_AMPLIFICATION * bytes.len() as u64)?;
            database.put_long(&answer_key(kind::ANSWER_WEIGHTS, place, problem, &head), bytes)?;
            database
                .put(&answer_key(kind::ANSWER_HEAD, place, problem, &head), &head.encode_to_vec())
        };
        database.flushed(|| answers.iter().try_for_each(put))
    }

    /// Describes the stored answers to `problem`, in the order of their arcs.
    pub(crate) fn answer_heads(&self, place: Place, problem: Problem) -> Result<Vec<AnswerHead>> {
        let (database, mut heads) = (self.database(place), Vec::new());
        database.scan(&problem_key(kind::ANSWER_HEAD, place, problem), |_, head| {
            heads.push(database.decode(head)?);
            Ok(())
        })?;
        Ok(heads)
    }

    /// Reads the weights that `head` describes.
    pub(crate) fn read_answer(
        &self,
        place: Place,
        problem: Problem,
        head: &AnswerHead,
        weights: &mut [f64],
    ) -> Result<()> {
        let key = answer_key(kind::ANSWER_WEIGHTS, place, problem, head);
        self.database(place).read_long(&key, bytemuck::cast_slice_mut(weights))
    }

    /// Puts the answers to `problem` together into the weights of all `arcs`.
    pub(crate) fn reassemble(
        &self,
        place: Place,
        problem: Problem,
        arcs: usize,
    ) -> Result<(Vec<f64>, Vec<AnswerHead>)> {
        // Even opening a database to read it takes some room.
        self.disk.use_reserve_if_full();
        let heads = self.answer_heads(place, problem)?;
        let end = heads
            .iter()
            .try_fold(0, |end, head| (head.arcs().start == end).then(|| head.arcs().end));
        if end != Some(arcs) {
            return Err(self
                .database(place)
                .damaged(format_args!("the answers to {problem} do not cover the graph")));
        }
        let mut weights = vec![0.0; arcs];
        for head in &heads {
            self.read_answer(place, problem, head, &mut weights[head.arcs()])?;
        }
        Ok((weights, heads))
    }

    pub(crate) fn discard_answers(&self, place: Place) -> Result<()> {
        if place.has_folder {
            return self.database(place).destroy();
        }
        kind::ANSWERS
            .into_iter()
            .try_for_each(|kind| self.catalogue.remove_all(&key(kind, place.id)))
    }

    /// Replaces P5's best so far.
    pub(crate) fn put_incumbent(&self, place: Place, selection: &Selection) -> Result<()> {
        let (database, key) = (self.database(place), key(kind::INCUMBENT, place.id));
        let head = IncumbentHead {
            node_count: selection.nodes.len() as u64,
            bound: selection.bound as u64,
        };
        let nodes: &[u8] = bytemuck::cast_slice(&selection.nodes);
        self.disk.ensure_room(WRITE_AMPLIFICATION * nodes.len() as u64)?;
        // Selections of different sizes have different keys, so a crash leaves the old one whole.
        let old =
            database.get(&key)?.map(|old| database.decode::<IncumbentHead>(&old)).transpose()?;
        database.flushed(|| {
            if old.as_ref().is_none_or(|old| old.node_count != head.node_count) {
                database.put_long(&head.nodes_key(&key), nodes)?;
            }
            database.put(&key, &head.encode_to_vec())?;
            let replaced = old.filter(|old| old.node_count != head.node_count);
            replaced.map_or(Ok(()), |old| database.remove_all(&old.nodes_key(&key)))
        })
    }

    pub(crate) fn incumbent(&self, place: Place) -> Result<Option<Selection>> {
        let (database, key) = (self.database(place), key(kind::INCUMBENT, place.id));
        let Some(head) = database.get(&key)? else { return Ok(None) };
        let head: IncumbentHead = database.decode(&head)?;
        let mut nodes = vec![NodeId(0); head.node_count as usize];
        database.read_long(&head.nodes_key(&key), bytemuck::cast_slice_mut(&mut nodes))?;
        Ok(Some(Selection { nodes, bound: head.bound as usize }))
    }
}

impl IncumbentHead {
    fn nodes_key(&self, head_key: &[u8]) -> Vec<u8> {
        [head_key, &self.node_count.to_be_bytes()].concat()
    }
}
