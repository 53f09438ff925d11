//! The key `period`, and the times of a dataset's events within it.

use crate::data::{Loan, Scope};
use crate::error::{Error, Result};
use crate::geometry::{Period, Space};
use crate::io::columns;
use crate::io::dates::{self, Moment};
use crate::io::layer::Layer;
use crate::io::times::When;
use crate::note::FileDoubt;
use crate::numeric::{Digester, Interval};
use crate::settings::{Allowed, Key, Keys, Node, Setting};

pub const PERIOD_OF: Key = Key::text("of", "The source whose period this is.");
pub const PERIOD: Key = Key::either(
    "period",
    &[Allowed::Ends, Allowed::Table(&[&[PERIOD_OF]])],
    "The start and the end of the observation. It gives the points times.",
);

/// A period as the study gives it.
#[derive(Clone, Copy)]
pub struct Stated {
    pub period: Period,
    /// Whether it ends with a date that has no time of day.
    ends_with_day: bool,
    /// Whether its ends have offsets, and so are instants and not days of the file's own clock.
    is_in_utc: bool,
}

fn moment(end: &Node) -> Option<Moment> {
    let text = end.text()?;
    dates::unambiguous(text).or_else(|| dates::parse_month(text))
}

/// One end of a period, in days since 1970. A month is taken in whole.
fn instant(end: &Node, is_last: bool) -> Option<f64> {
    let moment = moment(end)?;
    if moment.is_month && is_last {
        return dates::month_around(moment.clock).map(|[_, last]| last);
    }
    Some(moment.instant())
}

/// The key `period`. The outer `None` is a problem, and the inner a source without times.
pub fn read(scope: &Scope, keys: &Keys, space: Space) -> Option<Option<Stated>> {
    let Some(node) = keys.take(&PERIOD) else { return Some(None) };
    if space != Space::Plane {
        return keys.refuse(
            "period",
            format!("times are not defined {}", space.phrase()),
            "remove `period`, or the window's `z`",
        );
    }
    if node.get("of").is_some() {
        let source = scope.lenders.lender(&keys.table(&PERIOD), &PERIOD_OF, Loan::Period)?;
        let Some(period) = source.template.domain.period() else {
            return keys.refuse(
                "period",
                format!("`{}` has no period", source.name),
                "give one here",
            );
        };
        keys.identify_borrowed(
            "period",
            &source.name,
            Digester::new("period").numbers(&[period.span.low, period.span.high]).finish(),
        );
        return Some(Some(Stated { period, ends_with_day: false, is_in_utc: false }));
    }
    let (low, high, epoch) = match node.items() {
        [start, end] if let (Some(start), Some(end)) = (start.number(), end.number()) => {
            (start, end, None)
        }
        [start, end]
            if let (Some(start), Some(end)) = (instant(start, false), instant(end, true)) =>
        {
            (0.0, end - start, Some(start))
        }
        _ => (f64::NAN, f64::NAN, None),
    };
    if !(low < high && low.abs().max(high.abs()) <= 1e15) {
        return keys.refuse(
            "period",
            "`period` is not a start and a later end",
            "write two numbers, or two dates as in `[2020-01-01, 2020-12-31]`",
        );
    }
    keys.record(
        "period",
        epoch.map_or(Setting::Numbers(vec![low, high]), |epoch| {
            Setting::Texts([epoch, epoch + high].map(dates::format).to_vec())
        }),
    );
    Some(Some(Stated {
        period: Period { span: Interval { low, high }, discrete: false, epoch },
        ends_with_day: node
            .items()
            .last()
            .and_then(Node::text)
            .is_some_and(|end| !end.contains(':')),
        is_in_utc: node.items().iter().filter_map(moment).any(|end| end.offset.is_some()),
    }))
}

/// The times of a dataset's rows.
pub struct Times {
    pub period: Period,
    /// Since the period's epoch, if it has one. A missing time is NaN.
    pub values: Vec<f64>,
    pub columns: Vec<usize>,
    pub doubts: Vec<FileDoubt>,
}

/// An event that is known only to the month is put this many days after its start, on the 15th. On the
/// 1st, it would be two weeks early on average, and January's would lie on the edge of the year.
const MID_MONTH: f64 = 14.0;

impl Stated {
    /// The times of `layer`. `must_hold_all` is whether an event outside the period is an error.
    pub fn times(self, layer: &Layer, must_hold_all: bool) -> Result<Times> {
        let Layer { sheet, options, rows, .. } = layer;
        let Some(epoch) = self.period.epoch else { return self.numbered(layer) };
        let when = When::find(sheet, options)?;
        let mut moments = when.moments(sheet, rows, options)?;
        let count = moments.iter().filter(|moment| moment.is_month).count();
        if count == 0 {
            return Ok(self.dated(epoch, &moments, when, must_hold_all));
        }
        let stated = [epoch, epoch + self.period.span.high];
        let [start, end] = with_whole_months(stated, &moments);
        for moment in moments.iter_mut().filter(|moment| moment.is_month) {
            moment.clock += MID_MONTH;
        }
        let span = Interval { low: 0.0, high: end - start };
        let period = Period { span, epoch: Some(start), ..self.period };
        let ends_with_day = self.ends_with_day || end != stated[1];
        let widened = Self { period, ends_with_day, ..self };
        let mut times = widened.dated(start, &moments, when, must_hold_all);
        times.doubts.push(FileDoubt::MonthsOnly { count });
        if [start, end] != stated {
            let [start, end] = [start, end].map(dates::format);
            times.doubts.push(FileDoubt::PeriodWidened { start, end });
        }
        Ok(times)
    }

    /// The times of events at these `moments`, in days since `epoch`.
    fn dated(self, epoch: f64, moments: &[Moment], when: When, must_hold_all: bool) -> Times {
        let has_clocks = moments.iter().any(|moment| moment.clock.fract().abs() > 0.0);
        let mut period = self.period;
        let takes_last_day = has_clocks && self.ends_with_day;
        if takes_last_day {
            period.span.high += 1.0;
        }
        let span = period.span;
        let local: Vec<f64> = moments.iter().map(|moment| moment.clock - epoch).collect();
        let utc: Vec<f64> = moments.iter().map(|moment| moment.instant() - epoch).collect();
        let holds_all = |times: &[f64]| times.iter().all(|&time| time.is_nan() || span.holds(time));
        let needs_utc = must_hold_all && !holds_all(&local) && holds_all(&utc);
        let doubts =
            if needs_utc && !self.is_in_utc { vec![FileDoubt::DaysInUtc] } else { Vec::new() };
        if self.is_in_utc || needs_utc {
            return Times { period, values: utc, columns: when.columns(), doubts };
        }
        // Each event's own clock says whether it is in the period. Intervals between events must
        // be true across summer time, so times are then told by one clock: the middle event's.
        let mut offsets: Vec<f64> = moments.iter().filter_map(|moment| moment.offset).collect();
        offsets.sort_unstable_by(f64::total_cmp);
        let common = if has_clocks { offsets.get(offsets.len() / 2) } else { None };
        let mut values = Vec::with_capacity(moments.len());
        for (moment, local) in moments.iter().zip(local) {
            let shift = common.zip(moment.offset).map_or(0.0, |(common, offset)| common - offset);
            // The midnight that ends the last day belongs to the next one.
            let time = if takes_last_day && local == span.high {
                local.next_up()
            } else if span.holds(local) {
                (local + shift).clamp(span.low, span.high)
            } else {
                local
            };
            values.push(time);
        }
        Times { period, values, columns: when.columns(), doubts }
    }

    fn numbered(self, layer: &Layer) -> Result<Times> {
        let Layer { sheet, options, rows, .. } = layer;
        let column = columns::required(sheet, options, "t")?;
        let values = sheet.numbers(column, rows, options).map_err(|error| {
            match When::Column(column).moments(sheet, rows, options) {
                Ok(_) => Error::new(
                    format!("`{}` holds dates, and `period` holds numbers", sheet.name(column)),
                    "write `period` as dates, as in `[2020-01-01, 2020-12-31]`",
                ),
                Err(_) => error,
            }
        })?;
        let is_day_of_month = columns::chosen(sheet, options, "t")?.is_none()
            && When::calendar(sheet, options)?.is_some_and(|[_, _, day]| day == column);
        let mut doubts = Vec::new();
        if is_day_of_month {
            doubts.push(FileDoubt::DayOfMonth { column: sheet.name(column) });
        }
        Ok(Times { period: self.period, values, columns: vec![column], doubts })
    }
}

/// The ends of a period, moved out to take in the whole of any month that they cut and that has events
/// without a day. Nothing tells on which side of the cut those fell.
fn with_whole_months([mut start, mut end]: [f64; 2], moments: &[Moment]) -> [f64; 2] {
    if let Some([first, _]) = dates::month_around(start)
        && has_month(moments, first)
    {
        start = first;
    }
    if let Some([first, last]) = dates::month_around(end)
        && has_month(moments, first)
    {
        end = end.max(last);
    }
    [start, end]
}

/// Whether an event is known only by the month that starts on the day `first`.
fn has_month(moments: &[Moment], first: f64) -> bool {
    moments.iter().any(|moment| moment.is_month && moment.clock == first)
}
