//! Heat maps of intensity, of variables and of marks.

use super::phrases::cell;
use crate::geometry::{Lattice, Point, Raster, Rect, Window};
use crate::numeric::statistics::extent;
use crate::report::draw::colour::Ramp;
use crate::report::draw::marks::Pen;
use crate::report::draw::plane::{Layer, Plane};
use crate::report::facets::{self, Facet};
use crate::report::page::{Figure, PANELS, Part};
use crate::report::view::Item;

/// A window's pieces get panels of their own if together they fill less of its bounding box.
const SPARSE: f64 = 0.05;
/// The most pieces that do, and the cells along a side of each one's panel.
const PIECES: usize = 6;
const PIECE_CELLS: usize = 128;

/// The bounding boxes of a few plots that lie so far apart that one panel would hide them.
fn distant_pieces(rings: &[Vec<Point>]) -> Vec<Rect> {
    let pieces = Window::polygon(rings.to_vec()).map(|window| window.pieces()).unwrap_or_default();
    let whole = Rect::around(rings.iter().flatten().copied());
    let is_sparse = pieces.iter().map(Rect::area).sum::<f64>() < SPARSE * whole.area();
    if is_sparse && pieces.len() <= PIECES { pieces } else { Vec::new() }
}

/// One panel for the raster in `table`, or one for each of its distant pieces. `outlines` are drawn
/// about the cells that each marks.
pub fn planes(
    item: &Item,
    table: &str,
    title: &str,
    ramp: (Ramp, String),
    outlines: &[(Vec<bool>, Pen)],
) -> Vec<Plane> {
    let Some(map) = item.raster(table) else { return Vec::new() };
    let mut rings = item.rings(1);
    if rings.is_empty() {
        rings.push(map.lattice.bounds.corners().to_vec());
    }
    let plane = |title: String, rings, raster: Raster| {
        let lattice = raster.lattice;
        let outline = |(marked, pen): &(Vec<bool>, Pen)| {
            let own = (0..lattice.len()).map(|cell| marked[map.lattice.cell(lattice.centre(cell))]);
            Layer::Outline(lattice, own.collect(), *pen)
        };
        Plane {
            title,
            rings,
            axes: ["x", "y"].map(|axis| item.measured(axis)),
            layers: [Layer::Raster(raster)]
                .into_iter()
                .chain(outlines.iter().map(outline))
                .collect(),
            ramp: Some(ramp.clone()),
        }
    };
    let pieces = distant_pieces(&rings);
    if pieces.is_empty() {
        return vec![plane(title.into(), rings, map.clone())];
    }
    let piece = |(bounds, number): (&Rect, usize)| {
        let lattice = Lattice { bounds: *bounds, counts: [PIECE_CELLS; 2] };
        // A cell on the boundary has no value if its centre is outside, and then borrows from within.
        let inner = bounds.widened(
            -map.lattice.step()[0].max(map.lattice.step()[1]).min(bounds.shorter_side()) / 2.0,
        );
        let value = |[x, y]: Point| {
            map.at([x.max(inner.x.low).min(inner.x.high), y.max(inner.y.low).min(inner.y.high)])
        };
        let values = (0..lattice.len()).map(|cell| value(lattice.centre(cell))).collect();
        let own = rings
            .iter()
            .filter(|ring| ring.iter().all(|&vertex| bounds.holds(vertex)))
            .cloned()
            .collect();
        let place = format!("plot {number} of {}", pieces.len());
        plane(
            if title.is_empty() { place } else { format!("{title}, {place}") },
            own,
            Raster { lattice, values },
        )
    };
    pieces.iter().zip(1..).map(piece).collect()
}

/// What tells a map from the others, with its bandwidth if that was chosen.
pub fn title(facets: &[Facet], item: &Item) -> String {
    let mut title = vec![facets::title(facets, item)];
    let used = item.first("map", "bandwidth_used");
    if item.number("bandwidth").is_none() && used.is_finite() {
        title.push(format!("b = {}", item.amount(&cell(used, 3), 1)));
    }
    title.retain(|part| !part.is_empty());
    title.join(", ")
}

/// The variable or the mark whose mean is mapped; empty for an intensity.
fn quantity(item: &Item) -> String {
    item.word("variable") + &item.word("mark")
}

pub fn describe(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let shown = &items[..items.len().min(PANELS)];
    let ranges: Vec<[f64; 2]> =
        shown.iter().map(|item| extent(item.numbers("map", "value"))).collect();
    let panels = |item: &Item| {
        // Maps of one quantity on one source share their colours.
        let is_alike = |other: &Item| {
            other.entry.source.0 == item.entry.source.0 && quantity(other) == quantity(item)
        };
        let [low, high] = extent(
            shown
                .iter()
                .zip(&ranges)
                .filter(|(other, _)| is_alike(other))
                .flat_map(|(_, range)| *range),
        );
        let ramp = Ramp::sequential([if quantity(item).is_empty() { 0.0 } else { low }, high]);
        planes(item, "map", &title(&facets, item), (ramp, item.axis()), &[])
    };
    let what = match () {
        () if items.iter().all(|item| quantity(item).is_empty()) => {
            "The kernel estimate of intensity"
        }
        () if items.iter().all(|item| item.word("variable").is_empty()) => {
            "The kernel-weighted mean of the marks"
        }
        () => "The kernel-weighted mean of the samples",
    };
    let mean = if items.iter().any(|item| item.is_simulated()) {
        ", averaged over a model’s replicates"
    } else {
        ""
    };
    // These are only counted.
    let unshown = items[shown.len()..].iter().map(|_| Plane::default());
    part.show(Figure::of_planes(
        &format!("{what}{mean}.{}", super::curves::shared_settings(items)),
        &shown.iter().flat_map(panels).chain(unshown).collect::<Vec<_>>(),
        Vec::new(),
    ));
}
