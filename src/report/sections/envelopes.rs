//! Figures of tests on observed data: each curve within its envelope.

use super::curves::{add_line, chart, names, shared_settings};
use super::judged::Judged;
use super::phrases::null_names;
use super::surfaces;
use crate::infer::Method;
use crate::numeric::statistics::extent;
use crate::report::draw::chart::Chart;
use crate::report::draw::colour::{GREY, SERIES};
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Part};
use crate::report::verdict::{exits, has_band, is_welch, method};
use crate::report::view::{CONTRASTS, Item};
use crate::text::{counted, rounded, thousands};

/// How many simulations a test rests on. The first release stored only how many were asked for.
pub fn simulations_used(item: &Item) -> f64 {
    let used = item.first("tests", "simulations_used");
    if used.is_finite() { used } else { item.number("simulations").unwrap_or(0.0) }
}

/// "999 simulations", or "950 to 999 simulations".
fn simulations_phrase(items: &[Item]) -> String {
    let [fewest, most] = extent(items.iter().map(simulations_used)).map(|count| count as usize);
    let from = if fewest < most { format!("{} to ", thousands(fewest)) } else { String::new() };
    format!("{from}{}", counted(most, "simulation"))
}

fn band_label(item: &Item) -> String {
    let simulations = simulations_used(item);
    let sides = if item.word("alternative") == "two_sided" { 2.0 } else { 1.0 };
    let alpha = item
        .number("alpha")
        .or(item.number("rank").map(|rank| sides * rank / (simulations + 1.0)))
        .unwrap_or(0.05);
    format!(
        "{}% {}",
        rounded(100.0 * (1.0 - alpha), 3),
        if method(item) == Method::Pointwise { "pointwise band" } else { "global envelope" }
    )
}

/// What a test is about, and the p-value that its finding uses.
pub fn title(test: &Judged) -> String {
    let verdict = &test.verdict;
    let name = if verdict.p_adjusted == verdict.p_value { "p" } else { "adjusted p" };
    let p_value = verdict
        .p_adjusted
        .is_finite()
        .then(|| format!("{name} = {}", rounded(verdict.p_adjusted, 2)));
    let own = Some(test.title.clone()).filter(|title| !title.is_empty());
    own.into_iter().chain(p_value).collect::<Vec<_>>().join(", ")
}

fn envelope(title: &str, item: &Item, pen: Pen) -> Chart {
    let [value, central, lower, upper] =
        ["value", "central", "lower", "upper"].map(|column| item.numbers("envelopes", column));
    let mut chart = chart(title, &[*item], "envelopes");
    let outside = value
        .iter()
        .zip(exits(item))
        .map(|(&value, side)| if side.is_none() { f64::NAN } else { value })
        .collect();
    chart.add(band_label(item), Shape::Band(lower, upper, GREY));
    chart.add("Under the null", Shape::Line(central, Pen::THEORY));
    add_line(&mut chart, "Observed", value, pen);
    chart.add("Outside", Shape::Dots(outside, Pen::ALARM));
    chart
}

/// Whether it has a curve over distance alone.
pub fn is_curve(item: &Item) -> bool {
    item.first("envelopes", "r").is_finite() && item.first("envelopes", "lag").is_nan()
}

/// A test's chart, or between groups one for each pair of them.
pub fn charts(test: &Judged) -> Vec<Chart> {
    let parts = test.item.split(CONTRASTS);
    // One p-value covers all the pairs of groups, so it is not set beside any one of several.
    let title = if parts.len() > 1 { test.title.clone() } else { title(test) };
    let draw = |item: &Item| match item.only {
        Some(_) => {
            let contrast = item.shown_contrast();
            let title = if title.is_empty() { contrast } else { format!("{contrast}: {title}") };
            // The colours stand for the groups.
            Chart {
                y_title: "Welch’s t".into(),
                ..envelope(&title, item, Pen::solid(SERIES[6], 1.7))
            }
        }
        None => envelope(&title, item, Pen::series(0)),
    };
    parts.iter().map(draw).collect()
}

fn caption(items: &[Item]) -> String {
    if !items.iter().all(|item| item.has("contrasts")) {
        let nulls = null_names(items);
        return format!(
            "The observed curve of {} among {} under {nulls}.",
            names(items),
            simulations_phrase(items)
        );
    }
    let band = if items.iter().any(has_band) {
        format!(
            " The envelope is from {}, each an assignment of the subjects to the groups.",
            simulations_phrase(items)
        )
    } else {
        String::new()
    };
    format!("The first group’s mean less the second’s, in standard errors.{band}")
}

/// Shows `tests`. `which` opens each caption, and says how they were chosen.
pub fn show(part: &mut Part, tests: &[&Judged], which: &str) {
    // Welch's test of the means has no curve under the null, and the groups' own curves say more.
    let drawn = || tests.iter().filter(|test| !is_welch(&test.item));
    let curves: Vec<&Judged> = drawn().filter(|test| is_curve(&test.item)).copied().collect();
    let items: Vec<Item> = curves.iter().map(|test| test.item).collect();
    let charts: Vec<Chart> = curves.into_iter().flat_map(charts).collect();
    part.show(Figure::in_columns(
        &format!("{which}{}{}", caption(&items), shared_settings(&items)),
        &charts,
        if charts.len() == items.len() { facets::columns(&items) } else { 0 },
    ));

    let over_lags: Vec<Item> = drawn()
        .filter(|test| test.item.first("envelopes", "lag").is_finite())
        .flat_map(|test| test.item.split(CONTRASTS))
        .collect();
    let simulations = simulations_phrase(&over_lags);
    let caption = format!(
        "{which}The observed surface against its centre under the null, from {simulations}. One \
         envelope covers the whole surface."
    );
    surfaces::show(part, &over_lags, "envelopes", ["value", "central"], &caption);
}
