//! Tests: what they assume, and on observed data their verdicts and envelopes.

use super::curves::{add_line, chart, shared_settings};
use super::phrases::cell;
use super::surfaces;
use crate::infer::{Adjustment, Method};
use crate::numeric::statistics::extent;
use crate::plan::distinct;
use crate::report::draw::colour::GREY;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Grid, Part};
use crate::report::verdict::{Verdict, adjusted, assumption, exits, method, method_sentence};
use crate::report::view::Item;
use crate::summary::Side;
use crate::text::{counted, rounded, thousands};

pub fn explain(part: &mut Part, items: &[Item]) {
    part.remarks
        .extend(distinct(items.iter().map(assumption), |text| *text).into_iter().map(String::from));
    part.methods.extend(items.iter().map(|item| method_sentence(item).into()));
}

/// How many simulations a test rests on. The first release stored only how many were asked for.
fn simulations_used(item: &Item) -> f64 {
    let used = item.first("tests", "simulations_used");
    if used.is_finite() { used } else { item.number("simulations").unwrap_or(0.0) }
}

/// "999 simulations", or "950 to 999 simulations".
fn simulations_phrase(items: &[Item]) -> String {
    let [fewest, most] = extent(items.iter().map(simulations_used)).map(|count| count as usize);
    let from = if fewest < most { format!("{} to ", thousands(fewest)) } else { String::new() };
    format!("{from}{}", counted(most, "simulation"))
}

/// The p-value that a test's finding uses, for its panel's title.
fn p_label(item: &Item) -> Option<String> {
    let (_, p_value) = adjusted(item);
    let name = if p_value > item.first("tests", "p_value") { "adjusted p" } else { "p" };
    p_value.is_finite().then(|| format!("{name} = {}", rounded(p_value, 2)))
}

/// For the methods section, if an adjustment changed a test's p-value.
fn adjustment_sentence(item: &Item) -> Option<String> {
    let (adjustment, p_value) = adjusted(item);
    let source = match adjustment {
        Adjustment::Holm => "Holm (1979)",
        Adjustment::Fdr => "Benjamini and Hochberg (1995)",
        Adjustment::None => return None,
    };
    let family =
        if item.word("adjust").is_empty() { "one table on one pattern" } else { "one table" };
    (p_value > item.first("tests", "p_value")).then(|| {
        format!("The p-values of {family} are adjusted together, by the method of {source}.")
    })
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

pub fn observed(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let is_family = items.iter().any(|item| adjustment_sentence(item).is_some());
    part.methods.extend(items.iter().filter_map(adjustment_sentence));
    let are_all_used =
        items.iter().all(|item| Some(simulations_used(item)) == item.number("simulations"));
    let row = |item: &Item| {
        let verdict = Verdict::of(item);
        let outside = |side| verdict.places(side).map(|places| places.phrase()).unwrap_or_default();
        let cells = [
            (
                "Bandwidth used",
                if item.number("bandwidth").is_none() {
                    cell(item.first("tests", "bandwidth_used"), 3)
                } else {
                    String::new()
                },
            ),
            ("p", cell(item.first("tests", "p_value"), 3)),
            ("Adjusted p", if is_family { cell(verdict.p_adjusted, 3) } else { String::new() }),
            (
                "Simulations used",
                if are_all_used { String::new() } else { cell(simulations_used(item), 7) },
            ),
            ("Above the band", outside(Side::Above)),
            ("Below the band", outside(Side::Below)),
        ];
        (facets::cells(&facets, item), cells.map(|(name, cell)| (name.into(), cell)).to_vec())
    };
    if items.len() > 1 {
        part.list(Grid::new(
            "Each test, and where its curve leaves the band.",
            facets::headings(&facets),
            items.iter().map(row).collect(),
        ));
    }

    let (over_lags, curves): (Vec<Item>, Vec<Item>) = items
        .iter()
        .filter(|item| item.first("envelopes", "r").is_finite())
        .partition(|item| item.first("envelopes", "lag").is_finite());
    let draw = |item: &Item| {
        let [value, central, lower, upper] =
            ["value", "central", "lower", "upper"].map(|column| item.numbers("envelopes", column));
        let p = p_label(item);
        let title = [Some(facets::title(&facets, item)).filter(|title| !title.is_empty()), p]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", ");
        let mut chart = chart(&title, &[*item], "envelopes");
        let outside = value
            .iter()
            .zip(exits(item))
            .map(|(&value, side)| if side.is_none() { f64::NAN } else { value })
            .collect();
        chart.add(band_label(item), Shape::Band(lower, upper, GREY));
        chart.add("Under the null", Shape::Line(central, Pen::THEORY));
        add_line(&mut chart, "Observed", value, Pen::series(0));
        chart.add("Outside", Shape::Dots(outside, Pen::ALARM));
        chart
    };
    let simulations = simulations_phrase(&curves);
    let caption =
        format!("The observed curve among {simulations} of the null.{}", shared_settings(&curves));
    part.show(Figure::of_charts(&caption, &curves.iter().map(draw).collect::<Vec<_>>()));
    let simulations = simulations_phrase(&over_lags);
    let caption = format!(
        "The observed surface against its centre under the null, from {simulations}. One envelope \
         covers the whole surface."
    );
    surfaces::show(part, &over_lags, "envelopes", ["value", "central"], &caption);
}
