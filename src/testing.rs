//! Helpers for the unit tests.

use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

/// A seeded run of this many cases, which writes no files.
pub fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2025), failure_persistence: None, ..Config::default() }
}

/// `bytes`, with each edit's place cut off, removed, replaced, or given a mark that parsers act on.
pub fn damaged(mut bytes: Vec<u8>, edits: &[(Index, u8)]) -> Vec<u8> {
    const MARKS: &[u8] = b"\",;\t\n .-e09[]{}#=:";
    for &(place, byte) in edits {
        let Some(at) = (!bytes.is_empty()).then(|| place.index(bytes.len())) else { break };
        match byte % 16 {
            0 => bytes.truncate(at),
            1..=4 => drop(bytes.remove(at)),
            5..=7 => bytes[at] = byte,
            _ => bytes.insert(at, MARKS[usize::from(byte) % MARKS.len()]),
        }
    }
    bytes
}
