//! What passes between a solve and its HiGHS child: a model one way, and events the other.
//!
//! Both ends are the same build on the same machine, so the model travels as it lies in memory.
#![cfg_attr(not(feature = "highs"), expect(dead_code, reason = "only the child reads models"))]

use std::fmt;
use std::io::{self, Read};

use bytemuck::{Pod, cast_slice};

use super::milp::Milp;

/// Opens every model. It tells a model from stray input, and changes whenever the format does.
const MAGIC: u64 = u64::from_be_bytes(*b"perron01");

/// Hands the model to `send`, piece by piece.
pub(crate) fn write_model<E>(
    milp: &Milp,
    mut send: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let sizes = [
        milp.binaries,
        milp.column_lower.len(),
        milp.row_starts.len(),
        milp.values.len(),
        milp.start.len(),
    ];
    send(&MAGIC.to_ne_bytes())?;
    send(cast_slice(&sizes))?;
    let floats = [&milp.column_lower, &milp.column_upper, &milp.row_lower, &milp.row_upper];
    floats.into_iter().try_for_each(|floats| send(cast_slice(floats)))?;
    send(cast_slice(&milp.row_starts))?;
    send(cast_slice(&milp.columns))?;
    send(cast_slice(&milp.values))?;
    send(cast_slice(&milp.start))
}

pub(crate) fn read_model(input: &mut impl Read) -> io::Result<Milp> {
    fn read<T: Pod>(input: &mut impl Read, count: usize) -> io::Result<Vec<T>> {
        let mut values = bytemuck::zeroed_vec(count);
        input.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }

    if read::<u64>(input, 1)? != [MAGIC] {
        return Err(io::Error::other("the input is no model from this version of Perron"));
    }
    let mut sizes = [0_usize; 5];
    input.read_exact(bytemuck::cast_slice_mut(&mut sizes))?;
    let [binaries, columns, rows, terms, chosen] = sizes;
    Ok(Milp {
        binaries,
        column_lower: read(input, columns)?,
        column_upper: read(input, columns)?,
        row_lower: read(input, rows)?,
        row_upper: read(input, rows)?,
        row_starts: read(input, rows)?,
        columns: read(input, terms)?,
        values: read(input, terms)?,
        start: read(input, chosen)?,
    })
}

/// The count that a bound from HiGHS proves. It is first lowered by far more than its tolerances.
pub(crate) fn whole_bound(bound: f64) -> usize {
    (bound - 1e-3).ceil() as usize
}

/// One line from the child.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Event {
    /// The binaries that are 1 in a better answer.
    Answer(Vec<u32>),
    Bound(f64),
    /// HiGHS takes its last answer for optimal.
    Done,
    Failed(String),
}

impl Event {
    /// `None` for any other line, as HiGHS prints the odd one even when told to be silent.
    pub(crate) fn parse(line: &str) -> Option<Self> {
        let line = line.trim_end();
        match line.split_once(' ').unwrap_or((line, "")) {
            ("answer", columns) => {
                let columns = columns.split_ascii_whitespace().map(|column| column.parse().ok());
                columns.collect::<Option<_>>().map(Self::Answer)
            }
            ("bound", bound) => bound.parse().ok().map(Self::Bound),
            ("done", "") => Some(Self::Done),
            ("failed", cause) => Some(Self::Failed(cause.to_owned())),
            _ => None,
        }
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Answer(columns) => {
                f.write_str("answer")?;
                columns.iter().try_for_each(|column| write!(f, " {column}"))
            }
            Self::Bound(bound) => write!(f, "bound {bound}"),
            Self::Done => f.write_str("done"),
            Self::Failed(cause) => write!(f, "failed {cause}"),
        }
    }
}
