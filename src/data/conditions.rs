//! Conditions on a file's columns: those of `where`, which keeps some of its rows, and of `classes`.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::io::dates::{self, Moment};
use crate::io::layer::Layer;
use crate::io::times::When;
use crate::io::{Decimal, Options, Sheet, columns, doubts, lone_number};
use crate::note::{Note, ShapingDoubt, SomeRows};
use crate::numeric::Range;
use crate::settings::{Allowed, Key, Keys, Node, Setting, Value};
use crate::text::{suggest, toml_key};

const END: &[Allowed] = &[Allowed::Number(Range::ANY), Allowed::Text];
const FROM: Key = Key::either("from", END, "The least value, or the first date, that is kept.");
const TO: Key = Key::either("to", END, "The greatest value, or the last date, that is kept.");
const ABOVE: Key = Key::either("above", END, "In place of `from`: only what is greater is kept.");
const BELOW: Key = Key::either("below", END, "In place of `to`: only what is less is kept.");
const ANY: Key = Key::new("any", Allowed::Names, "The values that are kept.");
const EXCEPT: Key =
    Key::new("except", Allowed::Names, "The values that are left out. Empty cells are kept.");
const MISSING: Key = Key::new(
    "missing",
    Allowed::Flag,
    "`true` keeps the rows with no value, and `false` the others.",
);
pub const COLUMN: Key = Key::either(
    "*",
    &[
        Allowed::Text,
        Allowed::Number(Range::ANY),
        Allowed::Flag,
        Allowed::Table(&[&[FROM, TO, ABOVE, BELOW, ANY, EXCEPT, MISSING]]),
    ],
    "The value that the column of this name must have, or the values that it may have.",
);
pub const WHERE: Key =
    Key::table("where", &[&[COLUMN]], "Keeps only the rows that meet every condition.");

/// What the ends of a range are.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Numbers,
    /// Dates and times by each row's own clock.
    OwnClock,
    /// Times that have an offset from UTC.
    Instants,
}

enum Condition {
    Among(Vec<String>),
    Except(Vec<String>),
    /// Both ends included.
    Between([f64; 2], Scale),
    /// Whether the value must be missing, or must not be.
    Missing(bool),
}

/// How a row stands to a condition.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Holds,
    Fails,
    /// It fails for want of a value.
    Unknown,
}

impl Verdict {
    fn of(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Fails }
    }
}

/// Some rows of the file called `file`.
#[derive(Clone, Copy)]
pub struct FileRows<'a> {
    pub file: &'a str,
    pub sheet: &'a Sheet,
    pub options: &'a Options,
    pub rows: &'a [usize],
}

impl<'a> FileRows<'a> {
    pub fn of(layer: &'a Layer, rows: &'a [usize]) -> Self {
        Self { file: &layer.name, sheet: &layer.sheet, options: &layer.options, rows }
    }

    pub fn column(&self, name: &str) -> Result<usize> {
        columns::by_name(self.sheet, name).map_err(|error| error.within(self.file))
    }

    pub fn is_blank(&self, label: &str) -> bool {
        self.options.is_blank(label)
    }

    /// These `rows`, of which there is at least one, as a doubt tells of them.
    pub fn some(&self, rows: &[usize]) -> SomeRows {
        SomeRows {
            file: self.file.into(),
            count: Some(rows.len()),
            first: self.sheet.place(rows[0]),
        }
    }
}

/// One entry of a table of conditions.
pub struct Requirement<'a> {
    table: Keys<'a>,
    /// The name of the column that it is about.
    pub name: &'a str,
    condition: Condition,
}

/// The end of `range` under `key`, or `open` if it has none.
fn end(range: &Keys, key: &Key, scale: Scale, open: f64) -> Option<f64> {
    if range.take(key).is_none() {
        return Some(open);
    }
    if scale == Scale::Numbers {
        return range.maybe_number(key);
    }
    let text = range.maybe_text(key)?;
    let Some(moment) = dates::unambiguous(text) else {
        return range.refuse(key.name, format!("`{text}` is not a date"), "write it as 2020-01-31");
    };
    // A last date takes in the whole of its day.
    if [TO.name, ABOVE.name].contains(&key.name) && !text.contains(':') {
        return Some((moment.instant() + 1.0).next_down());
    }
    Some(moment.instant())
}

fn condition(table: &Keys, column: &str) -> Option<Condition> {
    let key = &COLUMN.named(column);
    let node = table.take(key)?;
    if let Value::Flag(_) = node.value {
        return Some(Condition::Among(vec![table.flag(key).to_string()]));
    }
    if !node.is_table() {
        let values = table.unrecorded(|| table.maybe_texts(key))?;
        table.record(
            column,
            node.number().map_or_else(|| Setting::Text(values.concat()), Setting::Number),
        );
        return Some(Condition::Among(values));
    }
    let range = table.table(key);
    if range.has("any") {
        return range.maybe_texts(&ANY).map(Condition::Among);
    }
    if range.has(EXCEPT.name) {
        return range.maybe_texts(&EXCEPT).map(Condition::Except);
    }
    if range.has(MISSING.name) {
        return Some(Condition::Missing(range.flag(&MISSING)));
    }
    let ends = [FROM, TO, ABOVE, BELOW].map(|key| key.name);
    if !ends.iter().any(|end| range.has(end)) {
        return table.refuse(
            column,
            "this condition is empty",
            "give a value, `{ from, to }`, `{ any = […] }` or `{ except = […] }`",
        );
    }
    let texts: Vec<&str> =
        ends.iter().filter_map(|end| range.peek(end).and_then(Node::text)).collect();
    let has_offset = |text: &&str| dates::unambiguous(text).is_some_and(|end| end.offset.is_some());
    let scale = if texts.is_empty() {
        Scale::Numbers
    } else if texts.iter().any(has_offset) {
        Scale::Instants
    } else {
        Scale::OwnClock
    };
    let from = end(&range, &FROM, scale, f64::NEG_INFINITY);
    // A strict end is the next number within it, so that both ends can be taken as included.
    let above = end(&range, &ABOVE, scale, f64::NEG_INFINITY).map(f64::next_up);
    let to = end(&range, &TO, scale, f64::INFINITY);
    let below = end(&range, &BELOW, scale, f64::INFINITY).map(f64::next_down);
    Some(Condition::Between([from?.max(above?), to?.min(below?)], scale))
}

/// How to write what `text` seems to mean, if it is a comparison such as `>10` or a range such as
/// `10-20`.
fn as_range(column: &str, text: &str) -> Option<String> {
    fn end(text: &str) -> Option<&str> {
        let text = text.trim();
        let is_number = text.parse().is_ok_and(f64::is_finite);
        (is_number || dates::unambiguous(text).is_some()).then_some(text)
    }
    let column = toml_key(column);
    let written = |range: String| format!("write `{column} = {{ {range} }}`");
    let compared =
        |signs: &[&str]| signs.iter().find_map(|sign| end(text.trim().strip_prefix(sign)?));
    for (strict, loose, [excluding, including]) in
        [(">", [">=", "≥", "=>"], [ABOVE, FROM]), ("<", ["<=", "≤", "=<"], [BELOW, TO])]
    {
        if let Some(value) = compared(&loose) {
            return Some(written(format!("{} = {value}", including.name)));
        }
        if let Some(value) = compared(&[strict]) {
            let exact = written(format!("{} = {value}", excluding.name));
            return Some(format!(
                "{exact}, or `{{ {} = {value} }}` to keep {value} too",
                including.name
            ));
        }
    }
    let between = |sign: &str| {
        let (from, to) = text.split_once(sign)?;
        Some(written(format!("from = {}, to = {}", end(from)?, end(to)?)))
    };
    ["..", " to ", "–", ":", "-"].into_iter().find_map(between)
}

/// Whether `cell` has the `value` that a study gives, however it spells a number or a truth.
pub fn matches(cell: &str, value: &str) -> bool {
    if cell == value {
        return true;
    }
    if let Some(number) = Decimal::Point.parse(value) {
        return lone_number(cell) == Some(number);
    }
    ["true", "false"].contains(&value) && cell.eq_ignore_ascii_case(value)
}

/// Fails if no row could have one of the `values` in `column`, since it may be misspelled.
pub fn check_present(sheet: &Sheet, column: usize, name: &str, values: &[String]) -> Result<()> {
    for value in values {
        let is_possible = match sheet.possible_labels(column) {
            Some(mut labels) => labels.any(|label| matches(label, value)),
            None => Decimal::Point.parse(value).is_some(),
        };
        if is_possible {
            continue;
        }
        let present: BTreeSet<&str> = sheet.possible_labels(column).into_iter().flatten().collect();
        let remedy = match as_range(name, value) {
            Some(remedy) => remedy,
            None if present.is_empty() => "give a number; a comparison is 1 or 0".into(),
            None => suggest(value, present.into_iter().take(1000)),
        };
        return Err(Error::new(format!("no row has `{value}` in `{name}`"), remedy));
    }
    Ok(())
}

/// Whether each of the rows lacks a value in `column`.
fn are_missing(source: FileRows, column: usize) -> Vec<bool> {
    let FileRows { sheet, options, rows, .. } = source;
    match sheet.numbers(column, rows, options) {
        Ok(numbers) => numbers.into_iter().map(f64::is_nan).collect(),
        Err(_) => rows.iter().map(|&row| source.is_blank(sheet.cell(row, column))).collect(),
    }
}

impl<'a> Requirement<'a> {
    /// Each entry of `table`, in the file's order.
    pub fn all(table: &Keys<'a>) -> Option<Vec<Self>> {
        let mut all = Vec::new();
        for name in table.names() {
            let condition = condition(table, name).or_else(|| table.abandon())?;
            all.push(Self { table: table.clone(), name, condition });
        }
        Some(all)
    }

    /// The entry as a study would write it.
    pub fn toml(&self) -> String {
        let value = self.table.peek(self.name).map(Node::toml);
        format!("{} = {}", toml_key(self.name), value.unwrap_or_default())
    }

    /// Whether it holds in each of the rows, if they can all be judged. Nothing is reported.
    pub fn holds_quietly(&self, source: FileRows) -> Option<Vec<bool>> {
        let verdicts = self.judge(source, source.column(self.name).ok()?).ok()?;
        Some(verdicts.into_iter().map(|verdict| verdict == Verdict::Holds).collect())
    }

    /// Whether it holds only where a value is missing.
    pub fn wants_missing(&self) -> bool {
        match &self.condition {
            Condition::Missing(wanted) => *wanted,
            Condition::Among(values) => values.iter().all(|value| ["", "NA"].contains(&&value[..])),
            Condition::Except(_) | Condition::Between(..) => false,
        }
    }

    /// Whether it compares numbers with the ends of a range.
    pub fn is_range(&self) -> bool {
        matches!(self.condition, Condition::Between(_, Scale::Numbers))
    }

    /// The index of its column.
    pub fn column(&self, source: FileRows) -> Option<usize> {
        self.table.check(self.name, source.column(self.name))
    }

    fn judge(&self, source: FileRows, column: usize) -> Result<Vec<Verdict>> {
        let FileRows { sheet, options, rows, .. } = source;
        let mut verdicts = Vec::with_capacity(rows.len());
        match &self.condition {
            Condition::Among(values) | Condition::Except(values) => {
                check_present(sheet, column, self.name, values)?;
                let wants_listed = matches!(self.condition, Condition::Among(_));
                for &row in rows {
                    let cell = sheet.cell(row, column);
                    let is_listed = values.iter().any(|value| matches(cell, value));
                    let is_unknown = wants_listed && !is_listed && source.is_blank(cell);
                    verdicts.push(if is_unknown {
                        Verdict::Unknown
                    } else {
                        Verdict::of(is_listed == wants_listed)
                    });
                }
            }
            Condition::Between([from, to], scale) => {
                let moments = || When::Column(column).moments(sheet, rows, options);
                let values: Vec<f64> = match scale {
                    Scale::Numbers => sheet.numbers(column, rows, options)?,
                    Scale::OwnClock => moments()?.iter().map(|moment| moment.clock).collect(),
                    Scale::Instants => moments()?.into_iter().map(Moment::instant).collect(),
                };
                for value in values {
                    let is_within = *from <= value && value <= *to;
                    verdicts.push(if value.is_nan() {
                        Verdict::Unknown
                    } else {
                        Verdict::of(is_within)
                    });
                }
            }
            Condition::Missing(wanted) => {
                let missing = are_missing(source, column).into_iter();
                verdicts.extend(missing.map(|is_missing| Verdict::of(is_missing == *wanted)));
            }
        }
        Ok(verdicts)
    }

    /// Warns if `except` lets through rows that an added `column` has nothing for. An empty cell of a
    /// file may well mean that nothing is amiss, but a stem that was not found again is not alive.
    fn doubt_unmatched(&self, source: FileRows, column: usize) {
        let Condition::Except(values) = &self.condition else { return };
        if source.sheet.added(column).is_none() || values.iter().any(String::is_empty) {
            return;
        }
        let mut rows = source.rows.to_vec();
        rows.retain(|&row| !source.sheet.has_cell(row, column));
        if !rows.is_empty() {
            let doubt = ShapingDoubt::KeptWithoutValue {
                rows: source.some(&rows),
                input: self.name.into(),
            };
            self.table.warn(Note::Shaping(doubt));
        }
    }

    /// Warns if its `verdicts` leave out rows only because a join found nothing for them, as it finds no
    /// date of onset for a control.
    fn doubt_unjudged(&self, source: FileRows, verdicts: &[Verdict]) {
        let Ok(column) = source.column(self.name) else { return };
        if source.sheet.joined_from(column).is_none() {
            return;
        }
        let unknown =
            source.rows.iter().zip(verdicts).filter(|(_, verdict)| **verdict == Verdict::Unknown);
        let rows: Vec<usize> = unknown.map(|(&row, _)| row).collect();
        if !rows.is_empty() {
            let doubt = ShapingDoubt::DroppedWithoutValue {
                rows: source.some(&rows),
                input: self.name.into(),
            };
            self.table.warn(Note::Shaping(doubt));
        }
    }

    /// How each of the rows stands to it.
    pub fn verdicts(&self, source: FileRows) -> Option<Vec<Verdict>> {
        let column = self.column(source)?;
        if let Condition::Among(wanted) | Condition::Except(wanted) = &self.condition
            && let Some(doubt) =
                doubts::similar_labels(source.sheet, column, source.rows, Some(wanted))
        {
            self.table.warn(doubt.about(source.sheet.joined_from(column).unwrap_or(source.file)));
        }
        self.doubt_unmatched(source, column);
        let verdicts = self.judge(source, column);
        self.table.check(self.name, verdicts.map_err(|error| error.within(source.file)))
    }
}

/// The rows of `source` that meet all the `requirements`.
pub fn meeting(requirements: &[Requirement], source: FileRows) -> Option<Vec<usize>> {
    let mut rows = source.rows.to_vec();
    for requirement in requirements {
        let source = FileRows { rows: &rows, ..source };
        let verdicts = requirement.verdicts(source)?;
        requirement.doubt_unjudged(source, &verdicts);
        let mut verdicts = verdicts.into_iter();
        rows.retain(|_| verdicts.next() == Some(Verdict::Holds));
    }
    Some(rows)
}

/// The names of the columns that have a condition.
pub fn columns(keys: &Keys) -> Vec<String> {
    let conditions = keys.peek(WHERE.name).map_or(&[][..], Node::entries);
    conditions.iter().map(|condition| condition.key.clone()).collect()
}

/// The rows of the file `name` that meet every condition.
pub fn rows(keys: &Keys, name: &str, sheet: &Sheet, options: &Options) -> Option<Vec<usize>> {
    let requirements = Requirement::all(&keys.table_or_empty(&WHERE))?;
    let all: Vec<usize> = (0..sheet.len()).collect();
    meeting(&requirements, FileRows { file: name, sheet, options, rows: &all })
}
