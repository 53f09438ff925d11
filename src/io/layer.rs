//! The located rows of a file: points, samples, or the vertices of a boundary.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::columns::{self, Coordinates};
use super::crs::Claim;
use super::names::Reading;
use super::plane::Route;
use super::{Options, Sheet, angles, doubts, names};
use crate::error::{Error, Result};
use crate::geometry::{Point, Rect};
use crate::note::{FileDoubt, MeaningDoubt, Note};
use crate::text::listed;

pub struct Layer {
    pub name: String,
    pub sheet: Rc<Sheet>,
    /// The doubts about the sheet, and those about its locations.
    pub(super) doubts: Vec<FileDoubt>,
    pub options: Options,
    /// The sheet's rows that are in use, and their locations.
    pub rows: Vec<usize>,
    pub places: Vec<Point>,
    pub coordinates: Coordinates,
    /// What the format, the columns' names or their cells tell of the system.
    pub claim: Claim,
    /// The rows and locations of real points that lie among outlines of cells, and give way to them.
    pub landmarks: Vec<(usize, Point)>,
    /// How many outlines gave way to the landmarks instead.
    passed_over: usize,
}

/// The columns of a file of points that play no role.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UnusedColumns {
    pub columns: Vec<String>,
    /// Whether its dates are those of a census, and not of events.
    pub is_census: bool,
    /// The column that gives the types, which is not among them.
    pub type_column: Option<String>,
    /// The columns of x and y, which are not among them either.
    pub coordinates: [String; 2],
}

/// Whether the columns hold angles, by their names or by the signs in their cells.
fn holds_degrees(sheet: &Sheet, columns: [usize; 2], rows: &[usize]) -> bool {
    (0..2).all(|axis| {
        let column = columns[axis];
        let is_named = names::geographic_axis(&sheet.name(column)) == Some(axis);
        let mut first_cells = rows.iter().take(100).filter_map(|&row| sheet.text_cell(row, column));
        is_named || first_cells.any(angles::is_angle)
    })
}

fn locations(
    sheet: &Sheet,
    options: &Options,
    columns: [usize; 2],
    rows: &[usize],
) -> Result<Vec<Point>> {
    let has_angles = holds_degrees(sheet, columns, rows);
    let [x, y] = [0, 1].map(|axis| {
        sheet.parse_ahead(columns[axis]);
        sheet.numbers_or(columns[axis], rows, options, |cell| {
            if has_angles { angles::parse(cell, axis) } else { None }
        })
    });
    Ok(x?.into_iter().zip(y?).map(|(x, y)| [x, y]).collect())
}

/// The location of each of `rows`: its x and y, or the middle of its box.
fn read_places(
    sheet: &Sheet,
    options: &Options,
    coordinates: Coordinates,
    rows: &[usize],
) -> Result<Vec<Point>> {
    let mut places = locations(sheet, options, coordinates.columns, rows)?;
    if let Some(far_sides) = coordinates.far_sides {
        let far_corners = locations(sheet, options, far_sides, rows)?;
        for (near, far) in places.iter_mut().zip(far_corners) {
            *near = [near[0].midpoint(far[0]), near[1].midpoint(far[1])];
        }
    }
    Ok(places)
}

impl Layer {
    /// The locations of `rows`, with NaN for a missing coordinate.
    pub fn new(name: &str, sheet: Rc<Sheet>, options: Options, rows: Vec<usize>) -> Result<Self> {
        let coordinates =
            columns::coordinates(&sheet, &options).map_err(|error| error.within(name))?;
        let places = read_places(&sheet, &options, coordinates, &rows)
            .map_err(|error| error.within(name))?;
        let [x, y] = coordinates.columns;
        let mut doubts = sheet.doubts.clone();
        // With no rows to look at, this asks whether x is named as a latitude and y as a longitude.
        if holds_degrees(&sheet, [y, x], &[]) {
            doubts.push(FileDoubt::AxesSwapped { x: sheet.name(x), y: sheet.name(y) });
        }
        // A name such as `UTM_long` may well hold metres, so only the usual names bind.
        let are_usual =
            [x, y].iter().all(|&column| names::usual_axis(&sheet.name(column)).is_some());
        let is_in_range = super::projection::could_be_degrees(Rect::around(places.iter().copied()));
        let seem_degrees = holds_degrees(&sheet, [x, y], &rows)
            || coordinates.loose_reading == Some(Reading::Degrees);
        let is_degrees = seem_degrees && (is_in_range || are_usual);
        if coordinates.loose_reading == Some(Reading::Letter) {
            let doubt = MeaningDoubt::GuessedCoordinates { x: sheet.name(x), y: sheet.name(y) };
            doubts.push(FileDoubt::Meaning(doubt));
        }
        let claim = match &sheet.claim {
            Claim::Silent if is_degrees => Claim::Degrees,
            stated => stated.clone(),
        };
        let mut layer = Self {
            name: name.into(),
            claim,
            sheet,
            doubts,
            options,
            rows,
            places,
            coordinates,
            landmarks: Vec::new(),
            passed_over: 0,
        };
        layer.set_landmarks_aside();
        layer.doubt_locations();
        Ok(layer)
    }

    fn has_centroids(&self) -> bool {
        self.rows.iter().any(|&row| self.sheet.is_centroid.get(row) == Some(&true))
    }

    /// Centroids and real points are never one pattern. This comes after the study's conditions, so
    /// that those can choose the points.
    fn set_landmarks_aside(&mut self) {
        if !self.has_centroids() {
            return;
        }
        let located = self.rows.iter().copied().zip(self.places.iter().copied());
        let (centroids, landmarks): (Vec<_>, Vec<_>) =
            located.partition(|&(row, _)| self.sheet.is_centroid[row]);
        (self.rows, self.places) = centroids.into_iter().unzip();
        self.landmarks = landmarks;
    }

    /// Takes the landmarks as its points, in place of the centroids.
    pub fn prefer_landmarks(&mut self) {
        self.passed_over = self.rows.len();
        (self.rows, self.places) = std::mem::take(&mut self.landmarks).into_iter().unzip();
    }

    fn doubt_locations(&mut self) {
        for (axis, column) in self.coordinates.columns.into_iter().enumerate() {
            let values: Vec<f64> = self.places.iter().map(|place| place[axis]).collect();
            if let Some((code, count)) = doubts::missing_code(&values) {
                let column = Some(self.sheet.name(column));
                self.doubts.push(FileDoubt::MissingCode { column, code, count });
            }
        }
        let is_geographic = match &self.claim {
            Claim::Declared(crs) => crs.is_geographic(),
            claim => matches!(claim, Claim::Degrees),
        };
        // Databases often put 0° N, 0° E for a location that they lack.
        if is_geographic {
            let count = self.places.iter().filter(|&&place| place == [0.0; 2]).count();
            if count > 0 {
                self.doubts.push(FileDoubt::NullIsland { count });
            }
        }
        let flag = columns::product(&self.sheet).and_then(|product| product.soundness);
        if let Some(Ok(column)) = flag.map(|name| columns::by_name(&self.sheet, name)) {
            let count = self
                .rows
                .iter()
                .filter(|&&row| self.sheet.cell(row, column).eq_ignore_ascii_case("false"))
                .count();
            if count > 0 {
                self.doubts.push(FileDoubt::MarkedOutliers { count });
            }
        }
    }

    /// Takes its locations into a plane. One that is not on the Earth is then outside any window.
    pub fn follow(&mut self, route: &Route) {
        for place in &mut self.places {
            // NaN means a missing coordinate, and stays so.
            if place[0].is_nan() || place[1].is_nan() {
                continue;
            }
            *place = route
                .forward(*place)
                .map(|value| if value.is_nan() { f64::INFINITY } else { value });
        }
    }

    /// Keeps the rows at the indices that pass `keep`.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.pick((0..self.rows.len()).filter(|&index| keep(index)));
    }

    /// Takes the rows at these `indices`, which may repeat, in place of its own.
    pub fn pick(&mut self, indices: impl Iterator<Item = usize>) {
        (self.rows, self.places) =
            indices.map(|index| (self.rows[index], self.places[index])).unzip();
    }

    /// Its columns that are not its locations', nor among `used`.
    pub fn unused(&self, used: &[usize]) -> UnusedColumns {
        let taken =
            [self.location_columns(), columns::reserved(&self.sheet, &self.options)].concat();
        let columns = (0..self.sheet.full_width())
            .filter(|&column| self.sheet.added(column).is_none_or(|added| added.may_play_role))
            .filter(|column| !taken.contains(column) && !used.contains(column));
        UnusedColumns {
            columns: columns
                .map(|column| self.sheet.name(column))
                .filter(|name| !name.is_empty())
                .collect(),
            is_census: names::has_stem_sizes(&self.sheet.header),
            type_column: None,
            coordinates: self.coordinates.columns.map(|column| self.sheet.name(column)),
        }
    }

    /// How it was read, for the report. `others` are further roles, each with its columns.
    pub fn remark(&self, what: &str, others: &[(&str, Vec<usize>)]) -> String {
        let mut roles = Vec::new();
        let Coordinates { columns, far_sides, .. } = self.coordinates;
        // A geometry's coordinates have no names of the user's.
        if !self.sheet.is_geometry || columns != [0, 1] {
            for (axis, role) in ["x", "y"].into_iter().enumerate() {
                let near = self.quoted(columns[axis]);
                roles.push(match far_sides {
                    Some(far) => {
                        format!("the middle of {near} and {} as {role}", self.quoted(far[axis]))
                    }
                    None => format!("{near} as {role}"),
                });
            }
        }
        for (role, columns) in others {
            if !columns.is_empty() {
                let names = listed(columns.iter().map(|&column| self.quoted(column)), "and");
                roles.push(format!("{names} as {role}"));
            }
        }
        let product = columns::product(&self.sheet)
            .map(|product| format!("as an export of {}", product.name));
        let how: String =
            self.sheet.remarks.iter().chain(&product).map(|remark| format!(" {remark}")).collect();
        let roles = if roles.is_empty() {
            String::new()
        } else {
            format!(", with {}", listed(roles, "and"))
        };
        let mut remark = format!("{what} were read from {}{how}{roles}.", self.name);
        if self.has_centroids() {
            remark += " Each is the centroid of the area within an outline.";
        }
        remark
    }

    /// The name of the file that has `column`: its own, or one that was joined to it.
    pub fn file_of(&self, column: usize) -> &str {
        self.sheet.joined_from(column).unwrap_or(&self.name)
    }

    fn quoted(&self, column: usize) -> String {
        format!("“{}”", self.sheet.name(column))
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
        let Coordinates { columns, far_sides, .. } = self.coordinates;
        columns.into_iter().chain(far_sides.into_iter().flatten()).collect()
    }

    /// What was doubtful in reading it.
    pub fn warnings(&self) -> Vec<Note> {
        let mut doubts = self.doubts.clone();
        if self.has_centroids() {
            doubts.push(FileDoubt::Centroids { count: self.rows.len() });
        }
        if !self.landmarks.is_empty() {
            let (cells, points) = (self.rows.len(), self.landmarks.len());
            doubts.push(FileDoubt::CellsBeforePoints { cells, points });
        }
        if self.passed_over > 0 {
            let (cells, points) = (self.passed_over, self.rows.len());
            doubts.push(FileDoubt::PointsBeforeCells { cells, points });
        }
        doubts.into_iter().map(|doubt| doubt.about(&self.name)).collect()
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
        let rows: Vec<usize> = indices.iter().map(|&index| self.rows[index]).collect();
        self.sheet.fault(&rows, cause, remedy).within(&self.name)
    }
}
