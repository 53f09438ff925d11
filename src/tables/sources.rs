//! The tables of a source's patterns.

use super::column::{ColumnOf, Coordinate, Optional, Text, Value, Writable, table, text_at};
use super::shared::{Grouped, Labels, Located, OfPatterns, OnLattice, Replicated};
use crate::io::Column;
use crate::settings::Dimension;
use crate::text::{Named, named};

/// A table with a row for each point. Each mark has a [`MarkColumn`] too.
pub trait PointRows: Replicated + Located {
    const Z: ColumnOf<'static, Self, Coordinate, Optional> = ColumnOf::new("z");
    /// Null for a control that has no time.
    const T: ColumnOf<'static, Self, f64, Optional> = ColumnOf::new("t");
    const DATE: ColumnOf<'static, Self, Text, Optional> = ColumnOf::new("date");
    const TYPE: ColumnOf<'static, Self, Text, Optional> = ColumnOf::new("type");
}

/// A table with a row for each variable at each sample location.
pub trait SampleRows: Replicated + Located {
    const VARIABLE: ColumnOf<'static, Self, Text> = ColumnOf::new("variable");
    const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
}

table! {
    /// Every point of every replicate.
    SavedPoints = "points", Plain: Replicated, Located, PointRows, Grouped, OfPatterns
}

impl SavedPoints {
    /// A dataset's point is in this one of its file's rows of data, from 1. Null for a control.
    pub const ROW: ColumnOf<'static, Self, usize, Optional> = ColumnOf::new("row");
    /// The name of that column if a mark is called `row`, as in an orchard.
    pub const FILE_ROW: ColumnOf<'static, Self, usize, Optional> = ColumnOf::new("file.row");
}

table! {
    /// Every sample of every replicate.
    SavedSamples = "samples", Plain: Replicated, Located, SampleRows
}

table! {
    /// The points that figures draw.
    ShownPoints = "shown_points", Illustration: Replicated, Located, PointRows
}

table! {
    /// The samples that figures draw.
    ShownSamples = "shown_samples", Illustration: Replicated, Located, SampleRows
}

table! {
    /// Each vertex of the window of each pattern that is drawn.
    ShownWindow = "shown_window", Illustration: Replicated, Located, OutlineRows, Grouped, OfPatterns
}

/// A table with a row for each vertex of a window.
pub trait OutlineRows: Replicated + Located {
    const RING: ColumnOf<'static, Self, usize> = ColumnOf::new("ring");
}

table! {
    /// The Gaussian field behind the first replicate of a Cox process.
    ShownField = "shown_field", Illustration: Located, OnLattice
}

table! {
    /// The number of points along the first replicate's Markov chain.
    ShownTrace = "shown_trace", Illustration
}

impl ShownTrace {
    pub const STEP: ColumnOf<'static, Self, f64> = ColumnOf::new("step");
    pub const N: ColumnOf<'static, Self, f64> = ColumnOf::new("n");
}

/// The column of a mark, which has the mark's name unless that could be another column's.
pub struct MarkColumn(String);

impl MarkColumn {
    pub fn of(mark: &str) -> Self {
        let taken = [
            Labels::SOURCE.name(),
            Labels::CASE.name(),
            SavedPoints::PATTERN.name(),
            SavedPoints::SUBJECT.name(),
            SavedPoints::GROUP.name(),
            SavedPoints::REPLICATE.name(),
            SavedPoints::X.name(),
            SavedPoints::Y.name(),
            SavedPoints::Z.name(),
            SavedPoints::T.name(),
            SavedPoints::DATE.name(),
            SavedPoints::TYPE.name(),
        ];
        // The columns of a source's settings have a dot, as in `model.scale`.
        let may_clash = taken.contains(&mark) || mark.contains('.');
        Self(if may_clash { format!("mark.{mark}") } else { mark.into() })
    }

    /// The column of one that the study added to its points, and that is no mark.
    pub fn of_added(name: &str) -> Self {
        if name == SavedPoints::ROW.name() { Self(format!("mark.{name}")) } else { Self::of(name) }
    }

    pub fn column<T: PointRows>(&self) -> ColumnOf<'_, T, f64, Optional> {
        ColumnOf::new(&self.0)
    }

    pub fn of_labels(&self) -> ColumnOf<'_, SavedPoints, Text, Optional> {
        ColumnOf::new(&self.0)
    }
}

table! {
    /// A first description of each observed pattern.
    Overview = "overview", Plain: Grouped, OfPatterns
}

impl Overview {
    pub const QUANTITY: ColumnOf<'static, Self, Quantity> = ColumnOf::new("quantity");
    pub const VALUE: ColumnOf<'static, Self, f64> = ColumnOf::new("value");
    /// What stands for a value that is null because it would tell a small count of hidden points.
    pub const WITHHELD: ColumnOf<'static, Self, Text, Optional> = ColumnOf::new("withheld");
}

named! {
    /// A summary of the distances between all pairs of points.
    pub enum PairDistance {
        Least = "min",
        LowerQuartile = "q1",
        Median = "median",
        Mean = "mean",
        UpperQuartile = "q3",
        Greatest = "max",
    }
}

/// What one row of the overview measures.
#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    Points,
    /// The window's length, area or volume.
    Size(Dimension),
    Intensity,
    /// How many points repeat the location of an earlier one.
    Repeated,
    PointsOfType(String),
    Distance(PairDistance),
}

impl Quantity {
    const PLAIN: [(&str, Self); 6] = [
        ("n", Self::Points),
        ("length", Self::Size(Dimension::Length)),
        ("area", Self::Size(Dimension::Area)),
        ("volume", Self::Size(Dimension::Volume)),
        ("intensity", Self::Intensity),
        ("repeated", Self::Repeated),
    ];
    const OF_TYPE: &str = "n.";
    const OF_DISTANCES: &str = "distance.";

    /// Its name in the table.
    pub fn word(&self) -> String {
        match self {
            Self::PointsOfType(name) => format!("{}{name}", Self::OF_TYPE),
            Self::Distance(summary) => format!("{}{}", Self::OF_DISTANCES, summary.name()),
            _ => {
                let plain = Self::PLAIN.into_iter().find(|(_, quantity)| quantity == self);
                plain.map_or("", |(word, _)| word).into()
            }
        }
    }
}

impl Value for Quantity {
    fn read(column: &Column, row: usize) -> Option<Self> {
        let word = &**text_at(column, row)?;
        if let Some(name) = word.strip_prefix(Self::OF_TYPE) {
            return Some(Self::PointsOfType(name.into()));
        }
        if let Some(summary) = word.strip_prefix(Self::OF_DISTANCES) {
            return PairDistance::from_name(summary).map(Self::Distance);
        }
        Self::PLAIN.into_iter().find(|(known, _)| *known == word).map(|(_, quantity)| quantity)
    }
}

impl Writable for Quantity {
    fn column(values: impl Iterator<Item = Option<Self>>) -> Column {
        Column::Text(values.map(|quantity| Some(quantity?.word().into())).collect())
    }
}
