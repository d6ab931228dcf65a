//! OpenDocument can repeat a cell over a million rows in a few bytes, and calamine holds each copy.
//! This adds up what the sheets would take, before they are opened.

use std::io::{BufReader, Read};

use quick_xml::events::{BytesStart, Event};

use crate::error::{Result, unparsable};
use crate::read::limits::{Allowance, OPEN_DOCUMENT_CELLS, too_large};

pub(super) const CONTENT: &str = "content.xml";

/// calamine keeps a value and a formula for each cell up to the last filled row and column.
const BYTES_PER_CELL: u64 = 56;

pub(super) fn check_repeats(content: impl Read, allowance: &Allowance) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    // Saturating sums: the cells of the sheets before this one and of this one, and all texts.
    let (mut earlier, mut cells, mut texts) = (0_u64, 0_u64, 0_u64);
    let (mut rows, mut columns, mut width) = (0_u64, 0_u64, 0_u64);
    let (mut row_copies, mut copies) = (0, 0);
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let length = match event.map_err(|error| unparsable("an OpenDocument workbook", error))? {
            Event::Start(tag) => match tag.name().into_inner() {
                "table:table" => {
                    earlier = earlier.saturating_add(cells);
                    (cells, rows, width) = (0, 0, 0);
                    continue;
                }
                "table:table-row" => {
                    row_copies = count(&tag, "table:number-rows-repeated");
                    (rows, columns) = (rows + row_copies, 0);
                    continue;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let column_copies = count(&tag, "table:number-columns-repeated");
                    (columns, copies) = (columns + column_copies, row_copies * column_copies);
                    if !["office:", "formula"].iter().any(|filled| tag.contains(filled)) {
                        continue;
                    }
                    width = width.max(columns);
                    cells = rows.saturating_mul(width);
                    let keeps_text = ["string-value", "formula"].iter().any(|a| tag.contains(a));
                    if keeps_text { tag.len() as u64 } else { 0 }
                }
                "text:s" => count(&tag, "text:c"),
                _ => continue,
            },
            Event::Text(text) => text.trim().len() as u64,
            Event::Eof => return Ok(()),
            _ => continue,
        };
        texts = texts.saturating_add(length.saturating_mul(copies));
        allowance.check(texts)?;
        let beyond = earlier.saturating_add(cells).saturating_sub(OPEN_DOCUMENT_CELLS);
        if allowance.check(beyond.saturating_mul(BYTES_PER_CELL).saturating_add(texts)).is_err() {
            return Err(too_large(format!(
                "the sheets span more cells, empty ones too, than the limit of \
                 {OPEN_DOCUMENT_CELLS} for an .ods file. Save the sheet as .xlsx or CSV"
            )));
        }
    }
}

fn count(tag: &BytesStart<'_>, attribute: &str) -> u64 {
    let given = tag.try_get_attribute(attribute).ok().flatten();
    given.map_or(1, |given| given.value.parse().unwrap_or(u32::MAX).into())
}
