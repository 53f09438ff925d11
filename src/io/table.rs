//! Result tables in memory: long, with four plain types.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::numeric::{Digest, Digester};

#[derive(Clone, Debug)]
pub enum Column {
    /// NaN is written as null.
    Float(Vec<f64>),
    Integer(Vec<Option<i64>>),
    Flag(Vec<Option<bool>>),
    Text(Vec<Option<Arc<str>>>),
}

impl Column {
    pub fn floats(values: impl IntoIterator<Item = f64>) -> Self {
        Self::Float(
            values
                .into_iter()
                .map(|value| if value.is_finite() { value + 0.0 } else { f64::NAN })
                .collect(),
        )
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Float(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Flag(values) => values.len(),
            Self::Text(values) => values.len(),
        }
    }

    /// A column of the same type: its first value `count` times, or with `blank` that many nulls.
    pub fn repeated(&self, count: usize, blank: bool) -> Self {
        fn first<T: Clone>(values: &[T], null: T, count: usize, blank: bool) -> Vec<T> {
            match values.first() {
                Some(value) if !blank => vec![value.clone(); count],
                _ => vec![null; count],
            }
        }
        match self {
            Self::Float(values) => Self::Float(first(values, f64::NAN, count, blank)),
            Self::Integer(values) => Self::Integer(first(values, None, count, blank)),
            Self::Flag(values) => Self::Flag(first(values, None, count, blank)),
            Self::Text(values) => Self::Text(first(values, None, count, blank)),
        }
    }

    pub(super) fn extend(&mut self, more: Self) {
        match (self, more) {
            (Self::Float(values), Self::Float(more)) => values.extend(more),
            (Self::Integer(values), Self::Integer(more)) => values.extend(more),
            (Self::Flag(values), Self::Flag(more)) => values.extend(more),
            (Self::Text(values), Self::Text(more)) => values.extend(more),
            // Values of another type become nulls.
            (column, more) => column.extend(column.repeated(more.len(), true)),
        }
    }

    /// The value in `row` as a number, with 1 for true; NaN for a null or text.
    pub fn number(&self, row: usize) -> f64 {
        match self {
            Self::Float(values) => values.get(row).copied(),
            Self::Integer(values) => values.get(row).copied().flatten().map(|value| value as f64),
            Self::Flag(values) => values.get(row).copied().flatten().map(f64::from),
            Self::Text(_) => None,
        }
        .unwrap_or(f64::NAN)
    }

    /// The value in `row` in full, unless it is null.
    pub fn cell(&self, row: usize) -> Option<String> {
        match self {
            Self::Float(values) => {
                values.get(row).filter(|value| !value.is_nan()).map(|value| format!("{value:?}"))
            }
            Self::Integer(values) => values.get(row)?.map(|value| value.to_string()),
            Self::Flag(values) => values.get(row)?.map(|value| value.to_string()),
            Self::Text(values) => values.get(row)?.as_deref().map(String::from),
        }
    }
}

/// Whether two cells have the same text. Those of a run share it, which is quicker to see.
pub(super) fn is_same_text(a: &Option<Arc<str>>, b: &Option<Arc<str>>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => Arc::ptr_eq(a, b) || a == b,
        _ => a.is_none() && b.is_none(),
    }
}

/// Adds one column to a table's digest, a part at a time.
pub struct ColumnDigester<'a> {
    digester: &'a mut Digester,
    /// The latest text, and how many rows running have it.
    run: (Option<Arc<str>>, u64),
}

impl<'a> ColumnDigester<'a> {
    /// For a column of the type of `like`, with this many rows.
    pub fn start(digester: &'a mut Digester, name: &str, like: &Column, rows: usize) -> Self {
        digester.text(name);
        match like {
            Column::Float(_) => digester.integer(0).integer(rows as u64),
            Column::Integer(_) => digester.integer(1).integer(rows as u64),
            Column::Flag(_) => digester.integer(2).integer(rows as u64),
            Column::Text(_) => digester.integer(3),
        };
        Self { digester, run: (None, 0) }
    }

    pub fn add(&mut self, part: &Column) {
        let Column::Text(texts) = part else {
            let numbers: Vec<f64> = (0..part.len()).map(|row| part.number(row)).collect();
            self.digester.more_numbers(&numbers);
            return;
        };
        for run in texts.chunk_by(is_same_text) {
            if run[0] != self.run.0 {
                self.end_run();
                self.run = (run[0].clone(), 0);
            }
            self.run.1 += run.len() as u64;
        }
    }

    fn end_run(&mut self) {
        let (text, rows) = &self.run;
        if *rows > 0 {
            self.digester
                .integer(*rows)
                .integer(text.is_some().into())
                .text(text.as_deref().unwrap_or(""));
        }
    }

    pub fn finish(mut self) {
        self.end_run();
    }
}

/// `text`, with a leading apostrophe if a spreadsheet would run it as a formula.
fn inert(text: String) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text
    }
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
}

impl Table {
    pub fn with(mut self, name: &str, column: Column) -> Self {
        self.columns.push((name.into(), column));
        self
    }

    pub fn with_floats(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, Column::floats(values))
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(known, _)| known == name).map(|(_, column)| column)
    }

    /// Its rows, each after the one row of `labels`.
    pub fn labelled(self, labels: &Self) -> Self {
        let repeat =
            |(name, column): &(String, Column)| (name.clone(), column.repeated(self.len(), false));
        let mut columns: Vec<_> = labels.columns.iter().map(repeat).collect();
        columns.extend(self.columns);
        Self { columns }
    }

    /// Puts `column` in place of the one with this name.
    pub fn replace(&mut self, name: &str, column: Column) {
        if let Some((_, existing)) = self.columns.iter_mut().find(|(known, _)| known == name) {
            *existing = column;
        }
    }

    /// Adds the rows of `other`, and returns where they are. A column that one lacks is null there.
    pub fn append(&mut self, other: Self) -> Range<usize> {
        let rows = self.len()..self.len() + other.len();
        let known = self.columns.len();
        let mut next = 0;
        for (name, column) in other.columns {
            // Columns mostly come in one order, so a wide table is not searched from its start.
            let found = (next..known).chain(0..next).find(|&index| self.columns[index].0 == name);
            let index = found.unwrap_or_else(|| {
                self.columns.push((name, column.repeated(rows.start, true)));
                self.columns.len() - 1
            });
            self.columns[index].1.extend(column);
            next = found.map_or(next, |index| index + 1);
        }
        for (_, column) in self.columns.iter_mut().filter(|(_, column)| column.len() < rows.end) {
            column.extend(column.repeated(rows.end - column.len(), true));
        }
        rows
    }

    /// A copy of these rows.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        let part = |column: &Column| match column {
            Column::Float(values) => Column::Float(values[rows.clone()].to_vec()),
            Column::Integer(values) => Column::Integer(values[rows.clone()].to_vec()),
            Column::Flag(values) => Column::Flag(values[rows.clone()].to_vec()),
            Column::Text(values) => Column::Text(values[rows.clone()].to_vec()),
        };
        Self {
            columns: self
                .columns
                .iter()
                .map(|(name, column)| (name.clone(), part(column)))
                .collect(),
        }
    }

    /// Its columns, without rows.
    pub fn header(&self) -> Self {
        let empty = |(name, column): &(String, Column)| (name.clone(), column.repeated(0, true));
        Self { columns: self.columns.iter().map(empty).collect() }
    }

    /// A hash of the names, types and values, which does not depend on how a file encodes them.
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("table");
        for (name, column) in &self.columns {
            let mut of_column = ColumnDigester::start(&mut digester, name, column, column.len());
            of_column.add(column);
            of_column.finish();
        }
        digester.finish()
    }

    /// Writes the rows as CSV. Text that a spreadsheet would run as a formula gets a leading
    /// apostrophe.
    pub fn write_csv(&self, to: impl std::io::Write, with_header: bool) -> Result<()> {
        let mut writer = csv::Writer::from_writer(to);
        self.write_records(&mut writer, with_header)
            .map_err(|error| Error::plain(error.to_string()))
    }

    fn write_records(
        &self,
        writer: &mut csv::Writer<impl std::io::Write>,
        with_header: bool,
    ) -> csv::Result<()> {
        if with_header {
            writer.write_record(self.columns.iter().map(|(name, _)| inert(name.clone())))?;
        }
        for row in 0..self.len() {
            writer.write_record(self.columns.iter().map(|(_, column)| {
                let cell = column.cell(row).unwrap_or_default();
                if matches!(column, Column::Text(_)) { inert(cell) } else { cell }
            }))?;
        }
        Ok(writer.flush()?)
    }
}
