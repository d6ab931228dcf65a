//! A set of numbers that knows each member's place among them.

/// One bit for each node.
pub type NodeSet = fixedbitset::FixedBitSet;

const WORD: usize = usize::BITS as usize;

/// Numbers the members of a set from 0, in rising order.
#[derive(Clone, Debug, Default)]
pub struct Ranked {
    set: NodeSet,
    count: u32,
    /// The least member, if the others follow it without a gap.
    run_from: Option<u32>,
    /// Otherwise, how many members come before each word of the set.
    before: Vec<u32>,
}

impl Ranked {
    /// This takes a pass over the set's words.
    pub fn new(set: NodeSet) -> Self {
        let count = set.count_ones(..);
        let ends = set.minimum().zip(set.maximum());
        let run_from = ends.filter(|(min, max)| max - min + 1 == count).map(|(min, _)| min as u32);
        let words = if run_from.is_some() { &[] } else { set.as_slice() };
        let before = words
            .iter()
            .scan(0, |seen, word| Some(std::mem::replace(seen, *seen + word.count_ones())));
        Self { before: before.collect(), set, count: count as u32, run_from }
    }

    /// The members.
    pub fn set(&self) -> &NodeSet {
        &self.set
    }

    /// How many members it has.
    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// How many members are less than `number`, if that is one.
    #[inline]
    pub fn rank(&self, number: u32) -> Option<u32> {
        if let Some(first) = self.run_from {
            return Some(number.wrapping_sub(first)).filter(|&rank| rank < self.count);
        }
        let (at, bit) = (number as usize / WORD, number as usize % WORD);
        let word = *self.set.as_slice().get(at)?;
        (word >> bit & 1 == 1).then(|| self.before[at] + (word & ((1 << bit) - 1)).count_ones())
    }

    /// The least member, if the one of rank `k` is that plus `k`.
    pub fn run_from(&self) -> Option<u32> {
        self.run_from
    }

    /// The members, by rank.
    pub fn members(&self) -> Vec<u32> {
        self.set.ones().map(|member| member as u32).collect()
    }
}

#[test]
fn ranks_are_places_in_the_sorted_members() {
    let mut rng = fastrand::Rng::with_seed(1);
    for share in [0.0, 0.05, 0.5, 1.0] {
        let members = Vec::from_iter((70..400).filter(|_| rng.f64() < share));
        let ranked = Ranked::new(members.iter().map(|&member| member as usize).collect());
        assert_eq!(ranked.members(), members);
        for number in 0..600 {
            let place = members.binary_search(&number).ok().map(|place| place as u32);
            assert_eq!(ranked.rank(number), place);
        }
    }
}
