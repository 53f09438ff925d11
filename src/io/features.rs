//! The points, lines and polygons of a file, which a covariate is made from.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::boundary::{self, Crossings};
use super::crs::Claim;
use super::grid::Grid;
use super::layer::Layer;
use super::shape::Shape;
use super::{Options, Sheet, columns, is_missing, lines, vertices};
use crate::error::{Result, ensure};
use crate::geometry::rings::self_crossing;
use crate::geometry::union::{self, Area};
use crate::geometry::{Point, Rect};
use crate::limits;
use crate::note::{FeatureDoubt, FileDoubt, Note};
use crate::text::{listed, named};

named! {
    /// What the rows of a table of x and y make.
    pub enum Joining { Points = "points", Lines = "lines", Polygons = "polygons" }
}

#[derive(Default)]
pub struct Feature {
    /// The row of the file that has its attributes.
    pub row: usize,
    pub points: Vec<Point>,
    pub lines: Vec<Vec<Point>>,
    pub areas: Vec<Area>,
}

impl Feature {
    fn of_shape(row: usize, shape: Shape) -> Self {
        let points = shape.points.into_iter().map(|[x, y, _]| [x, y]).collect();
        Self { row, points, lines: shape.lines, areas: shape.areas }
    }

    pub fn vertices(&self) -> impl Iterator<Item = Point> + Clone {
        let rings = self.areas.iter().flat_map(|area| &area.rings);
        self.points.iter().chain(self.lines.iter().chain(rings).flatten()).copied()
    }

    fn vertices_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        let rings = self.areas.iter_mut().flat_map(|area| &mut area.rings);
        self.points.iter_mut().chain(self.lines.iter_mut().chain(rings).flatten())
    }

    /// Takes its lines that close, alone or end to end, as polygons.
    pub fn fill_closed_lines(&mut self) {
        if self.lines.is_empty() {
            return;
        }
        let lines::Joined { rings, open } = lines::join(std::mem::take(&mut self.lines));
        if !rings.is_empty() {
            self.areas.push(Area::nested(rings));
        }
        self.lines = open;
    }

    /// Takes the outlines of its polygons as lines.
    fn empty_polygons(&mut self) {
        for area in std::mem::take(&mut self.areas) {
            self.add_outline(area);
        }
    }

    /// Adds the rings of `area` as lines.
    pub fn add_outline(&mut self, area: Area) {
        for mut ring in area.rings {
            ring.extend(ring.first().copied());
            self.lines.push(ring);
        }
    }
}

pub struct Features {
    pub name: String,
    pub claim: Claim,
    pub all: Vec<Feature>,
    /// How they were read, in phrases that follow the file's name.
    pub remarks: Vec<String>,
    pub doubts: Vec<FileDoubt>,
}

/// How the rows of a file are to be taken.
pub struct Reading<'a> {
    pub name: &'a str,
    pub options: &'a Options,
    pub rows: Vec<usize>,
    pub joining: Option<Joining>,
    /// In a table of vertices, rows that differ in these columns are of different features.
    pub parting: Vec<usize>,
}

/// The rows of `layer`, parted by their cells in these `columns`. A row without a location ends a ring,
/// and so goes with the row before it.
fn parted(layer: &Layer, columns: &[usize]) -> Vec<Vec<usize>> {
    let mut numbers = BTreeMap::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut group = 0;
    for (&row, place) in layer.rows.iter().zip(&layer.places) {
        if groups.is_empty() || !place[0].is_nan() {
            let cells: Vec<&str> = columns.iter().map(|&at| layer.sheet.cell(row, at)).collect();
            group = *numbers.entry(cells).or_insert(groups.len());
            groups.resize_with(numbers.len(), Vec::new);
        }
        groups[group].push(row);
    }
    groups
}

/// Whether the rows of `layer` return to the first, or have a column that numbers rings.
fn is_like_outline(layer: &Layer) -> bool {
    let places = &layer.places;
    let closes = places.len() > 3 && places.first() == places.last();
    let has_rings = ["ring", "hole", "polygon", "vertex"]
        .iter()
        .any(|name| columns::by_name(&layer.sheet, name).is_ok());
    !layer.sheet.is_geometry && (closes || has_rings)
}

impl Features {
    /// The features of `sheet`, which is left with only their attributes.
    pub fn read(sheet: &mut Rc<Sheet>, reading: Reading) -> Result<Self> {
        let name = reading.name;
        let shapes = Rc::get_mut(sheet).map(|sheet| std::mem::take(&mut sheet.shapes));
        let features = match shapes {
            Some(shapes) if !shapes.is_empty() => Self::of_shapes(sheet, shapes, reading)?,
            _ => Self::of_table(sheet, reading)?,
        };
        for feature in &features.all {
            if !feature.vertices().flatten().all(|value| value.abs() <= limits::COORDINATE) {
                let cause = "a vertex is not a finite number of a usable size";
                return Err(sheet.fault(&[feature.row], cause, "correct it").within(name));
            }
        }
        Ok(features)
    }

    fn of_shapes(sheet: &Sheet, mut shapes: Vec<Shape>, reading: Reading) -> Result<Self> {
        let Reading { name, rows, joining, .. } = reading;
        ensure!(
            joining != Some(Joining::Points),
            "{name} has lines or polygons, and not only points",
            "remove `shape`"
        );
        let mut all = Vec::with_capacity(rows.len());
        for row in rows {
            let mut feature = Feature::of_shape(row, std::mem::take(&mut shapes[row]));
            match joining {
                Some(Joining::Polygons) => feature.fill_closed_lines(),
                Some(Joining::Lines) => feature.empty_polygons(),
                _ => {}
            }
            all.push(feature);
        }
        let Sheet { claim, remarks, doubts, .. } = sheet;
        let (claim, remarks, doubts) = (claim.clone(), remarks.clone(), doubts.clone());
        Ok(Self { name: name.into(), claim, all, remarks, doubts })
    }

    fn of_table(sheet: &Rc<Sheet>, reading: Reading) -> Result<Self> {
        let Reading { name, options, rows, joining, parting } = reading;
        let layer = Layer::new(name, sheet.clone(), options.clone(), rows)?;
        let mut features = Self {
            name: name.into(),
            claim: layer.claim.clone(),
            all: Vec::new(),
            remarks: sheet.remarks.clone(),
            doubts: layer.doubts.clone(),
        };
        let Some(joining @ (Joining::Lines | Joining::Polygons)) = joining else {
            features.add_points(&layer);
            if joining.is_none() && is_like_outline(&layer) {
                features.doubt(FeatureDoubt::LikeVertices);
            }
            return Ok(features);
        };
        let mut numbering = Vec::new();
        for rows in parted(&layer, &parting) {
            let mut feature = Feature { row: rows[0], ..Feature::default() };
            let part = Layer::new(name, sheet.clone(), options.clone(), rows)?;
            let found;
            if joining == Joining::Lines {
                found = vertices::lines(&part)?;
                feature.lines = found.rings;
            } else {
                found = vertices::rings(&part)?;
                feature.areas.push(Area::nested(found.rings));
            }
            numbering.extend(found.columns);
            if let Some(doubt) = found.doubt.filter(|doubt| !features.doubts.contains(doubt)) {
                features.doubts.push(doubt);
            }
            features.all.push(feature);
        }
        numbering.sort_unstable();
        numbering.dedup();
        let mut remark = "as a table of vertices".to_owned();
        if !numbering.is_empty() {
            let names = numbering.iter().map(|&column| format!("“{}”", sheet.name(column)));
            remark += &format!(", which are parted by {}", listed(names, "and"));
        }
        features.remarks.push(remark);
        Ok(features)
    }

    fn add_points(&mut self, layer: &Layer) {
        for (&row, &place) in layer.rows.iter().zip(&layer.places) {
            if !place[0].is_nan() && !place[1].is_nan() {
                self.all.push(Feature { row, points: vec![place], ..Feature::default() });
            }
        }
        if self.all.len() < layer.rows.len() {
            self.doubt(FeatureDoubt::Unlocated { count: layer.rows.len() - self.all.len() });
        }
    }

    /// The outline of the cells of a raster that are neither zero nor missing.
    pub fn of_mask(name: &str, grid: Grid) -> Result<Self> {
        let rings = boundary::mask_outline(&grid).map_err(|error| error.within(name))?;
        let Grid { claim, mut remarks, doubts, .. } = grid;
        remarks.push("as the cells that are neither zero nor missing".into());
        let all = vec![Feature { areas: vec![Area { rings }], ..Feature::default() }];
        Ok(Self { name: name.into(), claim, all, remarks, doubts })
    }

    /// The one location that the study gives under this `name`.
    pub fn of_location(name: &str, location: Point, claim: Claim) -> Self {
        let all = vec![Feature { points: vec![location], ..Feature::default() }];
        Self { name: name.into(), claim, all, remarks: Vec::new(), doubts: Vec::new() }
    }

    pub fn doubt(&mut self, doubt: FeatureDoubt) {
        self.doubts.push(FileDoubt::Features(doubt));
    }

    /// What was doubtful in reading them.
    pub fn warnings(&self) -> Vec<Note> {
        self.doubts.iter().map(|doubt| doubt.clone().about(&self.name)).collect()
    }

    pub fn bounds(&self) -> Rect {
        Rect::around(self.all.iter().flat_map(Feature::vertices))
    }

    /// Multiplies all their coordinates by `factor`.
    pub fn scale(&mut self, factor: f64) -> Result<()> {
        let vertices = self.all.iter_mut().flat_map(Feature::vertices_mut);
        boundary::scale(&self.name, &mut self.claim, vertices, factor)?;
        self.remarks.push(format!("with its coordinates multiplied by {factor}"));
        Ok(())
    }

    /// Makes their polygons sound: small loops are filled, and a polygon without area becomes a line.
    /// It fails for a ring whose vertices are out of order.
    pub fn repair(&mut self, are_degrees: bool) -> Result<()> {
        let mut whole = 0.0;
        for area in self.all.iter_mut().flat_map(|feature| &mut feature.areas) {
            if are_degrees {
                boundary::mend_antimeridian(area);
            }
            whole += area.size();
        }
        let mut crossings = Crossings::within(whole);
        for feature in &mut self.all {
            for mut area in std::mem::take(&mut feature.areas) {
                let mut is_crossed = false;
                for ring in &area.rings {
                    if let Some(place) = self_crossing(ring) {
                        crossings.add(ring, place).map_err(|error| error.within(&self.name))?;
                        is_crossed = true;
                    }
                }
                if is_crossed {
                    area.rings = union::outline(&area.rings);
                }
                if area.size() > 0.0 {
                    feature.areas.push(area);
                } else {
                    feature.add_outline(area);
                }
            }
        }
        self.doubts.extend(crossings.doubt());
        Ok(())
    }
}

/// The label in a cell, unless it is missing. Of the words for a missing number, `none` may well be a
/// class.
pub fn label<'a>(cell: &'a str, options: &Options) -> Option<&'a str> {
    let is_blank = is_missing(cell) && !cell.eq_ignore_ascii_case("none");
    if is_blank || options.lists_as_missing(cell) { None } else { Some(cell) }
}
