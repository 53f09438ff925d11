//! The rehearsals of a first study's tests, as far as they fit into its seconds.
//!
//! The time comes from a formula and not from a clock, so the same file always gives the same study.

/// The seconds of one core that the rehearsal of one test may take. A study has at most three.
const BUDGET: f64 = 4.0;

/// The sizes of rehearsal that are tried, the best first.
const DATA_SETS: [usize; 2] = [200, 100];

// The seconds that one ordinary core takes for each of these.
const PER_PATTERN: f64 = 5e-6;
const PER_POINT: f64 = 1.5e-7;
const PER_PAIR: f64 = 4e-9;
const PER_RANKED_VALUE: f64 = 3e-8;
const PER_PERMUTED_VALUE: f64 = 1e-9;

/// What one run of a test goes through.
#[derive(Default)]
pub struct Work {
    /// The patterns that are measured, simulated ones included, with all their points and close pairs.
    pub patterns: f64,
    pub points: f64,
    pub pairs: f64,
    /// The values of all the curves that are ranked.
    pub ranked: f64,
    /// Those values, times the subjects that each is computed from.
    pub permuted: f64,
}

impl Work {
    fn seconds(&self) -> f64 {
        PER_PATTERN * self.patterns
            + PER_POINT * self.points
            + PER_PAIR * self.pairs
            + PER_RANKED_VALUE * self.ranked
            + PER_PERMUTED_VALUE * self.permuted
    }

    /// The lines that rehearse a test with this work, or that say how to if it would take too long.
    pub fn rehearsal(&self) -> String {
        let fitting = DATA_SETS.into_iter().find(|&count| count as f64 * self.seconds() <= BUDGET);
        match fitting {
            Some(count) => format!(
                "\n# How often does this test reject on data sets like yours with no effect?\n\
                 rehearse = {count}"
            ),
            None => "\n# To see how often this test rejects on data sets like yours with no effect, add the next\n\
                     # line. It runs the test 200 more times, and `pointstudy plan` says how long that takes.\n\
                     # rehearse = 200"
                .into(),
        }
    }
}
