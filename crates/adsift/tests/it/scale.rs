//! Digests, the simulator and packaging.
