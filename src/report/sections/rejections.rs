//! Tests on models: how often they reject.

use super::phrases::{LISTED, about, percent};
use crate::infer::Adjustment;
use crate::numeric::statistics::extent;
use crate::report::draw::forest::{self, Row};
use crate::report::facets::{self, Facet};
use crate::report::page::{Figure, Grid, PANELS, Part};
use crate::report::verdict::{adjusted, adjustment_name};
use crate::report::view::Item;
use crate::text::distinct;
use crate::text::{counted, rounded, thousands};

/// The most rows of one panel.
const ROWS: usize = 12;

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
        part.find(about(&facets::title(&facets, item), &sentence));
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

pub fn simulated(part: &mut Part, all: &[Item]) {
    let items: Vec<Item> =
        all.iter().filter(|item| item.first("rejections", "rate").is_finite()).copied().collect();
    let facets = facets::of(&items);
    let of = |item: &Item| ["rate", "mcse", "n"].map(|column| item.first("rejections", column));
    let alpha = |item: &Item| item.number("alpha").unwrap_or(0.05);
    for item in items.iter().filter(|_| items.len() <= LISTED) {
        let [rate, error, n] = of(item);
        let level = rounded(100.0 * alpha(item), 3);
        let null = &item.entry.null;
        let error = if error > 0.0 { format!(" (± {})", percent(error)) } else { String::new() };
        let sentence = format!(
            "the test at {level}% rejects {null} in {}{error} of {}.",
            percent(rate),
            counted(n as usize, "replicate")
        );
        part.find(about(&facets::title(&facets, item), &sentence));
    }
    // A null is true or false for a source and a variable, so rates are pooled only within those.
    let subject = |item: &Item| {
        let parts = [Facet::Source, Facet::Own("variable".into()), Facet::Own("null".into())];
        facets::title(
            &parts.into_iter().filter(|part| facets.contains(part)).collect::<Vec<_>>(),
            item,
        )
    };
    for own in distinct(items.iter().map(subject), String::clone)
        .iter()
        .filter(|_| items.len() > LISTED)
        .take(2 * LISTED)
    {
        let rates: Vec<f64> =
            items.iter().filter(|item| subject(item) == *own).map(|item| of(item)[0]).collect();
        let [least, most] = extent(rates.iter().copied()).map(percent);
        let settings = counted(rates.len(), "setting");
        part.find(about(
            own,
            &format!("the test rejects in {least} to {most} of replicates, across {settings}."),
        ));
    }
    part.list(rates("How often each test rejects.", &items, "rejections"));
    families(part, all);
    if items.len() < 2 {
        return;
    }
    let bar = |item: &Item| {
        let [rate, error, _] = of(item).map(|share| 100.0 * share);
        Row {
            label: facets::title(&facets, item),
            value: rate,
            interval: [rate - 2.0 * error, rate + 2.0 * error],
            reference: 100.0 * alpha(item),
        }
    };
    let rows: Vec<Row> = items.iter().map(bar).collect();
    let range = [
        0.0,
        (1.08 * extent(rows.iter().flat_map(|row| [row.interval[1], 2.0 * row.reference]))[1])
            .min(102.0),
    ];
    // Long labels need the full width, so panels are side by side only if they are short.
    let groups = rows.len().div_ceil(ROWS).min(PANELS);
    let panels = rows
        .chunks(rows.len().div_ceil(groups).min(ROWS))
        .take(groups)
        .map(|rows| forest::draw("", rows, range, "Replicates rejected, %", 1))
        .collect();
    let caption = "The rate of rejection, with two Monte Carlo errors on each side. The upright \
                   mark is the nominal level, which the rate should match if the null is true.";
    part.show(Figure { caption: caption.into(), panels, ..Figure::default() });
}
