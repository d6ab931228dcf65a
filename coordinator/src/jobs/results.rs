//! From answers to results: storing them, finding them again after a restart, and certifying the
//! whole. Every call here blocks.

use std::collections::HashSet;

use perron_core::Problem;
use perron_core::p5::Selection;
use perron_proto::result::ProblemResult;
use perron_proto::task::Answer;
use perron_proto::v1;
use tracing::{Span, info_span};

use super::{Delivery, Ending, Work};
use crate::ids::TaskId;
use crate::store::{Store, StoreError, StoredAnswer};

/// Stores a batch of answers, and returns P5's best so far.
pub(super) fn store(
    store: &Store,
    work: &Work,
    batch: Vec<Delivery>,
    mut best: Option<Selection>,
) -> Result<Option<Selection>, StoreError> {
    let span = match work.spans.stores.spend() {
        true => work
            .job
            .trace
            .adopt(info_span!(parent: None, "store", job = %work.job.id, answers = batch.len())),
        false => Span::none(),
    };
    let _entered = span.enter();
    let mut answers = Vec::new();
    for Delivery { task, answer, seconds, interim } in batch {
        let (weights, bound) = match answer {
            Answer::Weights(weights) => (weights, None),
            Answer::Selection(selection) => {
                let best = best.insert(better(selection, best.as_ref()));
                if interim {
                    store.put_incumbent(work.job.place, best)?;
                    continue;
                }
                (work.instance.weights_changing_only(&best.nodes), Some(best.bound as u64))
            }
        };
        answers.push(StoredAnswer {
            problem: task.problem,
            first_arc: work.arcs_of(task).start,
            weights,
            seconds,
            bound,
        });
    }
    store.put_answers(work.job.place, &answers)?;
    Ok(best)
}

/// An earlier attempt's answer is only a fallback. On a tie the new one stands, so that a proved
/// answer is the same as that of an undisturbed run.
fn better(new: Selection, earlier: Option<&Selection>) -> Selection {
    let Some(earlier) = earlier else { return new };
    let nodes =
        if earlier.nodes.len() < new.nodes.len() { earlier.nodes.clone() } else { new.nodes };
    // A bound above a known answer is false, and is dropped.
    let bounds = [new.bound, earlier.bound].into_iter().filter(|&bound| bound <= nodes.len());
    Selection { bound: bounds.max().unwrap_or(0), nodes }
}

/// The tasks that have no sound answer in the store, and P5's best so far.
pub(super) fn recover(
    store: &Store,
    work: &Work,
) -> Result<(Vec<TaskId>, Option<Selection>), StoreError> {
    read_progress(store, work).or_else(|error| {
        if error.may_pass() {
            return Err(error);
        }
        // Answers are synced only when their job ends, so a power cut can spoil them.
        tracing::warn!(job = %work.job.id, trace_id = work.job.trace_id(), %error, "stored answers are redone");
        store.discard_answers(work.job.place)?;
        Ok((work.plan.tasks(), None))
    })
}

fn read_progress(
    store: &Store,
    work: &Work,
) -> Result<(Vec<TaskId>, Option<Selection>), StoreError> {
    let (place, mut stored) = (work.job.place, HashSet::new());
    for &problem in &work.plan.spec.problems {
        for head in store.answer_heads(place, problem)? {
            store.read_answer(place, problem, &head, &mut vec![0.0; head.arcs().len()])?;
            stored.insert((problem, head.arcs()));
        }
    }
    let mut tasks = work.plan.tasks();
    tasks.retain(|&task| !stored.contains(&(task.problem, work.arcs_of(task))));
    Ok((tasks, store.incumbent(place)?.filter(|best| work.check_selection(best).is_ok())))
}

/// Reads each problem's weights back as a client will, and certifies them.
pub(super) fn certify(store: &Store, work: &Work) -> Result<Vec<v1::ProblemResult>, Ending> {
    let (job, instance) = (&work.job, &work.instance);
    let arcs = instance.network().graph().arc_count();
    let result = |&problem: &Problem| {
        let span = job.trace.adopt(
            info_span!(parent: None, "reassemble", job = %job.id, problem = problem.id(), arcs),
        );
        let (weights, heads) = span.in_scope(|| store.reassemble(job.place, problem, arcs))?;
        drop(span);

        let _span = job
            .trace
            .adopt(info_span!(parent: None, "certify", job = %job.id, problem = problem.id(), arcs))
            .entered();
        let bound = heads.iter().find_map(|head| head.bound).map(|bound| bound as usize);
        let seconds = heads.iter().map(|head| head.seconds).sum();
        let result = ProblemResult::certify(instance, problem, &weights, bound, seconds).map_err(
            |violation| {
                Ending::Failed(format!("the stored weights of {problem} are wrong: {violation}"))
            },
        )?;
        Ok((&result).into())
    };
    work.plan.spec.problems.iter().map(result).collect()
}
