//! What a piece of work may spend in time and memory, and how far it has come.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use oxigraph::sparql::CancellationToken;

use super::{Error, ErrorKind, Message, Result, Setting, message};

const MIB: usize = 1 << 20;

/// Asking the system for its memory takes longer than a small query, so small queries never ask.
const ALWAYS_AVAILABLE: usize = 128 * MIB;

static DEFAULT_MEMORY_LIMIT: LazyLock<usize> = LazyLock::new(|| {
    let Ok(mut system) = sysinfo::System::new() else { return usize::MAX };
    system.refresh_memory();
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    let known = container.into_iter().chain([system.total_memory()]);
    let total = known.filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX);
    usize::try_from(total / 5 * 4).unwrap_or(usize::MAX)
});

/// The limits of one piece of work. Clones share the memory account and the progress count.
#[derive(Clone, Default)]
pub(crate) struct Budget {
    deadline: Option<(Instant, Duration)>,
    cancellation: Option<CancellationToken>,
    memory: Arc<Memory>,
    progress: Progress,
}

/// A count that grows while work goes on, for another thread to show. Clones share it.
///
/// See [`PathEvaluator::with_progress`](crate::PathEvaluator::with_progress).
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// The steps so far, in no particular unit. How many there will be is not known before the end.
    pub fn steps(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[derive(Default)]
struct Memory {
    limit: Option<usize>,
    used: AtomicUsize,
}

impl Budget {
    /// Starts the clock now.
    pub fn with_timeout(mut self, timeout: Option<Duration>) -> Self {
        self.deadline = timeout.and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        self
    }

    pub fn with_cancellation(mut self, token: Option<CancellationToken>) -> Self {
        self.cancellation = token;
        self
    }

    pub fn with_progress(mut self, progress: Option<Progress>) -> Self {
        self.progress = progress.unwrap_or(self.progress);
        self
    }

    /// Opens a new account. `None` is 80% of what the machine or its container has.
    pub fn with_memory_limit(mut self, bytes: Option<usize>) -> Self {
        self.memory = Arc::new(Memory { limit: bytes, used: AtomicUsize::new(0) });
        self
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline.map(|(deadline, _)| deadline)
    }

    /// Fails once the work is cancelled or out of time. It reads the clock: in a tight loop, use a [`Ticker`].
    pub fn check(&self) -> Result<()> {
        if self.cancellation.as_ref().is_some_and(CancellationToken::is_cancelled) {
            return Err(Error::new(ErrorKind::Cancelled, "the query was cancelled"));
        }
        match self.deadline {
            Some((deadline, time)) if Instant::now() >= deadline => {
                Err(Error::new(ErrorKind::Timeout, format!("the time limit of {} s was reached", time.as_secs_f64()))
                    .with_help(narrow_or_raise(Setting::Timeout)))
            }
            _ => Ok(()),
        }
    }

    pub fn ticker(&self) -> Ticker {
        Ticker { budget: self.clone(), work: 0 }
    }

    /// Counts `bytes` against the memory limit until the reservation is dropped.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let mut reservation = Reservation { memory: self.memory.clone(), bytes: 0 };
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    pub fn memory_limit(&self) -> usize {
        self.memory.limit()
    }

    /// As much of `wanted` bytes as the limit still allows.
    pub fn spare(&self, wanted: usize) -> usize {
        let used = self.memory_used();
        if self.memory.allows(used.saturating_add(wanted)) { wanted } else { self.memory_limit().saturating_sub(used) }
    }

    pub fn memory_used(&self) -> usize {
        self.memory.used.load(Relaxed)
    }

    pub fn progress(&self) -> u64 {
        self.progress.steps()
    }
}

fn narrow_or_raise(limit: Setting) -> Message {
    message!["narrow the query with ", Setting::From, " or ", Setting::To, ", or raise ", limit]
}

impl Memory {
    fn limit(&self) -> usize {
        self.limit.unwrap_or_else(|| *DEFAULT_MEMORY_LIMIT)
    }

    fn allows(&self, bytes: usize) -> bool {
        (self.limit.is_none() && bytes <= ALWAYS_AVAILABLE) || bytes <= self.limit()
    }
}

/// Checks a [`Budget`] once in many steps.
pub(crate) struct Ticker {
    budget: Budget,
    work: usize,
}

impl Ticker {
    /// Records `work` steps of some nanoseconds each.
    #[inline]
    pub fn tick(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work < 1 << 14 { Ok(()) } else { self.flush() }
    }

    #[cold]
    fn flush(&mut self) -> Result<()> {
        self.budget.progress.0.fetch_add(std::mem::take(&mut self.work) as u64, Relaxed);
        self.budget.check()
    }
}

/// A share of the memory limit.
pub(crate) struct Reservation {
    memory: Arc<Memory>,
    bytes: usize,
}

impl Reservation {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        self.resize(self.bytes.saturating_add(bytes))
    }

    /// Grows to hold `bytes` of data. It does so in steps, so it is cheap enough to call for each triple.
    #[inline]
    pub fn cover(&mut self, bytes: usize) -> Result<()> {
        const STEP: usize = 1 << 16;
        if bytes <= self.bytes() + STEP {
            return Ok(());
        }
        self.resize(bytes)
            .map_err(|error| error.with_help(message!["reading the data needs more: raise ", Setting::MemoryLimit]))
    }

    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let memory = &*self.memory;
        if let Some(extra) = bytes.checked_sub(self.bytes) {
            let add = |used: usize| used.checked_add(extra).filter(|&sum| memory.allows(sum));
            if memory.used.fetch_update(Relaxed, Relaxed, add).is_err() {
                let limit = memory.limit() / MIB;
                return Err(Error::exceeded(
                    Setting::MemoryLimit,
                    format!("the memory limit of {limit} MiB was reached"),
                )
                .with_help(narrow_or_raise(Setting::MemoryLimit)));
            }
        } else {
            memory.used.fetch_sub(self.bytes - bytes, Relaxed);
        }
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.memory.used.fetch_sub(self.bytes, Relaxed);
    }
}
