//! The members of a cycle that have read a row which has changed since. Members are known by their numbers.

use std::collections::VecDeque;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::cycle::update;
use super::evaluate::Evaluator;
use super::scope::Scope;
use crate::base::{Budget, Reservation, Result};

/// Once more than one member in this many is queued, a whole round does better.
const MEMBERS_PER_QUEUED: usize = 4;

/// A reader of more rows is left to the rounds, so that the lists stay in proportion to the cycle.
const MOST_READS: usize = 64;

/// A read's entries in the set and in a list, with their spare room.
const READ_BYTES: usize = 24;

type Readers = SmallVec<[u32; 4]>;

pub(super) struct Agenda {
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// How many at the queue's front have never been evaluated here, so that their reads are not known.
    unread: usize,
    readers: Vec<Readers>,
    /// The entries of `readers`, as the member read and its reader.
    reads: HashSet<(u32, u32)>,
    memory: Reservation,
}

impl Agenda {
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self {
            queue: VecDeque::new(),
            is_queued: Vec::new(),
            unread: 0,
            readers: Vec::new(),
            reads: HashSet::default(),
            memory: budget.reserve(0)?,
        })
    }

    /// Queues the cells that have joined the cycle.
    pub fn admit(&mut self, scope: &Scope<'_>) -> Result<()> {
        let count = scope.members().len();
        let newcomers = self.readers.len()..count;
        self.memory.grow(newcomers.len() * size_of::<(Readers, usize, bool)>())?;
        self.readers.resize_with(count, SmallVec::new);
        self.is_queued.resize(count, true);
        self.unread += newcomers.len();
        newcomers.for_each(|member| self.queue.push_front(member));
        Ok(())
    }

    /// After a round, only the members whose reads are not known stay queued.
    pub fn clear(&mut self) {
        for member in self.queue.drain(self.unread..) {
            self.is_queued[member] = false;
        }
    }

    fn wake(&mut self, member: usize) {
        if !self.is_queued[member] {
            self.is_queued[member] = true;
            self.queue.push_back(member);
        }
    }

    pub fn wake_readers(&mut self, member: usize) {
        for position in 0..self.readers[member].len() {
            self.wake(self.readers[member][position] as usize);
        }
    }

    /// Whether there is work here, and less than a round would do better.
    pub fn is_short(&self, scope: &Scope<'_>) -> bool {
        !self.queue.is_empty() && (self.queue.len() - self.unread) * MEMBERS_PER_QUEUED <= scope.members().len()
    }

    pub fn work(&mut self, scope: &Scope<'_>, evaluator: &mut Evaluator) -> Result<()> {
        self.admit(scope)?;
        evaluator.reads.log = Some(Vec::new());
        while self.is_short(scope) && !scope.problem.is_crowded() && evaluator.reads.missing.is_empty() {
            let Some(member) = self.queue.pop_front() else { break };
            self.unread = self.unread.saturating_sub(1);
            self.is_queued[member] = false;
            let has_grown = update(scope, evaluator, scope.members()[member])?;
            if let Some(log) = &mut evaluator.reads.log {
                log.drain(..).take(MOST_READS).try_for_each(|read| self.note_read(read, member))?;
            }
            if has_grown {
                self.wake_readers(member);
            }
            if !evaluator.reads.missing.is_empty() {
                self.wake(member);
            }
        }
        evaluator.reads.log = None;
        Ok(())
    }

    fn note_read(&mut self, read: usize, reader: usize) -> Result<()> {
        let has_room = self.reads.len() < MOST_READS * self.readers.len();
        if has_room && self.reads.insert((read as u32, reader as u32)) {
            self.readers[read].push(reader as u32);
            self.memory.grow(READ_BYTES)?;
        }
        Ok(())
    }
}
