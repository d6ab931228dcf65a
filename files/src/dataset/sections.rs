//! Scratch files: numbered sections, each of which can be read alone and has a checksum.
//!
//! A file begins with a table, which has each section's offset, length and CRC-32 in three 64-bit
//! words. Numbers are in the machine's byte order.

use std::sync::Arc;

use bytemuck::Pod;
use perron_core::passes::NodeSet;

use super::storage::Object;
use super::{Place, Storage};
use crate::error::{FileError, FileErrorKind, Result};

type TableEntry = [u64; 3];

/// A scratch file that is open for reading.
pub struct Sections {
    object: Arc<dyn Object>,
    place: Place,
}

/// The length is part of it, so that a damaged one is found before memory is taken for it.
fn checksum(offset: u64, length: u64, content: u32) -> u64 {
    u64::from(crc32fast::hash(bytemuck::bytes_of(&[offset, length]))) << 32 | u64::from(content)
}

impl Sections {
    /// Writes the file whole, or not at all. Its folder is made, if that folder's own is there.
    pub fn write(storage: &Storage, folder: &Place, name: &str, sections: &[&[u8]]) -> Result<()> {
        let mut end = (sections.len() * size_of::<TableEntry>()) as u64;
        let table = Vec::from_iter(sections.iter().map(|section| {
            let (offset, length) = (end, section.len() as u64);
            end += length;
            [offset, length, checksum(offset, length, crc32fast::hash(section))]
        }));
        storage.at(folder)?.make_folder(folder, false)?;
        storage.write(
            &folder.join(name),
            &[&[bytemuck::cast_slice(&table)], sections].concat(),
            false,
        )
    }

    /// Opens the file at `place`.
    pub fn open(storage: &Storage, place: &Place) -> Result<Self> {
        Ok(Self { object: storage.open(place, None)?, place: place.clone() })
    }

    /// Reads one section.
    pub fn read<T: Pod>(&self, section: usize) -> Result<Vec<T>> {
        let mut entry = TableEntry::default();
        self.object
            .read((section * size_of::<TableEntry>()) as u64, bytemuck::bytes_of_mut(&mut entry))?;
        let [offset, length, sum] = entry;
        if sum != checksum(offset, length, sum as u32) {
            return Err(self.damaged());
        }
        let mut values = bytemuck::zeroed_vec(length as usize / size_of::<T>());
        self.object.read(offset, bytemuck::cast_slice_mut(&mut values))?;
        match crc32fast::hash(bytemuck::cast_slice(&values)) == sum as u32 {
            true => Ok(values),
            false => Err(self.damaged()),
        }
    }

    /// Reads a section that [`pack`] made.
    pub fn read_set(&self, section: usize) -> Result<NodeSet> {
        unpack(&self.read(section)?).ok_or_else(|| self.damaged())
    }

    /// The error for content that makes no sense.
    pub fn damaged(&self) -> FileError {
        self.place.error(FileErrorKind::Changed, "this scratch file is damaged")
    }
}

/// The set's capacity and its form, and then its members or its bits, whichever are shorter.
pub fn pack(set: &NodeSet) -> Vec<u32> {
    let is_listed = 32 * set.count_ones(..) < set.len();
    let mut packed = vec![set.len() as u32, is_listed.into()];
    match is_listed {
        true => packed.extend(set.ones().map(|member| member as u32)),
        false => packed.extend_from_slice(bytemuck::cast_slice(set.as_slice())),
    }
    packed
}

/// The inverse of [`pack`].
fn unpack(packed: &[u32]) -> Option<NodeSet> {
    let (&[capacity, is_listed], rest) = packed.split_first_chunk()?;
    let mut set = NodeSet::with_capacity(capacity as usize);
    if is_listed == 1 {
        set.extend(rest.iter().map(|&member| member as usize));
    } else {
        let words: &mut [u32] = bytemuck::cast_slice_mut(set.as_mut_slice());
        words.copy_from_slice(rest.get(..words.len())?);
    }
    Some(set)
}

#[test]
fn every_damaged_byte_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let storage = Storage::new(super::Access::default()).unwrap();
    let place = Place::of(folder.path()).unwrap();
    let sets = [NodeSet::from_iter([900]), NodeSet::from_iter(3..70)];
    let packed = sets.each_ref().map(pack);
    let sections = packed.each_ref().map(|words| bytemuck::cast_slice(words));
    Sections::write(&storage, &place, "file", &sections).unwrap();
    let read = || {
        let file = Sections::open(&storage, &place.join("file"))?;
        Ok::<_, FileError>([file.read_set(0)?, file.read_set(1)?])
    };
    assert_eq!(read().unwrap(), sets);
    let whole = std::fs::read(folder.path().join("file")).unwrap();
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x40;
        for damaged in [&flipped[..], &whole[..at]] {
            std::fs::write(folder.path().join("file"), damaged).unwrap();
            assert_eq!(read().unwrap_err().kind(), FileErrorKind::Changed, "byte {at}");
        }
    }
}
