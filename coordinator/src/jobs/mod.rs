//! A job's life: it is checked and stored (`submit`), driven to its end (`driver`), and then kept
//! until it is deleted (`registry`).

mod driver;
mod live;
mod registry;
mod results;
mod submit;
mod work;

pub(crate) use driver::resume;
pub(crate) use live::{Ending, LiveJob};
pub(crate) use registry::Registry;
pub(crate) use submit::{Submission, submit};
pub(crate) use work::{Delivery, Work};
