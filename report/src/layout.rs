//! Places the nodes so that their distances on the page follow those in the graph.
//!
//! This is stress majorization, from several fixed starts.

use crate::geometry::Point;

const STARTS: usize = 8;
const SWEEPS: usize = 100;

/// A place for each node, within `margin` of the edges of a page of `size`, and where the page
/// has room no two closer than `spacing`.
pub(crate) fn place(
    node_count: usize,
    arcs: &[[usize; 2]],
    size: Point,
    margin: f64,
    spacing: f64,
) -> Vec<Point> {
    let distances = distances(node_count, arcs);
    let mut rng = fastrand::Rng::with_seed(1);
    let attempts = (0..STARTS).map(|_| {
        let mut points: Vec<_> =
            (0..node_count).map(|_| Point::new(rng.f64(), rng.f64())).collect();
        (0..SWEEPS).for_each(|_| sweep(&mut points, &distances));
        (stress(&points, &distances), points)
    });
    let (_, mut points) = attempts.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();

    let corner = Point::new(margin, margin);
    let room = size - corner * 2.0;
    stretch(&mut points, room);
    for sweep in 0..SWEEPS {
        // In a dense graph every spot lies on some arc. The last sweeps are for spacing alone.
        if arcs.len() <= 3 * node_count && sweep < SWEEPS / 2 {
            step_off_arcs(&mut points, arcs, 0.5 * spacing);
        }
        separate(&mut points, room, spacing);
    }
    points.into_iter().map(|point| point + corner).collect()
}

/// The fewest arcs between any two nodes, whichever way they point.
fn distances(node_count: usize, arcs: &[[usize; 2]]) -> Vec<Vec<f64>> {
    let mut distances = vec![vec![f64::INFINITY; node_count]; node_count];
    for &[tail, head] in arcs {
        (distances[tail][head], distances[head][tail]) = (1.0, 1.0);
    }
    for via in 0..node_count {
        distances[via][via] = 0.0;
        let onward = distances[via].clone();
        for row in &mut distances {
            let to_via = row[via];
            row.iter_mut().zip(&onward).for_each(|(best, rest)| *best = best.min(to_via + rest));
        }
    }
    // Pieces that no arc joins keep a little apart, and a long path curls up rather than squeeze
    // the rest into a corner.
    for far in distances.iter_mut().flatten().filter(|far| **far > 3.0) {
        *far = if far.is_finite() { (3.0 * *far).sqrt() } else { 3.0 };
    }
    distances
}

/// Moves each node to where the others would have it, the near ones counting most.
fn sweep(points: &mut [Point], distances: &[Vec<f64>]) {
    for (node, row) in distances.iter().enumerate() {
        let (mut sum, mut total) = (Point::default(), 0.0);
        for (&other, &distance) in points.iter().zip(row).filter(|&(_, &distance)| distance > 0.0) {
            let weight = (distance * distance).recip();
            sum = sum + (other + (points[node] - other).unit() * distance) * weight;
            total += weight;
        }
        if total > 0.0 {
            points[node] = sum * total.recip();
        }
    }
}

fn stress(points: &[Point], distances: &[Vec<f64>]) -> f64 {
    let pairs = (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let errors = pairs.map(|(a, b)| (points[a] - points[b]).length() / distances[a][b] - 1.0);
    errors.map(|error| error * error).sum()
}

/// Fills `room` in both directions.
fn stretch(points: &mut [Point], room: Point) {
    let fill = |values: Vec<&mut f64>, length: f64| {
        let least = values.iter().map(|value| **value).fold(f64::INFINITY, f64::min);
        let span = values.iter().map(|value| **value - least).fold(0.0, f64::max);
        for value in values {
            *value = length * if span > 1e-6 { (*value - least) / span } else { 0.5 };
        }
    };
    fill(points.iter_mut().map(|point| &mut point.x).collect(), room.x);
    fill(points.iter_mut().map(|point| &mut point.y).collect(), room.y);
}

/// Nudges apart each arc and the nodes that lie within `clearance` beside it.
fn step_off_arcs(points: &mut [Point], arcs: &[[usize; 2]], clearance: f64) {
    for &[tail, head] in arcs {
        for node in (0..points.len()).filter(|&node| node != tail && node != head) {
            let (chord, offset) = (points[head] - points[tail], points[node] - points[tail]);
            let along = offset.dot(chord.unit());
            if 0.0 < along && along < chord.length() {
                let aside = offset - chord.unit() * along;
                let push = aside.unit() * (0.1 * (clearance - aside.length()).max(0.0));
                points[node] = points[node] + push;
                [tail, head].into_iter().for_each(|end| points[end] = points[end] - push * 0.5);
            }
        }
    }
}

fn separate(points: &mut [Point], room: Point, spacing: f64) {
    for (a, b) in (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let apart = points[a] - points[b];
        let push = apart.unit() * (0.5 * (spacing - apart.length()).max(0.0));
        (points[a], points[b]) = (points[a] + push, points[b] - push);
    }
    for point in points {
        *point = Point::new(point.x.clamp(0.0, room.x), point.y.clamp(0.0, room.y));
    }
}

#[test]
fn nodes_keep_apart_and_on_the_page() {
    let star = (1..40).map(|leaf| [0, leaf]).collect();
    let path = (1..40).map(|node| [node - 1, node]).collect();
    for arcs in [star, path, Vec::new()] {
        let points = place(40, &arcs, Point::new(400.0, 400.0), 20.0, 30.0);
        for (node, &point) in points.iter().enumerate() {
            assert!([point.x, point.y].iter().all(|value| (20.0..=380.0).contains(value)));
            assert!(points[..node].iter().all(|&other| (other - point).length() > 29.0));
        }
    }
}
