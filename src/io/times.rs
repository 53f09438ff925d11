//! The dates of a file's rows, which may take one, two or three columns.

use super::dates::{self, Moment, Order};
use super::{Options, Sheet, columns};
use crate::error::Result;

/// The columns that say when each row happened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Column(usize),
    DateAndClock {
        date: usize,
        clock: usize,
    },
    /// The year, the month and the day.
    Calendar([usize; 3]),
}

impl When {
    /// The columns of year, month and day, if the file has all three.
    pub fn calendar(sheet: &Sheet, options: &Options) -> Result<Option<[usize; 3]>> {
        let [year, month, day] =
            ["year", "month", "day"].map(|role| columns::optional(sheet, options, role));
        Ok(year?.zip(month?).zip(day?).map(|((year, month), day)| [year, month, day]))
    }

    /// The columns that hold dates.
    pub fn find(sheet: &Sheet, options: &Options) -> Result<Self> {
        if let Some(column) = columns::chosen(sheet, options, "t")? {
            return Ok(Self::Column(column));
        }
        let calendar = Self::calendar(sheet, options)?;
        let candidates = columns::candidates(sheet, options, "t");
        let holding = |is_such: fn(&str) -> bool| -> Vec<usize> {
            let first_value = |column: usize| {
                (0..sheet.len())
                    .map(|row| sheet.cell(row, column))
                    .find(|cell| !super::is_missing(cell))
            };
            candidates
                .iter()
                .copied()
                .filter(|&column| first_value(column).is_some_and(is_such))
                .collect()
        };
        let dated = holding(dates::is_date);
        let clocks = holding(|cell| dates::time_of_day(cell).is_some());
        // A whole date has the time of day too, but GBIF's may be a range or only a year.
        let is_readable = |column: usize| {
            let mut cells = (0..sheet.len()).map(|row| sheet.cell(row, column));
            cells.all(|cell| super::is_missing(cell) || dates::is_date(cell))
        };
        let is_told = columns::chosen(sheet, options, "year")?.is_some();
        Ok(match (&dated[..], &clocks[..], calendar) {
            (_, _, Some(calendar)) if is_told || !dated.iter().any(|&date| is_readable(date)) => {
                Self::Calendar(calendar)
            }
            (&[date], &[clock], _) => Self::DateAndClock { date, clock },
            (&[date], _, _) => Self::Column(date),
            _ => Self::Column(columns::required(sheet, options, "t")?),
        })
    }

    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Column(column) => vec![column],
            Self::DateAndClock { date, clock } => vec![date, clock],
            Self::Calendar(columns) => columns.to_vec(),
        }
    }

    pub fn moments(self, sheet: &Sheet, rows: &[usize], options: &Options) -> Result<Vec<Moment>> {
        match self {
            Self::Column(column) => of_column(sheet, column, rows, options),
            Self::DateAndClock { date, clock } => {
                let days = of_column(sheet, date, rows, options)?;
                let times = sheet
                    .parsed(clock, rows, options, |row| dates::time_of_day(sheet.cell(row, clock)))
                    .map_err(|rows| {
                        let cause = format!("{} is not a time of day", sheet.quote(rows[0], clock));
                        sheet.fault(&rows, cause, "write it as 13:05")
                    })?;
                let joined = |(day, time): (Moment, Option<Moment>)| {
                    time.map_or(Moment::MISSING, |time| Moment {
                        clock: day.clock.floor() + time.clock,
                        ..time
                    })
                };
                Ok(days.into_iter().zip(times).map(joined).collect())
            }
            Self::Calendar(columns) => of_calendar(sheet, columns, rows, options),
        }
    }
}

/// Day and month are told apart by a day above 12, or else by `options`.
fn of_column(
    sheet: &Sheet,
    column: usize,
    rows: &[usize],
    options: &Options,
) -> Result<Vec<Moment>> {
    let parse = |row: usize, order: Order| dates::parse(sheet.cell(row, column), order);
    let read = |order: Order| match sheet.parsed(column, rows, options, |row| parse(row, order)) {
        Ok(moments) => {
            Ok(moments.into_iter().map(|moment| moment.unwrap_or(Moment::MISSING)).collect())
        }
        Err(rows) => Err(sheet.fault(
            &rows,
            format!("{} is not a date", sheet.quote(rows[0], column)),
            "write it as 2024-01-31, with a year of four digits; if the times are numbers, give \
             `period` numbers too",
        )),
    };
    if let Some(order) = options.dates {
        return read(order);
    }
    let failures =
        |order: Order| (0..sheet.len()).filter(|&row| parse(row, order).is_none()).count();
    let by_day = failures(Order::DayFirst);
    let by_month = failures(Order::MonthFirst);
    let moments = read(if by_month < by_day { Order::MonthFirst } else { Order::DayFirst })?;
    let is_unclear = |&row: &usize| {
        by_day == by_month && parse(row, Order::DayFirst) != parse(row, Order::MonthFirst)
    };
    let unclear: Vec<usize> = rows.iter().copied().filter(is_unclear).collect();
    match unclear.first() {
        Some(&row) => Err(sheet.fault(
            &unclear,
            format!("`{}` may have its day or its month first", sheet.cell(row, column)),
            "say which with `dates = \"day_first\"` or `dates = \"month_first\"`",
        )),
        None => Ok(moments),
    }
}

fn of_calendar(
    sheet: &Sheet,
    columns: [usize; 3],
    rows: &[usize],
    options: &Options,
) -> Result<Vec<Moment>> {
    let [year, month, day] = columns;
    let years = sheet.numbers(year, rows, options)?;
    let months =
        sheet.numbers_or(month, rows, options, |name| dates::month_named(name).map(f64::from))?;
    let days = sheet.numbers(day, rows, options)?;
    let mut impossible = Vec::new();
    let mut moments = Vec::new();
    for (index, &row) in rows.iter().enumerate() {
        let parts = [years[index], months[index], days[index]];
        let is_whole = parts.iter().all(|part| part.fract() == 0.0) && parts[0] >= 1000.0;
        let clock = dates::day_number(parts[0] as i32, parts[1] as u32, parts[2] as u32)
            .filter(|_| is_whole);
        if clock.is_none() && !parts.iter().any(|part| part.is_nan()) {
            impossible.push(row);
        }
        moments.push(clock.map_or(Moment::MISSING, |clock| Moment { clock, offset: None }));
    }
    let Some(&row) = impossible.first() else { return Ok(moments) };
    let [year, month, day] = columns.map(|column| sheet.cell(row, column));
    Err(sheet.fault(
        &impossible,
        format!("year {year}, month {month} and day {day} make no date"),
        "correct it, with a year of four digits, or list its code in `missing_values`",
    ))
}
