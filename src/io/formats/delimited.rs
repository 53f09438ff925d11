//! Text whose cells are split by commas, semicolons, tabs, bars or runs of spaces (RFC 4180).

use std::borrow::Cow;
use std::collections::BTreeSet;

use csv::StringRecord;

use super::layout::{self, LOOK, data_in, is_ignored};
use crate::error::{Error, Result};
use crate::io::{Decimal, Options, Sheet, columns};

/// In the order in which they win a tie. A space stands for any run of spaces and tabs.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// `text` with one space for each run of blanks outside quotes, and none at the ends of a line.
fn squeezed(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut quoted = false;
    let mut pending = false;
    for c in text.chars() {
        if !quoted && (c == ' ' || c == '\t') {
            pending = !out.is_empty() && !out.ends_with('\n');
            continue;
        }
        if std::mem::take(&mut pending) && c != '\n' {
            out.push(' ');
        }
        quoted = c != '\n' && quoted != (c == '"');
        out.push(c);
    }
    out
}

/// Shows `visit` each record with its line and its own text, until it returns false.
fn each_record(
    text: &str,
    separator: u8,
    mut visit: impl FnMut(usize, &StringRecord, &str) -> Result<bool>,
) -> Result<()> {
    // A quote opens a cell only at its very start, so the space that people put before one goes.
    let padded = format!("{} \"", separator as char);
    let text: Cow<str> = match separator {
        b' ' => squeezed(text).into(),
        _ if text.contains(&padded) => text.replace(&padded, &padded.replace(' ', "")).into(),
        _ => text.into(),
    };
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    let mut line = 1;
    let mut from = 0;
    while reader.read_record(&mut record).map_err(|error| Error::plain(error.to_string()))? {
        let to = reader.position().byte() as usize;
        let raw = text.get(from..to).unwrap_or("");
        let own = raw.trim_start_matches('\n');
        if !visit(line + raw.len() - own.len(), &record, own)? {
            break;
        }
        (line, from) = (line + raw.bytes().filter(|&byte| byte == b'\n').count(), to);
    }
    Ok(())
}

fn first_rows(text: &str, separator: u8) -> Result<Vec<Vec<String>>> {
    let end = text.match_indices('\n').nth(2 * LOOK).map_or(text.len(), |(at, _)| at);
    let mut rows = Vec::new();
    each_record(&text[..text.floor_char_boundary(end.min(1 << 22))], separator, |_, record, _| {
        rows.push(record.iter().map(String::from).collect());
        Ok(rows.len() < LOOK)
    })?;
    Ok(rows)
}

/// The separator that gives the most rows of numbers, then a known header, then the most numeric cells.
fn sniff(text: &str, options: &Options) -> Result<u8> {
    let mut best = (None, b',');
    for separator in SEPARATORS {
        let rows = first_rows(text, separator)?;
        let data: Vec<_> = rows
            .iter()
            .map(|row| (data_in(row), row.len()))
            .filter(|(data, _)| *data >= 2)
            .collect();
        let share = data.iter().map(|(data, cells)| 1000 * data / cells).sum::<usize>();
        let has_header = rows.iter().any(|row| columns::is_header(row, options));
        let score = Some((
            has_header && (!data.is_empty() || rows.len() < 3),
            data.len(),
            share,
            has_header,
            rows.iter().any(|row| row.len() > 1),
        ));
        if score > best.0 {
            best = (score, separator);
        }
    }
    Ok(best.1)
}

/// Whether the rows have a first cell that the header does not name, as R's `write.table` gives.
fn has_row_names(text: &str, header: &[String], rows: &[&Vec<String>]) -> bool {
    let names: Vec<&str> = rows.iter().map(|row| row[0].trim()).collect();
    let counted = names
        .iter()
        .map(|name| name.parse::<u64>().ok())
        .collect::<Option<Vec<_>>>()
        .is_some_and(|numbers| numbers.is_sorted());
    let marked = names
        .first()
        .is_some_and(|first| text.contains(&format!("\n\"{first}\"")) || !layout::is_datum(first));
    let one_more = rows.iter().all(|row| row.len() == header.len() + 1)
        && rows.iter().any(|row| !row[header.len()].trim().is_empty());
    one_more && (counted || marked) && names.iter().collect::<BTreeSet<_>>().len() == names.len()
}

pub fn read(text: &str, options: &Options) -> Result<Sheet> {
    let declared = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(|separator| SEPARATORS.contains(separator));
    let separator = declared.map_or_else(|| sniff(text, options), Ok)?;
    let rows = first_rows(text, separator)?;
    let (mut header, first) = layout::find(&rows, options)?;
    let data: Vec<&Vec<String>> =
        rows[first..].iter().filter(|row| !is_ignored(row.iter().map(String::as_str))).collect();
    if !header.is_empty() && has_row_names(text, &header, &data) {
        header.insert(0, String::new());
    }
    let filled = |row: &&Vec<String>| {
        row.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)
    };
    // Cells under a header's trailing separators have no name, and count as too many.
    let width =
        if header.is_empty() { data.first().map_or(0, filled).max(2) } else { filled(&&header) };
    header.truncate(width);
    let mut sheet = Sheet::new(header, width, "line");
    sheet.leaning = (separator == b';').then_some(Decimal::Comma);

    let mut index = 0;
    let mut comments = 0;
    let mut uneven = Vec::new();
    each_record(text, separator, |line, record, own| {
        index += 1;
        let swallowed = |cell: &str| {
            cell.lines().skip(1).any(|line| line.split(separator as char).count() >= width)
        };
        if own.trim_end().contains('\n')
            && (own.matches('"').count() % 2 == 1 || record.iter().any(swallowed))
        {
            return Err(Error::new(
                format!(
                    "line {line}: a quote is opened and not closed, which hides the lines after it"
                ),
                "close it or remove it",
            ));
        }
        if index <= first || is_ignored(record.iter()) {
            comments += usize::from(index > first && own.contains('#'));
            return Ok(true);
        }
        if record.iter().skip(width).any(|cell| !cell.trim().is_empty())
            || (separator == b' ' && record.len() < width)
        {
            uneven.push((sheet.len(), record.len()));
        }
        sheet.push(line, record).map(|()| true)
    })?;
    if let Some((_, cells)) = uneven.first() {
        let remedy = match separator {
            b',' => {
                "put quotes round any cell that holds a comma, such as a decimal comma, or save \
                 with semicolons"
            }
            b' ' => "write NA for a missing cell, and put quotes round any cell that holds a space",
            _ => "give every column a name in the header",
        };
        return Err(sheet.fault(
            &uneven.iter().map(|(row, _)| *row).collect::<Vec<_>>(),
            format!("there are {cells} cells where {width} are expected"),
            remedy,
        ));
    }
    sheet.remarks.extend(
        (comments > 0)
            .then(|| format!("skipping {} of comments among the data", sheet.count(comments))),
    );
    Ok(sheet)
}
