//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

/// A seeded run of this many cases, which writes no files.
pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2025), failure_persistence: None, ..Config::default() }
}
