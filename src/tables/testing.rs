//! The tables of tests.

use super::column::{ColumnOf, Optional, Text, table};
use super::shared::{Doubted, Explained, Grouped, OverDistance, Rate, Replicated, Smoothed};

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
    /// Each pair of groups that a test compares, or the number or the survival that it is against.
    Contrasts = "contrasts", Plain
}

impl Contrasts {
    /// Against a number, the name of its column. Against survival, that of the times.
    pub const CONTRAST: ColumnOf<'static, Self, Text> = ColumnOf::new("contrast");
    /// This and the next are null against a number or survival.
    pub const FIRST: ColumnOf<'static, Self, Text> = ColumnOf::new("first");
    pub const SECOND: ColumnOf<'static, Self, Text> = ColumnOf::new("second");
    /// The first group's mean less the second's, or else the slope or the log hazard ratio, in
    /// standard errors.
    pub const EFFECT: ColumnOf<'static, Self, f64> = ColumnOf::new("effect");
    /// Of the subjects' means over the distances: a difference, a slope for a unit of the number, or a
    /// log hazard ratio for a unit of the statistic. The first two releases had neither it nor the
    /// three after it.
    pub const ESTIMATE: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("estimate");
    /// The limits of the estimate's interval, at the level 1 - alpha.
    pub const LOWER: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("lower");
    pub const UPPER: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("upper");
    /// How many subjects it rests on. One that is compared with itself counts once.
    pub const N: ColumnOf<'static, Self, usize, Optional> = ColumnOf::new("n");

    /// What the contrast of these two groups is called.
    pub fn name(first: &str, second: &str) -> String {
        format!("{first} - {second}")
    }
}

table! {
    /// Each subject, or each visit of one, that a test of observed data used. Its group is the label that
    /// is compared, if labels are.
    Outcomes = "outcomes", Plain: Grouped
}

impl Outcomes {
    pub const SUBJECT: ColumnOf<'static, Self, Text> = ColumnOf::new("subject");
    /// The mean of its curve over the distances that were tested.
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    /// The value less what `allow_for` explains, about the same overall mean.
    pub const ADJUSTED: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("adjusted");
    /// The number that the test is against. A sweep of `against` has a column of that name.
    pub const AGAINST: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("number");
    /// How long it was followed, and whether that ended in the event.
    pub const TIME: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("time");
    pub const EVENT: ColumnOf<'static, Self, bool, Optional> = ColumnOf::new("event");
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
