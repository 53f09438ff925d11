//! The located rows of a file: points, samples, or the vertices of a boundary.

use super::columns::{self, Coordinates};
use super::{Options, Sheet, System, angles, names};
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};
use crate::note::{Doubt, Note};

pub struct Layer {
    pub name: String,
    pub sheet: Sheet,
    pub options: Options,
    /// The sheet's rows that are in use, and their locations.
    pub rows: Vec<usize>,
    pub places: Vec<Point>,
    pub coordinates: Coordinates,
    /// The system that the format, the columns' names or their cells tell.
    pub system: Option<System>,
}

/// Whether the columns hold angles, by their names or by the signs in their cells.
fn holds_degrees(sheet: &Sheet, columns: [usize; 2], rows: &[usize]) -> bool {
    let is_named = |axis: usize| names::geographic_axis(&sheet.name(columns[axis])) == Some(axis);
    let is_marked = |axis: usize| {
        rows.iter().take(100).any(|&row| angles::is_angle(sheet.cell(row, columns[axis])))
    };
    (0..2).all(|axis| is_named(axis) || is_marked(axis))
}

fn locations(
    sheet: &Sheet,
    options: &Options,
    columns: [usize; 2],
    rows: &[usize],
) -> Result<Vec<Point>> {
    let has_angles = holds_degrees(sheet, columns, rows);
    let [x, y] = [0, 1].map(|axis| {
        sheet.numbers_or(columns[axis], rows, options, |cell| {
            angles::parse(cell, axis).filter(|_| has_angles)
        })
    });
    Ok(x?.into_iter().zip(y?).map(|(x, y)| [x, y]).collect())
}

impl Layer {
    /// The locations of `rows`, with NaN for a missing coordinate.
    pub fn new(name: &str, mut sheet: Sheet, options: Options, rows: Vec<usize>) -> Result<Self> {
        let read = || {
            let coordinates = columns::coordinates(&sheet, &options)?;
            let mut places = locations(&sheet, &options, coordinates.columns, &rows)?;
            if let Some(far_sides) = coordinates.far_sides {
                for (near, far) in
                    places.iter_mut().zip(locations(&sheet, &options, far_sides, &rows)?)
                {
                    *near = [0, 1].map(|axis| near[axis].midpoint(far[axis]));
                }
            }
            Ok((coordinates, places))
        };
        let (coordinates, places) = read().map_err(|error: Error| error.within(name))?;
        let [x, y] = coordinates.columns;
        if holds_degrees(&sheet, [y, x], &[]) {
            sheet.doubts.push(Doubt::AxesSwapped { x: sheet.name(x), y: sheet.name(y) });
        }
        // A name such as `UTM_long` may well hold metres, so only the usual names bind.
        let is_usual = |column: usize| names::usual_axis(&sheet.name(column)).is_some();
        let is_in_range = super::projection::could_be_degrees(Rect::around(places.iter().copied()));
        let is_degrees =
            holds_degrees(&sheet, [x, y], &rows) && (is_in_range || (is_usual(x) && is_usual(y)));
        let system = sheet.system.or(is_degrees.then_some(System::Degrees));
        Ok(Self { name: name.into(), system, sheet, options, rows, places, coordinates })
    }

    /// The unit of its coordinates, by their names or by the product that wrote them.
    pub fn unit(&self) -> Option<&'static str> {
        let [x, y] = self.coordinates.columns.map(|column| self.sheet.name(column));
        let product = columns::product(&self.sheet)
            .filter(|product| product.coordinates[0] == names::plain(&x));
        let named = names::unit(&x).filter(|&unit| names::unit(&y) == Some(unit));
        named.or_else(|| product?.unit)
    }

    /// The columns that give its locations.
    pub fn location_columns(&self) -> Vec<usize> {
        let Coordinates { columns, far_sides } = self.coordinates;
        columns.into_iter().chain(far_sides.into_iter().flatten()).collect()
    }

    /// What was doubtful in reading it.
    pub fn warnings(&self) -> Vec<Note> {
        self.sheet.doubts.iter().map(|doubt| doubt.clone().about(&self.name)).collect()
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.places.iter().copied())
    }

    /// The location of the row at `index`, as the file spells it.
    pub fn spelled(&self, index: usize) -> String {
        let [x, y] =
            self.coordinates.columns.map(|column| self.sheet.cell(self.rows[index], column));
        format!("({x}, {y})")
    }

    /// An error at the first of the rows at `indices`.
    pub fn fault(
        &self,
        indices: &[usize],
        cause: impl std::fmt::Display,
        remedy: impl Into<String>,
    ) -> Error {
        self.sheet
            .fault(
                &indices.iter().map(|&index| self.rows[index]).collect::<Vec<_>>(),
                cause,
                remedy,
            )
            .within(&self.name)
    }

    /// The rings of a boundary: by the `ring` column, and ending at each missing location and at each
    /// return to a ring's first vertex.
    pub fn rings(&self) -> Result<Vec<Vec<Point>>> {
        let column = columns::optional(&self.sheet, &self.options, "ring")
            .map_err(|error| error.within(&self.name))?;
        let mut numbers = std::collections::BTreeMap::new();
        let mut groups: Vec<Vec<Vec<Point>>> = Vec::new();
        for (index, (&row, &place)) in self.rows.iter().zip(&self.places).enumerate() {
            if place[0].is_nan() != place[1].is_nan() {
                return Err(self.fault(
                    &[index],
                    format!("the vertex {} lacks a coordinate", self.spelled(index)),
                    "complete it, or remove it",
                ));
            }
            let next = numbers.len();
            let group =
                *numbers.entry(column.map(|column| self.sheet.cell(row, column))).or_insert(next);
            groups.resize_with(numbers.len(), || vec![Vec::new()]);
            let Some(ring) = groups[group].last_mut() else { continue };
            let closes = ring.first() == Some(&place) && ring.iter().any(|&vertex| vertex != place);
            if place[0].is_nan() || closes {
                groups[group].push(Vec::new())
            } else {
                ring.push(place)
            }
        }
        // What follows a closing vertex may be that vertex again.
        let is_echo = |ring: &Vec<Point>, group: &[Vec<Point>]| {
            group.len() > 1
                && ring
                    .iter()
                    .all(|vertex| group.iter().any(|other| other.len() > 2 && other[0] == *vertex))
                && ring.len() < 3
        };
        Ok(groups
            .iter()
            .flat_map(|group| group.iter().filter(|ring| !ring.is_empty() && !is_echo(ring, group)))
            .cloned()
            .collect())
    }
}
