//! The options of reading that a dataset has.

use perron_core::Column;
use serde::{Deserialize, Serialize};

use super::csv::byte_of;
use crate::error::{FileError, Result};
use crate::{DecimalMark, Format, NamedOption, NegativeWeights, ReadOptions};

/// Those of [`ReadOptions`] that apply to a dataset, as a value that can travel.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "`ReadOptions` says it")]
pub struct Reading {
    pub source_column: Option<String>,
    pub target_column: Option<String>,
    pub weights: Option<String>,
    pub lower: Option<String>,
    pub upper: Option<String>,
    pub costs: Option<String>,
    pub locked: Option<String>,
    pub header: Option<bool>,
    /// A blank stands for any run of blanks and tabs.
    pub delimiter: Option<u8>,
    /// Whether negative weights are dropped, or else lose their sign. Without this they are refused.
    pub drops_negative: Option<bool>,
    pub keep_loops: bool,
    pub directed: Option<bool>,
    pub giant: bool,
}

impl Reading {
    /// Refuses the options that a dataset cannot follow.
    pub fn of(options: &ReadOptions) -> Result<Self> {
        let only_files = [
            (options.format.is_some_and(|it| it != Format::EdgeList), NamedOption::Format(None)),
            (options.node_key.is_some(), NamedOption::NodeKey(None)),
            (options.keep_totals, NamedOption::KeepTotals),
            (options.encoding.is_some(), NamedOption::Encoding),
            (options.decimal == Some(DecimalMark::Comma), NamedOption::Decimal(DecimalMark::Comma)),
            (options.sheet.is_some(), NamedOption::Sheet),
            (options.target_sheet.is_some(), NamedOption::TargetSheet),
            (options.member.is_some(), NamedOption::Member),
            (options.network.is_some(), NamedOption::Network),
        ];
        let refuse = |option, why: &str| Err(FileError::unsupported("").naming(option, why));
        if let Some((_, option)) = only_files.into_iter().find(|(is_given, _)| *is_given) {
            let why = " is for a file: a dataset's parts are edge lists, in Parquet or in UTF-8 CSV \
                       with decimal points";
            return refuse(option, why);
        }
        if options.symmetric {
            let why = " ties each edge to two equations, so the graph must be in one machine's \
                       memory: give it as a file";
            return refuse(NamedOption::Symmetric, why);
        }
        let ReadOptions {
            source_column, target_column, weights, lower, upper, costs, locked, ..
        } = options.clone();
        let reading = Self {
            source_column,
            target_column,
            weights,
            lower,
            upper,
            costs,
            locked,
            header: options.header,
            delimiter: options.delimiter.map(byte_of),
            drops_negative: options.negative.map(|how| how == NegativeWeights::Drop),
            keep_loops: options.keep_loops,
            directed: options.directed,
            giant: options.giant,
        };
        reading.check().map(|()| reading)
    }

    /// Refuses options that do not go together.
    pub fn check(&self) -> Result<()> {
        if self.is_undirected() && self.weights.is_some() {
            let why = " cannot have starting weights in a dataset, where an edge that is listed both \
                       ways would weigh double: list each edge both ways, and leave it out";
            return Err(FileError::unsupported("").naming(NamedOption::Directed(false), why));
        }
        Ok(())
    }

    /// Whether each row stands for two arcs, one each way.
    pub fn is_undirected(&self) -> bool {
        self.directed == Some(false)
    }

    /// The columns that are asked for, each with its name. The weights come first.
    pub fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        let kinds = [Column::Weights, Column::Lower, Column::Upper, Column::Costs, Column::Locked];
        let names = [&self.weights, &self.lower, &self.upper, &self.costs, &self.locked];
        kinds.into_iter().zip(names).filter_map(|(kind, name)| Some((kind, name.as_deref()?)))
    }

    /// What a repeated arc has in a column of this `kind`, if its values `a` and `b` go together.
    pub fn merged(&self, kind: Column, a: f64, b: f64) -> Option<f64> {
        crate::read::repeats::merged(kind, a, b, self.weights.is_some())
    }
}
