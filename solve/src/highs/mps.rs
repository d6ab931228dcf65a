//! Writes a MILP in free MPS format.

use std::io::{self, BufWriter, Write};

use super::milp::Milp;

/// The binaries are called `x0`, `x1` and so on, and the other columns likewise by `letter`.
pub(crate) fn write(milp: &Milp, letter: char, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let rows = || milp.row_lower.iter().zip(&milp.row_upper).enumerate();

    writeln!(out, "NAME P5\nROWS\n N nodes")?;
    for (row, (lower, _)) in rows() {
        writeln!(out, " {} r{row}", if lower.is_finite() { 'G' } else { 'L' })?;
    }
    write_columns(milp, letter, &mut out)?;
    writeln!(out, "RHS")?;
    for (row, (lower, upper)) in rows() {
        writeln!(out, " rhs r{row} {:?}", if lower.is_finite() { lower } else { upper })?;
    }
    writeln!(out, "RANGES")?;
    for (row, (lower, upper)) in rows().filter(|(_, (lower, upper))| (*upper - *lower).is_finite())
    {
        writeln!(out, " range r{row} {:?}", upper - lower)?;
    }
    writeln!(out, "BOUNDS")?;
    for node in 0..milp.binaries {
        writeln!(out, " BV bound x{node}")?;
    }
    let bounds = milp.column_lower.iter().zip(&milp.column_upper);
    for (arc, (lower, upper)) in bounds.skip(milp.binaries).enumerate() {
        writeln!(out, " LO bound {letter}{arc} {lower:?}\n UP bound {letter}{arc} {upper:?}")?;
    }
    writeln!(out, "ENDATA")?;
    out.flush()
}

fn write_columns(milp: &Milp, letter: char, out: &mut impl Write) -> io::Result<()> {
    let mut terms = Vec::with_capacity(milp.values.len());
    for row in 0..milp.row_starts.len() {
        terms.extend(milp.terms(row).map(|at| (milp.columns[at], row as u32, milp.values[at])));
    }
    terms.sort_unstable_by_key(|&(column, row, _)| (column, row));
    let mut terms = terms.into_iter().peekable();

    writeln!(out, "COLUMNS\n begin 'MARKER' 'INTORG'")?;
    for node in 0..milp.binaries {
        writeln!(out, " x{node} nodes 1")?;
        while let Some((_, row, value)) = terms.next_if(|term| term.0 as usize == node) {
            writeln!(out, " x{node} r{row} {value:?}")?;
        }
    }
    writeln!(out, " end 'MARKER' 'INTEND'")?;
    for (place, column) in (milp.binaries..milp.column_lower.len()).enumerate() {
        // A column must be declared, even one that stands in no row.
        if terms.peek().is_none_or(|term| term.0 as usize != column) {
            writeln!(out, " {letter}{place} nodes 0")?;
        }
        while let Some((_, row, value)) = terms.next_if(|term| term.0 as usize == column) {
            writeln!(out, " {letter}{place} r{row} {value:?}")?;
        }
    }
    Ok(())
}
