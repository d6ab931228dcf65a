//! The accepted answers of a job's tasks: their weights, and a receipt for each.

use perron_core::Problem;
use perron_proto::answer::ReceiptMessage;
use perron_proto::spec::problem_number;
use perron_solve::Receipt;
use prost::Message;

use super::error::Result;
use super::{Place, Store, key, kind};

/// sled rewrites a page as it grows, so small values take a few times their size for a while.
pub(super) const WRITE_AMPLIFICATION: u64 = 4;

pub(super) fn problem_key(kind: u8, place: Place, problem: Problem) -> Vec<u8> {
    [key(kind, place.id), vec![problem_number(problem) as u8]].concat()
}

fn answer_key(kind: u8, place: Place, problem: Problem, receipt: &Receipt) -> Vec<u8> {
    [&problem_key(kind, place, problem)[..], &(receipt.arcs.start as u32).to_be_bytes()].concat()
}

impl Store {
    /// Returns once the answers would survive the death of this process.
    pub(crate) fn put_answers(
        &self,
        place: Place,
        answers: &[(Problem, Vec<f64>, Receipt)],
    ) -> Result<()> {
        let database = self.database(place);
        let put = |(problem, weights, receipt): &(Problem, Vec<f64>, Receipt)| {
            let key = |kind| answer_key(kind, place, *problem, receipt);
            let bytes: &[u8] = bytemuck::cast_slice(weights);
            self.disk.ensure_room(WRITE_AMPLIFICATION * bytes.len() as u64)?;
            database.put_long(&key(kind::WEIGHTS), bytes)?;
            // After the weights, so that whatever has a receipt is whole.
            database.put(&key(kind::RECEIPT), &ReceiptMessage::from(receipt).encode_to_vec())
        };
        database.flushed(|| answers.iter().try_for_each(put))
    }

    /// Describes the stored answers to `problem`, in the order of their arcs.
    pub(crate) fn receipts(&self, place: Place, problem: Problem) -> Result<Vec<Receipt>> {
        let (database, mut receipts) = (self.database(place), Vec::new());
        database.scan(&problem_key(kind::RECEIPT, place, problem), |_, receipt| {
            receipts.push(database.decode::<ReceiptMessage>(receipt)?.into());
            Ok(())
        })?;
        Ok(receipts)
    }

    /// Reads the weights that `receipt` describes.
    pub(crate) fn read_weights(
        &self,
        place: Place,
        problem: Problem,
        receipt: &Receipt,
        weights: &mut [f64],
    ) -> Result<()> {
        let key = answer_key(kind::WEIGHTS, place, problem, receipt);
        self.database(place).read_long(&key, bytemuck::cast_slice_mut(weights))
    }

    /// Puts the answers to `problem` together into the weights of all `arcs`.
    pub(crate) fn reassemble(
        &self,
        place: Place,
        problem: Problem,
        arcs: usize,
    ) -> Result<(Vec<f64>, Vec<Receipt>)> {
        // Even opening a database to read it takes some room.
        self.disk.use_reserve_if_full();
        let receipts = self.receipts(place, problem)?;
        let follow = |end, Receipt { arcs, .. }: &Receipt| (arcs.start == end).then_some(arcs.end);
        if receipts.iter().try_fold(0, follow) != Some(arcs) {
            return Err(self
                .database(place)
                .damaged(format_args!("the answers to {problem} do not cover the graph")));
        }
        let mut weights = vec![0.0; arcs];
        for receipt in &receipts {
            self.read_weights(place, problem, receipt, &mut weights[receipt.arcs.clone()])?;
        }
        Ok((weights, receipts))
    }

    pub(crate) fn discard_answers(&self, place: Place) -> Result<()> {
        if place.has_folder {
            return self.database(place).destroy();
        }
        kind::ANSWERS
            .into_iter()
            .try_for_each(|kind| self.catalogue.remove_all(&key(kind, place.id)))
    }
}
