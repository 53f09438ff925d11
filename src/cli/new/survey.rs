//! What each column of a file of points holds, in the rows that are points.

use std::collections::BTreeSet;

use crate::data::files::Files;
use crate::error::Result;
use crate::io::dates::Order;
use crate::io::names::{has_any, words};
use crate::io::{Options, Sheet, columns, dates, is_missing, is_number};
use crate::source::Source;

/// The most cells that are asked for at once. A file that is too large to be held whole is read again
/// for each batch of its columns.
const MOST_CELLS: usize = 30_000_000;
/// The cells of a column that show what kind of thing it holds, and the share that must agree.
const SAMPLE: usize = 1000;
const AGREEING: f64 = 0.95;
/// A column with more labels than this, or with more fractions in its sample, names no classes.
const MOST_LABELS: usize = 10_000;
const MOST_FRACTIONS: usize = 200;

/// What may follow a name, as in `image_id`.
const ENDINGS: &[&str] = &[
    "id", "no", "nr", "num", "number", "name", "code", "key", "index", "idx", "label", "location",
    "path", "file", "filename", "s",
];
/// These make a name a fact about the thing, as in `is_patient` or `cells_per_image`.
const RELATIONS: &[&str] = &["is", "has", "in", "per", "to", "from", "of", "n", "num"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Empty,
    WholeNumbers,
    Fractions,
    Dates,
    Text,
}

/// A column's distinct cells, and which of them each point has.
pub struct Labels {
    pub names: Vec<String>,
    pub of_points: Vec<u32>,
}

pub struct Column {
    pub name: String,
    pub words: Vec<String>,
    pub content: Content,
    /// `None` if they are too many.
    pub labels: Option<Labels>,
    /// The share of the points that have a value.
    pub filled: f64,
    /// The median of its dates, in days since 1970, if it holds dates.
    pub middle_day: Option<f64>,
}

/// How a column is called by one of some names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Called {
    /// Whether other words come first, as in `Metadata_Well`.
    pub has_prefix: bool,
    /// The index of the name.
    pub index: usize,
}

impl Labels {
    /// Those that are not missing.
    pub fn present(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str).filter(|name| !["", "NA"].contains(name))
    }
}

impl Column {
    /// How its name ends with one of `names`, if it does.
    pub fn called(&self, names: &[&str]) -> Option<Called> {
        for start in 0..self.words.len() {
            let tail = self.words[start..].concat();
            let is_it = |name: &&str| {
                tail.strip_prefix(name)
                    .is_some_and(|rest| rest.is_empty() || ENDINGS.contains(&rest))
            };
            if let Some(index) = names.iter().position(is_it) {
                return Some(Called { has_prefix: start > 0, index });
            }
            if RELATIONS.contains(&&self.words[start][..]) {
                break;
            }
        }
        None
    }

    pub fn has_word(&self, words: &[&str]) -> bool {
        has_any(&self.words, words)
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.content, Content::WholeNumbers | Content::Fractions)
    }

    /// The number of its labels that are not missing, or `usize::MAX` if they are too many to count.
    pub fn label_count(&self) -> usize {
        self.labels.as_ref().map_or(usize::MAX, |labels| labels.present().count())
    }
}

/// A cell's text. Asking the sheet would spell every stored number of the column.
fn spelled(sheet: &Sheet, row: usize, column: usize) -> String {
    match sheet.stored_number(row, column) {
        Some(number) => number.to_string(),
        None => sheet.text_cell(row, column).unwrap_or_default().into(),
    }
}

fn is_whole(cell: &str) -> bool {
    let digits = cell.trim_start_matches('-');
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    whole.bytes().all(|byte| byte.is_ascii_digit()) && fraction.bytes().all(|byte| byte == b'0')
}

/// What a column with these `words` in its name holds, by a `sample` of its cells.
fn content_of(sample: &[String], words: &[String]) -> Content {
    if sample.is_empty() {
        return Content::Empty;
    }
    let enough = AGREEING * sample.len() as f64;
    let are_dates = sample
        .iter()
        .filter(|cell| dates::is_date(cell) || dates::parse_month(cell).is_some())
        .count() as f64
        >= enough;
    let numbers: Vec<&String> = sample.iter().filter(|cell| is_number(cell)).collect();
    let are_numbers = numbers.len() as f64 >= enough;
    // 20240131 may as well number a record.
    let is_named_as_date =
        ["date", "day", "month", "time", "onset"].iter().any(|word| words.concat().contains(word));
    if are_dates && (!are_numbers || is_named_as_date) {
        Content::Dates
    } else if !are_numbers {
        Content::Text
    } else if numbers.iter().all(|cell| is_whole(cell)) {
        Content::WholeNumbers
    } else {
        Content::Fractions
    }
}

/// About the median of the dates in `sample`. Taking a month for a day moves one by less than a year.
fn middle_day(sample: &[String]) -> Option<f64> {
    let mut days = Vec::new();
    for cell in sample {
        let moment = dates::parse(cell, Order::DayFirst).or(dates::parse(cell, Order::MonthFirst));
        days.extend(moment.map(|moment| moment.clock));
    }
    days.sort_unstable_by(f64::total_cmp);
    days.get(days.len() / 2).copied()
}

fn labels_of(sheet: &Sheet, column: usize, rows: &[u32]) -> Option<Labels> {
    let labels = sheet.labels(column, rows.iter().map(|&row| row as usize), MOST_LABELS)?;
    let names = labels.names.into_iter().map(String::from).collect();
    Some(Labels { names, of_points: labels.of_rows })
}

fn survey_column(sheet: &Sheet, column: usize, rows: &[u32], options: &Options) -> Column {
    let mut filled = Vec::new();
    for &row in rows {
        let row = row as usize;
        let is_text = sheet
            .text_cell(row, column)
            .is_some_and(|cell| !is_missing(cell) && !options.lists_as_missing(cell));
        if is_text || sheet.stored_number(row, column).is_some() {
            filled.push(row);
        }
    }
    let spread = filled.iter().step_by(filled.len() / SAMPLE + 1);
    let sample: Vec<String> = spread.map(|&row| spelled(sheet, row, column)).collect();
    let name = sheet.name(column);
    let words = words(&name);
    let content = content_of(&sample, &words);
    let is_measured =
        content == Content::Fractions && BTreeSet::from_iter(&sample).len() > MOST_FRACTIONS;
    let labels = if is_measured { None } else { labels_of(sheet, column, rows) };
    let middle_day = if content == Content::Dates { middle_day(&sample) } else { None };
    Column {
        name,
        words,
        content,
        labels,
        middle_day,
        filled: filled.len() as f64 / rows.len() as f64,
    }
}

/// The columns of `file`, from which `source` was read, but for those of its locations.
pub fn columns(files: &Files, file: &str, source: &Source) -> Result<Vec<Column>> {
    let account = &source.account;
    let unused = &account.unused;
    let mut names: Vec<String> = unused.columns.clone();
    names.extend(unused.type_column.iter().chain(&account.reading.reserved).cloned());
    let rows = &source.template().points.rows;
    let mut surveyed = Vec::new();
    for batch in names.chunks((MOST_CELLS / rows.len().max(1)).max(1)) {
        let options = Options { used: Some(batch.to_vec()), ..account.reading.clone() };
        let sheet = files.shared_points(file, &options)?;
        // A study cannot name a column whose name another has too.
        for column in batch.iter().filter_map(|name| columns::by_name(&sheet, name).ok()) {
            surveyed.push((column, survey_column(&sheet, column, rows, &options)));
        }
    }
    surveyed.sort_by_key(|(column, _)| *column);
    surveyed.dedup_by_key(|(column, _)| *column);
    Ok(surveyed.into_iter().map(|(_, column)| column).collect())
}
