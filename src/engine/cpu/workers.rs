//! The other threads. None is started, or woken, for work that takes microseconds.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::Problem;
use super::evaluate::Evaluator;
use super::helpers::{Helpers, Stretches};
use crate::base::{Result, lock};

/// About what it takes to wake a thread and wait for it, and to start one.
const WORTH_WAKING: Duration = Duration::from_micros(40);
const WORTH_STARTING: Duration = Duration::from_millis(1);

/// Each solver has a pool of its own, so that a long query never holds up another.
pub(super) struct Workers {
    threads: Option<NonZeroUsize>,
    /// `None` if the caller is to work alone.
    pool: OnceLock<Option<Arc<Helpers>>>,
    evaluators: Mutex<Vec<Evaluator>>,
}

impl Workers {
    pub fn new(threads: Option<NonZeroUsize>) -> Self {
        Self { threads, pool: OnceLock::new(), evaluators: Mutex::default() }
    }

    /// Drops the evaluators, which have become void.
    pub fn reset(&mut self) {
        lock(&self.evaluators).clear();
    }

    #[cfg(test)]
    pub fn have_started(&self) -> bool {
        self.pool.get().is_some_and(Option::is_some)
    }

    /// A debug build uses the threads that it is given for any work at all, so that tests reach the threaded code
    /// however fast the machine is.
    fn is_eager(&self) -> bool {
        cfg!(debug_assertions) && self.threads.is_some()
    }

    /// The helpers, if there are any and work of this length is worth sharing.
    pub fn helpers_for(&self, work: Duration) -> Option<&Arc<Helpers>> {
        let worthwhile = if self.pool.get().is_some() { WORTH_WAKING } else { WORTH_STARTING };
        if work < worthwhile && !self.is_eager() {
            return None;
        }
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
            // Far more threads than cores would only wait for each other.
            let helpers = self.threads.map_or(cores, |threads| threads.get().min(4 * cores)) - 1;
            Helpers::start(helpers).map(Arc::new)
        };
        self.pool.get_or_init(start).as_ref()
    }
}

/// The results of `work` on all items, in order. What the helpers read is added to `evaluator.reads`.
pub(super) fn map<T: Sync, R: Send>(
    workers: Option<&Workers>,
    problem: &Problem,
    evaluator: &mut Evaluator,
    items: &[T],
    work: impl Fn(&mut Evaluator, &T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let timed = workers.filter(|_| items.len() > 2).map(|workers| (workers, Instant::now()));
    let mut results = Vec::with_capacity(items.len());
    for item in items {
        results.push(work(evaluator, item)?);
        let done = results.len();
        let rest = &items[done..];
        if let Some((workers, began)) = timed.filter(|_| done.is_power_of_two() || done % 64 == 0)
            && let spent = began.elapsed()
            && (spent > WORTH_WAKING / 8 || workers.is_eager())
            && rest.len() > 1
            && let Some(helpers) = workers.helpers_for(spent.mul_f64(rest.len() as f64 / done as f64))
        {
            results.extend(workers.share(helpers, problem, evaluator, rest, &work)?);
            break;
        }
    }
    Ok(results)
}

impl Workers {
    fn share<T: Sync, R: Send>(
        &self,
        helpers: &Helpers,
        problem: &Problem,
        evaluator: &mut Evaluator,
        items: &[T],
        work: &(impl Fn(&mut Evaluator, &T) -> Result<R> + Sync),
    ) -> Result<impl Iterator<Item = R>> {
        let threads = helpers.threads();
        let stretches = Stretches::new(0..items.len(), threads, items.len().div_ceil(32 * threads));
        let take_chunks = |thread, evaluator: &mut Evaluator| {
            let results = stretches.chunks(thread).map(|chunk| {
                Ok((chunk.start, items[chunk].iter().map(|item| work(evaluator, item)).collect::<Result<Vec<_>>>()?))
            });
            // After an error, nothing is left for the others to take.
            results.collect::<Result<Vec<_>>>().inspect_err(|_| stretches.chunks(thread).for_each(drop))
        };
        let help = |thread| {
            let idle = lock(&self.evaluators).pop();
            let mut evaluator = idle.unwrap_or_else(|| Evaluator::new(problem));
            let chunks = take_chunks(thread, &mut evaluator);
            lock(&self.evaluators).push(evaluator);
            chunks
        };
        let mut chunks = Vec::new();
        for found in helpers.together(|| take_chunks(0, evaluator), help) {
            chunks.extend(found?);
        }
        for helper in lock(&self.evaluators).iter_mut() {
            evaluator.reads.missing.append(&mut helper.reads.missing);
            evaluator.reads.provisional += std::mem::take(&mut helper.reads.provisional);
        }
        chunks.sort_unstable_by_key(|chunk| chunk.0);
        Ok(chunks.into_iter().flat_map(|chunk| chunk.1))
    }
}
