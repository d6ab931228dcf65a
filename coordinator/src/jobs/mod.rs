//! A job's life: it is checked and stored (`submit`), driven to its end (`driver`), and then kept
//! until it is deleted (`calls`).

mod calls;
mod driver;
mod results;
mod submit;

pub(crate) use driver::resume;
pub(crate) use submit::{Submission, submit};
