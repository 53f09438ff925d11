//! A window from a file: a table of vertices, a layer of polygons, or a raster that masks.

use super::crs::{Claim, Crs};
use super::grid::Grid;
use super::layer::Layer;
use super::plane::Route;
use super::{Options, Sheet, lines, vertices};
use crate::error::{Error, Result, ensure};
use crate::geometry::rings::{self_crossing, signed_area};
use crate::geometry::union::{self, Area};
use crate::geometry::{Point, Rect, Window};
use crate::limits;
use crate::note::FileDoubt;
use crate::text::{coordinates, counted, listed, rounded};

/// Loops where a ring crosses itself are slips of the pen up to this share of the whole area.
/// Beyond it, its vertices are out of order.
const LOOPS: f64 = 0.01;

#[derive(Clone)]
enum Form {
    /// Rings whose holes follow from their nesting.
    Nested(Vec<Vec<Point>>),
    /// Polygons that say which rings are holes.
    Areas(Vec<Area>),
    /// The exact outline of a mask, whose gaps are never slivers.
    Cells(Vec<Vec<Point>>),
}

#[derive(Clone)]
pub struct Boundary {
    pub name: String,
    pub claim: Claim,
    form: Form,
    /// How it was read, in phrases that follow the file's name.
    pub remarks: Vec<String>,
    pub doubts: Vec<FileDoubt>,
}

/// The places where the rings of some polygons cross themselves a little.
pub(super) struct Crossings {
    /// The area of all the polygons.
    whole: f64,
    places: Vec<Point>,
}

impl Crossings {
    pub fn within(whole: f64) -> Self {
        Self { whole, places: Vec::new() }
    }

    /// Adds a `ring` that crosses itself at `place`. It fails if no repair would make what was meant.
    pub fn add(&mut self, ring: &[Point], place: Point) -> Result<()> {
        // A loop that runs the other way takes from the signed area what it adds to the filled one.
        let filled = Area { rings: union::outline(&[ring.to_vec()]) };
        if filled.size() - signed_area(ring).abs() > 2.0 * LOOPS * self.whole {
            let remedy = "list its vertices in the order of travel";
            return Err(Error::new("the boundary crosses itself", remedy).at(place));
        }
        self.places.push(place);
        Ok(())
    }

    pub fn doubt(&self) -> Option<FileDoubt> {
        let place = coordinates(*self.places.first()?);
        Some(FileDoubt::RingsRepaired { count: self.places.len(), place })
    }
}

/// Multiplies by `factor` the `vertices` of the file `name`, which makes this `claim`.
pub(super) fn scale<'a>(
    name: &str,
    claim: &mut Claim,
    vertices: impl Iterator<Item = &'a mut Point>,
    factor: f64,
) -> Result<()> {
    ensure!(
        !matches!(claim, Claim::Declared(_) | Claim::Degrees),
        "{name} has a coordinate system, which fixes its unit",
        "remove `scale`"
    );
    for value in vertices.flatten() {
        *value *= factor;
        ensure!(
            value.abs() <= limits::COORDINATE,
            "{name} is too large at this scale",
            "check `scale`"
        );
    }
    *claim = Claim::Silent;
    Ok(())
}

fn jumps_antimeridian(edge: &[Point]) -> bool {
    // An edge right round the Earth, as Antarctica has, is no jump.
    (180.0..360.0).contains(&(edge[1][0] - edge[0][0]).abs())
}

/// The rings in the plane that `route` leads to.
fn in_plane(rings: &[Vec<Point>], route: &Route) -> Result<Vec<Vec<Point>>> {
    let rings: Vec<Vec<Point>> = rings.iter().map(|ring| route.ring(ring)).collect();
    let is_lost =
        route.origin().is_some() && rings.iter().flatten().any(|vertex| vertex[0].is_nan());
    ensure!(!is_lost, "part of it is not on the Earth in its coordinate system", "check `crs`");
    Ok(rings)
}

/// Counts longitudes from 0 to 360 in a polygon whose edges jump from 180° east to 180° west.
pub(super) fn mend_antimeridian(area: &mut Area) {
    if area.rings.iter().any(|ring| ring.windows(2).any(jumps_antimeridian)) {
        let mut rings = std::mem::take(&mut area.rings);
        for vertex in rings.iter_mut().flatten() {
            vertex[0] = vertex[0].rem_euclid(360.0);
        }
        // Whatever told its holes by their direction was misled by the jump.
        *area = Area::nested(rings);
    }
}

impl Boundary {
    /// The boundary in these rows of a table or a layer.
    pub fn from_sheet(
        name: &str,
        sheet: Sheet,
        options: Options,
        rows: Vec<usize>,
    ) -> Result<Self> {
        if sheet.shapes.is_empty() {
            return Self::from_vertices(Layer::new(name, sheet.into(), options, rows)?);
        }
        let mut areas: Vec<Area> = Vec::new();
        let mut lines: Vec<Vec<Point>> = Vec::new();
        for &row in &rows {
            areas.extend_from_slice(&sheet.shapes[row].areas);
            lines.extend_from_slice(&sheet.shapes[row].lines);
        }
        let mut doubts = sheet.doubts.clone();
        let mut remarks = sheet.remarks.clone();
        let all_vertices = areas.iter().flat_map(|area| &area.rings).chain(&lines).flatten();
        ensure!(
            all_vertices.flatten().all(|value| value.abs() <= limits::COORDINATE),
            "{name}: a vertex is not a finite number of a usable size",
            "check its coordinates"
        );
        let form = if areas.is_empty() {
            let rings = lines::rings(lines, &mut remarks, &mut doubts);
            Form::Nested(rings.map_err(|error| error.within(name))?)
        } else {
            let lines::Joined { rings, open } = lines::join(lines);
            if !open.is_empty() {
                doubts.push(FileDoubt::OpenLines { count: open.len() });
            }
            areas.extend(rings.into_iter().map(|ring| Area::with_holes(vec![ring])));
            Form::Areas(areas)
        };
        match (rows.len(), sheet.len()) {
            (1, 1) => {}
            (kept, all) if kept == all => {
                remarks.push(format!("as the union of its {}", sheet.count(all)))
            }
            (kept, all) => remarks.push(format!(
                "as the union of the {kept} of its {} that “where” keeps",
                sheet.count(all)
            )),
        }
        Ok(Self { name: name.into(), claim: sheet.claim.clone(), form, remarks, doubts })
    }

    fn from_vertices(layer: Layer) -> Result<Self> {
        let found = vertices::rings(&layer)?;
        let Layer { name, claim, sheet, mut doubts, .. } = layer;
        let numbering = found.columns.iter().map(|&column| format!("“{}”", sheet.name(column)));
        let numbering = listed(numbering, "and");
        let mut remarks = sheet.remarks.clone();
        if !found.columns.is_empty() {
            remarks.push(format!("with its rings numbered by {numbering}"));
        }
        doubts.extend(found.doubt);
        Ok(Self { name, claim, form: Form::Nested(found.rings), remarks, doubts })
    }

    /// The outline of the cells of a raster that are neither zero nor missing.
    pub fn from_mask(name: &str, grid: Grid) -> Result<Self> {
        let rings = mask_outline(&grid).map_err(|error| error.within(name))?;
        let Grid { claim, mut remarks, doubts, .. } = grid;
        remarks.push("as the cells that are neither zero nor missing".into());
        Ok(Self { name: name.into(), claim, form: Form::Cells(rings), remarks, doubts })
    }

    fn rings(&self) -> Vec<&Vec<Point>> {
        match &self.form {
            Form::Nested(rings) | Form::Cells(rings) => rings.iter().collect(),
            Form::Areas(areas) => areas.iter().flat_map(|area| &area.rings).collect(),
        }
    }

    /// Multiplies all its coordinates by `factor`.
    pub fn scale(&mut self, factor: f64) -> Result<()> {
        let rings: Vec<&mut Vec<Point>> = match &mut self.form {
            Form::Nested(rings) | Form::Cells(rings) => rings.iter_mut().collect(),
            Form::Areas(areas) => areas.iter_mut().flat_map(|area| &mut area.rings).collect(),
        };
        scale(&self.name, &mut self.claim, rings.into_iter().flatten(), factor)?;
        self.remarks.push(format!("with its coordinates multiplied by {factor}"));
        Ok(())
    }

    /// All its vertices, in the file's coordinates.
    pub fn vertices(&self) -> Vec<Point> {
        self.rings().into_iter().flatten().copied().collect()
    }

    /// Refuses polygons that no repair would make what was meant.
    fn check_rings(&mut self) -> Result<()> {
        let Form::Areas(areas) = &self.form else { return Ok(()) };
        let mut crossings = Crossings::within(areas.iter().map(Area::size).sum());
        for ring in self.rings() {
            if let Some(place) = self_crossing(ring) {
                crossings.add(ring, place)?;
            }
        }
        self.doubts.extend(crossings.doubt());
        Ok(())
    }

    /// The window in the plane that `route` leads to.
    pub fn window(&mut self, route: &Route) -> Result<Window> {
        if route.origin().is_some_and(Crs::is_geographic)
            && let Form::Areas(areas) = &mut self.form
        {
            for area in areas {
                mend_antimeridian(area);
            }
        }
        self.check_rings()?;
        let areas = match &self.form {
            Form::Cells(rings) => {
                return Window::assembled(union::outline(&in_plane(rings, route)?));
            }
            Form::Areas(areas) => areas
                .iter()
                .map(|area| Ok(Area { rings: in_plane(&area.rings, route)? }))
                .collect::<Result<_>>()?,
            Form::Nested(rings) => {
                let rings_in_plane = in_plane(rings, route)?;
                let error = match Window::polygon(rings_in_plane.clone()) {
                    Ok(window) => return Ok(window),
                    // If the file's vertices show the fault too, they locate it exactly.
                    Err(error) => match Window::polygon(rings.clone()) {
                        Err(in_file) => in_file,
                        Ok(_) => error.relocated(|place| route.backward(place)),
                    },
                };
                // Rings that are each sound, and touch or overlap, are neighbours.
                let are_neighbours = rings.len() >= 2
                    && rings_in_plane
                        .iter()
                        .all(|ring| Window::polygon(vec![ring.clone()]).is_ok());
                if !are_neighbours {
                    return Err(error);
                }
                self.remarks.push(format!(
                    "as the union of {} that touch or overlap",
                    counted(rings.len(), "ring")
                ));
                vec![Area::nested(rings_in_plane)]
            }
        };
        let merged = union::union(&areas);
        let window = Window::assembled(merged.rings)?;
        let share = merged.closed / window.area();
        // Less than this is the rounding of shared borders, and not worth a remark.
        if share > 1e-6 {
            self.remarks.push(format!(
                "after closing slivers that make {}% of its area",
                rounded(100.0 * share, 2)
            ));
        }
        Ok(window)
    }
}

/// The most runs of cells in the rows of a mask. More are noise, and no outline.
const MOST_RUNS: usize = 1_000_000;

fn is_inside(cell: &f64) -> bool {
    *cell != 0.0 && !cell.is_nan()
}

/// The union of one rectangle for each run of inside cells along a row. It is taken in units of
/// cells, where neighbouring rectangles meet exactly.
pub(super) fn mask_outline(grid: &Grid) -> Result<Vec<Vec<Point>>> {
    let values = grid.read(&grid.whole())?;
    let mut runs = Vec::new();
    for (cells, row) in values.chunks(grid.size[0]).zip(0u32..) {
        let mut column = 0.0;
        for run in cells.chunk_by(|a, b| is_inside(a) == is_inside(b)) {
            let end = column + run.len() as f64;
            if is_inside(&run[0]) {
                runs.push(
                    Rect::new([column, end], [row, row + 1].map(f64::from)).corners().to_vec(),
                );
            }
            column = end;
        }
    }
    ensure!(
        !runs.is_empty(),
        "every cell of the mask is zero or missing",
        "check that it is the right band"
    );
    ensure!(
        runs.len() <= MOST_RUNS,
        "the mask is too speckled to outline",
        "smooth it, or make its cells larger"
    );
    let outline = crate::geometry::rings::tidy(union::outline(&runs));
    Ok(outline
        .iter()
        .map(|ring| ring.iter().map(|&corner| grid.affine.apply(corner)).collect())
        .collect())
}
