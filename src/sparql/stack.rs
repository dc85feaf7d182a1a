//! Room on the call stack for Oxigraph, whose parser, optimiser and iterators all recurse over the query.

use std::ops::{Deref, DerefMut};

/// Generous enough for a build without optimisation. Stack that is not touched is only address space.
const BYTES_PER_LEVEL: usize = 64 << 10;
const BYTES_PER_TOKEN: usize = 24 << 10;
const BASE: usize = 256 << 10;

/// Stepping an iterator or dropping a tree takes far smaller frames than building one.
const LIGHT_SHARE: usize = 12;

/// How much stack the work on one query may need.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stack(usize);

impl Stack {
    /// For brackets this deep, and this many tokens that can each add a level to the algebra.
    pub fn new(levels: usize, tokens: usize) -> Self {
        Self(levels * BYTES_PER_LEVEL + tokens * BYTES_PER_TOKEN)
    }

    /// Runs `work` on a new stack if this thread has too little left.
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        stacker::maybe_grow(BASE + self.0, 8 * BASE + self.0, work)
    }

    /// Like [`Self::run`], for work that builds nothing.
    pub fn step<T>(self, work: impl FnOnce() -> T) -> T {
        Self(self.0 / LIGHT_SHARE).run(work)
    }

    pub fn hold<T>(self, value: T) -> Deep<T> {
        Deep { value: Some(value), stack: self }
    }
}

/// A value that is as deep as its query, and so needs room to be dropped.
pub(super) struct Deep<T> {
    value: Option<T>,
    pub stack: Stack,
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("only `drop` takes the value")
    }
}

impl<T> DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("only `drop` takes the value")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        self.stack.step(|| self.value = None);
    }
}
