//! From features, which are shapes with attributes, to a sheet.

use std::collections::{BTreeMap, BTreeSet};

use super::outlines;
use crate::error::{Result, ensure};
use crate::geometry::Point;
use crate::io::crs::Claim;
use crate::io::shape::{self, Shape};
use crate::io::{Cell, Decimal, Options, Purpose, Sheet, columns, is_missing};
use crate::note::FileDoubt;

pub struct Feature<'a> {
    /// The number by which the file knows it.
    pub number: usize,
    pub shape: Shape,
    pub cells: Vec<Cell<'a>>,
}

/// Gathers features that each name their attributes. Each new name becomes a column.
#[derive(Default)]
pub struct Collector<'a> {
    names: Vec<String>,
    columns: BTreeMap<String, usize>,
    features: Vec<Feature<'a>>,
    cells: usize,
}

impl<'a> Collector<'a> {
    pub fn add<'n>(
        &mut self,
        shape: Shape,
        attributes: impl Iterator<Item = (&'n str, Cell<'a>)>,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (name, cell) in attributes {
            let column = self.column_for(name);
            cells.resize(cells.len().max(column + 1), Cell::EMPTY);
            cells[column] = cell;
        }
        self.cells += cells.len();
        let most = crate::limits::TABLE_CELLS / 4;
        ensure!(
            self.cells <= most,
            "it is beyond the limit of {most} attributes",
            "drop those that are not needed"
        );
        self.features.push(Feature { number: self.features.len() + 1, shape, cells });
        Ok(())
    }

    fn column_for(&mut self, name: &str) -> usize {
        if let Some(&column) = self.columns.get(name) {
            return column;
        }
        let column = self.names.len();
        self.columns.insert(name.into(), column);
        self.names.push(name.into());
        column
    }

    pub fn into_sheet(self, unit: &'static str, purpose: Purpose) -> Result<Sheet> {
        sheet(self.names, self.features, unit, purpose)
    }
}

/// A row for each point, or for each feature with polygons or lines. A file that has both gives
/// what `purpose` needs. Where points are wanted of polygons, they are their centroids.
pub fn sheet(
    names: Vec<String>,
    features: Vec<Feature>,
    unit: &'static str,
    purpose: Purpose,
) -> Result<Sheet> {
    ensure!(!features.is_empty(), "it has no features", "export the layer again");
    let has_points = features.iter().any(|feature| !feature.shape.points.is_empty());
    let has_outlines = features.iter().any(|feature| feature.shape.has_outlines());
    let objects = match purpose {
        Purpose::Points => objects(&names, &features, has_points),
        _ => Vec::new(),
    };
    let numbers: Vec<usize> = features.iter().map(|feature| feature.number).collect();
    let mut sheet = if objects.contains(&true) {
        of_centroids(&names, &features, &objects, unit)?
    } else if has_outlines && (purpose.wants_outlines() || !has_points) {
        of_outlines(names, features, unit, purpose)?
    } else {
        of_points(&names, &features, unit)?
    };
    sheet.leaning = Some(Decimal::Point);
    let of_rows: Vec<usize> = (0..sheet.len()).map(|row| sheet.number_of(row)).collect();
    if of_rows != numbers {
        let positions =
            of_rows.iter().map(|of_row| numbers.partition_point(|number| number < of_row));
        sheet.positions = positions.map(|position| position as u32).collect();
    }
    Ok(sheet)
}

fn of_outlines(
    names: Vec<String>,
    mut features: Vec<Feature>,
    unit: &'static str,
    purpose: Purpose,
) -> Result<Sheet> {
    let width = names.len();
    let count = features.len();
    let mut sheet = Sheet::new(names, width, unit);
    let keeps_points = purpose == Purpose::Features;
    features.retain(|Feature { shape, .. }| {
        shape.has_outlines() || keeps_points && !shape.points.is_empty()
    });
    for feature in features {
        sheet.push(feature.number, feature.cells)?;
        sheet.shapes.push(feature.shape);
    }
    if sheet.len() < count {
        let others = sheet.count(count - sheet.len());
        let lacking = if keeps_points { "geometry" } else { "polygon or line" };
        sheet.remarks.push(format!("leaving out {others} with no {lacking}"));
    }
    Ok(sheet)
}

/// A sheet without rows, whose first columns are these `axes` of a geometry.
fn with_axes(axes: &[&str], names: &[String], unit: &'static str) -> Sheet {
    let mut header: Vec<String> = axes.iter().map(|&axis| axis.into()).collect();
    for name in names {
        // An attribute must not be mistaken for the geometry's coordinate.
        let clashes = axes.iter().any(|axis| axis.eq_ignore_ascii_case(name));
        header.push(if clashes { format!("attribute {name}") } else { name.clone() });
    }
    let mut sheet = Sheet::new(header, axes.len() + names.len(), unit);
    sheet.is_geometry = true;
    sheet
}

fn add_point(sheet: &mut Sheet, feature: &Feature, coordinates: &[f64]) -> Result<()> {
    let coordinates = coordinates.iter().map(|&value| Cell::Number(value));
    sheet.push(feature.number, coordinates.chain(feature.cells.iter().map(Cell::borrowed)))
}

fn of_points(names: &[String], features: &[Feature], unit: &'static str) -> Result<Sheet> {
    let has_z =
        features.iter().flat_map(|feature| &feature.shape.points).any(|point| !point[2].is_nan());
    let axes: &[&str] = if has_z { &["x", "y", "z"] } else { &["x", "y"] };
    let mut sheet = with_axes(axes, names, unit);
    let mut others = 0;
    for feature in features {
        // A feature with no geometry is a row without coordinates, which the study must account for.
        let points = match &feature.shape.points[..] {
            [] if !feature.shape.has_outlines() => &[[f64::NAN; 3]],
            points => points,
        };
        others += usize::from(points.is_empty());
        for point in points {
            add_point(&mut sheet, feature, &point[..axes.len()])?;
        }
    }
    if others > 0 {
        sheet.doubts.push(FileDoubt::NotPoints { count: others });
    }
    Ok(sheet)
}

/// Whether each feature is a polygon that stands for a point. QuPath says which are its cells. In any
/// other layer, polygons stand for points only if there are no real ones.
fn objects(names: &[String], features: &[Feature], has_points: bool) -> Vec<bool> {
    let column = outlines::object_type_column(names);
    let mut polygons = Vec::new();
    let mut cells = Vec::new();
    for feature in features {
        let is_polygon = feature.shape.polygons().next().is_some();
        let object_type = column.and_then(|column| feature.cells.get(column));
        polygons.push(is_polygon);
        cells.push(is_polygon && object_type.is_some_and(outlines::is_detected));
    }
    if has_points || cells.contains(&true) { cells } else { polygons }
}

/// A row for the centroid of each feature that is one of the `objects`, and for each real point.
fn of_centroids(
    names: &[String],
    features: &[Feature],
    objects: &[bool],
    unit: &'static str,
) -> Result<Sheet> {
    let mut outlined: Vec<&Feature> = Vec::new();
    let mut centroids: Vec<(&Shape, Point)> = Vec::new();
    let mut marked: Vec<&Feature> = Vec::new();
    for (feature, &is_object) in features.iter().zip(objects) {
        if is_object && let Some(centroid) = feature.shape.centroid() {
            outlined.push(feature);
            centroids.push((&feature.shape, centroid));
        } else if !feature.shape.points.is_empty() {
            marked.push(feature);
        }
    }
    let regions = outlines::regions(&centroids);
    let mut sheet = with_axes(&["x", "y"], names, unit);
    for (index, (feature, (_, centroid))) in outlined.iter().zip(&centroids).enumerate() {
        if !regions.contains(&index) {
            add_point(&mut sheet, feature, centroid)?;
        }
    }
    sheet.is_centroid = vec![true; sheet.len()];
    for feature in &marked {
        for point in &feature.shape.points {
            add_point(&mut sheet, feature, &point[..2])?;
        }
    }
    sheet.is_centroid.resize(sheet.len(), false);
    let count = features.len() - outlined.len() - marked.len() + regions.len();
    if count > 0 {
        sheet.doubts.push(FileDoubt::NotObjects { count });
    }
    Ok(sheet)
}

/// `table` with a shape for each row. Columns that are named as coordinates still give the points,
/// unless the shapes are those same points and so may tell their system.
pub fn with_shapes(
    table: Sheet,
    shapes: Vec<Shape>,
    skipped: Option<usize>,
    options: &Options,
) -> Result<Sheet> {
    let is_outlined = options.purpose.wants_outlines() && shapes.iter().any(Shape::has_outlines);
    if !is_outlined && let Ok(coordinates) = columns::coordinates(&table, options) {
        // A table without rows has no first point to compare.
        if table.len() == 0 {
            return Ok(table);
        }
        let is_given = options.columns.iter().any(|(role, _)| role == "x");
        let first = coordinates.columns.map(|column| table.numbers(column, &[0], options).ok());
        let first_point = shapes.first().and_then(|shape| shape.points.first());
        let agree = first_point.is_some_and(|&[x, y, _]| first == [Some(vec![x]), Some(vec![y])]);
        if is_given || !agree {
            return Ok(table);
        }
    }
    let kept = (0..table.width).filter(|&column| Some(column) != skipped);
    let names = kept.map(|column| table.name(column)).collect();
    let mut features = Vec::new();
    for (row, shape) in shapes.into_iter().enumerate() {
        let mut cells: Vec<Cell> = table.row(row).collect();
        if let Some(column) = skipped {
            cells.remove(column);
        }
        features.push(Feature { number: table.number_of(row), shape, cells });
    }
    let mut sheet = sheet(names, features, table.unit, options.purpose)?;
    sheet.leaning = table.leaning;
    sheet.unread = table.unread;
    sheet.is_partial = table.is_partial;
    sheet.remarks.extend(table.remarks);
    sheet.doubts.extend(table.doubts);
    Ok(sheet)
}

/// Gives `sheet` the system that its geometries name by these EPSG `codes`, if they name one.
pub fn declare_own_system(sheet: &mut Sheet, codes: &BTreeSet<u32>) -> Result<()> {
    ensure!(codes.len() < 2, "its geometries are in different systems", "export them in one");
    // To PostGIS, 0 is an unknown system.
    if let Some(code) = codes.first().filter(|&&code| code != 0) {
        sheet.declare(Claim::from_text(&format!("EPSG:{code}")));
    }
    Ok(())
}

/// Whether any of the first ten cells of `column` that are not missing is a geometry.
fn holds_geometry(table: &Sheet, column: usize) -> bool {
    let cells = (0..table.len()).map(|row| table.cell(row, column));
    cells.filter(|cell| !is_missing(cell)).take(10).any(shape::text::is_geometry)
}

/// `table`, with the shapes of its column of well-known text if it has one.
pub fn with_text_geometry(table: Sheet, options: &Options) -> Result<Sheet> {
    let has_coordinates = columns::coordinates(&table, options).is_ok() && !table.header.is_empty();
    if (has_coordinates && options.purpose == Purpose::Points) || !options.join_keys.is_empty() {
        return Ok(table);
    }
    let candidates: Vec<usize> =
        (0..table.width).filter(|&column| holds_geometry(&table, column)).collect();
    let column = match (columns::chosen(&table, options, "geometry")?, &candidates[..]) {
        (Some(column), _) | (None, &[column]) => column,
        (None, []) => return Ok(table),
        (None, _) => return Err(columns::ambiguous(&table, "geometry", &candidates)),
    };
    let mut codes = BTreeSet::new();
    let mut shapes = Vec::new();
    for row in 0..table.len() {
        let cell = table.cell(row, column);
        if is_missing(cell) {
            shapes.push(Shape::default());
            continue;
        }
        let located = shape::text::read(cell).map_err(|error| error.within(table.place(row)))?;
        codes.extend(located.system);
        shapes.push(located.shape);
    }
    let remark = format!("by the geometry in “{}”", table.name(column));
    let mut sheet = with_shapes(table, shapes, Some(column), options)?;
    if sheet.is_geometry || !sheet.shapes.is_empty() {
        sheet.remarks.push(remark);
        declare_own_system(&mut sheet, &codes)?;
    }
    Ok(sheet)
}
