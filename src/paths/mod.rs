//! Shortest paths, and all paths from the forest.
