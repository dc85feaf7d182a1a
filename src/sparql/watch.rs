//! Holds Oxigraph's evaluator to a [`Budget`], and keeps its operators from swallowing errors.
//!
//! The evaluator knows only a cancellation token, so one thread looks at the clock and the memory for all queries.
//! MINUS, EXISTS, OFFSET, ASK and functions all drop errors, which would turn a limit into a wrong answer. So the first
//! failure is kept here, and nothing that was computed after it gets out.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

use oxigraph::sparql::{CancellationToken, QueryEvaluationError, QueryResults, QuerySolutionIter, QueryTripleIter};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::stack::Stack;
use crate::base::{Budget, Error, Result, Setting, lock, message};

const PERIOD: Duration = Duration::from_millis(10);

/// Memory is looked at only once a query has run for this long.
const BRIEF: Duration = Duration::from_millis(50);

/// `None` while no thread is watching.
static WATCHED: Mutex<Option<Vec<Watched>>> = Mutex::new(None);

pub(super) struct Watch {
    pub budget: Budget,
    token: CancellationToken,
    failure: OnceLock<Error>,
    /// Whether the evaluator is running, rather than waiting for the caller to ask for a row.
    busy: AtomicBool,
}

impl Watch {
    pub fn start(budget: Budget) -> Result<Arc<Self>> {
        let watch =
            Arc::new(Self { budget, token: CancellationToken::new(), failure: OnceLock::new(), busy: false.into() });
        let mut watched = lock(&WATCHED);
        if watched.is_none() {
            thread::Builder::new().name("grampath-watch".into()).spawn(watch_all)?;
        }
        let entry = Watched { watch: Arc::downgrade(&watch), since: Instant::now(), resident: None, growth: 0 };
        watched.get_or_insert_default().push(entry);
        Ok(watch)
    }

    /// Cancelled at the first failure.
    pub fn token(&self) -> CancellationToken {
        self.token.clone()
    }

    pub fn ensure_alive(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |failure| Err(failure.clone()))
    }

    /// Returns at once to [`Self::guard`] if the query has failed. A sort can be left in no other way: it reads no data,
    /// and takes an error for a value.
    pub fn abandon_if_failed(&self) {
        if cfg!(panic = "unwind") && self.token.is_cancelled() {
            panic::resume_unwind(Box::new(Abandoned));
        }
    }

    /// Ends the query, and gives the error that it ends with.
    pub fn fail(&self, error: Error) -> Error {
        let first = self.failure.get_or_init(|| error).clone();
        self.token.cancel();
        first
    }

    /// Runs a piece of the evaluator. Its result counts only if nothing has failed by its end.
    pub fn guard<T>(&self, work: impl FnOnce() -> Result<T, QueryEvaluationError>) -> Result<T> {
        self.check()?;
        self.busy.store(true, Relaxed);
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        self.busy.store(false, Relaxed);
        let result = result.unwrap_or_else(|payload| match payload.is::<Abandoned>() {
            true => Err(QueryEvaluationError::Cancelled),
            false => panic::resume_unwind(payload),
        });
        let value = result.map_err(|error| self.fail(error.into()))?;
        self.ensure_alive().map(|()| value)
    }

    /// The same results, each under [`Self::guard`]. An error is the last item.
    pub fn guard_results(self: Arc<Self>, results: QueryResults<'static>, stack: Stack) -> QueryResults<'static> {
        match results {
            QueryResults::Boolean(_) => results,
            QueryResults::Solutions(rows) => {
                QuerySolutionIter::new(rows.variables().into(), self.guard_items(rows, stack)).into()
            }
            QueryResults::Graph(triples) => QueryTripleIter::new(self.guard_items(triples, stack)).into(),
        }
    }

    fn guard_items<T>(
        self: Arc<Self>,
        items: impl Iterator<Item = Result<T, QueryEvaluationError>>,
        stack: Stack,
    ) -> impl Iterator<Item = Result<T, QueryEvaluationError>> {
        let mut running = Some((stack.hold(items), self));
        std::iter::from_fn(move || {
            let (items, watch) = running.as_mut()?;
            let item = watch.guard(|| stack.step(|| items.next().transpose())).transpose();
            if !matches!(item, Some(Ok(_))) {
                running = None;
            }
            Some(item?.map_err(QueryEvaluationError::from))
        })
    }

    fn check(&self) -> Result<()> {
        self.ensure_alive()?;
        self.budget.check().map_err(|error| self.fail(error))
    }
}

/// Unwinds without being a panic, so nothing is printed.
struct Abandoned;

struct Watched {
    watch: Weak<Watch>,
    since: Instant,
    /// The size of the process at the last look.
    resident: Option<u64>,
    /// By how much the process has grown while this query was busy.
    growth: i64,
}

impl Watched {
    /// What ORDER BY, DISTINCT, GROUP BY and joins hold is known only from the size of the process.
    fn check_memory(&mut self, watch: &Watch, resident: u64) -> Result<()> {
        let before = self.resident.replace(resident).unwrap_or(resident);
        if resident == before || !watch.busy.load(Relaxed) {
            return Ok(());
        }
        self.growth += resident.cast_signed() - before.cast_signed();
        let limit = watch.budget.memory_limit();
        let ceiling = limit.max(Budget::default().memory_limit());
        if usize::try_from(self.growth).is_ok_and(|growth| growth > limit)
            || (resident > before && resident > ceiling as u64)
        {
            return Err(Error::limit(format!("the memory limit of {} MiB was reached", limit >> 20)).with_help(
                message![
                    "sorting, grouping and DISTINCT keep their rows: narrow the query, or raise ",
                    Setting::MemoryLimit
                ],
            ));
        }
        Ok(())
    }
}

fn watch_all() {
    let mut system = None;
    let mut wants_memory = false;
    loop {
        thread::sleep(PERIOD);
        let resident = if wants_memory { resident_bytes(&mut system) } else { None };
        let mut watched = lock(&WATCHED);
        let entries = watched.get_or_insert_default();
        if entries.is_empty() {
            *watched = None;
            return;
        }
        wants_memory = false;
        entries.retain_mut(|entry| {
            let Some(watch) = entry.watch.upgrade() else { return false };
            wants_memory |= entry.since.elapsed() > BRIEF && watch.busy.load(Relaxed);
            match resident {
                Some(resident) => drop(entry.check_memory(&watch, resident).map_err(|error| watch.fail(error))),
                None => entry.resident = None,
            }
            watch.check().is_ok()
        });
    }
}

fn resident_bytes(system: &mut Option<System>) -> Option<u64> {
    if system.is_none() {
        *system = System::new().ok();
    }
    let (system, process) = (system.as_mut()?, sysinfo::get_current_pid().ok()?);
    let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, memory);
    Some(system.process(process)?.memory())
}
