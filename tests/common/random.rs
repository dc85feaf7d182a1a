//! Seeded random graphs and grammars.
