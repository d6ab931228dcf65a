//! The best answer so far of a task that searches, as the message that brought it.

use perron_core::Problem;
use perron_proto::v1::SendAnswerRequest;
use perron_solve::Answer;
use prost::Message;

use super::answers::{WRITE_AMPLIFICATION, problem_key};
use super::error::Result;
use super::{Place, Store, key, kind};
use crate::ids::TaskId;

/// Says where the message is. Each version has a key of its own, and is written before its header,
/// so a crash leaves the one before it whole.
#[derive(Clone, Copy, PartialEq, Message)]
struct Header {
    #[prost(uint64, tag = "1")]
    version: u64,
    #[prost(uint64, tag = "2")]
    bytes: u64,
}

/// The first release kept only P5's best: this header, and the nodes under their count.
#[derive(Clone, Copy, PartialEq, Message)]
struct P5Header {
    #[prost(uint64, tag = "1")]
    length: u64,
    #[prost(uint64, tag = "2")]
    bound: u64,
}

fn header_key(place: Place, task: TaskId) -> Vec<u8> {
    [&problem_key(kind::INTERIM, place, task.problem)[..], &task.index.to_be_bytes()].concat()
}

fn body_key(header_key: &[u8], version: u64) -> Vec<u8> {
    [header_key, &version.to_be_bytes()].concat()
}

impl Store {
    pub(crate) fn put_interim(&self, place: Place, task: TaskId, answer: Answer) -> Result<()> {
        let (database, key) = (self.database(place), header_key(place, task));
        let body = SendAnswerRequest::from(answer).encode_to_vec();
        self.disk.ensure_room(WRITE_AMPLIFICATION * body.len() as u64)?;
        let old = database.message::<Header>(&key)?.unwrap_or_default();
        let header = Header { version: old.version + 1, bytes: body.len() as u64 };
        database.flushed(|| {
            database.put_long(&body_key(&key, header.version), &body)?;
            database.put(&key, &header.encode_to_vec())?;
            database.remove_all(&body_key(&key, old.version))
        })
    }

    pub(crate) fn interim(&self, place: Place, task: TaskId) -> Result<Option<Answer>> {
        let (database, key) = (self.database(place), header_key(place, task));
        let message = match database.message::<Header>(&key)? {
            Some(header) => {
                let mut body = vec![0; header.bytes as usize];
                database.read_long(&body_key(&key, header.version), &mut body)?;
                Some(database.decode::<SendAnswerRequest>(&body)?)
            }
            None if task.problem == Problem::P5 => self.first_releases_interim(place)?,
            None => None,
        };
        Ok(message.map(|message| message.read(task.kind)))
    }

    fn first_releases_interim(&self, place: Place) -> Result<Option<SendAnswerRequest>> {
        let (database, key) = (self.database(place), key(kind::P5_INTERIM, place.id));
        let Some(P5Header { length, bound }) = database.message(&key)? else {
            return Ok(None);
        };
        let mut nodes = vec![0; length as usize];
        database.read_long(&body_key(&key, length), bytemuck::cast_slice_mut(&mut nodes))?;
        Ok(Some(SendAnswerRequest { length, nodes, bound, ..Default::default() }))
    }
}

#[cfg(test)]
mod tests {
    use perron_core::NodeId;
    use perron_core::p5::Selection;
    use perron_solve::TaskKind;

    use super::*;
    use crate::ids::JobId;

    #[test]
    fn the_first_releases_best_so_far_is_read_until_a_new_one_replaces_it() {
        let folder = tempfile::tempdir().unwrap();
        let (store, _) = Store::open(folder.path(), 1 << 20).unwrap();
        let place = Place { id: JobId(7), has_folder: false };
        let task = TaskId { problem: Problem::P5, kind: TaskKind::P5, index: 0 };
        let selection = |nodes: &[u32], bound| {
            let nodes = nodes.iter().copied().map(NodeId).collect();
            Answer::Selection(Selection { nodes, bound })
        };
        assert_eq!(store.interim(place, task).unwrap(), None);

        let nodes_key = b"i\0\0\0\0\0\0\0\x07\0\0\0\0\0\0\0\x02";
        store.catalogue.put(&nodes_key[..9], &[8, 2, 16, 1]).unwrap();
        store.catalogue.put_long(nodes_key, &[3, 0, 0, 0, 0, 1, 0, 0]).unwrap();
        assert_eq!(store.interim(place, task).unwrap(), Some(selection(&[3, 256], 1)));

        for best in [selection(&[4, 5], 1), selection(&[4, 6], 2)] {
            store.put_interim(place, task, best.clone()).unwrap();
            assert_eq!(store.interim(place, task).unwrap(), Some(best));
        }
    }
}
