//! The flags that say which centrality is meant.

use std::path::PathBuf;

use clap::Args;
use perron_core::Measure;

use super::model::TARGET;
use crate::front::{Failure, MeasureChoice};

#[derive(Debug, Args)]
pub(crate) struct MeasureFlags {
    /// Which centrality is meant
    #[arg(long, value_name = "NAME", default_value = "eigenvector", value_parser = ["eigenvector", "katz", "pagerank"], help_heading = TARGET)]
    measure: String,

    /// Katz centrality's attenuation, in c = alpha * A^T c + 1
    #[arg(long, value_name = "A", required_if_eq("measure", "katz"), allow_negative_numbers = true, help_heading = TARGET)]
    alpha: Option<f64>,

    /// PageRank's chance of following an arc; 1 gives the stationary distribution [default: 0.85]
    #[arg(long, value_name = "D", allow_negative_numbers = true, help_heading = TARGET)]
    damping: Option<f64>,

    /// Where PageRank jumps to: a file of `node,value`, on any scale [default: all nodes alike]
    #[arg(long, value_name = "FILE", help_heading = TARGET)]
    pub(crate) teleport: Option<PathBuf>,
}

impl MeasureFlags {
    pub(crate) fn is_pagerank(&self) -> bool {
        self.measure == "pagerank"
    }

    /// The measure, as a request takes it.
    pub(crate) fn with_rho(&self, rho: Option<f64>) -> Result<Option<Measure>, Failure> {
        let &Self { ref measure, alpha, damping, ref teleport } = self;
        MeasureChoice { name: measure, alpha, damping, has_teleport: teleport.is_some() }
            .with_rho(rho)
    }
}
