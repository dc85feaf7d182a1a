//! Recursion on input that nests as deeply as the user allows.

/// Runs `work` with room for one more level, on a new stretch of stack if need be.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
