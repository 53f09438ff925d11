//! Splitting delimited text into records, by the quoting rules of RFC 4180.

use std::borrow::Cow;
use std::collections::BTreeMap;

use csv::StringRecord;

use super::layout::LOOK;
use crate::error::{Error, Result};

/// `text` with one space for each run of blanks outside quotes, and none at the ends of a line.
fn squeezed(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut is_quoted = false;
    // A run of blanks gives its space only when more of the line follows.
    let mut owes_space = false;
    for c in text.chars() {
        if !is_quoted && (c == ' ' || c == '\t') {
            owes_space = !out.is_empty() && !out.ends_with('\n');
            continue;
        }
        if owes_space && c != '\n' {
            out.push(' ');
        }
        owes_space = false;
        match c {
            '"' => is_quoted = !is_quoted,
            '\n' => is_quoted = false,
            _ => {}
        }
        out.push(c);
    }
    out
}

/// How a line reads if its quotes enclose cells.
struct Quoting {
    cells: usize,
    ends_inside_quotes: bool,
}

fn quoting(line: &str, separator: u8, starts_inside_quotes: bool) -> Quoting {
    let mut cells = 1;
    let mut is_inside = starts_inside_quotes;
    // A quote opens at the start of a cell, or opens again at once to stand for itself.
    let mut may_open = !starts_inside_quotes;
    for byte in line.bytes() {
        if is_inside {
            is_inside = byte != b'"';
            may_open = !is_inside;
        } else {
            is_inside = byte == b'"' && may_open;
            may_open = byte == separator;
            cells += usize::from(byte == separator);
        }
    }
    Quoting { cells, ends_inside_quotes: is_inside }
}

/// The commonest number of cells among the first lines that have no quote.
fn usual_width(text: &str, separator: char) -> Option<usize> {
    let mut counts = BTreeMap::new();
    for line in
        text.lines().take(2 * LOOK).filter(|line| line.contains(separator) && !line.contains('"'))
    {
        *counts.entry(line.split(separator).count()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, lines)| lines).map(|(width, _)| width)
}

/// A cell in quotes, with any stray quote as part of its text.
fn enclosed(cell: &str) -> String {
    let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let text = inner.filter(|inner| !inner.contains('"')).unwrap_or(cell);
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Text that is ready to be split.
pub struct Records<'a> {
    text: Cow<'a, str>,
    pub separator: u8,
    /// The lines whose quotes are part of their text.
    pub stray_lines: Vec<usize>,
}

impl<'a> Records<'a> {
    /// A space as `separator` stands for any run of spaces and tabs.
    pub fn new(text: &'a str, separator: u8) -> Self {
        // A quote opens a cell only at its very start, so the space that people put before one goes.
        let padded = format!("{} \"", separator as char);
        let text: Cow<str> = match separator {
            b' ' => squeezed(text).into(),
            _ if text.contains(&padded) => text.replace(&padded, &padded.replace(' ', "")).into(),
            _ => text.into(),
        };
        let mut records = Self { text, separator, stray_lines: Vec::new() };
        if separator != b' ' && records.text.contains('"') {
            records.keep_stray_quotes();
        }
        records
    }

    pub fn into_owned(self) -> Records<'static> {
        let Self { text, separator, stray_lines } = self;
        Records { text: text.into_owned().into(), separator, stray_lines }
    }

    /// Many writers of tab-separated files never quote, so a cell's text may itself start with a
    /// quote. Such a quote is known by what it would hide: cells and lines that are whole as they
    /// are.
    fn keep_stray_quotes(&mut self) {
        let separator = self.separator as char;
        let Some(width) = usual_width(&self.text, separator) else { return };
        let mut mended = String::with_capacity(self.text.len());
        let mut is_inside = false;
        let mut lines = self.text.lines().zip(1..).peekable();
        while let Some((line, number)) = lines.next() {
            let read = quoting(line, self.separator, is_inside);
            let hides_lines = read.ends_inside_quotes
                && lines.peek().is_none_or(|(next, _)| {
                    next.split(separator).count() == width
                        || quoting(next, self.separator, false).cells == width
                });
            let hides_tabs = separator == '\t' && !read.ends_inside_quotes && read.cells < width;
            let is_stray =
                !is_inside && (hides_lines || hides_tabs) && line.split(separator).count() == width;
            if is_stray {
                let cells: Vec<String> = line.split(separator).map(enclosed).collect();
                mended += &cells.join(&separator.to_string());
                self.stray_lines.push(number);
            } else {
                mended += line;
                is_inside = read.ends_inside_quotes;
            }
            mended.push('\n');
        }
        self.text = mended.into();
    }

    /// Shows `visit` each record with its line and its raw text, until it returns false.
    pub fn each(
        &self,
        mut visit: impl FnMut(usize, &StringRecord, &str) -> Result<bool>,
    ) -> Result<()> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.text.as_bytes());
        let mut record = StringRecord::new();
        let mut line = 1;
        let mut from = 0;
        while reader.read_record(&mut record).map_err(|error| Error::plain(error.to_string()))? {
            let to = reader.position().byte() as usize;
            let raw = self.text.get(from..to).unwrap_or("");
            // The reader passes over blank lines, which then come before the record's text.
            let text = raw.trim_start_matches('\n');
            let blank_lines = raw.len() - text.len();
            if !visit(line + blank_lines, &record, text)? {
                break;
            }
            line += raw.bytes().filter(|&byte| byte == b'\n').count();
            from = to;
        }
        Ok(())
    }

    pub fn first_rows(&self) -> Result<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        self.each(|_, record, _| {
            rows.push(record.iter().map(String::from).collect());
            Ok(rows.len() < LOOK)
        })?;
        Ok(rows)
    }
}
