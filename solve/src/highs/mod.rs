//! HiGHS, in a child process: a MILP goes in, and each better answer and bound comes out.

#[cfg(feature = "highs")]
pub(crate) mod child;
pub(crate) mod error;
#[cfg(feature = "highs")]
mod ffi;
pub(crate) mod milp;
pub(crate) mod mps;
pub(crate) mod process;
pub(crate) mod wire;
