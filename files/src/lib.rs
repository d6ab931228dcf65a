//! Reads networks and targets from files, and writes weights and centralities to them.
//!
//! Errors and notices name options as the fields of [`ReadOptions`]. A front end that has other
//! words for them gives its own [`Spelling`].
//!
//! ```no_run
//! use std::path::Path;
//! use perron_files::{self as files, ReadOptions};
//!
//! let mut options = ReadOptions::default();
//! options.giant = true;
//! let network = files::read_graph(Path::new("routes.csv"), &options)?;
//! for notice in network.notices() {
//!     eprintln!("{notice}");
//! }
//! let ones = vec![1.0; network.arc_count()];
//! files::write_weights(Path::new("routes.graphml"), &network, &[("weight", &ones)])?;
//! # Ok::<(), files::FileError>(())
//! ```

mod cell;
mod connectivity;
// Perron's own plan for datasets drives this, and it is no promise.
#[doc(hidden)]
pub mod dataset;
mod error;
mod format;
mod labelled;
mod labels;
mod links;
mod named_option;
mod notice;
mod options;
mod read;
mod write;

pub use cell::csv_cell;
pub use error::{FileError, FileErrorKind};
pub use format::Format;
pub use labelled::LabelledNetwork;
pub use named_option::{NamedOption, Spelling};
pub use notice::Notice;
pub use options::{DecimalMark, Delimiter, Encoding, InvalidOption, NegativeWeights, ReadOptions};
pub use read::{
    PartialTarget, read_graph, read_partial_target, read_target, read_target_with_zeros,
    read_teleport,
};
// These serve Perron's own Python package, and are no promise.
#[doc(hidden)]
pub use read::{Entries, NodeNames, ends_in_header, overrules_direction, read_entries};
pub use write::{
    TableStyle, check_output, check_writable, is_terminal, write_atomically, write_centrality,
    write_weights,
};
