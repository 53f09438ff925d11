//! Tests on models: how often they reject.

use super::levels::{self, rate};
use super::phrases::{LISTED, about, null_names, percent, some_of};
use super::power;
use crate::infer::Adjustment;
use crate::report::facets::{self, Facet};
use crate::report::factors::{Factors, Quantity};
use crate::report::page::{Grid, Part};
use crate::report::verdict::{adjusted, adjustment_name, is_null_true};
use crate::report::view::Item;
use crate::text::{counted, distinct, rounded, thousands};

/// How often any of a replicate's tests rejects after adjustment, where the table runs over the
/// data's own types or patterns, or asks for more than the usual adjustment.
fn families(part: &mut Part, items: &[Item]) {
    let is_asked = |item: &&Item| {
        ["from", "type", "pattern"].iter().any(|key| item.is_labelled(key))
            || adjusted(item).0 != Adjustment::Holm
    };
    let firsts: Vec<Item> =
        items.iter().filter(|item| item.has("family")).filter(is_asked).copied().collect();
    let facets = facets::of(&firsts);
    let of = |item: &Item| ["rate", "mcse", "n"].map(|column| item.first("family", column));
    for item in firsts.iter().filter(|item| firsts.len() <= LISTED && of(item)[0].is_finite()) {
        let [rate, error, n] = of(item);
        let sentence = format!(
            "after {}, some test of the table rejects in {} (± {}) of {}.",
            adjustment_name(adjusted(item).0),
            percent(rate),
            percent(error),
            counted(n as usize, "replicate")
        );
        part.find(about(&facets::subject(&facets, item), &sentence));
    }
    part.list(rates(
        "How often any test of the table rejects, after adjustment.",
        &firsts,
        "family",
    ));
}

/// A row for the rate that each of `items` has in `table`.
fn rates(caption: &str, items: &[Item], table: &str) -> Grid {
    let facets = facets::of(items);
    let row = |item: &Item| {
        let [rate, error, n] = ["rate", "mcse", "n"].map(|column| item.first(table, column));
        let cells = [
            ("Replicates", thousands(n as usize)),
            ("Rejected", percent(rate)),
            ("Monte Carlo error", percent(error)),
        ];
        (facets::cells(&facets, item), cells.map(|(name, cell)| (name.into(), cell)).to_vec())
    };
    Grid::new(caption, facets::headings(&facets), items.iter().map(row).collect())
}

/// The finding of a table that has one setting.
fn sentence(item: &Item) -> String {
    let [rate, error, n] = ["rate", "mcse", "n"].map(|column| item.first("rejections", column));
    let level = rounded(100.0 * item.alpha(), 3);
    let error = if error > 0.0 { format!(" (± {})", percent(error)) } else { String::new() };
    let replicates = counted(n as usize, "replicate");
    format!(
        "The test at {level}% rejects {} in {}{error} of {replicates}.",
        item.entry.null,
        percent(rate)
    )
}

/// The situations of the settings `own`, if the table has `others` too.
fn place(own: &[Item], others: &[Item]) -> String {
    let all = [own, others].concat();
    let mut situations = Factors::of(&all).situations;
    let names = |facets: &[Facet], items: &[Item]| {
        distinct(items.iter().map(|item| facets::mention(facets, item)), String::clone)
    };
    // One facet is often enough to tell the two kinds apart.
    let tells = |facet: &Facet| {
        let theirs = names(std::slice::from_ref(facet), others);
        names(std::slice::from_ref(facet), own).iter().all(|name| !theirs.contains(name))
    };
    if let Some(facet) = situations.iter().find(|facet| tells(facet)) {
        situations = vec![facet.clone()];
    }
    if others.is_empty() || situations.is_empty() {
        String::new()
    } else {
        some_of(&names(&situations, own), "situation")
    }
}

fn state(part: &mut Part, items: &[Item]) {
    if let [only] = items {
        return part.find(sentence(only));
    }
    let (true_nulls, others): (Vec<Item>, Vec<Item>) =
        items.iter().partition(|item| is_null_true(item));
    if !others.is_empty() {
        let place = Some(place(&others, &true_nulls)).filter(|place| !place.is_empty());
        let place = place.map(|place| format!("for {place}, ")).unwrap_or_default();
        power::sentences(&others, &true_nulls, &place)
            .into_iter()
            .for_each(|sentence| part.find(sentence));
    }
    if !true_nulls.is_empty() {
        let place = Some(place(&true_nulls, &others)).filter(|place| !place.is_empty());
        part.find(levels::sentence(
            &true_nulls,
            &place.map(|place| format!(" (for {place})")).unwrap_or_default(),
        ));
    }
}

pub fn simulated(part: &mut Part, all: &[Item]) {
    let items: Vec<Item> = all.iter().filter(|item| rate(item).is_finite()).copied().collect();
    state(part, &items);
    if items.len() > 1 {
        let of = |item: &Item| {
            [rate(item), item.first("rejections", "mcse"), item.alpha()].map(|share| 100.0 * share)
        };
        let title = "Replicates rejected, %".into();
        let quantity =
            Quantity { title, of: &of, reference: "Nominal level", limits: [0.0, 100.0] };
        let what = format!("How often the test rejects {}", null_names(&items));
        let reference = "the nominal level, which the rate should match if the null is true";
        part.show(Factors::of(&items).figure(&items, &quantity, &what, reference));
    }
    part.list(rates("How often each test rejects.", &items, "rejections"));
    families(part, all);
}
