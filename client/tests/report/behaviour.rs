//! How the page behaves in a browser.

use serde_json::json;

use crate::browser::Browser;
use crate::support::Scratch;
use crate::{paper_report, report};

#[test]
fn the_changes_sort_by_any_column() {
    let Some(mut browser) = Browser::start() else { return };
    browser.open(&paper_report(&[]));
    // What the reader sees in a column: a label, the size of a change, or a dot for none.
    let column = |browser: &mut Browser, column: usize| -> Vec<f64> {
        let shown = "Number(it.firstChild.textContent.replace(/[▲▽·]/, ''))";
        browser.each(&format!(".sortable td:nth-child({column})"), shown)
    };
    let falls =
        |values: Vec<f64>| values.iter().rev().is_sorted() && values[0] > values[values.len() - 1];
    let mut rows = browser.rows(".sortable tbody tr");
    assert!(falls(column(&mut browser, 4)) && !falls(column(&mut browser, 7)));

    browser.click(".sortable th:nth-child(7) button");
    assert!(falls(column(&mut browser, 7)));
    browser.click(".sortable th:nth-child(7) button");
    assert!(column(&mut browser, 7).is_sorted());
    browser.click(".sortable th:nth-child(2) button");
    assert!(column(&mut browser, 2).is_sorted());
    assert_eq!(browser.texts("th[aria-sort]"), ["to"]);

    let mut sorted = browser.rows(".sortable tbody tr");
    rows.sort();
    sorted.sort();
    assert_eq!((sorted, browser.complaints()), (rows, Vec::new()));
}

pub(crate) const HOSTILE_LABELS: [&str; 11] = [
    "007",
    "7",
    "Smith, J.",
    "=1+1",
    "Zoë",
    "<b id=hit>x</b>",
    "</script><script>hit=1</script>",
    "</title></svg><img id=hit src=x onerror=hit=1>",
    "\" id=\"hit",
    "' id='hit",
    "&lt;<!--",
];

/// The path of a ring of those labels.
pub(crate) fn hostile_ring(scratch: &Scratch) -> String {
    let labels = HOSTILE_LABELS;
    let cell = |node: usize| format!("\"{}\"", labels[node % labels.len()].replace('"', "\"\""));
    let ring: String =
        (0..labels.len()).map(|node| format!("{},{}\n", cell(node), cell(node + 1))).collect();
    // The loop puts a label into a note.
    scratch.write("<i id=hit>.csv", format!("source,target\n{ring}{0},{0}\n", cell(5)))
}

#[test]
fn labels_stay_text() {
    let Some(mut browser) = Browser::start() else { return };
    let scratch = Scratch::new();
    let (graph, labels) = (hostile_ring(&scratch), HOSTILE_LABELS);
    // The flag puts a label into the command.
    browser.open(&report(&[&graph, "--scale", &format!("{}=2", labels[7]), "--problem", "all"]));

    assert_eq!(browser.evaluate("[typeof hit, document.scripts.length]"), json!(["undefined", 1]));
    let (mut shown, mut given) = (browser.texts("#centrality .label"), labels);
    shown.sort();
    given.sort();
    assert_eq!(shown, given);
    assert!(browser.texts("pre")[0].contains(labels[7]));
}

#[test]
fn the_policy_would_stop_markup_that_got_in() {
    let Some(mut browser) = Browser::start() else { return };
    let intruder = "<main><script>hit = 1</script><img src='absent.png' onerror='hit = 1'>";
    let complaints = browser.load(&paper_report(&[]).replacen("<main>", intruder, 1)).concat();
    assert!(
        complaints.contains("script-src") && complaints.contains("default-src 'none'"),
        "{complaints}"
    );
    assert_eq!(browser.evaluate("typeof hit"), "undefined");
}

#[test]
fn it_fits_a_narrow_window_and_prints_light_from_a_dark_screen() {
    let Some(mut browser) = Browser::start() else { return };
    browser.open(&paper_report(&[]));
    let width = |browser: &mut Browser| browser.each::<f64>("#p2", "it.offsetWidth")[0];
    let small = width(&mut browser);
    browser.click("#p2 button");
    assert!(width(&mut browser) > 2.0 * small);

    browser.resize(340);
    assert_eq!(browser.each::<bool>("html", "it.scrollWidth <= it.clientWidth"), [true]);

    let mut is_dark = |media: &str, scheme: &str| {
        let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
        browser.call("Emulation.setEmulatedMedia", json!({"media": media, "features": features}));
        browser.each::<bool>("body", r"getComputedStyle(it).backgroundColor.match(/\d+/)[0] < 128")
            [0]
    };
    let darkness =
        [is_dark("screen", "light"), is_dark("screen", "dark"), is_dark("print", "dark")];
    assert_eq!(darkness, [false, true, false]);
}

#[test]
fn raised_and_lowered_differ_without_colour() {
    let Some(mut browser) = Browser::start() else { return };
    browser.open(&paper_report(&[]));
    let is_dashed = "getComputedStyle(it).strokeDasharray != 'none'";
    assert_eq!(browser.each::<bool>("#p2 .raised .shaft", is_dashed).first(), Some(&false));
    assert_eq!(browser.each::<bool>("#p2 .lowered .shaft", is_dashed).first(), Some(&true));
}
