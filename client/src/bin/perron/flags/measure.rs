//! The flags that say which centrality is meant.

use std::path::PathBuf;

use clap::Args;
use perron_core::{DEFAULT_DAMPING, Measure, Settings};

use super::model::TARGET;
use crate::failure::Failure;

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
        self.refuse_parameters_of_others()?;
        let no_rho = |name| {
            Failure::bad_input(format_args!(
                "--rho belongs to eigenvector centrality, not to {name}"
            ))
        };
        match (self.measure.as_str(), self.alpha, rho) {
            ("eigenvector", _, rho) => Ok(rho.map(|rho| Measure::Eigenvector { rho })),
            ("katz", Some(alpha), None) => Ok(Some(Measure::Katz { alpha })),
            ("katz", ..) => Err(no_rho("Katz")),
            ("pagerank", _, None) => {
                let measure =
                    Measure::PageRank { damping: self.damping.unwrap_or(DEFAULT_DAMPING) };
                let checked = Settings::new(measure).check();
                checked.map_err(|error| Failure::bad_input(format_args!("--{error}")))?;
                Ok(Some(measure))
            }
            ("pagerank", ..) => Err(no_rho("PageRank")),
            (name, ..) => Err(Failure::bad_input(format_args!("{name} is not a measure"))),
        }
    }

    fn refuse_parameters_of_others(&self) -> Result<(), Failure> {
        for (flag, is_given, measure, name) in [
            ("--alpha", self.alpha.is_some(), "katz", "Katz centrality"),
            ("--damping", self.damping.is_some(), "pagerank", "PageRank"),
            ("--teleport", self.teleport.is_some(), "pagerank", "PageRank"),
        ] {
            if is_given && self.measure != measure {
                let failure = Failure::bad_input(format_args!("{flag} belongs to {name}"));
                return Err(match (self.measure.as_str(), measure) {
                    ("eigenvector", _) => failure.hint(format_args!("add --measure {measure}")),
                    (_, "katz") => {
                        failure.hint("what NetworkX calls PageRank's alpha is --damping")
                    }
                    _ => failure.hint(format_args!("leave it out, or give --measure {measure}")),
                });
            }
        }
        Ok(())
    }
}
