//! Results that are remembered by the ids of the rows they were made from.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::pool::RowId;
use crate::base::lock;

const SHARDS: usize = 16;

/// An entry with its share of the table's spare room.
pub(super) const ENTRY_BYTES: usize = 48;

/// A table in parts, each with a lock and a cache line of its own.
#[derive(Default)]
pub(super) struct Sharded<T>([Shard<T>; SHARDS]);

#[derive(Default)]
#[repr(align(64))]
struct Shard<T>(Mutex<T>);

impl<T> Sharded<T> {
    pub fn shard(&self, hash: u64) -> MutexGuard<'_, T> {
        // The tables themselves use the lowest and the highest bits.
        lock(&self.0[(hash >> 40) as usize % SHARDS].0)
    }

    pub fn each(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|shard| shard.0.get_mut().unwrap_or_else(PoisonError::into_inner))
    }
}

/// A function of one row, applied to one row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub function: Function,
    pub row: RowId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    /// The image under the edges of this number.
    Image(u32),
    /// The image under finished rows of the matrix of this number.
    Product(u32),
    /// The same under rows that may still grow, which holds for one round.
    Provisional {
        matrix: u32,
        round: u64,
    },
    Intersection(RowId),
    Without(RowId),
    /// The nodes that pass the filter of this number.
    Filtered(u32),
}

/// The value of a function on a row, leaving out the nodes of `rest`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Value {
    pub row: RowId,
    pub rest: RowId,
}

impl From<RowId> for Value {
    fn from(row: RowId) -> Self {
        Self { row, rest: RowId::EMPTY }
    }
}

/// One thread's copies of the values that it used last. Reading them takes no lock, whose cache line the threads would
/// otherwise pass to and fro.
pub(super) struct Recent(Vec<Option<(Key, Value)>>);

impl Recent {
    /// A query on a small graph is over before a large table could be cleared.
    pub fn new(node_count: usize) -> Self {
        Self(vec![None; (node_count / 16).min(1 << 10).next_power_of_two()])
    }

    #[inline]
    pub fn entry(&mut self, key: Key) -> &mut Option<(Key, Value)> {
        let place = FixedState::default().hash_one(key) as usize & (self.0.len() - 1);
        &mut self.0[place]
    }
}

#[derive(Default)]
pub(super) struct Memo {
    results: Sharded<HashMap<Key, Value>>,
    unions: Sharded<HashMap<Box<[RowId]>, RowId>>,
}

impl Memo {
    pub fn get(&self, key: Key) -> Option<Value> {
        self.results.shard(FixedState::default().hash_one(key)).get(&key).copied()
    }

    pub fn insert(&self, key: Key, result: Value) {
        self.results.shard(FixedState::default().hash_one(key)).insert(key, result);
    }

    /// `rows` is sorted.
    pub fn union(&self, rows: &[RowId]) -> Option<RowId> {
        self.unions.shard(FixedState::default().hash_one(rows[0])).get(rows).copied()
    }

    pub fn insert_union(&self, rows: &[RowId], union: RowId) {
        self.unions.shard(FixedState::default().hash_one(rows[0])).insert(rows.into(), union);
    }

    /// The rows in the lasting values on those that `wanted` picks.
    pub fn results_for(&mut self, wanted: impl Fn(RowId) -> bool) -> Vec<RowId> {
        let entries = self.results.each().flat_map(|results| results.iter());
        let is_costly =
            |key: &Key, value: &Value| matches!(key.function, Function::Image(_)) || value.rest != RowId::EMPTY;
        let kept = entries.filter(|(key, value)| is_costly(key, value) && wanted(key.row));
        kept.flat_map(|(_, value)| [value.row, value.rest]).collect()
    }

    /// Forgets all that mentions a row which is not `live`. Returns the bytes that remain.
    pub fn retain(&mut self, live: impl Fn(RowId) -> bool) -> usize {
        let mut bytes = 0;
        for results in self.results.each() {
            results.retain(|key, &mut result| {
                let lasts = match key.function {
                    Function::Image(_) | Function::Product(_) | Function::Filtered(_) => true,
                    Function::Provisional { .. } => false,
                    Function::Intersection(other) | Function::Without(other) => live(other),
                };
                lasts && live(key.row) && live(result.row) && live(result.rest)
            });
            results.shrink_to_fit();
            bytes += results.len() * ENTRY_BYTES;
        }
        for unions in self.unions.each() {
            unions.retain(|rows, &mut union| live(union) && rows.iter().all(|&row| live(row)));
            unions.shrink_to_fit();
            bytes += unions.keys().map(|rows| ENTRY_BYTES + size_of_val(&**rows)).sum::<usize>();
        }
        bytes
    }
}
