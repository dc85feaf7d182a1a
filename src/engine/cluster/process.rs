//! One process's workers in a cluster of several, and the way from their parts of the answer to process 0.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks, initialize_from};
use timely::dataflow::operators::vec::Input;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::worker::Worker;

use super::blocks::Block;
use super::peers::Peers;
use super::sources::{self, Found};
use super::{Job, Task, dataflow, thread_count, worker};
use crate::base::{Error, Result, lock};
use crate::relation::Node;

/// What the whole cluster found, as one process sees it.
pub(crate) struct Outcome {
    pub pairs: u64,
    pub rounds: u64,
    pub details: serde_json::Map<String, serde_json::Value>,
    /// Ascending: this process's own, or if they are gathered, all on process 0 and none elsewhere.
    blocks: Blocks,
}

type Blocks = Box<dyn Iterator<Item = Result<Block>>>;

impl Outcome {
    /// Each source with its targets. It ends in an error unless it is complete.
    pub fn rows(self) -> impl Iterator<Item = Result<(Node, Vec<Node>)>> {
        self.blocks.flat_map(|block| {
            let error = block.as_ref().err().cloned();
            block.into_iter().flat_map(Block::rows).map(Ok).chain(error.map(Err))
        })
    }
}

/// What becomes of the pairs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delivery {
    Counted,
    /// Each process lists its own.
    Kept,
    /// Process 0 lists all.
    Gathered,
}

/// Solves `task`, whose graph has all edges, for this process's sources.
pub(crate) fn solve_by_sources(task: &Task, peers: &mut Peers, delivery: Delivery) -> Result<Outcome> {
    // One worker carries the rows, however many threads compute them.
    let job = agreed_job(task, peers, 1)?;
    let found = sources::solve(task, peers.share, delivery == Delivery::Counted)?;
    let figures = peers.exchange(&[found.count, found.rounds, thread_count(task) as u64])?;
    let [pairs, rounds, threads] = [0, 1, 2].map(|column| figures.iter().map(move |row| row[column]));
    let mut details = job.details(0, 0);
    details.insert("workers".into(), threads.sum::<u64>().into());
    details.insert("method".into(), "sources".into());

    let blocks: Blocks = if delivery == Delivery::Gathered {
        let (arrived, gathered) = mpsc::sync_channel(1);
        let own = Mutex::new(Some(found));
        start_workers(peers, &job, move |worker, job| {
            let blocks = lock(&own).take().into_iter().flat_map(Found::into_blocks);
            gather(worker, job, blocks, &arrived)
        })?;
        as_they_arrive(gathered, job)
    } else {
        Box::new(found.into_blocks().map(Ok))
    };
    Ok(Outcome { pairs: pairs.sum(), rounds: rounds.max().unwrap_or(0), details, blocks })
}

/// Solves `task`, whose graph has at least this process's share, together with the peers.
pub(crate) fn solve_by_dataflow(task: &Task, peers: &mut Peers, delivery: Delivery) -> Result<Outcome> {
    let threads = peers.exchange(&thread_count(task))?.into_iter().min().unwrap_or(1);
    let job = agreed_job(task, peers, threads)?;
    let gathers = delivery == Delivery::Gathered;
    let ((solved, parts), (arrived, gathered)) = (mpsc::channel(), mpsc::sync_channel(1));
    start_workers(peers, &job, move |worker, job| {
        let mut part = dataflow::solve(worker, job)?;
        let pairs = part.blocks.iter().map(Block::pair_count).sum::<u64>();
        let to_send = gathers.then(|| std::mem::take(&mut part.blocks));
        let _ = solved.send((pairs, part));
        to_send.map_or(Ok(()), |blocks| gather(worker, job, blocks.into_iter(), &arrived))
    })?;

    let (mut own, mut figures) = (Vec::new(), Vec::new());
    for _ in 0..threads {
        let (pairs, part) = parts.recv().map_err(|_| failure(&job))?;
        figures.push([pairs, part.rounds, part.facts, part.exchanged]);
        own.extend(part.blocks);
    }
    own.sort_unstable_by_key(|block| block.id);
    let figures = peers.exchange(&figures)?.concat();
    let [pairs, rounds, facts, exchanged] = [0, 1, 2, 3].map(|column| figures.iter().map(move |row| row[column]));
    let details = job.details(facts.sum(), exchanged.sum());
    let blocks = if gathers { as_they_arrive(gathered, job) } else { Box::new(own.into_iter().map(Ok)) };
    Ok(Outcome { pairs: pairs.sum(), rounds: rounds.max().unwrap_or(0), details, blocks })
}

fn agreed_job(task: &Task, peers: &Peers, threads: usize) -> Result<Arc<Job>> {
    let job = Job::new(task, peers.share, threads)?;
    if peers.share.count > 1 {
        peers.agree("--from and --to", fingerprint((&task.from, &task.to)))?;
        peers.agree("query", fingerprint(&job.machine))?;
    }
    Ok(Arc::new(job))
}

/// Runs `work` on each of this process's workers, without waiting for them. A failure raises the alarm.
fn start_workers(
    peers: &mut Peers,
    job: &Arc<Job>,
    work: impl Fn(&mut Worker, &Arc<Job>) -> Result<()> + Send + Sync + 'static,
) -> Result<()> {
    let (hooks, links) = (Hooks::default(), std::mem::take(&mut peers.links));
    let within = ProcessBuilder::new_typed_vector(job.threads, hooks.refill.clone(), hooks.spill.clone());
    let (allocators, senders) = initialize_networking_from_sockets(within, links, job.share.index, job.threads, hooks)?;
    let (job, alarm) = (job.clone(), peers.alarm.clone());
    let run = move |allocator| {
        // Timely is never shut down: that would wait for every peer, and `Peers` already knows when all are done.
        let mut worker = ManuallyDrop::new(worker(allocator));
        job.guard(|| work(&mut worker, &job)).unwrap_or_else(|error| alarm.raise(error));
    };
    let allocators = allocators.into_iter().map(AllocatorBuilder::Tcp).collect();
    std::mem::forget(initialize_from(allocators, Box::new(ManuallyDrop::new(senders)), run).map_err(Error::other)?);
    Ok(())
}

/// All blocks on process 0, and none elsewhere.
fn as_they_arrive(gathered: Receiver<Option<Block>>, job: Arc<Job>) -> Blocks {
    if job.share.index > 0 {
        return Box::new(std::iter::empty());
    }
    Box::new(std::iter::from_fn(move || gathered.recv().map_err(|_| failure(&job)).transpose()))
}

fn failure(job: &Job) -> Error {
    job.failure.get().cloned().unwrap_or_else(|| Error::other("a worker stopped"))
}

pub(crate) fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Sends all workers' blocks to the first, which puts them into `arrived` in order, and then `None`.
///
/// A block's time is its id. None is sent before the first worker has nearly caught up, so that it never holds many.
fn gather(
    worker: &mut Worker,
    job: &Job,
    blocks: impl Iterator<Item = Block>,
    arrived: &SyncSender<Option<Block>>,
) -> Result<()> {
    let early = Rc::new(RefCell::new(BTreeMap::new()));
    let (mut input, progress) = worker.dataflow::<u32, _, _>(|scope| {
        let ((input, blocks), early) = (scope.new_input::<Block>(), early.clone());
        let keep = move |block: &Block| _ = early.borrow_mut().insert(block.id.raw(), block.clone());
        (input, blocks.exchange(|_| 0).inspect(keep).probe().0)
    });
    let step = |worker: &mut Worker| {
        let is_busy = job.step(worker)?;
        let mut early = early.borrow_mut();
        while let Some(block) = early.first_entry().filter(|block| !progress.less_equal(block.key())) {
            // A reader that has had enough has dropped its end.
            let _ = arrived.send(Some(block.remove()));
        }
        Result::<_>::Ok(is_busy)
    };
    let window = 2 * worker.peers() as u32;
    for block in blocks {
        input.advance_to(block.id.raw());
        while progress.less_than(&block.id.raw().saturating_sub(window)) {
            step(worker)?;
        }
        input.send(block);
    }
    input.close();
    while step(worker)? {}
    if worker.index() == 0 {
        let _ = arrived.send(None);
    }
    Ok(())
}
