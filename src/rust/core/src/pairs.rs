//! Pair counts.
