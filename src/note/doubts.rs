//! What can be doubtful about a file that was read, and its words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::counted;

/// Manifests store these by name, so a name is never changed. Each reads after "in FILE, ".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    GuessedEncoding {
        encoding: String,
        example: String,
    },
    /// This many lines have a quote that encloses no cell.
    StrayQuotes {
        count: usize,
        first: usize,
    },
    /// The column taken as x is named as a latitude, and y as a longitude.
    AxesSwapped {
        x: String,
        y: String,
    },
    /// The times are days of the month, though the file has the year and the month too.
    DayOfMonth {
        column: String,
    },
    /// Days were taken in UTC, since only then is every event within the period.
    DaysInUtc,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GuessedEncoding { encoding, example } => write!(
                f,
                "the text is not Unicode, and was taken to be {encoding}, which gives \
                 “{example}”; if that is garbled, name the right `encoding`"
            ),
            Self::StrayQuotes { count, first } => write!(
                f,
                "a quote that encloses no cell was kept as part of the text on {}, starting with \
                 line {first}",
                counted(*count, "line")
            ),
            Self::AxesSwapped { x, y } => write!(
                f,
                "`{x}` was taken as x and `{y}` as y, but x is the longitude; swap them in \
                 `columns`"
            ),
            Self::DayOfMonth { column } => write!(
                f,
                "`{column}` alone was taken as the time, though the year and the month are there \
                 too; write `period` as dates to use all three"
            ),
            Self::DaysInUtc => f.write_str(
                "times were moved to UTC, because by the file's own clock some events are outside \
                 the period; widen `period` by a day to use the file's own days",
            ),
        }
    }
}
