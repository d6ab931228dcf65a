//! A header, a title or a footnote that was taken as an arc shows once all arcs are read: its ends
//! are in no other arc. A true arc may be like that too, so most such rows stand, with a notice.

use super::doubts::FEWEST_ROWS;
use super::edge_layout::FirstRow;
use crate::connectivity::{Guess, IF_A_TITLE};
use crate::error::{FileError, Result, quoted};
use crate::read::number::is_number;
use crate::read::raw_graph::RawGraph;
use crate::{NamedOption, Notice};

/// More rows than this are a part of the table, and no footnotes.
const MOST_FOOTNOTES: usize = 10;

/// An arc's position and its line.
type Place = (usize, u64);

/// Where footnotes could start.
#[derive(Default)]
pub(super) struct Foot {
    /// What follows the last two gaps between rows. The later one may end the file.
    after_gaps: [Option<Place>; 2],
    /// The last row that is more than numbers.
    pub(super) last: Option<Place>,
}

impl Foot {
    pub(super) fn add_gap(&mut self, after: Place) {
        let [earlier, later] = self.after_gaps;
        let is_same_gap = later.is_some_and(|(arc, _)| arc == after.0);
        self.after_gaps = [if is_same_gap { earlier } else { later }, Some(after)];
    }

    /// Adds the places of arcs that now stand `offset` positions later.
    pub(super) fn append(&mut self, later: Self, offset: usize) {
        let moved = |(arc, line): Place| (arc + offset, line);
        later.after_gaps.into_iter().flatten().for_each(|after| self.add_gap(moved(after)));
        self.last = later.last.map(moved).or(self.last);
    }

    /// Doubts one of the last rows if it stands alone below a gap, or starts as `Source: …` does.
    /// An error of connectivity does so too, unless the user has named the ends.
    pub(super) fn check(self, raw: &mut RawGraph<'_>, are_ends_given: bool) {
        let RawGraph { labels, arcs, .. } = &*raw;
        let is_caption = |label: &str| label.ends_with(':') || label.contains(": ");
        let is_footnote = |&((arc, _), is_apart): &(Place, bool)| {
            if arc == 0 || !(1..=MOST_FOOTNOTES).contains(&(arcs.tails.len() - arc)) {
                return false;
            }
            let (tail, head) = (arcs.tails[arc], arcs.heads[arc]);
            let has_own_head = || !is_in_another_arc(raw, head, arc);
            let is_marked = is_caption(labels.get(tail)) && !is_caption(labels.get(0));
            (is_marked || (is_apart && !is_number(labels.get(tail)) && has_own_head()))
                && (arc..arcs.tails.len()).all(|arc| !is_in_another_arc(raw, arcs.tails[arc], arc))
        };
        let apart = self.after_gaps.into_iter().flatten().map(|place| (place, true));
        let mut places = apart.chain(self.last.map(|place| (place, false)));
        let Some(((arc, line), _)) = places.find(is_footnote) else { return };
        let [source, target] = ends(raw, arc);
        raw.notices.push(Notice::LastArcAssumed { line, source, target });
        if !are_ends_given {
            raw.guess = Some(Guess::LastArc(line));
        }
    }
}

/// Refuses a first row of words that no other row uses, or of the counts of the nodes and of the
/// rows below. With a number, a copy or a header to speak for it, the row is only doubted.
pub(super) fn check_first_row(raw: &mut RawGraph<'_>, first: FirstRow) -> Result<()> {
    let (RawGraph { labels, arcs, .. }, FirstRow { line, has_numbers, has_header }) =
        (&*raw, first);
    if labels.len() <= 2 || arcs.tails[0] == arcs.heads[0] {
        return Ok(());
    }
    // Nodes are numbered as they come, so the first row has 0 and 1.
    let recurs = |node: u32| arcs.tails[1..].contains(&node) || arcs.heads[1..].contains(&node);
    let count = |node: u32| labels.get(node).parse::<usize>().unwrap_or(0);
    let are_counts = count(1) == arcs.tails.len() - 1
        && count(1) > FEWEST_ROWS
        && !recurs(1)
        && count(0) + 1 + usize::from(!recurs(0)) == labels.len();
    let [source, target] = ends(raw, 0);
    let refusal = |doubt| {
        FileError::ambiguous(format!("{} and {} {doubt}: pass ", quoted(&source), quoted(&target)))
            .either(NamedOption::Header(true), NamedOption::Header(false))
            .at(line)
    };
    if are_counts && !has_header {
        return Err(refusal("may be an arc, or the numbers of nodes and of arcs"));
    }
    // Numbers above numbers are no header.
    let are_numbers = labels.iter().take(4).all(is_number);
    if are_numbers || (0..2).any(|node| is_in_another_arc(raw, node, 0)) {
        return Ok(());
    }
    if !(has_numbers || has_header || recurs(0)) {
        let doubt = "are on no other line, so they may be nodes or the names of columns";
        return Err(refusal(doubt).followed_by(IF_A_TITLE).naming_ends(""));
    }
    raw.notices.push(Notice::FirstArcAssumed { line, source, target, has_header });
    raw.guess = Some(Guess::FirstArc { line, has_header });
    Ok(())
}

/// Whether `node` is an end of any arc but this one and its copies.
fn is_in_another_arc(RawGraph { arcs, .. }: &RawGraph<'_>, node: u32, arc: usize) -> bool {
    let own = (&arcs.tails[arc], &arcs.heads[arc]);
    arcs.tails
        .iter()
        .zip(&arcs.heads)
        .any(|ends| (*ends.0 == node || *ends.1 == node) && ends != own)
}

fn ends(RawGraph { labels, arcs, .. }: &RawGraph<'_>, arc: usize) -> [String; 2] {
    [arcs.tails[arc], arcs.heads[arc]].map(|node| labels.get(node).to_owned())
}
