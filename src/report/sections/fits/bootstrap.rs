//! A fit's intervals, from the same fit on patterns that were simulated from it.

use super::parameters::{Parameter, values};
use crate::infer::fit::bootstrap::{FEWEST, interval};
use crate::note::Status;
use crate::numeric::statistics::extent;
use crate::report::view::Item;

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

/// Gives an interval to each of its `parameters` that has none, if there are enough refits of the
/// data's own design.
pub fn add_intervals(item: &Item, parameters: &mut [Parameter]) {
    let Some(refit) = best(item).filter(|refit| defined(refit) >= FEWEST) else { return };
    let is_on_bound =
        item.texts("fits", "status").first().is_some_and(|word| word == Status::OnBound.word());
    for own in parameters.iter_mut().filter(|own| own.interval[0].is_nan()) {
        own.interval =
            interval(&own.key, own.estimate, is_on_bound, &values(&refit, &own.key, "estimate"));
    }
}

/// Why a fit that is refitted has no intervals from that.
pub fn shortfall(item: &Item) -> Option<String> {
    if refits(item).is_empty() || best(item).is_some_and(|refit| defined(&refit) >= FEWEST) {
        return None;
    }
    Some(format!(
        "There are no bootstrap intervals. They need at least {FEWEST} refitted replicates, in the \
         data’s own window and without a fixed `n`."
    ))
}
