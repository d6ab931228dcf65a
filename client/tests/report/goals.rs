//! Under goals, the page leads with the question and its answer, and all that follows is true.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::behaviour::{HOSTILE_LABELS, hostile_ring};
use crate::browser::Browser;
use crate::content::number;
use crate::support::{Run, Scratch, eight, perron, random_graph};
use crate::{assert_says, report};

/// The page, the JSON and the rows of weights of one run.
fn solve(graph: &str, flags: &str) -> (String, Value, Vec<Vec<String>>) {
    let scratch = Scratch::new();
    let (page, out) = (scratch.path("page.html"), scratch.path("out.csv"));
    let mut solve = perron(&["solve", graph, "--json", "--report", &page, "--out", &out]);
    let json = solve.args(flags.split(' ')).run().succeeds().json();
    let cells = |line: &str| line.split(',').map(str::to_owned).collect();
    (scratch.read("page.html"), json, scratch.read("out.csv").lines().skip(1).map(cells).collect())
}

/// Each node's centrality under the `weights`, from another run of the binary.
fn centrality(rows: &[Vec<String>], column: usize) -> HashMap<String, f64> {
    let table: String =
        rows.iter().map(|row| format!("{},{},{}\n", row[0], row[1], row[column])).collect();
    let scratch = Scratch::new();
    let graph = scratch.write("graph.csv", format!("source,target,weight\n{table}"));
    let printed = perron(&["centrality", &graph, "--weights", "weight"]).run().succeeds().stdout;
    let entries = printed.lines().skip(1).map(|line| line.split_once(',').unwrap());
    entries.map(|(node, value)| (node.to_owned(), number(value))).collect()
}

#[track_caller]
fn assert_near(shown: &str, value: f64) {
    assert!((number(shown) / value - 1.0).abs() < 1e-3, "{shown} is not {value}");
}

#[test]
fn each_solution_tells_its_own_story() {
    let Some(mut browser) = Browser::start() else { return };
    let (page, json, rows) = solve(&eight(), "--rank 7=1 --problem all");
    browser.open(&page);
    assert_eq!(browser.texts("h1"), ["What it takes to put node 7 first"]);
    let sections: Vec<String> = browser.each("section", "it.id");
    assert!(sections[0] == "answer" && !sections.contains(&"bounds".into()));
    let text = browser.texts("body").concat();
    assert!(!text.contains("ρ = ") && !text.contains("P4") && !text.contains("target centrality"));

    let standings = browser.rows(".standings tbody tr");
    let mut before = Vec::from_iter(standings.iter().map(|row| row[1].split_once(' ').unwrap().0));
    let own = number(before.remove(0));
    let above = before.iter().filter(|&&other| number(other) > own).count();
    for (place, id) in ["p1", "p2", "p3", "p5", "p6"].into_iter().enumerate() {
        let (after, card) = (centrality(&rows, place + 2), format!("#answer-{id}"));
        let story = browser.texts(&format!("{card} .goal")).concat();
        assert_says(&story, &format!("Node 7 rises from rank {} to rank 1.", above + 1));
        assert_near(&browser.texts(&format!("{card} .goal b"))[2], after["7"]);
        assert_eq!(browser.texts(&format!("{card} .goal > bdi")).len(), above.min(5));

        let change = |row: &Vec<String>| (number(&row[place + 2]) - 1.0).abs();
        let most = rows.iter().map(change).fold(0.0, f64::max);
        let tied = rows.iter().filter(|row| change(row) >= most * (1.0 - 1e-12));
        let largest = tied.min_by_key(|row| !row[..2].contains(&"7".to_owned())).unwrap();
        let listed = &browser.rows(&format!("{card} .to-change tr"))[0];
        assert_eq!(listed[0], format!("{} → {}", largest[0], largest[1]));
        assert_near(listed[1].strip_prefix("1 → ").unwrap(), number(&largest[place + 2]));
        let others = browser.rows(&format!("{card} .others tr"));
        assert!(others.iter().any(|row| row[2].starts_with('−')));
        others
            .iter()
            .for_each(|row| assert_near(row[1].split_once("→ ").unwrap().1, after[&row[0]]));

        for row in &standings {
            let (value, rank) = row[place + 2].split_once(' ').unwrap();
            assert_near(value, after[&row[0]]);
            assert_eq!(rank == "(1)", row[0] == "7");
        }
        for title in browser.texts(&format!("#{id} .node title")) {
            let (node, figures) = title.split_once(": ").unwrap();
            assert_near(figures.split_once(',').unwrap().0, after[node]);
        }
        let status = &browser.rows("#certificate tbody tr")[place][1];
        assert_says(status, json["results"][place]["status"].as_str().unwrap());
    }
    assert_says(&browser.texts("#answer-p2 .status")[0], "Local optimum");
    assert_says(&text, "not that the change is the least");
    let fits = browser.each::<bool>(".answer .scrolling", "it.scrollWidth <= it.clientWidth");
    assert_eq!(fits, [true; 10]);
    browser.resize(340);
    assert_eq!(browser.each::<bool>("html", "it.scrollWidth <= it.clientWidth"), [true]);
}

#[test]
fn the_headline_is_the_question() {
    for (flags, headline) in [
        ("--scale 7=1.3", "raise node 7 by 30%"),
        ("--scale 7=1.1 --scale 5=0.8", "raise node 7 by 10% and lower node 5 by 20%"),
        ("--swap 1,2", "swap node 1 with node 2"),
        ("--rank 7=3", "put node 7 at rank 3"),
        ("--rank 1=8", "put node 1 last"),
        ("--scale 1=1.01 --scale 2=1.01 --scale 3=1.01 --scale 4=1.01", "meet 4 goals"),
    ] {
        let (page, ..) = solve(&eight(), &format!("{flags} --others free"));
        assert_says(&page, &format!("<title>Perron: What it takes to {headline}</title>"));
    }
    let (page, ..) = solve(&eight(), "--scale 7=1 --others free --measure pagerank");
    for words in ["PageRank with damping 0.85", "already meet the goals", "✓ optimal"] {
        assert_says(&page, words);
    }
    assert!(!page.contains('ρ') && !page.contains("not convex"));
}

#[test]
fn edges_are_counted_listed_and_drawn_once() {
    let Some(mut browser) = Browser::start() else { return };
    let scratch = Scratch::new();
    let graph = scratch.write("graph.csv", "source,target\na,b\nb,c\nc,a\nb,a\nc,d\nd,e\ne,b\n");
    let (page, _, rows) = solve(&graph, "--symmetric --scale d=1.2 --others free --problem all");
    browser.open(&page);
    assert_eq!(browser.texts("h1"), ["What it takes to raise d by 20%"]);
    assert_eq!(browser.texts("#answer-p6 .aim"), ["Fewest changed edges"]);
    assert_is_undirected(&mut browser, &rows, 5);

    let (page, _, rows) = solve(&graph, "--symmetric --scale d=1.2 --problem all");
    browser.open(&page);
    assert_is_undirected(&mut browser, &rows, 6);
}

/// `rows` have the weights of P5 in the column `p5`.
fn assert_is_undirected(browser: &mut Browser, rows: &[Vec<String>], p5: usize) {
    assert!(browser.texts(".lead")[0].starts_with("5 nodes and 6 edges"));
    assert_eq!((browser.texts("#p2 .shaft").len(), browser.texts(".tip").len()), (6, 0));
    assert_eq!(browser.rows(".sortable tbody tr").len(), 6);
    let bars = browser.texts(".spread tbody tr:first-child title");
    assert_eq!(bars.iter().map(|bar| number(bar.split(' ').next().unwrap())).sum::<f64>(), 6.0);

    let changed = rows.iter().filter(|row| number(&row[p5]) != 1.0);
    let mut ends = Vec::from_iter(changed.flat_map(|row| &row[..2]));
    ends.sort();
    ends.dedup();
    assert_eq!(browser.texts("#p5 .chosen").len(), ends.len());
    let text = browser.texts("main").concat();
    assert!(!text.split(|c: char| !c.is_alphabetic()).any(|word| word == "arc" || word == "arcs"));
}

#[test]
fn labels_stay_text_in_the_question_and_the_answer() {
    let Some(mut browser) = Browser::start() else { return };
    let scratch = Scratch::new();
    let (graph, [.., script, title, quote, _, _]) = (hostile_ring(&scratch), HOSTILE_LABELS);
    let [rank, scale] = [format!("{title}=1"), format!("{script}=0.9")];
    browser.open(&report(&[&graph, "--rank", &rank, "--scale", &scale, "--problem", "p2"]));

    assert_eq!(browser.evaluate("[typeof hit, document.scripts.length]"), json!(["undefined", 1]));
    for place in ["h1", "head title", "#answer"] {
        let text = browser.texts(place).concat();
        assert!(text.contains(title) && text.contains(script), "{place}: {text}");
    }
    assert!(
        browser.texts("#answer bdi").iter().all(|name| HOSTILE_LABELS.contains(&name.as_str()))
    );
    assert!(browser.texts(".standings .label").contains(&quote.into()));
}

#[test]
fn a_large_graph_and_many_goals_make_a_small_page() {
    let scratch = Scratch::new();
    let graph = random_graph(&scratch, 400, 3000, 2);
    let scales: String = (100..112).map(|node| format!("--scale {node}=1.1 ")).collect();
    let (page, ..) = solve(&graph, &format!("{scales}--others free"));
    assert_says(&page, "The goals of 4 more nodes are met too.");
    assert_says(&page, "most changed part: 32 of 400 nodes");
    assert!(page.matches("node moved").count() >= 7 && page.len() < 300_000, "{}", page.len());
}
