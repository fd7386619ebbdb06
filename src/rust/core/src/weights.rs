//! Weight functions.
