//! The page's content, from top to bottom.

mod centrality;
mod certificate;
mod changes;
mod networks;
mod objectives;
mod spread;

use maud::{Markup, html};
use perron_core::{Measure, Problem};

use super::study::Study;
use super::words::{self, counted};
use perron_core::text::number;

type Section = (&'static str, &'static str, fn(&Study<'_>) -> Markup);

/// Each one's anchor, heading and content.
const SECTIONS: [Section; 8] = [
    ("networks", "What changes", networks::drawings),
    ("objectives", "Objectives", objectives::cross_table),
    ("centrality", "Centrality", centrality::table),
    ("spread", "Spread of the weights", spread::histograms),
    ("changes", "Largest changes", changes::table),
    ("bounds", "A priori bounds", objectives::bounds),
    ("certificate", "Certificate", certificate::checks),
    ("reproduce", "Reproduce", certificate::options),
];

pub(super) fn all(study: &Study<'_>) -> Markup {
    html! {
        header {
            p.brand { "Perron" }
            h1 { (headline(study)) }
            p.lead { (size(study)) ", " (measure(study.report.posed.spec.settings.measure)) ". " (moves(study)) }
            nav { @for (id, heading, _) in SECTIONS { a href={ "#" (id) } { (heading) } } }
        }
        main {
            @for (id, heading, content) in SECTIONS {
                section id=(id) { h2 { (heading) } (content(study)) }
            }
        }
        footer {
            "The problems and their bounds are from Mauro Passacantando and Fabio Raciti, "
            cite { "Optimizing edge weights in the inverse eigenvector centrality problem" } "."
        }
    }
}

pub(super) fn size(Study { report, .. }: &Study<'_>) -> String {
    format!(
        "{} and {}",
        counted(report.network.node_count(), "node"),
        counted(report.network.arc_count(), "arc")
    )
}

fn headline(study: &Study<'_>) -> String {
    let ways = ["Two", "Three", "Four", "Five", "Six"].get(study.solutions.len().wrapping_sub(2));
    ways.map_or("Weights that give the target centrality".to_owned(), |ways| {
        format!("{ways} ways to the target centrality")
    })
}

fn measure(measure: Measure) -> String {
    measure.match_with(
        |rho| format!("eigenvector centrality with ρ = {}", number(rho)),
        |alpha| format!("Katz centrality with α = {}", number(alpha)),
    )
}

fn moves(Study { centralities, .. }: &Study<'_>) -> String {
    match centralities.moves().count() {
        _ if centralities.before.is_err() => String::new(),
        _ if centralities.is_doubtful[0] => "Its centrality today cannot be trusted.".to_owned(),
        0 => "The target is the centrality that the network already has.".to_owned(),
        moved => format!("The target moves {}.", counted(moved, "node")),
    }
}

/// The heading of a problem's row.
fn row_heading(problem: Problem) -> Markup {
    html! { th scope="row" { b.problem { (problem) } " " span.aim { (words::aim(problem)) } } }
}

/// A table that scrolls sideways in a narrow window.
fn scrolling(table: Markup) -> Markup {
    html! { .scrolling tabindex="0" { (table) } }
}
