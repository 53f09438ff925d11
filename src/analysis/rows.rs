//! The rows that one setting adds to its tables, and the columns that many tables have.

use std::iter::repeat_n;

use super::{Output, Results, Series};
use crate::io::{Column, Table};
use crate::note::NoteCounts;
use crate::summary::Axis;

/// A table with rows for every replicate, which may be too long to hold.
pub struct Batched {
    pub series: Series,
    /// The rows of one batch, with its replicates numbered from 1.
    pub table_of: Box<dyn Fn(Output) -> Option<Table> + Send + Sync>,
}

impl Batched {
    /// The rows of each batch in turn; `None` for one that is lost.
    pub fn tables<'a>(
        &'a self,
        results: &'a dyn Results,
    ) -> impl Iterator<Item = Option<Table>> + 'a {
        self.series.ranges().map(|range| {
            let mut table = (self.table_of)(results.get(self.series.key(&range))?.output)?;
            if let Some((_, Column::Integer(replicates))) =
                table.columns.iter_mut().find(|(name, _)| name == "replicate")
            {
                replicates
                    .iter_mut()
                    .flatten()
                    .for_each(|replicate| *replicate += range.start as i64);
            }
            Some(table)
        })
    }
}

/// A setting's tables by name, without the columns that label it, and its notes.
#[derive(Default)]
pub struct Rows {
    pub tables: Vec<(&'static str, Table)>,
    pub batched: Vec<(&'static str, Batched)>,
    pub notes: NoteCounts,
}

impl Rows {
    pub fn new(notes: NoteCounts) -> Self {
        Self { notes, ..Self::default() }
    }

    pub fn with(mut self, name: &'static str, table: Table) -> Self {
        self.tables.push((name, table));
        self
    }

    /// Adds a table that is made from one batch of `series` at a time.
    pub fn with_batched(
        mut self,
        name: &'static str,
        series: Series,
        table_of: impl Fn(Output) -> Option<Table> + Send + Sync + 'static,
    ) -> Self {
        self.batched.push((name, Batched { series, table_of: Box::new(table_of) }));
        self
    }

    /// Adds a table only if it has rows.
    pub fn with_any(self, name: &'static str, table: Table) -> Self {
        if table.len() == 0 { self } else { self.with(name, table) }
    }

    /// Adds the scores of a cross-validation, if there was one.
    pub fn with_criterion(self, criterion: &[[f64; 2]]) -> Self {
        self.with_any("criterion", from_rows(["candidate", "score"], criterion))
    }

    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|(known, _)| *known == name).map(|(_, table)| table)
    }

    pub fn table_mut(&mut self, name: &str) -> Option<&mut Table> {
        self.tables.iter_mut().find(|(known, _)| *known == name).map(|(_, table)| table)
    }
}

/// A table of numbers, from its rows.
pub fn from_rows<const N: usize>(columns: [&str; N], rows: &[[f64; N]]) -> Table {
    let add = |table: Table, place: usize| {
        table.with_floats(columns[place], rows.iter().map(|row| row[place]))
    };
    (0..N).fold(Table::default(), add)
}

/// The column `replicate`, which numbers from 1 replicates that have these numbers of rows.
pub fn replicates(lengths: impl IntoIterator<Item = usize>) -> Table {
    let numbers =
        lengths.into_iter().zip(1..).flat_map(|(length, number)| repeat_n(number, length));
    Table::default().with("replicate", Column::integers(numbers))
}

/// Adds `r`, and `lag` if there is one, for `times` curves.
pub fn with_places(table: Table, axis: Axis, times: usize) -> Table {
    let places = || (0..times).flat_map(|_| axis.places());
    let table = table.with_floats("r", places().map(|(r, _)| r));
    if axis.lag.is_some() { table.with_floats("lag", places().map(|(_, lag)| lag)) } else { table }
}

/// Adds the bandwidths that equal runs of the table's rows used, if any run used one.
pub fn with_bandwidths(table: Table, used: &[f64]) -> Table {
    if !used.iter().any(|bandwidth| bandwidth.is_finite()) {
        return table;
    }
    let each = table.len() / used.len();
    table
        .with_floats("bandwidth_used", used.iter().flat_map(|&bandwidth| repeat_n(bandwidth, each)))
}
