//! Points, shapes, and the curves of arcs.
//!
//! Only arithmetic and square roots are used, which round alike on every machine.

use std::fmt;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl Point {
    pub(crate) const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub(crate) fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// Of length 1. What has no direction points up.
    pub(crate) fn unit(self) -> Self {
        let length = self.length();
        if length > 1e-9 { self * length.recip() } else { Self::new(0.0, -1.0) }
    }

    pub(crate) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// A quarter turn to the right, on a page whose y runs down.
    pub(crate) fn turned(self) -> Self {
        Self::new(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// As in an SVG path.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1} {:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc {
    pub(crate) centre: Point,
    pub(crate) radius: f64,
}

/// An upright rectangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    pub(crate) centre: Point,
    half_size: Point,
}

impl Area {
    pub(crate) const fn new(centre: Point, half_size: Point) -> Self {
        Self { centre, half_size }
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.is_within(self.half_size + other.half_size, other)
    }

    pub(crate) fn holds(&self, other: &Self) -> bool {
        self.is_within(self.half_size - other.half_size, other)
    }

    fn is_within(&self, reach: Point, other: &Self) -> bool {
        let apart = self.centre - other.centre;
        apart.x.abs() < reach.x && apart.y.abs() < reach.y
    }
}

/// A cubic Bézier curve from the rim of one disc to the rim of another.
pub(crate) struct Curve([Point; 4]);

impl Curve {
    /// It bows to the right by `bow` times the usual, and to the left if that is negative.
    pub(crate) fn between(tail: Disc, head: Disc, bow: f64) -> Self {
        let chord = head.centre - tail.centre;
        let bend = (0.09 * chord.length()).max(8.0) * bow;
        let apex = tail.centre + chord * 0.5 + chord.unit().turned() * bend;
        let rim = |disc: Disc| disc.centre + (apex - disc.centre).unit() * (disc.radius + 1.0);
        let (from, to) = (rim(tail), rim(head));
        Self([from, from + (apex - from) * 0.66, to + (apex - to) * 0.66, to])
    }

    pub(crate) fn looping(node: Disc, outward: Point, lane: usize) -> Self {
        let [left, right] = [-0.55, 0.55].map(|side| (outward + outward.turned() * side).unit());
        let (near, far) = (node.radius + 1.0, node.radius + 30.0 + 6.0 * lane as f64);
        Self([left * near, left * far, right * far, right * near].map(|way| node.centre + way))
    }

    /// From its start at 0 to its end at 1.
    pub(crate) fn at(&self, t: f64) -> Point {
        let ([a, b, c, d], s) = (self.0, 1.0 - t);
        a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
    }

    /// Enough of them to tell what it passes.
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> {
        (0..=24).map(|step| self.at(f64::from(step) / 24.0))
    }

    /// How deeply it cuts into `discs` and the space around them.
    pub(crate) fn intrusion(&self, discs: &[Disc]) -> f64 {
        const CLEARANCE: f64 = 5.0;
        let points: Vec<_> = self.points().collect();
        let depth = |disc: &Disc| {
            let distances = points.iter().map(|&point| (point - disc.centre).length());
            (disc.radius + CLEARANCE - distances.fold(f64::INFINITY, f64::min)).max(0.0)
        };
        discs.iter().map(depth).sum()
    }

    /// Its path from end to end.
    pub(crate) fn line(&self) -> String {
        let [from, first, second, to] = self.0;
        format!("M{from}C{first} {second} {to}")
    }

    /// The paths of the shaft and of the arrowhead, for a shaft of this width.
    pub(crate) fn arrow(&self, width: f64) -> (String, String) {
        let [from, first, second, tip] = self.0;
        let length = (4.5 + 2.2 * width).min(0.9 * (tip - from).length());
        let back = (second - tip).unit();
        let (base, wing) = (tip + back * length, back.turned() * (0.38 * length));
        // The shaft stops at the base, so that a wide one does not blunt the tip.
        let second = tip + back * (second - tip).length().max(length);
        (
            format!("M{from}C{first} {second} {base}"),
            format!("M{tip}L{} {}Z", base + wing, base - wing),
        )
    }
}
