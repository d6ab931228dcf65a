//! The way to a solution for a graph that is a dataset, and in no one's memory.
//!
//! ```text
//! inspect → survey → index → shuffle → group → reach … → multiply … → target → solve → tally
//! ```
//!
//! [`conduct`] is the plan. It reads no arc: it cuts each stage into steps, hands them to some
//! [`Stages`], and goes on from their reports. It is deterministic, so a run resumes by starting it
//! again with the reports that were kept. A step reads and writes the storage itself, wherever it
//! [runs](Site).

mod blocks;
mod centrality;
mod connectivity;
mod cover;
mod error;
mod grouping;
mod input;
mod local;
mod nodes;
mod plan;
mod request;
mod site;
mod stages;
mod step;
mod survey;
mod target;
mod weights;

pub use self::error::Error;
pub use self::input::Input;
pub use self::local::{Local, Today};
pub use self::plan::{Ending, Note, Outcome, conduct};
pub use self::request::{Edit, Request, Wanted};
pub use self::site::{Site, patiently};
pub use self::stages::{Cost, Stage, Stages};
pub use self::step::STAGE_NAMES;
pub use perron_files::dataset::{Access, Place, Reading, Storage, Workplace};

type Result<T, E = Error> = std::result::Result<T, E>;
