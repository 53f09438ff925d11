//! What charts over distance have in common.

use crate::numeric::statistics::{extent, least, quantile};
use crate::report::draw::Scale;
use crate::report::draw::chart::Chart;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Part};
use crate::report::panels::Panel;
use crate::report::view::Item;
use crate::text::distinct;
use crate::text::listed;

/// An empty chart over the distances of `table`, with the part below every bandwidth shaded.
pub fn chart(title: &str, items: &[Item], table: &str) -> Chart {
    let item = &items[0];
    let x = item.numbers(table, "r");
    // A variable's own units, or a dataset's, make its axis its own.
    let has_units = item.word("statistic") == "c_con" && item.word("relative") != "ratio";
    let source = if !item.is_simulated() || item.word("statistic") == "K" {
        &item.entry.source.0[..]
    } else {
        ""
    };
    let variable = if has_units { item.word("variable") } else { item.word("mark") };
    let [nearest, farthest] = extent(x.iter().copied());
    let group = format!("{source} {variable} {nearest} {farthest}");
    let mut chart = Chart {
        title: title.into(),
        x_title: item.measured("Distance r"),
        y_title: item.axis(),
        group,
        x,
        ..Chart::default()
    };
    let [narrowest, _] = extent(items.iter().map(|item| item.first(table, "bandwidth_used")));
    if narrowest.is_finite() && chart.x.first().is_some_and(|&first| first < narrowest) {
        chart.add(
            if items.len() > 1
                && items.iter().any(|item| item.first(table, "bandwidth_used") > narrowest)
            {
                "r below the least bandwidth"
            } else {
                "r below the bandwidth"
            },
            Shape::Shade(narrowest),
        );
        chart.trusted_from = Some(
            extent(items.iter().map(|item| item.first(table, "bandwidth_used")))[1]
                .min(quantile(&chart.x, 0.5)),
        );
    }
    chart
}

/// The empty chart of a panel.
pub fn base((title, curves): &Panel, table: &str) -> Chart {
    chart(title, &curves.iter().map(|curve| curve.2).collect::<Vec<_>>(), table)
}

/// A curve's label, or `alone` if it is the only one.
pub fn label(own: &str, alone: &str) -> String {
    if own.is_empty() {
        alone.into()
    } else {
        crate::text::capitalised(own).replace("B = ", "b = ")
    }
}

/// A line, with dots too if it has few values.
pub fn add_line(chart: &mut Chart, label: &str, values: Vec<f64>, pen: Pen) {
    if values.len() <= 8 {
        chart.add("", Shape::Dots(values.clone(), pen.sized(5.0)));
    }
    chart.add(label, Shape::Line(values, pen));
}

/// The statistics of `items`, as a caption names them.
pub fn names(items: &[Item]) -> String {
    listed(distinct(items.iter().map(|item| item.wording().name), String::clone), "and")
}

/// The settings that all of `items` share, such as " Isotropic correction, b = 5."
pub fn shared_settings(items: &[Item]) -> String {
    let same = |facet: &facets::Facet| {
        distinct(
            items.iter().map(|item| facet.phrase(item)).filter(|phrase| !phrase.is_empty()),
            String::clone,
        )
        .len()
            == 1
    };
    let common = ["variable", "types", "correction", "kernel", "bandwidth", "intensity"]
        .map(|key| facets::Facet::Own(key.into()))
        .into_iter()
        .filter(same);
    let phrases: Vec<String> = common
        .filter_map(|facet| {
            let phrase =
                items.iter().map(|item| facet.phrase(item)).find(|phrase| !phrase.is_empty())?;
            Some(match facet {
                facets::Facet::Own(key) if key == "variable" || key == "types" => {
                    format!("{key} {phrase}")
                }
                _ => phrase,
            })
        })
        .collect();
    if phrases.is_empty() {
        String::new()
    } else {
        format!(" Settings: {}.", listed(phrases, "and"))
    }
}

/// The cross-validation criterion, wherever a bandwidth was chosen for observed data.
pub fn criterion(part: &mut Part, items: &[Item]) {
    let chosen: Vec<Item> = items.iter().filter(|item| item.has("criterion")).copied().collect();
    // Tests that differ only in their null or their method chose the same bandwidth.
    let chosen = distinct(chosen.into_iter(), |item| {
        item.numbers("criterion", "score").iter().map(|score| score.to_bits()).collect::<Vec<_>>()
    });
    let facets = facets::of(&chosen);
    let chart = |(place, item): (usize, &Item)| {
        let scored = item
            .numbers("criterion", "candidate")
            .into_iter()
            .zip(item.numbers("criterion", "score"));
        let (x, scores): (Vec<f64>, Vec<f64>) =
            scored.filter(|(_, score)| score.is_finite()).unzip();
        let best = least(&scores)?;
        let excess: Vec<f64> = scores.iter().map(|score| score - scores[best]).collect();
        let ceiling = Some(quantile(
            &excess.iter().copied().filter(|value| value.is_finite()).collect::<Vec<_>>(),
            0.75,
        ));
        let x_title = item.measured("Bandwidth b");
        let y_title = "Criterion above its minimum".into();
        let mut chart = Chart {
            title: facets::title(&facets, item),
            scale: Scale::Log,
            x_title,
            y_title,
            group: place.to_string(),
            ceiling,
            ..Chart::default()
        };
        chart.add("Chosen", Shape::Rule(x[best], Pen::THEORY));
        chart.add("Criterion", Shape::Line(excess, Pen::series(0)));
        Some(Chart { x, ..chart })
    };
    let charts: Vec<Chart> = chosen.iter().enumerate().filter_map(chart).collect();
    part.show(Figure::of_charts(
        "The cross-validation criterion against the bandwidth. The lowest point is chosen; a flat \
         valley means that the choice matters little.",
        &charts,
    ));
}
