//! What a DL file says before `DATA:`.

use crate::error::{FileError, Result, quoted};
use crate::read::limits::check_count;
use crate::read::words;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Shape {
    #[default]
    FullMatrix,
    UpperHalf,
    LowerHalf,
    EdgeList,
    NodeList,
}

/// The lists of labels, as indices.
#[derive(Clone, Copy)]
enum List {
    Rows,
    Columns,
    Matrices,
}

#[derive(Default)]
pub(super) struct Header {
    rows: Option<u32>,
    columns: Option<u32>,
    pub(super) matrices: Option<u32>,
    pub(super) shape: Shape,
    pub(super) lacks_diagonal: bool,
    /// Whether the data names its rows, and its columns.
    pub(super) embedded: [bool; 2],
    labels: [Vec<String>; 3],
    /// The list that the next lines go on with.
    open: Option<List>,
    /// A keyword that waits for its value, or `ROW` and the like for `LABELS`.
    pending: Option<String>,
}

impl Header {
    /// Takes a line. If `DATA:` is on it, this gives what follows that.
    pub(super) fn line<'a>(&mut self, line: &'a str) -> Result<Option<&'a str>> {
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches([' ', '\t', ',', '=']);
            if rest.is_empty() {
                return Ok(None);
            }
            if let Some(list) = self.open.filter(|_| !ends_list(rest)) {
                let labels = &mut self.labels[list as usize];
                labels.extend(words::split(rest, true)?.into_iter().map(str::to_owned));
                return check_count(labels.len(), "labels").map(|()| None);
            }
            self.open = None;
            let end = rest.find([' ', '\t', ',', '=', ':']).unwrap_or(rest.len());
            let word = rest[..end].to_ascii_lowercase();
            rest = rest[end..].trim_start();
            rest = rest.strip_prefix(':').unwrap_or(rest);
            if word == "data" {
                return Ok(Some(rest.trim()));
            }
            self.word(word)?;
        }
    }

    fn word(&mut self, word: String) -> Result<()> {
        let count = || {
            let cause = || FileError::malformed(format!("{} is no count", quoted(&word)));
            word.parse().map(Some).map_err(|_| cause())
        };
        match (self.pending.take().as_deref(), word.as_str()) {
            (Some("n" | "nr"), _) => self.rows = count()?,
            (Some("nc"), _) => self.columns = count()?,
            (Some("nm"), _) => self.matrices = count()?,
            (Some("format"), shape) => self.shape = Shape::named(shape)?,
            (Some("diagonal"), "present" | "absent") => self.lacks_diagonal = word == "absent",
            (None, "dl") | (Some("labels"), "") => {}
            (side, "labels" | "lab") => {
                let list = match side {
                    Some("col" | "column") => List::Columns,
                    Some("matrix" | "level") => List::Matrices,
                    _ => List::Rows,
                };
                self.open = Some(list);
                self.pending = side.map(str::to_owned);
            }
            (side, "embedded") => match side {
                Some("row") => self.embedded[0] = true,
                Some("col" | "column") => self.embedded[1] = true,
                _ => self.embedded = [true; 2],
            },
            (_, "n" | "nr" | "nc" | "nm" | "format" | "diagonal")
            | (_, "row" | "col" | "column" | "matrix" | "level") => self.pending = Some(word),
            _ => {
                return Err(FileError::malformed(format!("{} is no keyword of DL", quoted(&word))));
            }
        }
        Ok(())
    }

    /// The number of nodes, and their labels if they are listed.
    pub(super) fn nodes(&self) -> Result<(u32, &[String])> {
        let nodes = self.rows.or(self.columns);
        let nodes = nodes.ok_or_else(|| FileError::malformed("DL needs N, the number of nodes"))?;
        let [rows, columns, _] = &self.labels;
        if self.columns.is_some_and(|columns| columns != nodes)
            || (!rows.is_empty() && !columns.is_empty() && rows != columns)
        {
            return Err(two_mode());
        }
        let labels = if rows.is_empty() { columns } else { rows };
        if !labels.is_empty() && labels.len() != nodes as usize {
            return Err(FileError::malformed(format!(
                "N is {nodes}, but there are {} labels. Put quotes around one that has a blank",
                labels.len()
            )));
        }
        Ok((nodes, labels))
    }

    pub(super) fn matrix_labels(&self) -> &[String] {
        &self.labels[List::Matrices as usize]
    }
}

impl Shape {
    fn named(name: &str) -> Result<Self> {
        Ok(match name {
            "fullmatrix" | "fm" => Self::FullMatrix,
            "upperhalf" | "uh" => Self::UpperHalf,
            "lowerhalf" | "lh" => Self::LowerHalf,
            "edgelist1" | "edgelist" | "el1" => Self::EdgeList,
            "nodelist1" | "nodelist" | "nl1" => Self::NodeList,
            "edgelist2" | "el2" | "nodelist2" | "nl2" => return Err(two_mode()),
            _ => {
                return Err(FileError::unsupported(format!(
                    "Perron does not read DL's format {}: save it as FULLMATRIX or EDGELIST1",
                    quoted(name)
                )));
            }
        })
    }
}

fn two_mode() -> FileError {
    FileError::unsupported(
        "the rows and the columns are different things, as in a rectangular two-mode table. \
         Make it one network of both kinds, or of one, first",
    )
}

/// Whether `text` is a keyword, and not more labels. A node may be called `Data` or `N`.
fn ends_list(text: &str) -> bool {
    let text = text[..text.floor_char_boundary(40)].to_ascii_lowercase().replace([' ', '\t'], "");
    let sides = ["", "row", "col", "column", "matrix", "level"];
    let after_side =
        sides.iter().filter_map(|side| text.strip_prefix(side)?.strip_prefix("labels"));
    ["data:", "format=", "diagonal=", "n=", "nm="].iter().any(|start| text.starts_with(start))
        || ["embedded", "embedded:"].contains(&text.as_str())
        || after_side.into_iter().any(|rest| rest.starts_with(':') || rest.starts_with("embedded"))
}
