//! Tests: what they assume, and on observed data their verdicts and envelopes.

use super::curves::{add_line, chart, shared_settings};
use super::phrases::{LISTED, about, cell};
use super::surfaces;
use crate::infer::Method;
use crate::numeric::statistics::least;
use crate::plan::distinct;
use crate::report::draw::colour::GREY;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Grid, Part};
use crate::report::verdict::{Verdict, assumption, exits, method, method_sentence};
use crate::report::view::Item;
use crate::summary::Side;
use crate::text::{counted, listed, rounded};

pub fn explain(part: &mut Part, items: &[Item]) {
    part.remarks
        .extend(distinct(items.iter().map(assumption), |text| *text).into_iter().map(String::from));
    part.methods.extend(items.iter().map(|item| method_sentence(item).into()));
}

/// One sentence for each test, or for each source if there are many.
fn find(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let sentence =
        |item: &Item| about(&facets::title(&facets, item), &Verdict::of(item).sentence());
    let has_p = |item: &Item| method(item) != Method::Pointwise;
    if items.len() == 1 || (items.len() <= LISTED && items.iter().all(has_p)) {
        return items.iter().for_each(|item| part.find(sentence(item)));
    }
    for family in items.chunk_by(|a, b| a.entry.source == b.entry.source).take(2 * LISTED) {
        let p_values: Vec<f64> = family.iter().map(|item| Verdict::of(item).p_adjusted).collect();
        let tested = p_values.iter().filter(|p| p.is_finite()).count();
        let rejected = family.iter().filter(|item| Verdict::of(item).rejects()).count();
        part.find(match least(&p_values) {
            Some(best) if tested > 1 => format!(
                "{} After Holm’s adjustment, {rejected} of {} on this pattern are significant.",
                sentence(&family[best]),
                counted(tested, "test")
            ),
            Some(only) => sentence(&family[only]),
            None => {
                let leaving =
                    family.iter().filter(|item| exits(item).iter().any(Option::is_some)).count();
                format!(
                    "On {}, {leaving} of {} leave their pointwise band somewhere. Such a band is \
                     not a test over all distances.",
                    family[0].entry.source.0,
                    counted(family.len(), "curve")
                )
            }
        });
    }
}

fn band_label(item: &Item) -> String {
    let simulations = item.number("simulations").unwrap_or(0.0);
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
    find(part, items);
    let facets = facets::of(items);
    let is_family =
        items.iter().any(|item| item.first("tests", "p_holm") > item.first("tests", "p_value"));
    part.methods.extend(is_family.then(|| {
        "Where one table tests one pattern several times, p-values are adjusted by the method of \
         Holm (1979)."
            .into()
    }));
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
            (
                "Holm’s p",
                if is_family { cell(Verdict::of(item).p_adjusted, 3) } else { String::new() },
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
        let p = Some(item.first("tests", "p_value"))
            .filter(|p| p.is_finite())
            .map(|p| format!("p = {}", rounded(p, 2)));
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
    let simulations = listed(
        distinct(
            items
                .iter()
                .filter_map(|item| item.number("simulations"))
                .map(|count| counted(count as usize, "simulation")),
            String::clone,
        ),
        "or",
    );
    let caption =
        format!("The observed curve among {simulations} of the null.{}", shared_settings(&curves));
    part.show(Figure::of_charts(&caption, &curves.iter().map(draw).collect::<Vec<_>>()));
    let caption = format!(
        "The observed surface against its centre under the null, from {simulations}. One envelope \
         covers the whole surface."
    );
    surfaces::show(part, &over_lags, "envelopes", ["value", "central"], &caption);
}
