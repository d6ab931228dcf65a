//! A job's life: it is checked and stored (`submit`), driven to its end (`driver`), which takes
//! it into memory whenever it is needed there (`loading`), and then kept until it is deleted (`calls`).

mod calls;
pub(crate) mod driver;
mod loading;
mod results;
mod submit;

pub(crate) use driver::resume;
pub(crate) use submit::{Heading, Submission, submit, submit_dataset};
