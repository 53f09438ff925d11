//! Bringing a raster into a source's plane, with a value wherever the window needs one.

use super::grid::{Block, Grid};
use super::plane::Route;
use super::projection::eastwards;
use crate::error::{Result, ensure};
use crate::geometry::{Lattice, Point, Raster, Rect, Window, distance, union};
use crate::limits;

/// An empty cell on the edge takes a value from at most this many cells away.
const REACH: isize = 5;
/// A raster in another system is read off at this many cells along each side of one of its own.
const FINENESS: f64 = 4.0;
/// That stops short of this many cells in all, unless its own are more.
const MOST_CELLS: f64 = 1e6;

pub struct Placed {
    pub raster: Raster,
    /// How many empty cells on the window's edge took the nearest value.
    pub filled: usize,
}

/// `raster` with one more empty cell on each side that `bounds` goes beyond.
fn padded(raster: Raster, bounds: Rect) -> Raster {
    let Lattice { bounds: own, counts: [columns, rows] } = raster.lattice;
    let [across, up] = raster.lattice.step();
    let slack = own.slack();
    let overhangs = [
        own.x.low - bounds.x.low,
        bounds.x.high - own.x.high,
        own.y.low - bounds.y.low,
        bounds.y.high - own.y.high,
    ];
    let [left, right, below, above] = overhangs.map(|overhang| usize::from(overhang > slack));
    if left + right + below + above == 0 {
        return raster;
    }
    let lattice = Lattice {
        bounds: Rect::new(
            [own.x.low - left as f64 * across, own.x.high + right as f64 * across],
            [own.y.low - below as f64 * up, own.y.high + above as f64 * up],
        ),
        counts: [left + columns + right, below + rows + above],
    };
    let mut values = vec![f64::NAN; lattice.len()];
    for (row, cells) in raster.values.chunks(columns).enumerate() {
        values[(below + row) * lattice.counts[0] + left..][..columns].copy_from_slice(cells);
    }
    Raster { lattice, values }
}

fn nearest_value(raster: &Raster, cell: usize) -> Option<f64> {
    let [columns, rows] = raster.lattice.counts;
    let [across, up] = raster.lattice.step();
    // Of equally near cells the first counts, reading from the top as a raster is written.
    let offsets =
        (-REACH..=REACH).rev().flat_map(|rise| (-REACH..=REACH).map(move |run| (run, rise)));
    let valued = offsets.filter_map(|(run, rise)| {
        let column = (cell % columns).checked_add_signed(run).filter(|&column| column < columns)?;
        let row = (cell / columns).checked_add_signed(rise).filter(|&row| row < rows)?;
        let value = Some(raster.values[row * columns + column]).filter(|value| !value.is_nan())?;
        Some((distance([run as f64 * across, rise as f64 * up], [0.0; 2]), value))
    });
    valued.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, value)| value)
}

/// Clipping a raster empties each cell whose centre is outside, though part of it is inside. Such
/// cells take the nearest value. A gap within the window stays one, and so does a raster that ends
/// early.
fn with_edges_filled(raster: Raster, window: &Window) -> Placed {
    let covers = |raster: &Raster| {
        let bounds = raster.lattice.bounds;
        window.bounds().corners().iter().all(|&corner| bounds.widened(bounds.slack()).holds(corner))
    };
    // The last row of a raster that stops a whole cell short of the window is missing, not clipped.
    let step = raster.lattice.step();
    let reach = raster.lattice.bounds.widened(0.999 * step[0].min(step[1]));
    let is_within_reach = window.bounds().corners().iter().all(|&corner| reach.holds(corner));
    if !is_within_reach || (covers(&raster) && !raster.values.iter().any(|value| value.is_nan())) {
        return Placed { raster, filled: 0 };
    }
    let mut raster = padded(raster, window.bounds());
    let shares = raster.lattice.coverage(window);
    let is_empty_edge = |&cell: &usize| {
        raster.values[cell].is_nan() && shares[cell] > 0.0 && shares[cell] < 1.0 - 1e-7
    };
    let found: Vec<(usize, f64)> = (0..shares.len())
        .filter(is_empty_edge)
        .filter_map(|cell| Some((cell, nearest_value(&raster, cell)?)))
        .collect();
    found.iter().for_each(|&(cell, value)| raster.values[cell] = value);
    Placed { raster, filled: found.len() }
}

/// The lines of cells that `bounds` meets, which is in cells, and those that filling may look at.
fn lines_about(bounds: Rect) -> [[f64; 2]; 2] {
    let margin = REACH as f64 + 1.0;
    [bounds.x, bounds.y].map(|side| [side.low.floor() - margin, side.high.ceil() + margin])
}

fn clipped(grid: &Grid, lines: [[f64; 2]; 2]) -> Block {
    [0, 1].map(|axis| {
        let [first, end] = lines[axis].map(|line| (line as usize).min(grid.size[axis]));
        first..end
    })
}

/// A raster whose cells already lie square in the plane keeps them.
fn as_it_lies(grid: &Grid, window: &Window) -> Result<Placed> {
    let is_small = grid.size[0].saturating_mul(grid.size[1]) <= limits::CELLS;
    let needed = Rect::around(
        window.bounds().corners().map(|corner| grid.affine.invert(corner)).into_iter(),
    );
    let block = if is_small { grid.whole() } else { clipped(grid, lines_about(needed)) };
    let mut values = grid.read(&block)?;
    ensure!(!values.is_empty(), "it does not meet the window", "check its `crs`");
    let runs_down = grid.affine.steps[1][1] < 0.0;
    if runs_down {
        values = values.chunks(block[0].len()).rev().flatten().copied().collect();
    }
    Ok(with_edges_filled(Raster { lattice: grid.lattice(&block), values }, window))
}

/// The cells between these `lines`, on a lattice whose coordinates are columns and rows. A raster
/// of the whole Earth goes on beyond its edge after `turn` columns.
fn cut_out(grid: &Grid, lines: [[f64; 2]; 2], turn: Option<f64>) -> Result<Raster> {
    let counts = lines.map(|[first, end]| (end - first) as usize);
    let most = limits::CELLS;
    ensure!(
        counts[0].saturating_mul(counts[1]) <= most,
        "the window takes in more than {most} of its cells",
        "make its cells larger, as with `gdalwarp -tr`"
    );
    let mut values = vec![f64::NAN; counts[0] * counts[1]];
    for shift in turn.into_iter().flat_map(|turn| [-turn, turn]).chain([0.0]) {
        let block = clipped(grid, [lines[0].map(|line| line + shift), lines[1]]);
        let left = (block[0].start as f64 - shift - lines[0][0]) as usize;
        let top = (block[1].start as f64 - lines[1][0]) as usize;
        for (row, cells) in grid.read(&block)?.chunks(block[0].len().max(1)).enumerate() {
            values[(top + row) * counts[0] + left..][..cells.len()].copy_from_slice(cells);
        }
    }
    Ok(Raster { lattice: Lattice { bounds: Rect::new(lines[0], lines[1]), counts }, values })
}

/// Each new cell takes the value of the file's cell under its centre, so classes stay classes.
fn resampled(grid: &Grid, route: &Route, window: &Window) -> Result<Placed> {
    let bounds = window.bounds();
    let is_geographic = route.origin().is_some_and(super::crs::Crs::is_geographic);
    // Longitudes are counted from the window's middle, as near to the raster's as a whole turn
    // allows.
    let middle = grid.bounds.x.at(0.5);
    let meridian = middle + eastwards(middle, route.backward(bounds.centre())[0]);
    let in_cells = |point: Point| match route.backward(point) {
        [x, y] if is_geographic => grid.affine.invert([meridian + eastwards(meridian, x), y]),
        own => grid.affine.invert(own),
    };
    // Straight edges bend on the way, so long ones are cut into pieces.
    let longest = window.diagonal() / 256.0;
    let edge = |(&from, &to): (&Point, &Point)| {
        let parts = (distance(from, to) / longest).ceil().max(1.0);
        (0..parts as usize).map(move |part| {
            [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * part as f64 / parts)
        })
    };
    let ring = |ring: &Vec<Point>| {
        ring.iter().zip(ring.iter().cycle().skip(1)).flat_map(edge).map(in_cells).collect()
    };
    let rings: Vec<Vec<Point>> = window.rings().iter().map(ring).collect();
    let is_on_earth = rings.iter().flatten().flatten().all(|value| value.abs() < 1e15);
    ensure!(
        is_on_earth,
        "the window is beyond what its coordinate system can map",
        "check its `crs`"
    );
    let outline = Window::assembled(union::outline(&rings))?;

    let turn = is_geographic.then(|| (360.0 / grid.affine.steps[0][0]).round());
    let own = with_edges_filled(cut_out(grid, lines_about(outline.bounds()), turn)?, &outline);
    let cell_side = (window.area() / outline.area()).sqrt();
    let own_cells = bounds.area() / (cell_side * cell_side);
    let cells = (own_cells * FINENESS * FINENESS)
        .min(MOST_CELLS.max(own_cells))
        .min(limits::CELLS as f64 / 2.0);
    let lattice = Lattice::with_cells_of(bounds, (bounds.area() / cells).sqrt(), 64, 1 << 14);
    let mut values = vec![f64::NAN; lattice.len()];
    for (cell, _) in lattice.cells_in(window) {
        values[cell] = own.raster.at(in_cells(lattice.centre(cell)));
    }
    Ok(Placed { filled: own.filled, ..with_edges_filled(Raster { lattice, values }, window) })
}

pub fn place(grid: &Grid, route: &Route, window: &Window) -> Result<Placed> {
    if route.origin().is_none() && grid.affine.is_upright() {
        as_it_lies(grid, window)
    } else {
        resampled(grid, route, window)
    }
}
