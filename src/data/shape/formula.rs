//! `derive.NAME = "…"`: a number for each row, from a formula.

use super::story::Story;
use crate::data::conditions::FileRows;
use crate::data::derive::missing_code;
use crate::error::{Error, Result};
use crate::io::dates;
use crate::note::ShapingDoubt;
use crate::numeric::Formula;
use crate::settings::{Key, Keys};
use crate::text::{listed, rounded};

/// What a formula's variable stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Column(usize),
    /// 0 for x, 1 for y and 2 for t.
    Axis(usize),
}

pub struct Derived<'a> {
    text: &'a str,
    formula: Formula,
    pub variables: Vec<&'a str>,
}

impl<'a> Derived<'a> {
    pub fn read(table: &Keys<'a>, key: &Key) -> Option<Self> {
        let text = table.text(key)?;
        let variables = Formula::variables_in(text);
        let formula = table.formula(key, text, &variables).or_else(|| table.abandon())?;
        if let Some(error) = formula.chained_comparison() {
            return table.check(key.name, Err(error));
        }
        Some(Self { text, formula, variables })
    }

    /// Its value in each of the rows, with NaN where it has none. `inputs` say what its variables
    /// stand for, and `events` have each row's x, y and t if any of those does.
    pub fn values(
        &self,
        name: &str,
        inputs: &[Input],
        source: FileRows,
        events: &[[f64; 3]],
        story: &mut Story,
    ) -> Result<Vec<f64>> {
        let mut columns = Vec::new();
        for (input, variable) in inputs.iter().zip(&self.variables) {
            columns.push(match *input {
                Input::Axis(axis) => events.iter().map(|event| event[axis]).collect(),
                Input::Column(column) => {
                    let values = source.sheet.values(column, source.rows, source.options);
                    let values = values.map_err(|error| not_numbers(error, source, column))?;
                    story.warnings.extend(missing_code(variable, &values));
                    values
                }
            });
        }

        let mut values = Vec::with_capacity(source.rows.len());
        let mut arguments = vec![0.0; columns.len()];
        // The rows without a value, by the first input that they lack. Those that lack none come last.
        let mut undefined = vec![Vec::new(); columns.len() + 1];
        let mut first_not_finite = None;
        for (index, &row) in source.rows.iter().enumerate() {
            for (argument, column) in arguments.iter_mut().zip(&columns) {
                *argument = column[index];
            }
            let lacking = arguments.iter().position(|argument| argument.is_nan());
            let value = self.formula.at(&arguments);
            if value.is_finite() && lacking.is_none() {
                values.push(value);
                continue;
            }
            if lacking.is_none() && first_not_finite.is_none() {
                first_not_finite = Some(self.spelled(&arguments));
            }
            undefined[lacking.unwrap_or(columns.len())].push(row);
            values.push(f64::NAN);
        }
        if !values.is_empty() && undefined[columns.len()].len() == values.len() {
            let inputs =
                first_not_finite.flatten().map(|inputs| format!("; the first has {inputs}"));
            return Err(Error::new(
                format!("`{name}` has no finite value in any row{}", inputs.unwrap_or_default()),
                "look for a division by 0, or for the root or the logarithm of a negative number",
            ));
        }

        story.say(format!("“{name}” is {}.", self.text.trim()), "");
        for (index, rows) in undefined.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let (rows, name) = (source.some(rows), name.into());
            story.doubt(match self.variables.get(index) {
                Some(&input) => ShapingDoubt::InputMissing { rows, name, input: input.into() },
                None => ShapingDoubt::NotFinite {
                    rows,
                    name,
                    inputs: first_not_finite.take().flatten(),
                },
            });
        }
        Ok(values)
    }

    /// "dbh = 0 and later_dbh = 12", unless it has no variables.
    fn spelled(&self, arguments: &[f64]) -> Option<String> {
        if arguments.is_empty() {
            return None;
        }
        let named = self.variables.iter().zip(arguments);
        Some(listed(named.map(|(name, &value)| format!("{name} = {}", rounded(value, 6))), "and"))
    }
}

/// The `error` for a `column` that a formula cannot take, with the right remedy if it holds dates.
fn not_numbers(error: Error, source: FileRows, column: usize) -> Error {
    let mut cells = source.rows.iter().map(|&row| source.sheet.cell(row, column));
    let error = error.within(source.file);
    if !cells.find(|cell| !source.is_blank(cell)).is_some_and(dates::is_date) {
        return error;
    }
    error.with_remedy(
        "a formula takes no dates; `t` is a point's time in days, and `classes` and `where` compare dates",
    )
}
