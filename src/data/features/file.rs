//! The file of features that a covariate names, read and brought into its source's plane.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::ground::Ground;
use super::keys::{COLUMNS, RING, SCALE, SHAPE};
use crate::data::conditions::{self, WHERE};
use crate::data::files::{self, Files};
use crate::error::{Error, Result};
use crate::io::features::{Feature, Features, Joining, Reading};
use crate::io::formats::Contents;
use crate::io::plane::{Plane, Route};
use crate::io::{Options, Purpose, Sheet, columns};
use crate::note::FeatureDoubt;
use crate::settings::Keys;
use crate::settings::forms::{BAND, FILE_CRS};
use crate::text::listed;

/// A file as the study names it.
pub struct Named<'a> {
    pub name: &'a str,
    /// The table whose `key` names it, and whose other keys say how to read it.
    pub table: &'a Keys<'a>,
    pub key: &'a str,
    /// The column of the polygons' values, if those are wanted and not a distance.
    pub attribute: Option<&'a str>,
}

pub struct FeatureFile {
    pub features: Features,
    /// Their attributes.
    pub sheet: Rc<Sheet>,
    pub options: Options,
    /// Those of the columns that tell patterns apart which it has, by name and by number.
    pub by: Vec<(String, usize)>,
    pub route: Route,
    /// Whether it is a table of x and y.
    pub is_of_vertices: bool,
    is_filtered: bool,
}

fn options(named: &Named, ground: &Ground) -> Options {
    let table = named.table;
    let is_distance = named.attribute.is_none();
    Options {
        purpose: if is_distance { Purpose::Features } else { Purpose::Boundary },
        crs: files::system(table, &FILE_CRS),
        band: if is_distance { table.maybe_count(&BAND) } else { None },
        reserved: ground.by.to_vec(),
        ..files::options(table, COLUMNS)
    }
}

/// What the rows make if they are a table of x and y, where the study says or leaves no doubt.
fn joining(named: &Named, options: &Options, sheet: &Sheet, ground: &Ground) -> Option<Joining> {
    if named.attribute.is_some() {
        return Some(Joining::Polygons);
    }
    let is_window = ground.window_file.is_some_and(|(name, _)| name == named.name);
    let has_rings = options.columns.iter().any(|(role, _)| role == RING.name);
    let is_outline = sheet.shapes.is_empty() && !sheet.is_geometry && (is_window || has_rings);
    named.table.maybe_choice(&SHAPE).or(if is_outline { Some(Joining::Polygons) } else { None })
}

/// The column in which QuPath says whether a feature is a cell, if it wrote `sheet`.
fn object_types(sheet: &Sheet) -> Option<usize> {
    sheet.header.iter().position(|name| name == "objectType")
}

impl FeatureFile {
    fn of_sheet(named: &Named, sheet: Sheet, options: Options, ground: &Ground) -> Option<Self> {
        let Named { name, table, key, attribute } = *named;
        let rows = conditions::rows(table, name, &sheet, &options)?;
        if rows.is_empty() && table.has(WHERE.name) {
            let cause = format!("nothing in {name} meets every condition");
            return table.refuse(WHERE.name, cause, "loosen `where`");
        }
        let mut by = Vec::new();
        for column in ground.by {
            by.extend(columns::by_name(&sheet, column).ok().map(|at| (column.clone(), at)));
        }
        if attribute.is_some() && sheet.is_geometry {
            return table.check(key, Err(not_polygons(name)));
        }
        let mut parting: Vec<usize> = by.iter().map(|(_, column)| *column).collect();
        parting.extend(attribute.and_then(|column| columns::by_name(&sheet, column).ok()));
        let joining = joining(named, &options, &sheet, ground);
        let reading = Reading { name, options: &options, rows, joining, parting };
        let is_of_vertices = sheet.shapes.is_empty();
        let mut sheet = Rc::new(sheet);
        let features = table.check(key, Features::read(&mut sheet, reading))?;
        let is_filtered = table.has(WHERE.name);
        Some(Self {
            features,
            sheet,
            options,
            by,
            route: Route::default(),
            is_of_vertices,
            is_filtered,
        })
    }

    pub fn read(files: &Files, named: &Named, ground: &Ground) -> Option<Self> {
        let Named { name, table, key, attribute } = *named;
        let options = table.unrecorded(|| options(named, ground));
        let scale = table.maybe_number(&SCALE);
        if !table.sound() {
            return table.abandon();
        }
        let mut file = match table.check(key, files.contents(name, &options))? {
            Contents::Table(sheet) => Self::of_sheet(named, *sheet, options, ground)?,
            Contents::Raster(_) if attribute.is_some() => {
                let cause = format!("{name} is a raster, which has no attributes");
                return table.refuse(key, cause, "remove `value` or `count`");
            }
            Contents::Raster(grid) => Self {
                features: table.check(key, Features::of_mask(name, *grid))?,
                sheet: Rc::default(),
                options,
                by: Vec::new(),
                route: Route::default(),
                is_of_vertices: false,
                is_filtered: false,
            },
        };
        if file.features.all.iter().all(|feature| feature.vertices().next().is_none()) {
            let cause = format!("{name} has no features with a location");
            return table.refuse(key, cause, "check that it is the right file");
        }
        match scale {
            Some(scale) => table.check(SCALE.name, file.features.scale(scale))?,
            None => file.doubt_unit(ground),
        }
        file.doubt_cells();
        file.route = table.check(key, ground.bring(&mut file.features))?;
        Some(file)
    }

    /// Doubts features that have no `scale`, if they seem to need one.
    fn doubt_unit(&mut self, ground: &Ground) {
        if ground.window_file == Some((&self.features.name, true)) {
            return self.features.doubt(FeatureDoubt::Unscaled);
        }
        let is_of_image = object_types(&self.sheet).is_some() || self.sheet.unit == "region";
        let is_length = ground.place.unit.as_deref().is_some_and(|unit| !unit.starts_with('p'));
        let is_window_scaled = ground.window_file.is_some_and(|(_, is_scaled)| is_scaled);
        let is_unplaced = matches!(ground.place.plane, Plane::Unplaced);
        if is_of_image && is_unplaced && (is_length || is_window_scaled) {
            self.features.doubt(FeatureDoubt::InPixels);
        }
    }

    /// Doubts an export of all of an image's objects, of which the cells are seldom meant.
    fn doubt_cells(&mut self) {
        let Some(column) = object_types(&self.sheet) else { return };
        let types = self.features.all.iter().map(|feature| self.sheet.cell(feature.row, column));
        let count = types.filter(|word| ["cell", "detection"].contains(word)).count();
        if count > 0 && count < self.features.all.len() {
            self.features.doubt(FeatureDoubt::CellsAmongRegions { count });
        }
    }

    /// Takes its features away, by their cells in the columns that tell patterns apart.
    pub fn take_by_pattern(&mut self) -> BTreeMap<Vec<String>, Vec<Feature>> {
        let mut parts = BTreeMap::<Vec<String>, Vec<Feature>>::new();
        for feature in std::mem::take(&mut self.features.all) {
            let cells = self.by.iter().map(|&(_, column)| self.sheet.cell(feature.row, column));
            parts.entry(cells.map(String::from).collect()).or_default().push(feature);
        }
        parts
    }

    /// Its name, as the end of a sentence, and then how it was read.
    pub fn account(&self) -> String {
        let Features { name, remarks, .. } = &self.features;
        let moved = self.route.origin().map(|crs| format!("in {}", crs.name()));
        // The remarks in brackets say which layer or member of the file is meant.
        let (parts, ways): (Vec<&String>, Vec<&String>) =
            remarks.iter().chain(&moved).partition(|remark| remark.starts_with('('));
        let mut words = name.clone();
        for part in parts {
            words += &format!(" {part}");
        }
        words += if self.is_filtered { " that “where” keeps." } else { "." };
        if !ways.is_empty() {
            words += &format!(" That file was read {}.", listed(ways, "and"));
        }
        if !self.by.is_empty() {
            let columns = listed(self.by.iter().map(|(name, _)| format!("“{name}”")), "and");
            words += &format!(" Each pattern has only the features with its own {columns}.");
        }
        words
    }

    /// An error at the first of these `rows`.
    pub fn fault<T>(&self, rows: &[usize], cause: &str, remedy: &str) -> Result<T> {
        Err(self.sheet.fault(rows, cause, remedy).within(&self.features.name))
    }
}

pub fn not_polygons(name: &str) -> Error {
    Error::new(
        format!("{name} has no polygons"),
        "give a layer of polygons; values at scattered locations are `samples`",
    )
}
