//! Simulated far exchanges for the demo, tests and benchmarks.
