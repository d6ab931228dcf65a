//! One rule of the pool at a time.

use std::pin::pin;

use futures_util::poll;

use super::*;

/// A pool, and a tenth of it.
fn pool() -> (Arc<Memory>, u64) {
    let memory = Memory::new(Budget(64 << 20));
    let tenth = memory.budget.pool() / 10;
    (memory, tenth)
}

#[tokio::test]
async fn later_ones_pass_only_with_what_the_first_will_not_need() {
    let (memory, tenth) = pool();
    let held = memory.take(5 * tenth).await.unwrap();
    let mut first = pin!(memory.take(7 * tenth));
    assert!(poll!(&mut first).is_pending());
    let passer = memory.take(2 * tenth).await.unwrap();
    let mut third = pin!(memory.take(2 * tenth));
    assert!(poll!(&mut third).is_pending(), "there is room, but the first will need it");

    drop(passer);
    let _third = third.await.unwrap();
    drop(held);
    let _first = first.await.unwrap();
    assert_eq!(memory.used(), 9 * tenth);
}

#[tokio::test]
async fn one_that_gives_up_holds_nobody_up() {
    let (memory, tenth) = pool();
    let _held = memory.take(5 * tenth).await.unwrap();
    let (mut first, mut second) = (Box::pin(memory.take(9 * tenth)), pin!(memory.take(4 * tenth)));
    assert!(poll!(&mut first).is_pending() && poll!(&mut second).is_pending());
    drop(first);
    assert_eq!(second.await.unwrap().bytes(), 4 * tenth);
    assert!(memory.take(11 * tenth).await.is_err());
}

#[tokio::test]
async fn the_longest_unused_goes_first_and_none_that_is_in_use() {
    let (memory, tenth) = pool();
    let in_use = memory.take(3 * tenth).await.unwrap().keep(());
    let touched = Arc::downgrade(&memory.take(3 * tenth).await.unwrap().keep(()));
    let untouched = Arc::downgrade(&memory.take(3 * tenth).await.unwrap().keep(()));
    touched.upgrade().unwrap().touch();
    let _room = memory.take(3 * tenth).await.unwrap();
    assert_eq!([touched.strong_count(), untouched.strong_count()], [1, 0]);

    memory.tidy(Duration::ZERO);
    assert_eq!([touched.strong_count(), Arc::strong_count(&in_use)], [0, 2]);
}

#[tokio::test]
async fn a_job_in_use_is_given_notice_and_keeps_its_room_until_it_lets_go() {
    let (memory, tenth) = pool();
    let job = memory.take(8 * tenth).await.unwrap().house(());
    let (notice, noticed) = tokio::sync::oneshot::channel();
    memory.keep_job(&job, 0, || notice.send(()).unwrap());
    let mut other = pin!(memory.take(8 * tenth));
    tokio::select! {
        _ = &mut other => panic!("the room was given twice"),
        noticed = noticed => noticed.unwrap(),
    }
    assert!(poll!(&mut other).is_pending());
    drop(job);
    other.await.unwrap();
}
