//! How the curves of a section's settings fall into panels.

use super::facets::{self, Facet, of, title};
use super::view::Item;
use crate::text::{distinct, rounded};

/// One panel's title, and its curves: each with its number and its label in the legend.
pub type Panel<'a> = (String, Vec<(usize, String, Item<'a>)>);

/// Groups `items` into panels. One facet of up to `most` values becomes the curves within a panel.
pub fn of_curves<'a>(items: &[Item<'a>], most: usize) -> Vec<Panel<'a>> {
    let mut facets = of(items);
    let values =
        |facet: &Facet| distinct(items.iter().map(|item| facet.phrase(item)), String::clone);
    let overlays = ["bandwidth", "correction", "kernel", "near_zero", "divisor", "known", "types"]
        .map(|key| Facet::Own(key.into()));
    // The facet with the most values that still fits saves the most panels.
    // Other methods share a panel only if they estimate the same thing.
    let truth = |item: &Item| {
        let theory = item.numbers("summary", "theory");
        let is_known = theory.iter().any(|value| value.is_finite());
        let values: Vec<String> = theory.iter().map(|&value| rounded(value, 6)).collect();
        is_known.then(|| (item.estimand(), values))
    };
    let has_one_truth = |facet: &Facet| {
        let others: Vec<Facet> = facets.iter().filter(|other| *other != facet).cloned().collect();
        let titles = distinct(items.iter().map(|item| title(&others, item)), String::clone);
        let truths =
            distinct(items.iter().map(|item| (title(&others, item), truth(item))), Clone::clone);
        truths.len() == titles.len() && truths.iter().all(|(_, truth)| truth.is_some())
    };
    let rivals = [Facet::Variant, Facet::Own("statistic".into())].into_iter();
    let rivals = rivals.filter(|facet| facets.contains(facet) && has_one_truth(facet));
    let overlay = [Facet::Part("group")]
        .into_iter()
        .chain(overlays)
        .chain(rivals)
        .filter(|facet| facets.contains(facet) && values(facet).len() <= most)
        .min_by_key(|facet| most - values(facet).len());
    facets.retain(|facet| Some(facet) != overlay.as_ref());
    let labels = overlay.as_ref().map_or(Vec::new(), values);
    let mut panels: Vec<Panel> = Vec::new();
    for item in items {
        let title = title(&facets, item);
        let label = overlay.as_ref().map(|facet| facet.phrase(item)).unwrap_or_default();
        let curve = (labels.iter().position(|known| *known == label).unwrap_or(0), label, *item);
        match panels.iter_mut().rev().take(500).find(|(known, curves)| {
            *known == title && curves.iter().all(|other| other.0 != curve.0)
        }) {
            Some((_, curves)) => curves.push(curve),
            None => panels.push((title, vec![curve])),
        }
    }
    // Panels of one statistic stand together, as they share an axis.
    let axes = distinct(items.iter().map(|item| item.wording().axis), String::clone);
    panels.sort_by_cached_key(|(_, curves)| {
        axes.iter().position(|axis| *axis == curves[0].2.wording().axis)
    });
    panels
}

/// How many of `panels` make a row, if they form a grid.
pub fn columns(panels: &[Panel]) -> usize {
    facets::columns(&panels.iter().map(|(_, curves)| curves[0].2).collect::<Vec<_>>())
}
