//! Scenarios across crates, and the fault simulation.
