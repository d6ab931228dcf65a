//! Keeps whatever is written to a terminal from steering it.

use std::io::{self, Write};

use perron_core::text::printable;

/// Spells out the control characters in what passes through, except line ends and tabs.
pub(super) struct Spelled<'a> {
    terminal: &'a mut dyn Write,
    /// Held back, since a write may end inside a character.
    line: Vec<u8>,
}

impl<'a> Spelled<'a> {
    pub(super) fn new(terminal: &'a mut dyn Write) -> Self {
        Self { terminal, line: Vec::new() }
    }

    fn write_line(&mut self, end: &str) -> io::Result<()> {
        let line = std::mem::take(&mut self.line);
        let cells = Vec::from_iter(String::from_utf8_lossy(&line).split('\t').map(printable));
        write!(self.terminal, "{}{end}", cells.join("\t"))
    }
}

impl Write for Spelled<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Some(end) = memchr::memchr(b'\n', bytes) else {
            self.line.extend_from_slice(bytes);
            return Ok(bytes.len());
        };
        self.line.extend_from_slice(&bytes[..end]);
        self.write_line("\n")?;
        Ok(end + 1)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_line("")?;
        self.terminal.flush()
    }
}
