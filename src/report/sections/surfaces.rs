//! Statistics over distance and lag, as heat maps.

use crate::numeric::statistics::extent;
use crate::report::draw::chart::Chart;
use crate::report::draw::colour::Ramp;
use crate::report::draw::marks::Shape;
use crate::report::facets;
use crate::report::page::{Figure, Part};
use crate::report::verdict::exits;
use crate::report::view::Item;
use crate::summary::Side;

/// Draws the first of `columns` as a share above or below the second, or as it is if there is no second.
pub fn show(part: &mut Part, items: &[Item], table: &str, columns: [&str; 2], caption: &str) {
    let facets = facets::of(items);
    let relative = |item: &Item| {
        let [values, reference] = columns.map(|column| item.numbers(table, column));
        let excess: Vec<f64> = values
            .iter()
            .zip(&reference)
            .map(|(value, reference)| 100.0 * (value / reference - 1.0))
            .collect();
        if reference.iter().any(|value| value.is_finite()) {
            (excess, true)
        } else {
            (values, false)
        }
    };
    let chart = |(place, item): (usize, &Item)| {
        let lags = item.numbers(table, "lag");
        let (values, is_relative) = relative(item);
        let name = item.wording().axis;
        let y: Vec<f64> = lags.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        let x = item.numbers(table, "r").into_iter().take(lags.len() / y.len().max(1)).collect();
        let range = extent(values.iter().copied());
        // Estimates within a few percent of their reference must not look far from it.
        let ramp = if is_relative {
            Ramp::diverging([range[0].min(-10.0), range[1]])
        } else {
            Ramp::sequential(range)
        };
        let sign = |side| match side {
            Some(Side::Above) => 1,
            Some(Side::Below) => -1,
            None => 0,
        };
        let signs: Vec<i8> = if table == "envelopes" {
            exits(item).into_iter().map(sign).collect()
        } else {
            Vec::new()
        };
        let label =
            if signs.iter().any(|&sign| sign != 0) { "Above, below the envelope" } else { "" };
        let mut chart = Chart {
            title: facets::title(&facets, item),
            x_title: item.measured("Distance r"),
            y_title: if item.facts().epoch.is_some() { "Lag (days)" } else { "Lag" }.into(),
            z_title: if is_relative { format!("Excess of {name}, %") } else { item.axis() },
            group: place.to_string(),
            x,
            ..Chart::default()
        };
        chart.add(label, Shape::Cells { y, values, signs, ramp });
        chart
    };
    part.show(Figure::of_charts(
        &format!("{caption}{}", super::curves::shared_settings(items)),
        &items.iter().enumerate().map(chart).collect::<Vec<_>>(),
    ));
}
