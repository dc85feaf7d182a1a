//! Parsers on threads of their own.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, mpsc};
use std::thread;

use super::Document;
use crate::base::{Error, Result, lock};

/// About how much text is parsed as one job. An input of one piece starts no thread.
pub(super) const PIECE_BYTES: usize = 1 << 18;

/// Cutting the text and numbering the terms stay on one thread, which cannot keep more than these busy.
const MAX_THREADS: usize = 6;

/// Does `work` on each job, on several threads, and gives the results to `consume` in the jobs' order.
/// `produce` and `consume` run on the caller's thread, which works too whenever it would otherwise wait.
/// The error returned is the one that a single thread would have met first.
pub(super) fn map_in_order<Job: Send, Done: Send>(
    threads: Option<NonZeroUsize>,
    mut produce: impl FnMut() -> Result<Option<Job>>,
    work: impl Fn(Job) -> Result<Done> + Sync,
    mut consume: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let mut jobs = std::iter::from_fn(|| produce().transpose()).fuse().peekable();
    if let Some(first) = jobs.next() {
        consume(work(first?)?)?;
    }
    if jobs.peek().is_none() {
        return Ok(());
    }
    let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let threads = threads.unwrap_or(cores).get().min(MAX_THREADS);

    let (queue, queued) = mpsc::channel::<(Job, mpsc::SyncSender<Result<Done>>)>();
    let queued = Mutex::new(queued);
    // Nobody waits for the result once an earlier job has failed.
    let run = |(job, result): (Job, mpsc::SyncSender<_>)| drop(result.send(work(job)));
    thread::scope(|scope| {
        let queue = queue;
        for _ in 1..threads {
            let take = || lock(&queued).recv().ok();
            // Where no thread can be had, the caller does all.
            let _ = thread::Builder::new().spawn_scoped(scope, move || std::iter::from_fn(take).for_each(run));
        }
        let (mut pending, mut failure) = (VecDeque::new(), None);
        loop {
            while failure.is_none() && pending.len() < 4 * threads - 3 {
                match jobs.next() {
                    Some(Ok(job)) => {
                        let (sender, receiver) = mpsc::sync_channel(1);
                        queue.send((job, sender)).expect("the queue outlives this scope");
                        pending.push_back(receiver);
                    }
                    Some(Err(error)) => failure = Some(error),
                    None => break,
                }
            }
            let Some(next) = pending.pop_front() else { return failure.map_or(Ok(()), Err) };
            let done = loop {
                if let Ok(done) = next.try_recv() {
                    break done;
                }
                let spare = queued.try_lock().ok().and_then(|queued| queued.try_recv().ok());
                match spare {
                    Some(job) => run(job),
                    None => break next.recv().unwrap_or_else(|_| Err(Error::other("a parser's thread failed"))),
                }
            };
            consume(done?)?;
        }
    })
}

/// Runs another crate's parser that recurses `depth` deep, on a stack with room for that.
/// Those parsers also panic on some invalid data, which is then refused like any other.
pub(super) fn with_stack_for<T: Send>(
    depth: usize,
    document: &Document<'_>,
    parse: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    const DEPTH_FOR_ANY_STACK: usize = 16;
    const BYTES_PER_LEVEL: usize = 128 << 10;
    let result = if depth <= DEPTH_FOR_ANY_STACK {
        catch_unwind(AssertUnwindSafe(parse))
    } else {
        let builder = thread::Builder::new().stack_size(depth.saturating_mul(BYTES_PER_LEVEL));
        thread::scope(|scope| builder.spawn_scoped(scope, parse).map(|thread| thread.join())).map_err(|error| {
            Error::limit(document.describe(None, format!("there is no room for {depth} levels of nesting: {error}")))
        })?
    };
    result.unwrap_or_else(|_| Err(document.error(None, "the parser gave up on it: it is probably not valid")))
}
