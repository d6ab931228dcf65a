//! Answers on the wire, and as the messages that a coordinator keeps.

use perron_core::NodeId;
use perron_core::p5::Selection;
use perron_solve::{Answer, Receipt, TaskKind};
use prost::Message;

use crate::parts::{self, PART_VALUES};
use crate::v1::{self, SendAnswerRequest};

/// The whole answer as one message, which may be too long to send.
impl From<Answer> for SendAnswerRequest {
    fn from(answer: Answer) -> Self {
        let (weights, Selection { nodes, bound }) = match answer {
            Answer::Weights(weights) => (weights, Selection::default()),
            Answer::Selection(selection) => (Vec::new(), selection),
        };
        let (length, nodes) = ((weights.len() + nodes.len()) as u64, bytemuck::cast_vec(nodes));
        Self { length, weights, nodes, bound: bound as u64, ..Self::default() }
    }
}

/// The messages that carry `answer`. `interim` marks a best-so-far.
pub fn parts(
    answer: Answer,
    lease: u64,
    interim: bool,
    seconds: f64,
) -> impl Iterator<Item = SendAnswerRequest> {
    let SendAnswerRequest { length, weights, nodes, bound, .. } = answer.into();
    let (mut weights, mut nodes) = (weights.into_iter(), nodes.into_iter());
    (0..length.div_ceil(PART_VALUES as u64).max(1)).map(move |_| {
        let (weights, nodes) = (parts::take(&mut weights), parts::take(&mut nodes));
        SendAnswerRequest { lease, interim, seconds, length, weights, nodes, bound }
    })
}

impl SendAnswerRequest {
    /// Whether all the values that this first part promises have been joined to it.
    pub fn is_whole(&self) -> bool {
        (self.weights.len() + self.nodes.len()) as u64 >= self.length
    }

    /// Joins the next part to this one.
    pub fn append(&mut self, part: Self) {
        parts::append(&mut self.weights, part.weights);
        parts::append(&mut self.nodes, part.nodes);
    }

    /// Reads a whole answer to a task of `kind`.
    pub fn read(self, kind: TaskKind) -> Answer {
        match kind {
            TaskKind::Shard => Answer::Weights(self.weights),
            TaskKind::P5 => Answer::Selection(Selection {
                nodes: self.nodes.into_iter().map(NodeId).collect(),
                bound: usize::try_from(self.bound).unwrap_or(usize::MAX),
            }),
        }
    }
}

impl v1::Job {
    /// Shows watchers how far a search has come.
    pub fn show_best(&mut self, answer: &Answer) {
        match answer {
            Answer::Weights(_) => {}
            Answer::Selection(best) => {
                let (objective, bound) = (best.nodes.len() as u64, best.bound as u64);
                self.p5_progress = Some(v1::P5Progress { objective, bound });
            }
        }
    }
}

/// A [`Receipt`] as a message. Released stores hold these, so fields may only be added.
#[derive(Clone, Copy, PartialEq, Message)]
pub struct ReceiptMessage {
    #[prost(uint32, tag = "1")]
    first_arc: u32,
    #[prost(uint32, tag = "2")]
    arc_count: u32,
    #[prost(double, tag = "3")]
    seconds: f64,
    #[prost(uint64, optional, tag = "4")]
    bound: Option<u64>,
}

impl From<&Receipt> for ReceiptMessage {
    fn from(Receipt { arcs, seconds, bound }: &Receipt) -> Self {
        let (first_arc, arc_count) = (arcs.start as u32, arcs.len() as u32);
        Self { first_arc, arc_count, seconds: *seconds, bound: bound.map(|bound| bound as u64) }
    }
}

impl From<ReceiptMessage> for Receipt {
    fn from(ReceiptMessage { first_arc, arc_count, seconds, bound }: ReceiptMessage) -> Self {
        let arcs = first_arc as usize..first_arc as usize + arc_count as usize;
        Self { arcs, seconds, bound: bound.map(|bound| bound as usize) }
    }
}
