//! Whether tests hold their level, in one table and across a whole study.

use super::phrases::{null_names, percent, percent_range, some_of};
use crate::numeric::statistics::extent;
use crate::report::draw::forest::Row;
use crate::report::facets::{self, Facet};
use crate::report::factors::{Factors, grouped};
use crate::report::page::{Figure, Part};
use crate::report::verdict::is_null_true;
use crate::report::view::{Item, View};
use crate::summary::Side;
use crate::text::{counted, distinct, rounded, thousands};

/// A rate misses its level if it is this many of its errors away. A table has many rates, so two
/// would raise false alarms.
const ERRORS: f64 = 3.0;
/// A study with this many tables of levels opens with one summary of them all.
const MANY_TABLES: usize = 4;
/// The name of that summary. No table can have it.
const OVERVIEW: &str = "(all tests)";

pub fn rate(item: &Item) -> f64 {
    item.first("rejections", "rate")
}

/// The side of its level on which a true null's rate of rejection clearly is, if it misses it.
fn miss(item: &Item) -> Option<Side> {
    let level = item.alpha();
    let n = item.first("rejections", "n");
    // Half a rejection allows for the rate's being a count.
    let allowed = ERRORS * (level * (1.0 - level) / n).sqrt() + 0.5 / n;
    let excess = rate(item) - level;
    (excess.abs() > allowed).then_some(if excess > 0.0 { Side::Above } else { Side::Below })
}

/// Whether it rejects a true null so often that its power means little.
pub fn is_liberal(item: &Item) -> bool {
    miss(item) == Some(Side::Above) && rate(item) > 1.5 * item.alpha()
}

fn missing<'a>(items: &[Item<'a>], side: Side) -> Vec<Item<'a>> {
    items.iter().filter(|item| miss(item) == Some(side)).copied().collect()
}

fn holding<'a>(items: &[Item<'a>]) -> Vec<Item<'a>> {
    items.iter().filter(|item| miss(item).is_none()).copied().collect()
}

fn rates(items: &[Item]) -> String {
    percent_range(items.iter().map(rate))
}

fn level_name(items: &[Item]) -> String {
    match extent(items.iter().map(Item::alpha)) {
        [low, high] if low == high => format!("the nominal {}%", rounded(100.0 * low, 3)),
        _ => "the nominal level".into(),
    }
}

/// " with the shift null for “smooth” (6.9%)", for each method among those that miss.
fn culprits(all: &[Item], missed: &[Item]) -> String {
    let Factors { situations, methods, .. } = Factors::of(all);
    let clause = |(method, own): (String, Vec<Item>)| {
        let is_always = all.iter().filter(|item| facets::subject(&methods, item) == method).count()
            == own.len();
        let names =
            distinct(own.iter().map(|item| facets::mention(&situations, item)), String::clone);
        let with = if method.is_empty() { method } else { format!(" with {method}") };
        let place = if is_always {
            String::new()
        } else {
            format!(" for {}", some_of(&names, "situation"))
        };
        format!("{with}{place} ({})", rates(&own))
    };
    let clauses: Vec<String> =
        grouped(missed, |item| facets::subject(&methods, item)).into_iter().map(clause).collect();
    match clauses.len() {
        ..=4 => clauses.join(", and"),
        _ => format!(" in {} ({})", counted(missed.len(), "setting"), rates(missed)),
    }
}

/// The finding on the settings of one table whose null is true. `place` says which those are.
pub fn sentence(items: &[Item], place: &str) -> String {
    let nulls = null_names(items);
    let opening = format!("Where {nulls} is true{place}, the test");
    let [high, low] = [Side::Above, Side::Below].map(|side| missing(items, side));
    let held = holding(items);
    let agreement = format!(
        "{} of replicates, within Monte Carlo error of {}",
        rates(&held),
        level_name(items)
    );
    let faults =
        [("too often", high), ("too rarely", low)].into_iter().filter(|(_, own)| !own.is_empty());
    let faults: Vec<String> =
        faults.map(|(how, own)| format!("{how}{}", culprits(items, &own))).collect();
    match (&faults[..], &held[..]) {
        ([], _) => format!("{opening} rejects it in {agreement}."),
        (_, []) => format!(
            "{opening} rejects it {}, against {}.",
            faults.join("; and "),
            level_name(items)
        ),
        _ => format!(
            "{opening} rejects it {}. Otherwise it rejects in {agreement}.",
            faults.join("; and ")
        ),
    }
}

/// One summary and one figure for all the levels of a study, if it has many tables of them.
pub fn overview(view: View) -> Option<Part> {
    let all = view.0.manifest.sections.iter().flat_map(|section| view.items(section));
    let items: Vec<Item> =
        all.filter(|item| rate(item).is_finite() && is_null_true(item)).collect();
    let tables = grouped(&items, |item| item.section.name.clone());
    if tables.len() < MANY_TABLES {
        return None;
    }
    let mut part =
        Part { name: OVERVIEW.into(), kind: "Levels across the study".into(), ..Part::default() };
    let held = holding(&items);
    part.find(format!(
        "In {} of the {} whose null is known to be true, the test rejects within Monte Carlo error of {}{}.",
        thousands(held.len()),
        counted(items.len(), "setting"),
        level_name(&items),
        if held.is_empty() { String::new() } else { format!(" ({})", rates(&held)) }
    ));
    for (side, how) in [(Side::Above, "too often"), (Side::Below, "too rarely")] {
        let clause = |(name, own): &(String, Vec<Item>)| {
            let missed = Some(missing(own, side)).filter(|missed| !missed.is_empty())?;
            Some(format!("in “{name}”{}", culprits(own, &missed)))
        };
        let clauses: Vec<String> = tables.iter().filter_map(clause).collect();
        if !clauses.is_empty() {
            part.find(format!("A true null is rejected {how} {}.", clauses.join("; ")));
        }
    }
    let row = |(name, own): &(String, Vec<Item>)| {
        let worst = own
            .iter()
            .max_by(|a, b| (rate(a) - a.alpha()).abs().total_cmp(&(rate(b) - b.alpha()).abs()));
        let worst = worst.unwrap_or(&own[0]);
        let statistics = distinct(
            own.iter().map(|item| Facet::Own("statistic".into()).cell(item)),
            String::clone,
        );
        let statistic = if statistics.len() == 1 && !statistics[0].is_empty() {
            format!(" ({})", statistics[0])
        } else {
            String::new()
        };
        Row {
            label: format!("{name}{statistic}: {}", percent(rate(worst))),
            value: 100.0 * rate(worst),
            interval: extent(own.iter().map(|item| 100.0 * rate(item))),
            reference: 100.0 * worst.alpha(),
        }
    };
    let per_panel = tables.len().div_ceil(tables.len().div_ceil(8));
    let panels = tables
        .chunks(per_panel)
        .map(|own| (String::new(), own.iter().map(row).collect()))
        .collect();
    let caption = "How often each table’s tests reject a true null. The line spans its settings, the dot is \
                   the one farthest from the nominal level, and the upright mark is that level.";
    part.show(Figure::of_rows(caption, panels, "Replicates rejected, %", [0.0, 100.0]));
    Some(part)
}
