//! The slow, independent oracle.
