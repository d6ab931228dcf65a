//! The order in which nodes are quickest to visit.
//!
//! Most nodes have few in-arcs, and a loop over them costs less than mispredicting its end. Taking
//! nodes of equal degree one after another makes those ends predictable.

/// A node, by its place in a list of degrees, and where its arcs start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    pub(crate) node: u32,
    first_arc: u32,
    degree: u32,
}

impl Visit {
    #[inline]
    pub(crate) fn arcs(self) -> std::ops::Range<usize> {
        self.first_arc as usize..self.first_arc as usize + self.degree as usize
    }
}

/// Nodes are reordered only within blocks of this many, whose arcs stay in a core's cache.
const BLOCK: usize = 1024;
/// From this degree on, a misprediction costs little beside the loop, so nodes keep their order.
const HIGH_DEGREE: usize = 47;

/// Every node once, by a counting sort of each block.
pub(crate) fn by_degree(degrees: &[u32]) -> Vec<Visit> {
    let mut visits = vec![Visit::default(); degrees.len()];
    let (mut node, mut first_arc) = (0, 0);
    let class = |degree: u32| (degree as usize).min(HIGH_DEGREE);
    for (degrees, visits) in degrees.chunks(BLOCK).zip(visits.chunks_mut(BLOCK)) {
        let mut places = [0; HIGH_DEGREE + 1];
        degrees.iter().for_each(|&degree| places[class(degree)] += 1);
        // Turns each count into the place where its class starts.
        places.iter_mut().fold(0, |before, place| before + std::mem::replace(place, before));
        for &degree in degrees {
            let place = &mut places[class(degree)];
            visits[*place] = Visit { node, first_arc, degree };
            *place += 1;
            node += 1;
            first_arc += degree;
        }
    }
    visits
}
