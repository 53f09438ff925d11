//! Tests: what they assume, and on observed data their verdicts and envelopes.

use super::curves::{add_line, chart, shared_settings};
use super::surfaces::{self, exits};
use super::{about, cell};
use crate::numeric::statistics::{extent, least};
use crate::plan::distinct;
use crate::report::draw::colour::GREY;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Grid, Part};
use crate::report::view::Item;
use crate::text::{capitalised, counted, listed, rounded, short};

/// A section with more tests than this has one finding that sums them up.
pub const LISTED: usize = 6;

fn assumption(item: &Item) -> &'static str {
    match item.word("null").split(' ').next().unwrap_or("") {
        "csr" => {
            "The null places as many points uniformly and independently. Uneven intensity is \
             rejected just as interaction is."
        }
        "poisson" => {
            "The null places a Poisson number of points uniformly and independently. Uneven \
             intensity is rejected just as interaction is."
        }
        "relabel" => {
            "The null keeps the locations and permutes the types, so it allows for any pattern \
             that the types share."
        }
        "permute" if item.word("variable").is_empty() => {
            "The null keeps the locations and the times, and permutes which goes with which. It \
             allows for any pattern in space alone and in time alone."
        }
        "permute" => {
            "The null permutes the variable over its sample locations. This assumes that the \
             variable has no spatial correlation; if it has, the p-value is too small."
        }
        "shift" if item.facts().rectangular => {
            "The null shifts one part against the other on a torus (Lotwick and Silverman 1982). \
             Each keeps its own spatial structure; the shifted one is assumed to be stationary."
        }
        "shift" => {
            "The null shifts one part against the other and uses their overlap, with a variance \
             correction (Mrkvička et al. 2021). Each keeps its own spatial structure; both are \
             assumed to be stationary."
        }
        "fit" if item.word("refit") == "true" => {
            "The null is a fitted model. A second stage refits it to its own simulations, which \
             allows for the fitting (Baddeley et al. 2017)."
        }
        "fit" => {
            "The null is a fitted model. If it was fitted to this same pattern the test is \
             conservative, and its p-value too large; `refit = true` corrects that."
        }
        _ => "The null is a model with fixed parameters.",
    }
}

fn method(item: &Item) -> &'static str {
    match &item.word("method")[..] {
        "erl" => {
            "Global envelopes and p-values rank curves by extreme rank length (Myllymäki et al. \
             2017)."
        }
        "mad" => "MAD tests rank curves by their largest deviation from the centre (Ripley 1977).",
        "dclf" => {
            "DCLF tests rank curves by their mean squared deviation from the centre (Loosmore and \
             Ford 2006)."
        }
        _ => {
            "Pointwise bands hold their level only at one distance fixed in advance, so they have \
             no p-value."
        }
    }
}

pub fn explain(part: &mut Part, items: &[Item]) {
    part.remarks
        .extend(distinct(items.iter().map(assumption), |text| *text).into_iter().map(String::from));
    part.methods.extend(items.iter().map(|item| method(item).into()));
}

/// "r from 2 to 10 and at 14", for the distances on one side of the envelope.
fn stretches(item: &Item, signs: &[i8], side: i8) -> Option<String> {
    let r = item.numbers("envelopes", "r");
    let lags = item.numbers("envelopes", "lag");
    let outside: Vec<usize> = (0..signs.len()).filter(|&k| signs[k] == side).collect();
    let span = |values: &[f64], places: &[usize]| match extent(places.iter().map(|&k| values[k])) {
        [low, high] if low == high => format!("= {}", short(low)),
        [low, high] => format!("from {} to {}", short(low), short(high)),
    };
    let runs: Vec<&[usize]> = outside.chunk_by(|a, b| a + 1 == *b).collect();
    Some(match runs.len() {
        0 => return None,
        _ if r[0].is_nan() => String::new(),
        _ if lags[0].is_finite() => format!(
            " in {} of {}, with r {} and lag {}",
            outside.len(),
            counted(signs.len(), "cell"),
            span(&r, &outside),
            span(&lags, &outside)
        ),
        1..=3 => {
            format!(" at {}", listed(runs.iter().map(|run| format!("r {}", span(&r, run))), "and"))
        }
        _ => format!(
            " at {} of {}, with r {}",
            outside.len(),
            counted(signs.len(), "distance"),
            span(&r, &outside)
        ),
    })
}

/// Where the curve leaves its band, and with `means` what that says.
fn departure(item: &Item, band: &str, means: bool) -> Option<String> {
    let wording = item.wording();
    let signs = exits(item);
    let beyond = if item.word("null").contains(' ') { " beyond the model’s" } else { "" };
    let meaning = |text: &str| {
        if means {
            format!(", which indicates {text}{}", if text.contains(' ') { "" } else { beyond })
        } else {
            String::new()
        }
    };
    if item.word("method") == "dclf" {
        let excess: f64 = item
            .numbers("envelopes", "value")
            .iter()
            .zip(item.numbers("envelopes", "central"))
            .map(|(value, centre)| value - centre)
            .filter(|gap| gap.is_finite())
            .sum();
        let (side, text) =
            if excess > 0.0 { ("above", &wording.above) } else { ("below", &wording.below) };
        return Some(format!(
            "{} lies mostly {side} the null’s curve{}",
            wording.name,
            meaning(text)
        ));
    }
    let side = |(sign, side, text): (i8, &str, &String)| {
        Some(format!("{side} the {band}{}{}", stretches(item, &signs, sign)?, meaning(text)))
    };
    let sides: Vec<String> = [(1, "above", &wording.above), (-1, "below", &wording.below)]
        .into_iter()
        .filter_map(side)
        .collect();
    (!sides.is_empty()).then(|| format!("{} lies {}", wording.name, sides.join(", and ")))
}

/// The Holm-adjusted p-value, and whether it rejects.
fn adjusted(item: &Item) -> (f64, bool) {
    let p = item.first("tests", "p_holm");
    (p, p <= item.number("alpha").unwrap_or(0.05) * (1.0 + 1e-12))
}

fn verdict(item: &Item) -> String {
    let raw = item.first("tests", "p_value");
    let (p, rejects) = adjusted(item);
    let null = &item.entry.null;
    if item.word("method") == "pointwise" {
        let place = departure(item, "pointwise band", false)
            .unwrap_or_else(|| format!("{} stays inside the pointwise band", item.wording().name));
        return format!("{place} (null: {null}). Such a band is not a test over all distances.");
    }
    let number = if p == raw {
        format!("p = {}", rounded(p, 2))
    } else {
        format!("Holm-adjusted p = {}, raw {}", rounded(p, 2), rounded(raw, 2))
    };
    let caveat = match () {
        () if item.entry.warnings.keys().any(|text| text.contains("autocorrelated")) => {
            " This p-value is too small: see the warning."
        }
        () if item.word("null").starts_with("fit") && item.word("refit") != "true" && !rejects => {
            " The test is conservative, as the model was fitted."
        }
        () if !rejects && item.first("tests", "reject") == 1.0 => " Taken alone, it would reject.",
        () => "",
    };
    match departure(item, "envelope", true) {
        _ if raw.is_nan() => "the test is undefined.".into(),
        Some(place) if rejects => format!("{null} is rejected ({number}): {place}.{caveat}"),
        _ if rejects => format!("{null} is rejected ({number}).{caveat}"),
        _ => format!("there is no significant evidence against {null} ({number}).{caveat}"),
    }
}

/// One sentence for each test, or for each source if there are many.
fn find(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let sentence = |item: &Item| about(&facets::title(&facets, item), &verdict(item));
    let has_p = |item: &Item| item.word("method") != "pointwise";
    if items.len() == 1 || (items.len() <= LISTED && items.iter().all(has_p)) {
        return items.iter().for_each(|item| part.find(sentence(item)));
    }
    for family in items.chunk_by(|a, b| a.entry.source == b.entry.source).take(2 * LISTED) {
        let p_values: Vec<f64> = family.iter().map(|item| adjusted(item).0).collect();
        let tested = p_values.iter().filter(|p| p.is_finite()).count();
        let rejected = family.iter().filter(|item| adjusted(item).1).count();
        part.find(match least(&p_values) {
            Some(best) if tested > 1 => format!(
                "{} After Holm’s adjustment, {rejected} of {} on this pattern are significant.",
                sentence(&family[best]),
                counted(tested, "test")
            ),
            Some(only) => sentence(&family[only]),
            None => {
                let leaving =
                    family.iter().filter(|item| exits(item).iter().any(|&sign| sign != 0)).count();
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
        if item.word("method") == "pointwise" { "pointwise band" } else { "global envelope" }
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
        let outside = |sign: i8| {
            stretches(item, &exits(item), sign)
                .map(|text| {
                    capitalised(text.trim_start_matches(" at").trim()).replacen('R', "r", 1)
                })
                .unwrap_or_default()
        };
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
            ("Holm’s p", if is_family { cell(adjusted(item).0, 3) } else { String::new() }),
            ("Above the band", outside(1)),
            ("Below the band", outside(-1)),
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
            .map(|(&value, sign)| if sign == 0 { f64::NAN } else { value })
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
