//! Rows of totals or means under a table, which are not observations.

use crate::io::names::words;
use crate::io::{Decimal, Options, Sheet, is_missing};
use crate::note::FileDoubt;

/// The most rows that a footer has.
pub const LONGEST: usize = 10;

/// Labels that make a row a summary.
const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "totale",
    "sum",
    "summe",
    "suma",
    "gesamt",
    "mean",
    "means",
    "average",
    "avg",
    "median",
    "mittelwert",
    "moyenne",
    "promedio",
    "stdev",
    "stddev",
];
/// Labels that make a row a summary only beside one of [`SUMMARIES`], since a site or a type may be
/// called so.
const BESIDE_SUMMARIES: &[&str] =
    &["sd", "se", "std", "cv", "n", "count", "min", "max", "minimum", "maximum"];

/// Whether `cell` is one of `labels`, perhaps after "grand" or "overall".
fn is_listed(cell: &str, labels: &[&str]) -> bool {
    match &words(cell)[..] {
        [word] => labels.contains(&word.as_str()),
        [adjective, word] => {
            ["grand", "overall"].contains(&adjective.as_str()) && labels.contains(&word.as_str())
        }
        _ => false,
    }
}

/// The label of `row` that is among `labels`, if no row above it has that label too.
fn label<'a>(sheet: &'a Sheet, row: usize, labels: &[&str]) -> Option<&'a str> {
    // A summary is labelled in its first cell, and a remark further right may well say "average".
    let column = (0..sheet.width).find(|&column| !is_missing(sheet.cell(row, column)))?;
    let cell = sheet.cell(row, column);
    if is_listed(cell, labels) && (0..row).all(|above| sheet.cell(above, column) != cell) {
        Some(cell)
    } else {
        None
    }
}

/// The number in a cell, by the decimal mark that the cell proves or else that the study gives.
fn number(sheet: &Sheet, row: usize, column: usize, options: &Options) -> Option<f64> {
    if options.decimal != Some(Decimal::Comma)
        && let Some(plain) = sheet.plain_number(row, column)
    {
        return Some(plain);
    }
    let cell = sheet.cell(row, column);
    sheet.stored_number(row, column).or_else(|| {
        Decimal::proved_by(cell).or(options.decimal).unwrap_or(Decimal::Point).parse(cell)
    })
}

/// How far `value` may be from the number that was rounded to give `cell`.
fn rounding_of(cell: &str, value: f64) -> f64 {
    let decimals = cell.rsplit_once(['.', ',']).map_or(0, |(_, digits)| digits.len());
    let half_a_digit = 0.51 * libm::pow(0.1, decimals as f64);
    // Beyond 1%, a small whole number would match by chance. Below 10⁻¹², the sum's rounding
    // counts.
    half_a_digit.min(0.01 * value.abs()).max(1e-12 * value.abs())
}

/// Whether each number in the last row is the sum or the mean of those above it, to the digits that
/// it shows.
fn last_row_sums_up(sheet: &Sheet, options: &Options) -> bool {
    // With fewer than three rows above, a match is too likely by chance.
    if sheet.len() < 4 {
        return false;
    }
    let last = sheet.len() - 1;
    let mut summed_columns = 0;
    for column in 0..sheet.width {
        let Some(value) = number(sheet, last, column, options) else { continue };
        // The column is likely to be x, which will be read next.
        sheet.parse_ahead(column);
        let mut count = 0.0;
        let mut sum = 0.0;
        for row in 0..last {
            if let Some(above) = number(sheet, row, column, options) {
                count += 1.0;
                sum += above;
            }
        }
        let rounding = rounding_of(sheet.cell(last, column), value);
        if [sum, sum / count].iter().all(|summary| (summary - value).abs() > rounding) {
            return false;
        }
        // A column that never varies equals its mean in any row, which is no evidence.
        if (0..last).any(|row| number(sheet, row, column, options) != Some(value)) {
            summed_columns += 1;
        }
    }
    summed_columns >= 2
}

/// `sheet` without any footer that is labelled as one. A last row that only looks like one stays.
pub fn removed(mut sheet: Sheet, options: &Options) -> Sheet {
    // The footer's rows, from the bottom up.
    let mut footer = Vec::new();
    for row in (1..sheet.len()).rev().take(LONGEST) {
        if label(&sheet, row, SUMMARIES).or(label(&sheet, row, BESIDE_SUMMARIES)).is_none() {
            break;
        }
        footer.push(row);
    }
    let summary = footer.iter().rev().find_map(|&row| label(&sheet, row, SUMMARIES));
    if let (Some(label), Some(&first)) = (summary, footer.last()) {
        sheet.doubts.push(FileDoubt::Footer {
            place: sheet.place(first),
            label: label.into(),
            rows: footer.len(),
        });
        sheet.truncate(first);
    } else if last_row_sums_up(&sheet, options) {
        sheet.doubts.push(FileDoubt::LikeFooter { place: sheet.place(sheet.len() - 1) });
    }
    sheet
}
