//! Heat maps of intensity and of variables.

use super::phrases::cell;
use crate::geometry::Rect;
use crate::numeric::statistics::extent;
use crate::report::draw::colour::Ramp;
use crate::report::draw::plane::{Layer, Plane};
use crate::report::facets;
use crate::report::page::{Figure, PANELS, Part};
use crate::report::view::Item;

pub fn describe(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let shown = &items[..items.len().min(PANELS + 1)];
    let ranges: Vec<[f64; 2]> =
        shown.iter().map(|item| extent(item.numbers("map", "value"))).collect();
    let plane = |item: &Item| {
        // Maps of one quantity on one source share their colours.
        let alike = shown.iter().zip(&ranges).filter(|(other, _)| {
            other.entry.source.0 == item.entry.source.0
                && other.word("variable") == item.word("variable")
        });
        let [low, high] = extent(alike.flat_map(|(_, range)| *range));
        let x = item.numbers("map", "x");
        let y = item.numbers("map", "y");
        let used = item
            .number("bandwidth")
            .is_none()
            .then(|| format!("b = {}", cell(item.first("map", "bandwidth_used"), 3)));
        let title = [Some(facets::title(&facets, item)).filter(|title| !title.is_empty()), used]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", ");
        let frame =
            || vec![Rect::around(x.iter().zip(&y).map(|(&x, &y)| [x, y])).corners().to_vec()];
        Plane {
            title,
            rings: Some(item.rings(1)).filter(|rings| !rings.is_empty()).unwrap_or_else(frame),
            axes: ["x", "y"].map(|axis| item.measured(axis)),
            layers: vec![Layer::Raster(
                item.numbers("map", "value"),
                y.iter().take_while(|own| Some(*own) == y.first()).count(),
            )],
            ramp: Some((
                Ramp::sequential([if item.word("variable").is_empty() { 0.0 } else { low }, high]),
                item.wording().axis,
            )),
        }
    };
    let what = if items.iter().all(|item| item.word("variable").is_empty()) {
        "The kernel estimate of intensity"
    } else {
        "The kernel-weighted mean of the samples"
    };
    let mean = if items.iter().any(|item| item.is_simulated()) {
        ", averaged over a model’s replicates"
    } else {
        ""
    };
    part.show(Figure::of_planes(
        &format!("{what}{mean}.{}", super::curves::shared_settings(items)),
        &shown.iter().map(plane).collect::<Vec<_>>(),
        Vec::new(),
    ));
}
