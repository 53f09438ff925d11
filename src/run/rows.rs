//! The rows that one unit adds to its analysis's tables.

use std::iter::repeat_n;

use super::Cache;
use super::compute::null_seed;
use super::moments::summarise;
use super::record::Record;
use crate::geometry::{Lattice, Rect};
use crate::infer::{Status, Trial};
use crate::io::{Column, Table};
use crate::plan::{Task, TestWork, Unit, Work};
use crate::summary::Axis;

/// A unit's tables, without the columns that label it, and its notes.
#[derive(Default)]
pub struct Rows {
    pub tables: Vec<(&'static str, Table)>,
    pub notes: Record,
}

impl Rows {
    fn with(mut self, name: &'static str, table: Table) -> Self {
        self.tables.push((name, table));
        self
    }

    fn noting(record: &Record) -> Self {
        let mut rows = Self::default();
        rows.notes.absorb_notes(&record.notes);
        rows
    }

    /// Adds a table of the interleaved columns of `values`, if there are any.
    fn with_interleaved(self, name: &'static str, columns: &[&str], values: &[f64]) -> Self {
        if values.is_empty() { self } else { self.with(name, interleaved(columns, values)) }
    }

    fn with_criterion(self, record: &Record) -> Self {
        self.with_interleaved("criterion", &["candidate", "score"], record.get("criterion"))
    }
}

pub fn interleaved(columns: &[&str], values: &[f64]) -> Table {
    let column = |table: Table, (offset, name): (usize, &&str)| {
        table.with_floats(name, values.iter().skip(offset).step_by(columns.len()).copied())
    };
    columns.iter().enumerate().fold(Table::default(), column)
}

/// The numbers from 1 of `count` replicates that have `each` rows.
fn replicates(count: usize, each: usize) -> Table {
    Table::default().with(
        "replicate",
        Column::integers((1..=count).flat_map(|replicate| repeat_n(replicate, each))),
    )
}

/// `values` over and over, or nulls if there are none, to the table's length.
fn cycled(table: Table, name: &str, values: &[f64]) -> Table {
    let rows = table.len();
    table.with_floats(
        name,
        values.iter().copied().cycle().chain(std::iter::repeat(f64::NAN)).take(rows),
    )
}

/// Adds `r`, and `lag` if there is one, for `times` curves.
fn placed(table: Table, axis: Axis, times: usize) -> Table {
    let places = || (0..times).flat_map(|_| axis.places());
    let table = table.with_floats("r", places().map(|(r, _)| r));
    if axis.lag.is_some() { table.with_floats("lag", places().map(|(_, lag)| lag)) } else { table }
}

/// Adds the bandwidth that each run of `each` rows used, if there was one.
fn with_bandwidth(table: Table, record: &Record, each: usize) -> Table {
    let used = record.get("bandwidth");
    if used.iter().any(|value| value.is_finite()) {
        table.with_floats("bandwidth_used", used.iter().flat_map(|&value| repeat_n(value, each)))
    } else {
        table
    }
}

fn joined(mut left: Table, right: Table) -> Table {
    left.columns.extend(right.columns);
    left
}

fn curves(axis: Axis, record: &Record, theory: &[f64]) -> Table {
    let count = record.get("values").len() / axis.len();
    let table = cycled(
        placed(replicates(count, axis.len()), axis, count)
            .with_floats("value", record.get("values").iter().copied()),
        "theory",
        theory,
    );
    let limits = ["lower", "upper"].into_iter().filter(|name| !record.get(name).is_empty());
    with_bandwidth(
        limits.fold(table, |table, name| cycled(table, name, record.get(name))),
        record,
        axis.len(),
    )
}

fn fits(names: &[String], record: &Record) -> Table {
    let (endings, _) = record.get("ending").as_chunks::<3>();
    let each =
        |part: usize| endings.iter().flat_map(move |ending| repeat_n(ending[part], names.len()));
    let words = Status::ALL.map(|status| std::sync::Arc::<str>::from(status.word()));
    let names_column: Vec<std::sync::Arc<str>> = names.iter().map(|name| name[..].into()).collect();
    replicates(endings.len(), names.len())
        .with("parameter", Column::texts(endings.iter().flat_map(|_| names_column.iter().cloned())))
        .with_floats("estimate", record.get("values").iter().copied())
        .with_floats("se", record.get("se").iter().copied())
        .with("converged", Column::Flag(each(0).map(|status| Some(status == 0.0)).collect()))
        .with("status", Column::texts(each(0).map(|status| words[status as usize].clone())))
        .with_floats("objective", each(1))
        .with_floats("aic", each(2))
}

fn tests(test: &TestWork, p_values: &[f64]) -> Table {
    let rejections = p_values.iter().map(|&p| (!p.is_nan()).then(|| test.rule.rejects(p)));
    replicates(p_values.len(), 1)
        .with_floats("p_value", p_values.iter().copied())
        .with("reject", Column::Flag(rejections.collect()))
}

fn observed_test(unit: &Unit, test: &TestWork, cache: &Cache) -> Option<Rows> {
    let observed = cache.whole(unit.series(Task::Observe)?)?;
    let simulated = cache.whole(unit.series(Task::Simulate)?)?;
    let second =
        unit.series(Task::Refit).map_or(Some(None), |series| cache.whole(series).map(Some))?;
    let second = second.as_ref().map(|record| (record.get("p"), null_seed(&unit.source, test)));
    let centre = Some(observed.get("centre")).filter(|centre| !centre.is_empty());
    let verdict = Trial::conclude(
        test.rule,
        observed.get("values"),
        simulated.get("values"),
        centre,
        second,
        true,
    );
    let mut rows = Rows::noting(&observed);
    let axis = test.estimator.0.axis();
    rows.notes.note(verdict.notes.kinds());
    let envelope = [
        ("value", verdict.observed),
        ("central", verdict.central),
        ("lower", verdict.lower),
        ("upper", verdict.upper),
    ];
    let envelope =
        envelope.into_iter().fold(placed(Table::default(), axis, 1), |table, (name, values)| {
            table.with_floats(name, values)
        });
    let verdict = with_bandwidth(tests(test, &[verdict.p_value.unwrap_or(f64::NAN)]), &observed, 1);
    Some(
        rows.with("tests", verdict)
            .with("envelopes", with_bandwidth(envelope, &observed, axis.len()))
            .with_criterion(&observed),
    )
}

fn simulated_test(test: &TestWork, record: &Record) -> Rows {
    let p_values = record.get("p");
    let n = p_values.iter().filter(|p| !p.is_nan()).count();
    let rate = p_values.iter().filter(|&&p| test.rule.rejects(p)).count() as f64 / n as f64;
    let rejections = Table::default()
        .with("n", Column::integers([n]))
        .with_floats("rate", [rate])
        .with_floats("mcse", [(rate * (1.0 - rate) / n as f64).sqrt()]);
    Rows::noting(record).with("tests", tests(test, p_values)).with("rejections", rejections)
}

fn cells(lattice: Lattice) -> Table {
    interleaved(
        &["x", "y"],
        (0..lattice.len()).flat_map(|cell| lattice.centre(cell)).collect::<Vec<_>>().as_slice(),
    )
}

fn observed(unit: &Unit, record: &Record) -> Option<Rows> {
    let rows = Rows::noting(record);
    Some(match &unit.work {
        Work::Estimate { estimator, .. } => rows
            .with("curves", curves(estimator.0.axis(), record, record.get("theory")))
            .with_criterion(record),
        Work::Fit(fitter) => rows
            .with("fits", fits(&fitter.0.names(), record))
            .with_interleaved("curves", &["r", "value", "theory"], record.get("curves"))
            .with_interleaved("profile", &["candidate", "objective"], record.get("profile")),
        Work::Map(map) => {
            let [left, bottom, right, top] = record.get("bounds").try_into().ok()?;
            let lattice = Lattice {
                bounds: Rect::new([left, right], [bottom, top]),
                ..map.lattice(&unit.source.template)
            };
            rows.with(
                "map",
                with_bandwidth(
                    cells(lattice).with_floats("value", record.get("values").iter().copied()),
                    record,
                    lattice.len(),
                ),
            )
            .with_criterion(record)
        }
        Work::Test(_) => return None,
    })
}

/// `None` if the cache has lost something.
pub fn of(unit: &Unit, cache: &Cache) -> Option<Rows> {
    let series = match (&unit.work, unit.source.replicates) {
        (Work::Test(test), None) => return observed_test(unit, test, cache),
        (Work::Test(test), Some(_)) => {
            return Some(simulated_test(test, &cache.whole(unit.series(Task::Analyse)?)?));
        }
        (_, None) => return observed(unit, &cache.whole(unit.series(Task::Analyse)?)?),
        (_, Some(_)) => unit.series(Task::Analyse)?,
    };
    let truth = cache.whole(unit.series(Task::Theory)?)?;
    let summary = |places: Table| {
        let width = places.len();
        let (moments, extras) = summarise(cache, series, width, truth.get("theory"))?;
        Some((with_bandwidth(joined(places, moments), &extras, width), Rows::noting(&extras)))
    };
    match &unit.work {
        Work::Estimate { estimator, save } => {
            let (table, rows) = summary(placed(Table::default(), estimator.0.axis(), 1))?;
            let rows = rows.with("summary", table);
            if *save {
                Some(rows.with(
                    "curves",
                    curves(estimator.0.axis(), &cache.whole(series)?, truth.get("theory")),
                ))
            } else {
                Some(rows)
            }
        }
        Work::Fit(fitter) => {
            let names = fitter.0.names();
            let (table, rows) = summary(
                Table::default()
                    .with("parameter", Column::texts(names.iter().map(|name| &name[..]))),
            )?;
            Some(rows.with("fits", fits(&names, &cache.whole(series)?)).with("summary", table))
        }
        Work::Map(map) => {
            let (mut table, rows) = summary(cells(map.lattice(&unit.source.template)))?;
            table
                .columns
                .iter_mut()
                .filter(|(name, _)| name == "mean")
                .for_each(|(name, _)| *name = "value".into());
            Some(rows.with("map", table))
        }
        Work::Test(_) => None,
    }
}
