//! The tables of a source's patterns: their points, samples, fields and overviews.

use super::shown::{Overview, SavedPattern};
use crate::geometry::columns::Column;
use crate::geometry::{Pattern, Points, Space};
use crate::io::dates;
use crate::settings::Dimension;
use crate::tables::{
    self, Census, Clearance, LocationGate, MarkColumn, OnLattice, PairDistance, PointRows,
    Quantity, SampleRows, SavedPoints, ShownCount, ShownField, ShownTrace, TableOf, Text,
};
use crate::text::Named;

fn date(epoch: f64, time: f64) -> Option<Text> {
    if time.is_nan() { None } else { Some(dates::format(epoch + time).into()) }
}

/// A row for each point of each replicate.
pub fn points<T: PointRows>(
    clearance: Clearance,
    template: &Pattern,
    replicates: &[&Points],
) -> TableOf<T> {
    let locations =
        replicates.iter().flat_map(|points| points.x.iter().zip(&points.y).map(|(&x, &y)| [x, y]));
    let mut table = TableOf::default()
        .with_replicates(replicates.iter().map(|points| points.len()))
        .with_locations(clearance, locations);
    if let Some(period) = template.domain.period() {
        let times = replicates.iter().flat_map(|points| &points.times).copied();
        table = table.with(T::T, times.clone());
        if let Some(epoch) = period.epoch {
            table = table.with(T::DATE, times.map(|time| date(epoch, time)));
        }
    } else if template.domain.depth().is_some() {
        table =
            table.with_depths(clearance, replicates.iter().flat_map(|points| &points.z).copied());
    }
    if !template.type_names.is_empty() {
        let names: Vec<Text> = template.type_names.iter().map(|name| name[..].into()).collect();
        let types = replicates.iter().flat_map(|points| &points.types);
        table = table.with(T::TYPE, types.map(|&index| names[index as usize].clone()));
    }
    let marks = replicates.first().map_or(&[][..], |points| &points.marks);
    for (index, (name, _)) in marks.iter().enumerate() {
        let values = replicates.iter().flat_map(|points| &points.marks[index].1).copied();
        table = table.with(MarkColumn::of(name).column(), values);
    }
    table
}

/// The saved `table` of a dataset's `points`, with each one's row and the columns that the study added.
pub fn with_added_columns(
    mut table: TableOf<SavedPoints>,
    template: &Pattern,
    points: &[&Points],
) -> TableOf<SavedPoints> {
    let Some(columns) = &template.columns else { return table };
    let rows = points.iter().flat_map(|points| points.each_row());
    let is_taken = template.mark(SavedPoints::ROW.name()).is_ok();
    let numbers = rows.clone().map(|row| columns.number_of(row));
    table = table.with(if is_taken { SavedPoints::FILE_ROW } else { SavedPoints::ROW }, numbers);
    for (name, column) in &columns.named {
        if template.mark(name).is_ok() {
            continue;
        }
        let heading = MarkColumn::of_added(name);
        table = match column {
            Column::Numbers(numbers) => table
                .with(heading.column(), rows.clone().map(|row| numbers.get(row as usize).copied())),
            Column::Labels(labels) => {
                let names: Vec<Text> = labels.names.iter().map(|name| name[..].into()).collect();
                let of_points = rows.clone().map(|row| Some(names[labels.index(row)?].clone()));
                table.with(heading.of_labels(), of_points)
            }
        };
    }
    table
}

/// Which of a source's samples were stored.
#[derive(Clone, Copy)]
pub struct SampleSelection {
    /// One in this many locations.
    pub stride: usize,
    /// This many of the first variables.
    pub variables: usize,
}

impl SampleSelection {
    pub const ALL: Self = Self { stride: 1, variables: usize::MAX };
}

/// A row for each selected location of each selected variable, in each replicate.
pub fn samples<T: SampleRows>(
    clearance: Clearance,
    template: &Pattern,
    replicates: &[SavedPattern],
    selection: SampleSelection,
) -> TableOf<T> {
    let names = template.samples.variables.iter().take(selection.variables).map(|(name, _)| name);
    let sites = template.samples.sites.iter().step_by(selection.stride);
    let of_replicate = names.flat_map(|name| sites.clone().map(move |&site| (name, site)));
    let rows = replicates.iter().flat_map(|_| of_replicate.clone());
    TableOf::default()
        .with_replicates(replicates.iter().map(|saved| saved.samples.len()))
        .with(T::VARIABLE, rows.clone().map(|(name, _)| name.clone()))
        .with_locations(clearance, rows.map(|(_, site)| site))
        .with(T::VALUE, replicates.iter().flat_map(|saved| &saved.samples).copied())
}

/// A Cox process's field shows where its points are likely to be, so it needs their clearance.
pub fn field(clearance: Clearance, cells: &[[f64; 3]]) -> TableOf<ShownField> {
    TableOf::default()
        .with_locations(clearance, cells.iter().map(|&[x, y, _]| [x, y]))
        .with(ShownField::VALUE, cells.iter().map(|&[_, _, value]| value))
}

pub fn trace(trace: &[[f64; 2]]) -> TableOf<ShownTrace> {
    TableOf::default()
        .with(ShownTrace::STEP, trace.iter().map(|&[step, _]| step))
        .with(ShownTrace::N, trace.iter().map(|&[_, points]| points))
}

/// One row of an overview.
struct OverviewRow {
    quantity: Quantity,
    value: Option<f64>,
    /// The count that it is, or that it would tell.
    count: Option<ShownCount>,
}

impl OverviewRow {
    fn of_count(quantity: Quantity, count: ShownCount) -> Self {
        Self { quantity, value: count.exact().map(|count| count as f64), count: Some(count) }
    }

    fn of_measure(quantity: Quantity, value: f64) -> Self {
        Self { quantity, value: Some(value), count: None }
    }
}

/// The counts of the `census`, the window's size, the intensity and the distances between pairs.
pub fn overview(
    gate: LocationGate,
    template: &Pattern,
    census: &Census<ShownCount>,
    overview: &Overview,
) -> TableOf<tables::Overview> {
    let dimension = match template.domain.space() {
        Space::Line => Dimension::Length,
        Space::Plane => Dimension::Area,
        Space::Box => Dimension::Volume,
    };
    let intensity = match census.total.exact() {
        Some(total) => OverviewRow::of_measure(Quantity::Intensity, total as f64 / overview.size),
        None => OverviewRow::of_count(Quantity::Intensity, ShownCount::Withheld),
    };
    // That no location is repeated tells of nobody.
    let repeated = match overview.repeated {
        0 => ShownCount::Exact(0),
        count => gate.count(count),
    };
    let mut rows = vec![
        OverviewRow::of_count(Quantity::Points, census.total),
        OverviewRow::of_measure(Quantity::Size(dimension), overview.size),
        intensity,
        OverviewRow::of_count(Quantity::Repeated, repeated),
    ];
    for (name, &count) in template.type_names.iter().zip(&census.by_type) {
        rows.push(OverviewRow::of_count(Quantity::PointsOfType(name.clone()), count));
    }
    // The distances among a few points would tell how many there are, and how they lie.
    if let (Some(distances), Some(_)) = (overview.distances, census.total.exact()) {
        for (&(_, summary), value) in PairDistance::ALL.iter().zip(distances) {
            rows.push(OverviewRow::of_measure(Quantity::Distance(summary), value));
        }
    }
    TableOf::default()
        .with(tables::Overview::QUANTITY, rows.iter().map(|row| row.quantity.clone()))
        .with(tables::Overview::VALUE, rows.iter().map(|row| row.value))
        .with_words_for(tables::Overview::WITHHELD, rows.iter().map(|row| row.count))
}
