//! Picks the few largest of very many values, in one pass.

/// The items with the `count` largest keys, largest first. Of equals, the earlier comes first.
pub fn largest<T>(count: usize, items: impl Iterator<Item = (T, f64)>) -> Vec<T> {
    let trim = |kept: &mut Vec<(T, f64)>| {
        kept.sort_by(|a, b| b.1.total_cmp(&a.1));
        kept.truncate(count);
    };
    let (mut kept, mut threshold) = (Vec::new(), f64::NEG_INFINITY);
    for (item, key) in items {
        if key > threshold {
            kept.push((item, key));
            if kept.len() > 2 * count {
                trim(&mut kept);
                threshold = kept.last().map_or(f64::INFINITY, |last| last.1);
            }
        }
    }
    trim(&mut kept);
    kept.into_iter().map(|(item, _)| item).collect()
}

#[test]
fn it_agrees_with_a_stable_sort() {
    let mut rng = fastrand::Rng::with_seed(1);
    for count in [0, 1, 7, 600] {
        let keys: Vec<f64> = (0..500).map(|_| rng.u8(..40).into()).collect();
        let mut sorted: Vec<_> = (0..keys.len()).collect();
        sorted.sort_by(|&a, &b| keys[b].total_cmp(&keys[a]));
        sorted.truncate(count);
        assert_eq!(largest(count, keys.into_iter().enumerate()), sorted);
    }
}
