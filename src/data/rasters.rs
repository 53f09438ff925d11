//! The rasters that a study names, each brought into its source's plane once.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::files::{self, Files};
use super::place::frame;
use super::used_file::UsedFile;
use crate::error::{Error, Result};
use crate::geometry::{Covariate, Window};
use crate::io::crs::Claim;
use crate::io::grid::Grid;
use crate::io::plane::{Georeference, Plane, Route, landmarks};
use crate::io::{Options, Purpose, doubts, resample};
use crate::note::{FileDoubt, Note};
use crate::numeric::Digest;
use crate::settings::forms::FILE;
use crate::settings::{Key, Keys};
use crate::text::{capitalised, coordinates};

/// A raster in a source's plane.
pub struct Found {
    name: String,
    pub covariate: Arc<Covariate>,
    digest: Digest,
    /// How it was read, where that was not plain, in phrases that follow its name.
    remarks: Vec<String>,
    filled: usize,
    pub warnings: Vec<Note>,
}

impl Found {
    pub fn edge_note(&self) -> Option<Note> {
        if self.filled == 0 {
            return None;
        }
        Some(FileDoubt::EdgeCellsFilled { count: self.filled }.about(&self.name))
    }

    /// What the report says of how it was read.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        if !self.remarks.is_empty() {
            sentences.push(format!(
                "The raster {} was read {}.",
                self.name,
                self.remarks.join(", ")
            ));
        }
        if let Some(note) = self.edge_note() {
            sentences.push(format!("{}.", capitalised(&note.to_string())));
        }
        sentences
    }
}

/// What decides a raster's cells: its file and how that is read, and the window and its place.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Request {
    name: String,
    band: Option<usize>,
    layer: Option<crate::io::Pick>,
    missing_values: Vec<String>,
    system: Option<String>,
    window: Digest,
    plane: String,
    systems: Vec<String>,
}

#[derive(Default)]
pub struct Rasters(RefCell<BTreeMap<Request, Known>>);

/// A raster that has been placed, and the files that it came from.
#[derive(Clone)]
struct Known {
    found: Rc<Found>,
    files: Vec<UsedFile>,
}

/// The way from `grid` into a plane that has a place on the Earth, and any doubt about its datum.
fn route_on_earth(
    grid: &Grid,
    place: &Georeference,
    window: &Window,
) -> Result<(Route, Option<FileDoubt>)> {
    let system = match &grid.claim {
        Claim::Declared(crs) => Some(crs),
        claim => place.system_by_position(grid.bounds, claim, window.bounds()),
    };
    if let Some(crs) = system {
        let crs = crs.among(&place.systems);
        let route = place.plane.route_from(Some(&crs), grid.bounds.centre());
        let with_window: Vec<_> = [crs].into_iter().chain(place.systems.first().cloned()).collect();
        return Ok((route, frame::datum_doubt(&with_window)));
    }
    // A raster that tells no system may have been made from our tables, in the plane's own x and y.
    // One that names a system cannot be in a plane that was made for this window.
    for doubt in &grid.doubts {
        if let (FileDoubt::UnknownSystem { name }, Plane::EqualArea { .. }) = (doubt, &place.plane)
        {
            return Err(Error::new(
                format!("its system “{name}” is not known, and is not that of the other files"),
                "take it into degrees, as with `gdalwarp -t_srs EPSG:4326 FILE out.tif`",
            ));
        }
    }
    Ok((Route::default(), None))
}

/// The way from `grid` into a source's plane, and what is doubtful about it.
fn route(grid: &Grid, place: &Georeference, window: &Window) -> Result<(Route, Option<FileDoubt>)> {
    if !matches!(place.plane, Plane::Unplaced) {
        return route_on_earth(grid, place, window);
    }
    let Claim::Declared(crs) = &grid.claim else { return Ok((Route::default(), None)) };
    if !grid.bounds.meets(&window.bounds()) {
        return Err(Error::new(
            format!(
                "it is in {}, and the window is in coordinates that do not meet it",
                crs.name()
            ),
            "give the source its `crs`, as in `crs = \"EPSG:27700\"`",
        ));
    }
    // The source's numbers are the raster's, so the raster tells what they are.
    let doubt = if crs.is_geographic() {
        Some(FileDoubt::RasterInDegrees)
    } else if frame::is_at_origin(crs, window.bounds()) {
        None
    } else {
        frame::not_to_scale(crs, landmarks(window.bounds()))
    };
    Ok((Route::default(), doubt))
}

fn placed(name: &str, grid: &Grid, place: &Georeference, window: &Window) -> Result<Found> {
    let (route, doubt) = route(grid, place, window)?;
    let resample::Placed { raster, filled } = resample::place(grid, &route, window)?;
    if !raster.lattice.bounds.meets(&window.bounds())
        || raster.values.iter().all(|value| value.is_nan())
    {
        let [low, _, high, _] = grid.bounds.corners().map(coordinates);
        return Err(Error::new(
            format!("it has no value in the window; it reaches from {low} to {high}"),
            "check that it covers the window, and give it its `crs` if its own is not known",
        ));
    }
    let code = doubts::missing_code(&raster.values).map(|(code, count)| FileDoubt::MissingCode {
        column: None,
        code,
        count,
    });
    let doubts = grid.doubts.iter().cloned().chain(doubt).chain(code);
    let moved = route
        .origin()
        .map(|crs| format!("in {}, and taken into the plane cell by cell", crs.name()));
    Ok(Found {
        name: name.into(),
        digest: raster.digest(),
        covariate: Arc::new(Covariate::of_raster(Arc::new(raster))),
        remarks: grid.remarks.iter().cloned().chain(moved).collect(),
        filled,
        warnings: doubts.map(|doubt| doubt.about(name)).collect(),
    })
}

impl Rasters {
    /// The raster that `key` names, alone or as `{ file, band, … }`.
    pub fn read(
        &self,
        files: &Files,
        keys: &Keys,
        key: &Key,
        place: &Georeference,
        window: &Window,
    ) -> Option<Rc<Found>> {
        let (name, options) = match keys.peek_text(key.name) {
            Some(_) => {
                (keys.text(key)?, Options { purpose: Purpose::Raster, ..Options::default() })
            }
            None => {
                let table = keys.table(key);
                (table.unrecorded(|| table.text(&FILE))?, files::raster_options(&table))
            }
        };
        let request = Request {
            name: name.into(),
            band: options.band,
            layer: options.layer.clone(),
            missing_values: options.missing_values.clone(),
            system: options.crs.as_ref().map(|crs| crs.definition().into()),
            window: window.digest(),
            plane: place.plane.definition(),
            systems: place.systems.iter().map(|crs| crs.definition().into()).collect(),
        };
        let known = self.0.borrow().get(&request).cloned();
        let found = match known {
            Some(known) => {
                files.note(&known.files);
                known.found
            }
            None => {
                let (contents, used) = files.noting(|| files.contents(name, &options));
                let grid = keys.check(key.name, contents.and_then(|read| read.into_grid(name)))?;
                let found = placed(name, &grid, place, window).map_err(|error| error.within(name));
                let found = Rc::new(keys.check(key.name, found)?);
                self.0.borrow_mut().insert(request, Known { found: found.clone(), files: used });
                found
            }
        };
        keys.identify(key.name, name, found.digest);
        Some(found)
    }
}
