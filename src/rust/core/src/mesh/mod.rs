//! The mesh basis.
