//! The tables of tests.

use super::column::{ColumnOf, Optional, Text, table};
use super::shared::{Doubted, Explained, OverDistance, Rate, Replicated, Smoothed};

table! {
    /// The test of observed data, or of each replicate of a model.
    Tests = "tests", Plain: Replicated, Smoothed, Explained, Doubted
}

impl Tests {
    pub const P_VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("p_value");
    /// Adjusted by Holm's method, over the table's tests of one pattern.
    pub const P_HOLM: ColumnOf<'static, Self, f64> = ColumnOf::new("p_holm");
    /// By the raw p-value.
    pub const REJECT: ColumnOf<'static, Self, bool> = ColumnOf::new("reject");
    /// Adjusted as the study asks. The first release had neither it nor the two after it.
    pub const P_ADJUSTED: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("p_adjusted");
    /// The largest departure in standard deviations, or in standard errors between groups.
    pub const EFFECT: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("effect");
    pub const SIMULATIONS_USED: ColumnOf<'static, Self, usize, Optional> =
        ColumnOf::new("simulations_used");
    /// The rank of the raw p-value among those of a rehearsal.
    pub const P_REHEARSED: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("p_rehearsed");
}

table! {
    /// Each value of an observed curve, with its null's centre and band.
    Envelopes = "envelopes", Plain: OverDistance, Smoothed
}

impl Envelopes {
    pub const CONTRAST: ColumnOf<'static, Self, Text, Optional> =
        ColumnOf::new(Contrasts::CONTRAST.name());
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    pub const CENTRAL: ColumnOf<'static, Self, f64> = ColumnOf::new("central");
    pub const LOWER: ColumnOf<'static, Self, f64> = ColumnOf::new("lower");
    pub const UPPER: ColumnOf<'static, Self, f64> = ColumnOf::new("upper");
}

table! {
    /// Each value of each curve that a null simulated.
    Simulations = "simulations", Plain: OverDistance
}

/// Its replicates are the null's simulations.
impl Replicated for Simulations {
    const REPLICATE: ColumnOf<'static, Self, usize> = ColumnOf::new("simulation");
}

impl Simulations {
    pub const CONTRAST: ColumnOf<'static, Self, Text, Optional> =
        ColumnOf::new(Contrasts::CONTRAST.name());
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    /// The share of the data that a shift kept.
    pub const SHARE: ColumnOf<'static, Self, f64> = ColumnOf::new("share");
}

table! {
    /// Each pair of groups that a test compares.
    Contrasts = "contrasts", Plain
}

impl Contrasts {
    pub const CONTRAST: ColumnOf<'static, Self, Text> = ColumnOf::new("contrast");
    pub const FIRST: ColumnOf<'static, Self, Text> = ColumnOf::new("first");
    pub const SECOND: ColumnOf<'static, Self, Text> = ColumnOf::new("second");
    /// The first group's mean less the second's, in standard errors.
    pub const EFFECT: ColumnOf<'static, Self, f64> = ColumnOf::new("effect");

    /// What the contrast of these two groups is called.
    pub fn name(first: &str, second: &str) -> String {
        format!("{first} - {second}")
    }
}

table! {
    /// How often a test rejects on a model, by its raw p-value.
    Rejections = "rejections", Plain: Rate
}

impl Rejections {
    /// How many replicates have a doubt. The first two releases did not count them.
    pub const DOUBTED: ColumnOf<'static, Self, usize, Optional> = ColumnOf::new("doubted");
}

table! {
    /// How often any test of a table rejects on a model, after adjustment.
    FamilyRate = "family", Plain: Rate
}

impl FamilyRate {
    pub const ADJUST: ColumnOf<'static, Self, Text> = ColumnOf::new("adjust");
}

table! {
    /// How many of a table's tests of observed data reject, against how many do in each simulation.
    FamilyTally = "family", Plain
}

impl FamilyTally {
    pub const TESTS: ColumnOf<'static, Self, usize> = ColumnOf::new("tests");
    /// By the raw p-value.
    pub const SIGNIFICANT: ColumnOf<'static, Self, usize> = ColumnOf::new("significant");
    pub const EXPECTED: ColumnOf<'static, Self, f64> = ColumnOf::new("expected");
    pub const P_VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("p_value");
    pub const ADJUST: ColumnOf<'static, Self, Text> = ColumnOf::new(FamilyRate::ADJUST.name());
}
