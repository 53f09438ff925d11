//! Numbers as people type them, with either decimal mark and with marks between thousands.

use crate::text::named;

named! {
    pub enum Decimal { Point = "point", Comma = "comma" }
}

impl Decimal {
    /// The decimal mark, and the other one.
    fn marks(self) -> [char; 2] {
        if self == Self::Point { ['.', ','] } else { [',', '.'] }
    }

    /// The finite number that `cell` spells with this decimal mark.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let [mark, other] = self.marks();
        // Most cells are numbers as Rust reads them, with a decimal point.
        if (self == Self::Point || !cell.contains(other))
            && let Some(value) = finite(cell)
        {
            return Some(value);
        }
        let (sign, digits) = match cell.strip_prefix(['-', '\u{2212}']) {
            Some(digits) => ("-", digits),
            None => ("", cell.strip_prefix('+').unwrap_or(cell)),
        };
        if digits.starts_with(['-', '+']) {
            return None;
        }
        let (whole, fraction) = match digits.split_once(mark) {
            Some((whole, fraction)) => (whole, format!(".{fraction}")),
            None => (digits, String::new()),
        };
        // Thousands are set apart by the other mark, by any kind of space, or by an apostrophe.
        let groups: Vec<&str> =
            whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let are_thousands = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        if groups.len() > 1 && !are_thousands {
            return None;
        }
        finite(&format!("{sign}{}{fraction}", groups.concat()))
    }

    /// The decimal mark that `cell` must have, if it is a number under only one.
    pub fn proved_by(cell: &str) -> Option<Self> {
        if !cell.contains(['.', ',']) {
            return None;
        }
        match [Self::Point, Self::Comma].map(|decimal| decimal.parse(cell).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }
}

pub(super) fn finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|value| value.is_finite())
}

/// Whether `cell` is one of `words`, in any case.
fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// How many cells can only have a decimal point, and how many only a comma.
#[derive(Clone, Copy, Debug, Default)]
pub struct Proofs {
    pub points: usize,
    pub commas: usize,
}

impl Proofs {
    pub fn among<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut proofs = Self::default();
        for mark in cells.filter_map(Decimal::proved_by) {
            match mark {
                Decimal::Point => proofs.points += 1,
                Decimal::Comma => proofs.commas += 1,
            }
        }
        proofs
    }
}

/// Whether `cell` gives only a limit, as a laboratory's `<0.01` does.
pub fn is_limit(cell: &str) -> bool {
    let bound = cell.trim_start_matches(['<', '>', '≤', '≥', '=']);
    // Laboratories' short forms for a limit of detection or quantification, or for below it.
    let is_word = is_among(bound.trim(), &["lod", "loq", "dl", "mdl", "bdl", "bql"]);
    is_word || (bound.len() < cell.len() && is_number(bound.trim()))
}

/// The number in `cell`, with a decimal point unless the cell itself proves a comma.
pub fn lone_number(cell: &str) -> Option<f64> {
    Decimal::proved_by(cell).unwrap_or(Decimal::Point).parse(cell)
}

pub fn is_number(cell: &str) -> bool {
    cell.starts_with(|c: char| !c.is_alphabetic())
        && Decimal::Point.parse(cell).or_else(|| Decimal::Comma.parse(cell)).is_some()
}

pub fn is_missing(cell: &str) -> bool {
    // None of the words is longer, which spares most cells the search.
    cell.len() <= 4
        && is_among(cell, &["", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "-", "."])
}

/// 1 or 0 for a word for yes or no.
pub fn truth(cell: &str) -> Option<f64> {
    if is_among(cell, &["true", "yes", "t"]) {
        Some(1.0)
    } else if is_among(cell, &["false", "no", "f"]) {
        Some(0.0)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_groups_are_read_only_where_they_make_sense() {
        for (cell, point, comma) in [
            ("1.5", Some(1.5), None),
            ("\u{2212}1,5", None, Some(-1.5)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1.234,5", None, Some(1234.5)),
            ("1 234 567.25", Some(1_234_567.25), None),
            ("1,5E-2", None, Some(0.015)),
            ("1,2,3", None, None),
            ("12 5", None, None),
            ("inf", None, None),
            ("--1", None, None),
        ] {
            assert_eq!(
                (Decimal::Point.parse(cell), Decimal::Comma.parse(cell)),
                (point, comma),
                "{cell}"
            );
        }
    }
}
