//! The figure of a source's region, within the window that it was cut from.

use super::planes::{Titled, empty, joined};
use crate::geometry::Point;
use crate::geometry::rings::signed_area;
use crate::report::draw::plane::{Layer, Plane};
use crate::report::page::Figure;
use crate::tables::ShownUncutWindow;
use crate::text::{distinct, rounded};

/// A tint of the first colour of a series.
const TINT: &str = "#7fb8d8";

fn area(rings: &[Vec<Point>]) -> f64 {
    rings.iter().map(|ring| signed_area(ring)).sum()
}

/// Equal for settings or patterns that have the same region in the same window.
fn fingerprint(Titled { item, .. }: &Titled) -> Vec<u64> {
    let rings = [item.rings(1), item.rings_in::<ShownUncutWindow>(1)].concat();
    rings.concat().into_iter().flatten().map(f64::to_bits).collect()
}

fn plane(Titled { item, title }: &Titled, is_alone: bool) -> Plane {
    let region = item.rings(1);
    let window = item.rings_in::<ShownUncutWindow>(1);
    let share = format!("{}% of the window", rounded(100.0 * area(&region) / area(&window), 3));
    let title = if is_alone { share } else { joined(&[title, &share]) };
    Plane { rings: window, layers: vec![Layer::Area(region, TINT)], ..empty(item, title, 1) }
}

/// The regions of the `drawn` settings or patterns, of which there is at least one. `selection` says how
/// those were chosen.
pub fn figure(drawn: &[Titled], selection: &str) -> Figure {
    let different = distinct(drawn.iter(), |titled| fingerprint(titled));
    let formulas = drawn.iter().filter_map(|titled| titled.item.facts().region.as_ref());
    let which = match distinct(formulas, |formula| *formula)[..] {
        [only] => format!("The region in which “{only}” holds"),
        _ => "Each region".into(),
    };
    let mut caption = format!(
        "{which}, in blue, within the window that it was cut from. Every analysis takes the region \
         for its window.{selection}"
    );
    if different.len() < drawn.len() {
        caption += " Regions that are the same are drawn once.";
    }
    let planes: Vec<Plane> =
        different.iter().map(|titled| plane(titled, different.len() == 1)).collect();
    Figure::of_planes(&caption, &planes, Vec::new())
}
