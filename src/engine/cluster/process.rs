//! One process's workers in a cluster of several, and the way from their parts of the answer to process 0.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{AllocatorBuilder, Hooks, initialize_from};
use timely::dataflow::operators::vec::Input;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::worker::Worker;

use super::blocks::{Block, BlockId};
use super::peers::Peers;
use super::{Job, Task, dataflow, thread_count, worker};
use crate::base::{Error, Result};
use crate::relation::Node;

/// What the whole cluster found, as one process sees it.
pub(crate) struct Outcome {
    pub pairs: u64,
    pub rounds: u64,
    pub details: serde_json::Map<String, serde_json::Value>,
    /// Ascending: this process's own, or if they are gathered, all on process 0 and none elsewhere.
    blocks: Box<dyn Iterator<Item = Result<Block>>>,
}

impl Outcome {
    /// Each source with its targets. It ends in an error unless it is complete.
    pub fn rows(self) -> impl Iterator<Item = Result<(Node, Vec<Node>)>> {
        self.blocks.flat_map(|block| {
            let error = block.as_ref().err().cloned();
            block.into_iter().flat_map(Block::rows).map(Ok).chain(error.map(Err))
        })
    }
}

/// Solves `task`, whose graph is this process's share, together with the peers.
pub(crate) fn solve(task: &Task, peers: &mut Peers, gathers: bool) -> Result<Outcome> {
    let threads = peers.exchange(&thread_count(task))?.into_iter().min().unwrap_or(1);
    let job = Arc::new(Job::new(task, peers.share, threads)?);
    if peers.share.count > 1 {
        peers.agree("data", task.graph.fingerprint())?;
        peers.agree("--from and --to", fingerprint((&task.from, &task.to)))?;
        peers.agree("query", fingerprint(&job.machine))?;
    }

    let (hooks, links) = (Hooks::default(), std::mem::take(&mut peers.links));
    let within = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), hooks.spill.clone());
    let (allocators, senders) = initialize_networking_from_sockets(within, links, peers.share.index, threads, hooks)?;
    let ((solved, parts), (arrived, gathered)) = (mpsc::channel(), mpsc::sync_channel(1));
    let (shared, alarm) = (job.clone(), peers.alarm.clone());
    let work = move |allocator| {
        // Timely is never shut down: that would wait for every peer, and `Peers` already knows when all are done.
        let mut worker = ManuallyDrop::new(worker(allocator));
        let outcome = shared.guard(|| {
            let mut part = dataflow::solve(&mut worker, &shared)?;
            let pairs = part.blocks.iter().map(Block::pair_count).sum::<u64>();
            let to_send = gathers.then(|| std::mem::take(&mut part.blocks));
            let _ = solved.send((pairs, part));
            to_send.map_or(Ok(()), |blocks| gather(&mut worker, &shared, blocks, &arrived))
        });
        outcome.unwrap_or_else(|error| alarm.raise(error));
    };
    let allocators = allocators.into_iter().map(AllocatorBuilder::Tcp).collect();
    std::mem::forget(initialize_from(allocators, Box::new(ManuallyDrop::new(senders)), work).map_err(Error::other)?);

    let failure = {
        let job = job.clone();
        move || job.failure.get().cloned().unwrap_or_else(|| Error::other("a worker stopped"))
    };
    let (mut own, mut figures) = (Vec::new(), Vec::new());
    for _ in 0..threads {
        let (pairs, part) = parts.recv().map_err(|_| failure())?;
        figures.push([pairs, part.rounds, part.facts, part.exchanged]);
        own.extend(part.blocks);
    }
    own.sort_unstable_by_key(|block| block.id);
    let figures = peers.exchange(&figures)?.concat();
    let [pairs, rounds, facts, exchanged] = [0, 1, 2, 3].map(|column| figures.iter().map(move |row| row[column]));
    let blocks: Box<dyn Iterator<Item = _>> = if gathers && peers.share.index == 0 {
        Box::new(std::iter::from_fn(move || gathered.recv().map_err(|_| failure()).transpose()))
    } else {
        Box::new(own.into_iter().map(Ok))
    };
    let details = job.details(facts.sum(), exchanged.sum());
    Ok(Outcome { pairs: pairs.sum(), rounds: rounds.max().unwrap_or(0), details, blocks })
}

pub(crate) fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Sends all workers' blocks to the first, which puts them into `arrived` in order, and then `None`.
///
/// A block's time is its id. None is sent before the first worker has nearly caught up, so that it never holds many.
fn gather(worker: &mut Worker, job: &Job, blocks: Vec<Block>, arrived: &SyncSender<Option<Block>>) -> Result<()> {
    let early = Rc::new(RefCell::new(BTreeMap::new()));
    let (mut input, progress) = worker.dataflow::<BlockId, _, _>(|scope| {
        let ((input, blocks), early) = (scope.new_input::<Block>(), early.clone());
        let keep = move |block: &Block| _ = early.borrow_mut().insert(block.id, block.clone());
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
    let window = 2 * worker.peers() as BlockId;
    for block in blocks {
        input.advance_to(block.id);
        while progress.less_than(&block.id.saturating_sub(window)) {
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
