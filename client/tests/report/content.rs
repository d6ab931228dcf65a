//! What the page says is true.

use std::fmt::Write;

use crate::browser::Browser;
use crate::support::{Run, Scratch, eight, hard_p5, perron, random_graph, shared_data};
use crate::{assert_says, paper_report, report};

pub(crate) fn number(text: &str) -> f64 {
    text.replace(',', "").parse().unwrap_or_else(|_| panic!("{text:?} is no number"))
}

#[test]
fn the_papers_example_shows_the_papers_figures() {
    let Some(mut browser) = Browser::start() else { return };
    browser.open(&paper_report(&[]));
    let optima = ["2.678", "0.9067", "0.3942", "15.69", "3", "6"];
    assert_eq!(browser.texts("figure .value"), optima);
    assert_eq!(browser.texts(".range b"), optima[..5]);
    for (problem, row) in browser.texts(".cross td span").chunks(6).enumerate() {
        assert_eq!(row[problem], optima[problem]);
        assert!(row.iter().all(|value| number(value) >= number(optima[problem])));
    }
    for row in &browser.rows(".bounds tbody tr")[..5] {
        assert!(row[1..4].iter().map(|value| number(value)).is_sorted(), "{row:?}");
    }
    assert_eq!((browser.texts("#p5 .chosen").len(), browser.texts("figure .chosen").len()), (3, 3));

    let places = "[...it.querySelectorAll('.disc')].map(disc => disc.outerHTML)";
    let layouts: Vec<Vec<String>> = browser.each(".network", places);
    assert!(layouts.len() == 6 && layouts.iter().all(|one| one.len() == 8 && *one == layouts[0]));
}

#[test]
fn each_arc_is_drawn_as_its_weight_went() {
    let Some(mut browser) = Browser::start() else { return };
    // Not in the order of the heads, with weights on both sides of 1, a lock and a loop.
    let arcs = [
        ("b", "a", 2.0),
        ("a", "c", 3.0),
        ("c", "b", 0.5),
        ("a", "b", 0.25),
        ("b", "c", 1.0),
        ("c", "c", 4.0),
        ("c", "a", 1.5),
    ];
    let mut table = "source,target,w,fixed\n".to_owned();
    for (tail, head, start) in arcs {
        writeln!(table, "{tail},{head},{start},{}", start == 3.0).unwrap();
    }
    let scratch = Scratch::new();
    let (graph, out) = (scratch.write("graph.csv", table), scratch.path("out.csv"));
    let flags = "--scale a=1.3 --weights w --locked fixed --keep-loops --upper 4 --problem all";
    browser.open(&report(&[vec![&graph, "--out", &out], flags.split(' ').collect()].concat()));

    let written = scratch.read("out.csv");
    for (line, (tail, head, start)) in written.lines().skip(1).zip(arcs) {
        for (problem, weight) in (1..).zip(line.split(',').skip(2).map(number)) {
            let class =
                ["lowered", "unchanged", "raised"][(weight.total_cmp(&start) as i8 + 1) as usize];
            let titles = browser.texts(&format!("#p{problem} g.{class} title"));
            let title =
                titles.iter().find_map(|title| title.strip_prefix(&format!("{tail} → {head}: ")));
            let title = title.unwrap_or_else(|| panic!("P{problem}: {line} is not {class}"));
            assert!((number(title.split(',').next().unwrap()) / weight - 1.0).abs() < 1e-3);
            assert_eq!(title.ends_with("locked"), start == 3.0);
        }
    }
    assert!(browser.texts("#bounds p")[0].ends_with("only where every arc starts at 1."));
    for miss in &browser.rows("#centrality tfoot tr")[0][1..] {
        assert!(number(miss) < 1e-9, "{miss}");
    }

    // No two arcs, not even those that run both ways, meet at their middles.
    let middle = "(({x, y}) => [x, y])(it.getPointAtLength(it.getTotalLength() / 2))";
    let middles: Vec<[f64; 2]> = browser.each("#p1 .shaft", middle);
    assert_eq!(middles.len(), arcs.len());
    for (arc, [x, y]) in middles.iter().enumerate() {
        assert!(middles[..arc].iter().all(|other| (other[0] - x).hypot(other[1] - y) > 8.0));
    }
}

#[test]
fn centralities_are_recomputed_on_the_targets_scale() {
    let Some(mut browser) = Browser::start() else { return };
    let scratch = Scratch::new();
    let ring = scratch.write("ring.csv", "source,target\na,b\nb,c\nc,a\n");
    let target = scratch.write("target.csv", "node,centrality\na,102\nb,100\nc,98\n");
    let figures = |browser: &mut Browser| browser.rows("#centrality tbody tr")[0][3..].to_vec();

    browser.open(&report(&[&ring, "--target", &target]));
    assert_eq!(figures(&mut browser), ["100", "102", "102"]);
    // So loose a tolerance changes no weight, and the page must not pass the target off as achieved.
    browser.open(&report(&[&ring, "--target", &target, "--tolerance", "0.1"]));
    assert_eq!(figures(&mut browser), ["100", "102", "100"]);
    assert_eq!(browser.rows("#centrality tfoot tr")[0][1], "0.02");
    assert!(browser.texts("#changes p")[0].starts_with("No arc changes"));
    // Scaling one node leaves the others where they were.
    browser.open(&report(&[&ring, "--scale", "b=3"]));
    assert_eq!(figures(&mut browser), ["0.3333", "1", "1"]);
    assert!(browser.texts(".lead")[0].ends_with("The target moves 1 node."));
    // Katz centrality keeps its own scale: 1 / (1 - alpha) on a ring.
    browser.open(&report(&[&ring, "--target", &target, "--measure", "katz", "--alpha", "0.5"]));
    assert_eq!(figures(&mut browser), ["2", "102", "102"]);
}

#[test]
fn a_centrality_that_cannot_be_computed_is_explained() {
    let scratch = Scratch::new();
    let target: String = (1..=8).map(|node| format!("{node},3\n")).collect();
    let target = scratch.write("target.csv", format!("node,centrality\n{target}"));
    let page = report(&[&eight(), "--target", &target, "--measure", "katz", "--alpha", "0.9"]);
    assert_says(&page, "The centrality before cannot be computed: alpha is 0.9");
    assert_says(&page, "no a priori bounds: they hold for eigenvector centrality only");

    let Some(data) = shared_data() else { return };
    let graph = data.join("small/underflow.txt").display().to_string();
    let page = report(&[&graph, "--target", "uniform", "--rho", "10", "--problem", "all"]);
    assert_says(&page, "The centrality before cannot be computed: the centrality underflows");
}

#[test]
fn a_p5_without_a_proof_says_so() {
    let scratch = Scratch::new();
    let args = hard_p5(&scratch, "0.5");
    let page = report(&args.iter().map(String::as_str).collect::<Vec<_>>());
    assert_says(&page, "Not proved: the optimum may be as low as");
    assert_says(&page, "feasible, stopped without a proof");
    assert!(!page.contains("✓ optimal"));
}

#[test]
fn a_part_holds_each_solutions_largest_change() {
    let scratch = Scratch::new();
    let graph = random_graph(&scratch, 400, 3000, 2);
    let args = [&graph, "--swap", "5,9", "--problem", "all"];
    let page = report(&args);
    assert_says(&page, "most changed part: 32 of 400 nodes");
    let written = perron(&["solve", "--out", "-"]).args(args).run().succeeds().stdout;
    let rows: Vec<Vec<_>> = written.lines().skip(1).map(|line| line.split(',').collect()).collect();
    for column in 2..8 {
        let change = |row: &Vec<&str>| (number(row[column]) - 1.0).abs();
        let largest = rows.iter().min_by(|a, b| change(b).total_cmp(&change(a))).unwrap();
        assert_says(&page, &format!("<title>{} → {}: ", largest[0], largest[1]));
    }
}

#[test]
fn slashdot_is_drawn_in_part_on_a_small_page() {
    let Some(data) = shared_data() else { return };
    let graph = data.join("networks/soc-Slashdot0902.txt.gz").display().to_string();
    let page = report(&[&graph, "--giant", "--swap", "0,1", "--problem", "all"]);
    assert!(page.len() < 5_000_000, "{} bytes", page.len());
    assert_says(&page, "most changed part: 32 of 71,307 nodes");

    let Some(mut browser) = Browser::start() else { return };
    browser.open(&page);
    assert_eq!(browser.texts("figure .value"), ["36.95", "9.821", "0.2799", "180,029", "9", "357"]);
    let counted = "[...it.querySelectorAll('title')].map(title => title.textContent.split(' ')[0])";
    let histograms: Vec<Vec<String>> = browser.each(".spread svg", counted);
    let totals = histograms.iter().map(|bars| bars.iter().map(|bar| number(bar)).sum::<f64>());
    assert_eq!(totals.collect::<Vec<_>>(), [841_201.0; 6]);
}

#[test]
fn the_fullest_drawing_with_the_costliest_labels_stays_small() {
    let scratch = Scratch::new();
    // Each quotation mark takes six bytes on the page.
    let cell = |node: usize| format!("\"{}{}\"", node % 64, "\"\"".repeat(500));
    let arcs = (0..640).map(|arc| format!("{},{}\n", cell(arc), cell(arc + 1 + arc / 64)));
    let graph = scratch.write("graph.csv", format!("source,target\n{}", arcs.collect::<String>()));
    let page = report(&[&graph, "--target", "uniform", "--rho", "7", "--problem", "all"]);
    assert_eq!(page.matches(r#"<g class="arc">"#).count(), 6 * 640);
    assert!(page.len() < 5_000_000, "{} bytes", page.len());
}

#[test]
fn extreme_inputs_give_finite_figures() {
    let scratch = Scratch::new();
    let lone = scratch.write("lone.csv", "source,target\na,a\n");
    let page =
        report(&[&lone, "--keep-loops", "--target", "uniform", "--rho", "2", "--problem", "all"]);
    assert_says(&page, "1 node and 1 arc");

    let pair = scratch.write("pair.csv", "source,target,w,cost\na,b,1e-90,-2\nb,a,1e90,0\n");
    let target = scratch.write("target.csv", "node,centrality\na,1e300\nb,3e299\n");
    let columns = ["--weights", "w", "--costs", "cost", "--lower", "1e-100", "--problem", "all"];
    assert_says(&report(&[&[&pair, "--target", &target][..], &columns].concat()), "<b>3e299</b>");
}

#[test]
fn an_achieved_centrality_that_is_out_of_reach_is_explained() {
    let scratch = Scratch::new();
    let pair = scratch.write("pair.csv", "source,target\na,b\nb,a\n");
    // The larger a Katz target, the closer its weights come to having no centrality at all.
    let page = |scale: &str| {
        let target =
            scratch.write("target.csv", format!("node,centrality\na,1{scale}\nb,3{scale}\n"));
        report(&[
            &pair,
            "--target",
            &target,
            "--measure",
            "katz",
            "--alpha",
            "0.5",
            "--tolerance",
            "1e-13",
        ])
    };
    assert!(!page("e1").contains(r#"class="notice""#));
    assert_says(&page("e10"), "P2 meets every node's equation, yet its centrality strays");
    assert_says(&page("e14"), "The centrality that P2 achieves cannot be computed");
}
