//! Datasets: graphs and results as Parquet or CSV parts, in a folder or a bucket.
//!
//! A [`Storage`] reaches a [`Place`]. A [`Listing`] cuts its parts into [`Piece`]s, and a [`Table`]
//! reads those in batches, by the [`Layout`] of the first part. A [`Dictionary`] numbers the nodes.
//! A [`Workplace`] holds a run's scratch files, and publishes what a [`PartWriter`] made.

mod arcs;
#[cfg(feature = "s3")]
mod bucket;
mod cells;
mod csv;
mod dictionary;
mod directions;
mod ends;
mod folder;
mod layout;
mod listing;
mod node_values;
mod parquet;
mod part_writer;
mod place;
mod reading;
mod sections;
mod sketch;
mod storage;
mod table;
mod workplace;

pub use self::arcs::{ArcBatch, Dropped};
pub use self::cells::{Cells, Label};
pub use self::dictionary::{Dictionary, LabelSet};
pub use self::layout::{Layout, Role};
pub use self::listing::{Listing, Piece};
pub use self::node_values::{NodeValues, write_node_values};
pub use self::part_writer::{PartWriter, write_centrality, write_weights};
pub use self::place::Place;
pub use self::reading::Reading;
pub use self::sections::{Sections, pack};
pub use self::sketch::Sketch;
pub use self::storage::{Access, Storage, changed, missing};
pub use self::table::{Ending, Table};
pub use self::workplace::Workplace;
