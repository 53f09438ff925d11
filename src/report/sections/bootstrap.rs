//! A fit's intervals, from the same fit on patterns that were simulated from it.

use super::phrases::cell;
use crate::numeric::statistics::extent;
use crate::report::view::Item;

/// With fewer replicates than this, 2.5% of them is not even one.
const ENOUGH: usize = 40;

/// Each time that the same fit is made on a model of this one.
fn refits<'a>(item: &Item<'a>) -> Vec<Item<'a>> {
    let is_from_this = |other: &Item| {
        let origin = other.facts().fitted.and_then(|fit| other.view.item(&fit));
        origin.is_some_and(|origin| std::ptr::eq(origin.entry, item.entry))
    };
    let is_same =
        |other: &Item| other.entry.resolved == item.entry.resolved && other.has("summary");
    let sections = item.view.0.manifest.sections.iter().filter(|section| {
        section.role == "fit" && section.needs.iter().any(|need| *need != item.entry.source.0)
    });
    let others = sections.flat_map(|section| item.view.items(section));
    others.filter(|other| is_same(other) && is_from_this(other)).collect()
}

/// Whether the patterns of `refit` arise as the data did: in their window, and from one free run.
fn shares_design(item: &Item, refit: &Item) -> bool {
    let model = refit.source();
    let has_window = model.entry.resolved.keys().any(|key| key.starts_with("window"));
    let rings = item.rings(1);
    let is_in_same_window = if rings.is_empty() || refit.rings(1).is_empty() {
        !has_window
    } else {
        rings == refit.rings(1)
    };
    is_in_same_window && model.number("n").is_none() && model.word("labelling") != "independent"
}

/// How many replicates gave every parameter.
fn defined(refit: &Item) -> usize {
    extent(refit.numbers("summary", "n"))[0] as usize
}

/// The largest refit of the data's own design.
fn best<'a>(item: &Item<'a>) -> Option<Item<'a>> {
    refits(item).into_iter().filter(|refit| shares_design(item, refit)).max_by_key(defined)
}

/// The 95% interval of each parameter; none without enough replicates of the data's own design.
pub fn intervals(item: &Item) -> Vec<String> {
    let Some(refit) = best(item).filter(|refit| defined(refit) >= ENOUGH) else {
        return Vec::new();
    };
    let ends = refit.numbers("summary", "q025").into_iter().zip(refit.numbers("summary", "q975"));
    ends.map(|(low, high)| format!("{} to {}", cell(low, 3), cell(high, 3))).collect()
}

/// Why a fit that is refitted has no intervals.
pub fn shortfall(item: &Item) -> Option<String> {
    if refits(item).is_empty() || !intervals(item).is_empty() {
        return None;
    }
    Some(format!(
        "There are no bootstrap intervals. They need at least {ENOUGH} refitted replicates, in the \
         data’s own window and without a fixed `n`."
    ))
}
