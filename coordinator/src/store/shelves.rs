//! sled writes a page anew after every ten changes and at every split, which triples what large
//! values cost. So they go onto shelves: trees of their own, too small for either to happen.

const SHELF_CAPACITY: u32 = 8;

/// Which shelf takes the next large piece.
#[derive(Default)]
pub(super) struct Shelves {
    name: [u8; 8],
    room: u32,
}

impl Shelves {
    pub(super) fn take_place(&mut self) -> [u8; 8] {
        if self.room == 0 {
            // Names need not be remembered across a restart: sharing a shelf would cost only time.
            (self.name, self.room) = (fastrand::u64(..).to_be_bytes(), SHELF_CAPACITY);
        }
        self.room -= 1;
        self.name
    }
}
