//! Threads that run beside the caller's, and the division of work among them.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::base::lock;

/// How long a thread looks for more work before it sleeps. The steps of a round follow each other closely, and many
/// take less time than waking a thread does.
const LINGER: Duration = Duration::from_micros(500);

pub(super) struct Helpers {
    pool: ThreadPool,
    awake: Arc<AtomicUsize>,
}

impl Helpers {
    /// `None` if there are to be none, or the system gives none.
    pub fn start(count: usize) -> Option<Self> {
        let pool = (count > 0).then(|| ThreadPoolBuilder::new().num_threads(count).build().ok())??;
        Some(Self { pool, awake: Arc::default() })
    }

    /// With the caller's.
    pub fn threads(&self) -> usize {
        self.pool.current_num_threads() + 1
    }

    /// Runs `own` on this thread while each helper runs `other`, with its number from 1.
    pub fn together<T: Send>(&self, own: impl FnOnce() -> T, other: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.keep_awake();
        let (results, running) = (Mutex::new(Vec::new()), AtomicUsize::new(self.threads() - 1));
        self.pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, context| {
                let result = other(context.index() + 1);
                lock(&results).push(result);
                running.fetch_sub(1, Relaxed);
            });
            let result = own();
            lock(&results).push(result);
            let idle_since = Instant::now();
            while running.load(Relaxed) > 0 && idle_since.elapsed() < LINGER {
                std::thread::yield_now();
            }
        });
        std::mem::take(&mut lock(&results))
    }

    fn keep_awake(&self) {
        if self.awake.compare_exchange(0, self.threads() - 1, Relaxed, Relaxed).is_err() {
            return;
        }
        let awake = self.awake.clone();
        self.pool.spawn_broadcast(move |_| {
            let mut idle_since = Instant::now();
            while idle_since.elapsed() < LINGER {
                match rayon::yield_now() {
                    Some(Yield::Executed) => idle_since = Instant::now(),
                    _ => std::thread::yield_now(),
                }
            }
            awake.fetch_sub(1, Relaxed);
        });
    }
}

/// Numbered pieces of work, in a stretch for each thread: neighbours tend to need the same rows.
pub(super) struct Stretches {
    stretches: Vec<Stretch>,
    chunk: usize,
}

#[repr(align(64))]
struct Stretch {
    next: AtomicUsize,
    end: usize,
}

impl Stretches {
    /// `numbers` is not empty.
    pub fn new(numbers: Range<usize>, threads: usize, chunk: usize) -> Self {
        let size = numbers.len().div_ceil(threads);
        let stretch = |start: usize| Stretch { next: start.into(), end: numbers.end.min(start + size) };
        Self { stretches: numbers.clone().step_by(size).map(stretch).collect(), chunk }
    }

    /// Takes chunks from the thread's own stretch, and then from the others.
    pub fn chunks(&self, thread: usize) -> impl Iterator<Item = Range<usize>> {
        self.stretches.iter().cycle().skip(thread).take(self.stretches.len()).flat_map(|stretch| {
            let starts = std::iter::repeat_with(|| stretch.next.fetch_add(self.chunk, Relaxed));
            starts.take_while(|&start| start < stretch.end).map(|start| start..stretch.end.min(start + self.chunk))
        })
    }

    pub fn are_taken(&self) -> bool {
        self.stretches.iter().all(|stretch| stretch.next.load(Relaxed) >= stretch.end)
    }
}
