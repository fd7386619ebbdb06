//! Log-Gaussian Cox processes.
