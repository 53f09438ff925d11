//! Calendar dates and times, as days since 1970.

use chrono::{DateTime, NaiveDate};

use crate::text::named;

named! {
    pub enum Order { DayFirst = "day_first", MonthFirst = "month_first" }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The instant that `cell` spells, taking a date such as 01/02/2024 in `order`. Years have four
/// digits. A time with an offset is moved to UTC.
pub fn parse(cell: &str, order: Order) -> Option<f64> {
    let (date, clock) = match cell.find(':') {
        Some(colon) => {
            let start = cell[..colon].rfind([' ', 'T'])?;
            (&cell[..start], seconds(cell[start + 1..].trim())?)
        }
        None => (cell, 0.0),
    };
    let parts: Vec<&str> = match date.as_bytes() {
        digits if digits.len() == 8 && digits.iter().all(u8::is_ascii_digit) => {
            vec![&date[..4], &date[4..6], &date[6..]]
        }
        _ => date.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty()).collect(),
    };
    let named = |part: &str| {
        MONTHS
            .iter()
            .position(|month| part.len() >= 3 && month.starts_with(&part.to_lowercase()))
            .map(|index| index as u32 + 1)
    };
    let (year, month, day) = match parts[..] {
        [year, month, day]
            if year.len() == 4 && named(year).is_none() && year.parse::<u32>().is_ok() =>
        {
            (year, month, day)
        }
        [month, day, year]
            if named(month).is_some() || (named(day).is_none() && order == Order::MonthFirst) =>
        {
            (year, month, day)
        }
        [day, month, year] => (year, month, day),
        _ => return None,
    };
    let day = day.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']).parse().ok()?;
    let date = NaiveDate::from_ymd_opt(
        year.parse().ok().filter(|_| year.len() == 4)?,
        named(month).or(month.parse().ok())?,
        day,
    )?;
    Some(
        date.signed_duration_since(DateTime::UNIX_EPOCH.date_naive()).num_days() as f64
            + clock / 86_400.0,
    )
}

/// Seconds since midnight UTC, of `13:05`, `1:05:30 PM` or `13:05:30.5+02:00`.
fn seconds(clock: &str) -> Option<f64> {
    let end =
        clock.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(clock.len());
    let fields: Vec<f64> =
        clock[..end].split(':').map(|field| field.parse().ok()).collect::<Option<_>>()?;
    let ([hour, minute], second) = match fields[..] {
        [hour, minute] => ([hour, minute], 0.0),
        [hour, minute, second] => ([hour, minute], second),
        _ => return None,
    };
    let suffix = clock[end..].trim().to_lowercase();
    let hours = match &suffix[..] {
        "" | "z" | "utc" | "gmt" => hour,
        "am" | "pm" if (1.0..=12.0).contains(&hour) => {
            hour % 12.0 + if suffix == "pm" { 12.0 } else { 0.0 }
        }
        _ => {
            let sign = if suffix.starts_with('-') { -1.0 } else { 1.0 };
            let digits = suffix.strip_prefix(['+', '-'])?.replace(':', "");
            let offset = f64::from(digits.parse::<u16>().ok()?)
                * if digits.len() <= 2 { 100.0 } else { 1.0 };
            hour - sign * ((offset / 100.0).floor() + offset % 100.0 / 60.0)
        }
    };
    (hour <= 24.0 && minute < 60.0 && second < 61.0)
        .then_some(hours * 3600.0 + minute * 60.0 + second)
}

/// The ISO 8601 date, with the time if it is not midnight.
pub fn format(days: f64) -> String {
    let Some(instant) = DateTime::from_timestamp_millis((days * 864e5).round() as i64) else {
        return days.to_string();
    };
    if days.fract() == 0.0 {
        instant.date_naive().to_string()
    } else {
        instant.naive_utc().to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_give_the_same_day() {
        for cell in [
            "1998-01-07",
            "1998/1/7",
            "19980107",
            "7 Jan 1998",
            "07-JAN-1998",
            "January 7th, 1998",
            "7.1.1998",
            "1998-01-07T02:00:00+02:00",
            "1998-01-07 12:00 AM",
        ] {
            assert_eq!(parse(cell, Order::DayFirst), Some(10_233.0), "{cell}");
        }
        assert_eq!(parse("1/7/1998 18:00", Order::MonthFirst), Some(10_233.75));
        assert_eq!(format(10_233.75), "1998-01-07 18:00:00");
        for cell in ["7/1/98", "1998-02-30", "12.5", "1998-01-07 25:00", ""] {
            assert_eq!(parse(cell, Order::DayFirst), None, "{cell}");
        }
    }
}
