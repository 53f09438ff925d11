//! The tables of estimated curves.

use super::column::{ColumnOf, Optional, Text, table};
use super::shared::{Explained, Grouped, Moments, OfPatterns, OverDistance, Replicated, Smoothed};

table! {
    /// Each value of a statistic's curve in each pattern, or of the curve that a fit matched.
    Curves = "curves", Plain: Replicated, OverDistance, Smoothed, Explained, Grouped, OfPatterns
}

impl Curves {
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    /// On a dataset, the value under randomness or the fitted one. On a model, the true one.
    pub const THEORY: ColumnOf<'static, Self, f64> = ColumnOf::new("theory");
    /// The limits of an analytic band.
    pub const LOWER: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("lower");
    pub const UPPER: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("upper");
}

table! {
    /// Each value of a curve over a model's replicates. On a collection it is of each group's mean.
    Summary = "summary", Plain: OverDistance, Smoothed, Moments, Grouped
}

table! {
    /// Each subject's curve, which is the weighted mean of its patterns'.
    SubjectMeans = "subjects", Plain: Replicated, OverDistance, Grouped
}

impl SubjectMeans {
    pub const SUBJECT: ColumnOf<'static, Self, Text> = ColumnOf::new("subject");
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
}

table! {
    /// Each subject's own columns, and then one for each value of each of its curves.
    Features = "features", Plain: Grouped
}

impl Features {
    pub const SUBJECT: ColumnOf<'static, Self, Text> = ColumnOf::new("subject");
}

table! {
    /// Each group's curve, which is the plain mean of its subjects'.
    GroupMeans = "pooled", Plain: Replicated, OverDistance, Smoothed, Grouped
}

impl GroupMeans {
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    pub const SE: ColumnOf<'static, Self, f64> = ColumnOf::new("se");
    /// How many subjects have the value.
    pub const N: ColumnOf<'static, Self, usize> = ColumnOf::new("n");
}

table! {
    /// Each bandwidth that a cross-validation tried.
    Criterion = "criterion", Plain
}

impl Criterion {
    pub const CANDIDATE: ColumnOf<'static, Self, f64> = ColumnOf::new("candidate");
    /// Lower is better.
    pub const SCORE: ColumnOf<'static, Self, f64> = ColumnOf::new("score");
}
