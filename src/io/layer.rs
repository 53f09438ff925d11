//! The located rows of a file: points, samples, or the vertices of a boundary.

use super::{Options, Sheet, System, columns};
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};

pub struct Layer {
    pub name: String,
    pub sheet: Sheet,
    pub options: Options,
    /// The sheet's rows that are in use, and their locations.
    pub rows: Vec<usize>,
    pub places: Vec<Point>,
    pub columns: [usize; 2],
    /// The system that the format or the columns' names tell.
    pub system: Option<System>,
}

impl Layer {
    /// The locations of `rows`, with NaN for a missing coordinate.
    pub fn new(name: &str, sheet: Sheet, options: Options, rows: Vec<usize>) -> Result<Self> {
        let read = || {
            let (columns, named) = columns::coordinates(&sheet, &options)?;
            let x = sheet.numbers(columns[0], &rows, &options)?;
            let y = sheet.numbers(columns[1], &rows, &options)?;
            Ok((columns, named, x.into_iter().zip(y).map(|(x, y)| [x, y]).collect()))
        };
        let (columns, named, places) = read().map_err(|error: Error| error.within(name))?;
        Ok(Self {
            name: name.into(),
            system: sheet.system.or(named),
            sheet,
            options,
            rows,
            places,
            columns,
        })
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.places.iter().copied())
    }

    /// The location of the row at `index`, as the file spells it.
    pub fn spelled(&self, index: usize) -> String {
        let [x, y] = self.columns.map(|column| self.sheet.cell(self.rows[index], column));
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
