//! Effort, counted in matrix entries visited.
//!
//! Every budget is set in this unit, so the search takes the same steps on every machine. The
//! clock can only cut it short.

/// The effort between two checks for an interruption: well under a millisecond.
pub(super) const POLL_EVERY: u64 = 1 << 16;

/// The caller asked for the search to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupted;

pub(super) struct Effort<'a> {
    spent: u64,
    next_poll: u64,
    interrupted: &'a dyn Fn() -> bool,
}

impl<'a> Effort<'a> {
    pub(super) fn new(interrupted: &'a dyn Fn() -> bool) -> Self {
        Self { spent: 0, next_poll: POLL_EVERY, interrupted }
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    #[inline]
    pub(super) fn spend(&mut self, entries: usize) -> Result<(), Interrupted> {
        self.spent += entries as u64 + 1;
        if self.spent < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.spent + POLL_EVERY;
        if (self.interrupted)() { Err(Interrupted) } else { Ok(()) }
    }
}
