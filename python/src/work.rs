//! Work that may take long. It runs on a thread of its own, so that the caller's can watch for Ctrl-C.

use std::any::Any;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use grampath::oxigraph::sparql::CancellationToken;
use grampath::{Answers, Error, PathEvaluator, Progress, QueryParser};
use pyo3::prelude::*;

use crate::failure::{exception, new_exception};

/// As much as the command's main thread usually has.
const STACK: usize = 8 << 20;

/// How often signals are looked for, and progress is shown.
const PERIOD: Duration = Duration::from_millis(50);

/// How long cancelled work may take to let go of its memory, before it is left to itself.
const GRACE: Duration = Duration::from_millis(500);

/// How long work may stay on the caller's thread. Handing it to another takes longer than many a query.
const BRIEF: Duration = Duration::from_millis(5);

/// So many rows are listed within that time.
const FEW_ROWS: u64 = 10_000;

/// `grampath._options.Settings`, which has checked each value.
#[derive(FromPyObject)]
pub struct Settings {
    engine: String,
    is_exact: Option<bool>,
    threads: Option<NonZeroUsize>,
    timeout: Option<f64>,
    memory_bytes: Option<usize>,
    max_length: Option<u64>,
    lang: Option<String>,
    max_query_bytes: Option<usize>,
    max_nesting: Option<usize>,
    max_repeat: Option<u32>,
    progress: Option<Py<PyAny>>,
}

/// Applies `with` if there is a value.
pub fn apply<Builder, T>(builder: Builder, value: Option<T>, with: impl FnMut(Builder, T) -> Builder) -> Builder {
    value.into_iter().fold(builder, with)
}

impl Settings {
    fn evaluator(&self) -> Result<PathEvaluator, Error> {
        let answers = self.is_exact.map(|is_exact| if is_exact { Answers::Exact } else { Answers::Candidates });
        let timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let mut evaluator = PathEvaluator::new().with_engine(self.engine.parse()?).with_labels(self.lang.as_deref());
        evaluator = apply(evaluator, answers, PathEvaluator::with_answers);
        evaluator = apply(evaluator, self.threads, PathEvaluator::with_threads);
        evaluator = apply(evaluator, timeout, PathEvaluator::with_timeout);
        evaluator = apply(evaluator, self.memory_bytes, PathEvaluator::with_memory_limit);
        Ok(apply(evaluator, self.max_length, PathEvaluator::with_max_length))
    }

    pub fn parser(&self) -> QueryParser {
        let mut parser = apply(QueryParser::new(), self.max_query_bytes, QueryParser::with_max_size);
        parser = apply(parser, self.max_nesting, QueryParser::with_max_nesting);
        apply(parser, self.max_repeat, QueryParser::with_max_repeat)
    }

    /// As [`Self::run`], for work on this number of rows.
    pub fn run_sized<T: Send + 'static>(
        &self,
        py: Python<'_>,
        rows: u64,
        work: impl FnOnce(&PathEvaluator) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        if rows > FEW_ROWS {
            return self.run(py, work);
        }
        let evaluator = self.evaluator().map_err(|error| exception(py, &error))?;
        run_here(py, || work(&evaluator))?.map_err(|error| exception(py, &error))
    }

    /// As [`Self::run`], for work that is probably short. If it is not, it starts again.
    pub fn run_hopefully<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl Fn(&PathEvaluator) -> Result<T, Error> + Send + Sync + 'static,
    ) -> PyResult<T> {
        let evaluator = self.evaluator().map_err(|error| exception(py, &error))?;
        let has_time = self.timeout.is_none_or(|seconds| seconds > BRIEF.as_secs_f64());
        if has_time && self.engine == "auto" {
            // Its error may speak of a time limit that the user did not set.
            if let Ok(result) = run_here(py, || work(&evaluator.with_timeout(BRIEF)))? {
                return Ok(result);
            }
        }
        self.run(py, work)
    }

    /// Runs `work` without the interpreter's lock. A panic in it becomes a `grampath.Error`.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&PathEvaluator) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let token = CancellationToken::new();
        let progress = Progress::default();
        let evaluator = self.evaluator().map_err(|error| exception(py, &error))?;
        let evaluator = evaluator.with_cancellation_token(token.clone()).with_progress(progress.clone());

        let began = Instant::now();
        let (sender, mut receiver) = mpsc::sync_channel(1);
        let worker = thread::Builder::new().stack_size(STACK).spawn(move || _ = sender.send(work(&evaluator)));
        let worker = worker.map_err(|error| fault(py, &format!("no thread could be started: {error}")))?;
        loop {
            let outcome;
            (outcome, receiver) = py.detach(move || (receiver.recv_timeout(PERIOD), receiver));
            match outcome {
                Ok(outcome) => return outcome.map_err(|error| exception(py, &error)),
                Err(RecvTimeoutError::Disconnected) => return Err(panic_exception(py, worker.join().err())),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interruption) = py.check_signals().and_then(|()| self.report(py, began, &progress)) {
                token.cancel();
                py.detach(move || drop(receiver.recv_timeout(GRACE)));
                return Err(interruption);
            }
        }
    }

    fn report(&self, py: Python<'_>, began: Instant, progress: &Progress) -> PyResult<()> {
        let Some(show) = &self.progress else { return Ok(()) };
        show.call1(py, (began.elapsed().as_secs_f64(), progress.steps())).map(drop)
    }
}

fn run_here<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work))).map_err(|payload| panic_exception(py, Some(payload)))
}

fn panic_exception(py: Python<'_>, payload: Option<Box<dyn Any + Send>>) -> PyErr {
    let payload = payload.as_deref();
    let owned = payload.and_then(|payload| payload.downcast_ref::<String>()).map(String::as_str);
    let cause = owned.or_else(|| payload?.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
    fault(py, &format!("the work failed through a fault in grampath: {cause}"))
}

fn fault(py: Python<'_>, message: &str) -> PyErr {
    new_exception(py, "Error", message, None, None)
}
