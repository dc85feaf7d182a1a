//! The `cluster` engine, on timely and differential dataflow.
//!
//! Processes that can each hold all edges divide the `sources`. Otherwise [`machine`] compiles the grammar, and
//! [`dataflow`] runs it on each worker, with facts partitioned by node. For the command line, `peers` connects several
//! processes and watches over them, and `process` runs one's workers and brings the answer together.

mod blocks;
mod dataflow;
mod machine;
mod meter;
#[cfg(feature = "cli")]
pub(crate) mod peers;
#[cfg(feature = "cli")]
pub(crate) mod process;
#[cfg(feature = "cli")]
mod sources;

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use timely::communication::{Allocator, initialize};
use timely::worker::Worker;
use timely::{CommunicationConfig, WorkerConfig};

use self::blocks::Block;
use self::machine::Machine;
use super::{Solution, Task};
use crate::base::{Budget, Error, Reservation, Result};
use crate::graph::{Graph, Share};
use crate::relation::{Node, RelationBuilder};

/// How long an idle worker sleeps before it looks at the budget again.
const NAP: Duration = Duration::from_millis(20);

/// The whole dataflow in this process.
pub(crate) fn solve(task: &Task) -> Result<Solution> {
    let job = Arc::new(Job::new(task, Share::new(0, 1), thread_count(task))?);
    let shared = job.clone();
    let work = move |allocator| shared.guard(|| dataflow::solve(&mut worker(allocator), &shared));
    let workers = initialize(CommunicationConfig::Process(job.threads), work).map_err(Error::other)?;
    let parts = workers.join().into_iter().map(|part| part.map_err(Error::other)?).collect::<Result<Vec<_>>>()?;
    let rounds = parts.iter().map(|part| part.rounds).max().unwrap_or(0);
    let facts: u64 = parts.iter().map(|part| part.facts).sum();

    let (mut pairs, mut ticker) = (RelationBuilder::new(task.graph.node_count(), &task.budget)?, task.budget.ticker());
    for part in parts {
        for (from, targets) in part.blocks.into_iter().flat_map(Block::rows) {
            ticker.tick(targets.len())?;
            pairs.push_row(from, &targets)?;
        }
    }
    Ok(Solution { pairs: pairs.finish()?, rounds, details: job.details(facts, 0) })
}

/// Each pair of workers has a channel, so more of them than cores only cost.
fn thread_count(task: &Task) -> usize {
    let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    task.threads.map_or(cores, |threads| threads.min(cores)).get()
}

fn worker(allocator: Allocator) -> Worker {
    Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()))
}

/// What the workers of one process share.
struct Job {
    machine: Machine,
    graph: Graph,
    /// If set, the machine walks from the query's targets to its sources, and the next two are swapped.
    backwards: bool,
    sources: Option<Vec<Node>>,
    targets: Option<Vec<Node>>,
    share: Share,
    /// The same in each process.
    threads: usize,
    budget: Budget,
    failure: OnceLock<Error>,
}

/// What one worker found.
struct Part {
    blocks: Vec<Block>,
    rounds: u64,
    facts: u64,
    /// The records that it sent to other processes.
    exchanged: u64,
    _memory: Reservation,
}

impl Job {
    fn new(task: &Task, share: Share, threads: usize) -> Result<Self> {
        let backwards = task.has_fewer_targets();
        let Task { grammar, graph, from: sources, to: targets, budget, .. } =
            if backwards { task.reversed() } else { task.clone() };
        let machine = Machine::new(&grammar.simplified(&graph, &budget)?);
        Ok(Self { machine, graph, backwards, sources, targets, share, threads, budget, failure: OnceLock::new() })
    }

    /// The worker that owns a node or a block. It is in the process whose [`Share`] owns it.
    fn owner(&self, key: usize) -> usize {
        let processes = self.share.count;
        key % processes * self.threads + key / processes % self.threads
    }

    /// Runs a worker's operators once, and says whether it has more to do.
    fn step(&self, worker: &mut Worker) -> Result<bool> {
        self.failure.get().cloned().map_or_else(|| self.budget.check(), Err)?;
        Ok(worker.step_or_park(Some(NAP)))
    }

    /// If `work` fails, the other workers stop too, instead of waiting for this one.
    fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Error::other("a worker crashed")));
        outcome.map_err(|error| self.failure.get_or_init(|| error).clone())
    }

    fn details(&self, facts: u64, exchanged: u64) -> serde_json::Map<String, serde_json::Value> {
        let (processes, workers) = (self.share.count as u64, (self.share.count * self.threads) as u64);
        let figures = [("processes", processes), ("workers", workers), ("facts", facts), ("exchanged", exchanged)];
        let figures = figures.into_iter().map(|(name, value)| (name.to_owned(), value.into()));
        figures.chain([("method".to_owned(), "dataflow".into())]).collect()
    }
}
