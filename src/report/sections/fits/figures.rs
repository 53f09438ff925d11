//! The figures of fits on observed data.

use super::parameters::{Parameter, axis};
use crate::numeric::statistics::extent;
use crate::report::draw::chart::Chart;
use crate::report::draw::colour::Ramp;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets::{self, Facet};
use crate::report::page::{Figure, Part};
use crate::report::sections::phrases::{LISTED, cell};
use crate::report::sections::{curves, maps};
use crate::report::view::Item;
use crate::settings::Setting;

/// Estimates against the one numeric facet of a sweep.
fn show_sweep(part: &mut Part, items: &[Item], facet: &Facet) -> Option<()> {
    let x: Vec<f64> = items
        .iter()
        .map(|item| if let Some(Setting::Number(x)) = facet.setting(item) { Some(x) } else { None })
        .collect::<Option<_>>()?;
    let all: Vec<_> = items.iter().map(Parameter::all).collect();
    let chart = |(place, parameter): (usize, &Parameter)| {
        let values: Vec<f64> =
            all.iter().map(|own| own.get(place).map_or(f64::NAN, |own| own.estimate)).collect();
        let mut chart = Chart {
            x: x.clone(),
            x_title: facet.axis(&items[0]),
            y_title: axis(&items[0], &parameter.key),
            ..Chart::default()
        };
        chart.add("", Shape::Dots(values.clone(), Pen::series(0).sized(4.0)));
        chart.add("Estimate", Shape::Line(values, Pen::series(0)));
        chart
    };
    part.show(Figure::of_charts(
        "Each estimate across the sweep.",
        &all.first()?
            .iter()
            .enumerate()
            .filter(|(_, own)| !own.is_factor)
            .map(chart)
            .collect::<Vec<_>>(),
    ));
    Some(())
}

/// The distances at which the step called `key` starts and ends, if it is one.
fn step_of(key: &str) -> Option<[f64; 2]> {
    let (from, to) = key.strip_prefix("gamma(")?.strip_suffix(']')?.split_once(',')?;
    Some([from.parse().ok()?, to.parse().ok()?])
}

/// The fitted step function with its intervals, if the fit has one.
fn steps(item: &Item, title: String) -> Option<Chart> {
    let all = Parameter::all(item);
    let steps: Vec<_> = all.iter().filter_map(|own| Some((step_of(&own.key)?, own))).collect();
    let at_both_ends =
        |value: fn(&Parameter) -> f64| steps.iter().flat_map(|(_, own)| [value(own); 2]).collect();
    let mut chart = Chart {
        title,
        x: steps.iter().flat_map(|(ends, _)| *ends).collect(),
        x_title: item.measured("Distance"),
        y_title: "Factor for each neighbour".into(),
        ..Chart::default()
    };
    chart.add(
        "95% interval",
        Shape::Band(
            at_both_ends(|own| own.interval[0]),
            at_both_ends(|own| own.interval[1]),
            Pen::series(0).colour,
        ),
    );
    chart.add("No interaction", Shape::Line(at_both_ends(|_| 1.0), Pen::THEORY));
    chart.add("Fitted", Shape::Line(at_both_ends(|own| own.estimate), Pen::series(0)));
    (!steps.is_empty()).then_some(chart)
}

fn show_residuals(part: &mut Part, items: &[Item], facets: &[Facet], which: &str) {
    let mapped: Vec<&Item> = items.iter().filter(|item| item.has("residuals")).collect();
    let Some(first) = mapped.first() else { return };
    let panels = |item: &&Item| {
        // The fits of one source share their colours, so that the better one looks paler.
        let alike = mapped.iter().filter(|other| {
            other.entry.source == item.entry.source && other.word("type") == item.word("type")
        });
        let ramp =
            Ramp::diverging(extent(alike.flat_map(|other| other.numbers("residuals", "value"))));
        let title = facets::title(facets, item);
        maps::planes(item, "residuals", &title, (ramp, item.per_area("Residual points")), &[])
    };
    let shown = mapped.len().min(2 * LISTED);
    let rest = if shown < mapped.len() {
        format!(" The first {shown} of {} fits are shown.", mapped.len())
    } else {
        String::new()
    };
    let bandwidth = |item: &&Item| item.first("residuals", "bandwidth_used");
    let kernel = match mapped.iter().all(|item| bandwidth(item) == bandwidth(first)) {
        true => format!(" of standard deviation {}", first.amount(&cell(bandwidth(first), 2), 1)),
        false => String::new(),
    };
    let caption = format!(
        "The residuals, smoothed by a Gaussian kernel{kernel}. Orange places have more points than the \
         fit expects, and blue ones fewer; the fit does not use any grey ones. Clusters leave patches \
         even under the right model, whereas a broad pattern suggests a missing term.{which}{rest}"
    );
    part.show(Figure::of_planes(
        &caption,
        &mapped[..shown].iter().flat_map(panels).collect::<Vec<_>>(),
        Vec::new(),
    ));
}

pub fn show(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    // A long sweep shows its estimates, and the curves of its ends and its middle.
    let is_sweep = items.len() > LISTED
        && matches!(&facets[..], [facet] if show_sweep(part, items, facet).is_some());
    let shown = if is_sweep {
        vec![items[0], items[items.len() / 2], items[items.len() - 1]]
    } else {
        items.to_vec()
    };
    let which = match is_sweep {
        true => {
            format!(" Of {} fits, the first, the middle one and the last are shown.", items.len())
        }
        false => String::new(),
    };
    let curve = |item: &Item| {
        let title = facets::title(&facets, item);
        let x_title = item.measured("Distance r");
        let y_title = item.axis();
        let mut chart = Chart {
            title,
            x_title,
            y_title,
            x: item.numbers("curves", "r"),
            group: item.entry.source.0.clone(),
            ..Chart::default()
        };
        chart.add("Observed", Shape::Line(item.numbers("curves", "value"), Pen::series(0)));
        chart.add("Fitted", Shape::Line(item.numbers("curves", "theory"), Pen::series(1)));
        let random = |&r: &f64| {
            if item.word("statistic") == "g" { 1.0 } else { std::f64::consts::PI * r * r }
        };
        chart.add("Randomness", Shape::Line(chart.x.iter().map(random).collect(), Pen::QUIET));
        chart
    };
    part.show(Figure::of_charts(
        &format!("The fitted curve against the observed one.{which}"),
        &shown.iter().filter(|item| item.has("curves")).map(curve).collect::<Vec<_>>(),
    ));
    let profile = |item: &Item| {
        let title = facets::title(&facets, item);
        let x_title = item.measured("Interaction radius");
        let y_title = "Log pseudolikelihood".into();
        let mut chart = Chart {
            group: title.clone(),
            title,
            x_title,
            y_title,
            x: item.numbers("profile", "candidate"),
            ..Chart::default()
        };
        curves::add_line(
            &mut chart,
            "Profile",
            item.numbers("profile", "objective"),
            Pen::series(0),
        );
        Parameter::all(item)
            .iter()
            .filter(|own| own.key == "radius")
            .for_each(|own| chart.add("Chosen", Shape::Rule(own.estimate, Pen::THEORY)));
        chart
    };
    part.show(Figure::of_charts(
        &format!("The greatest pseudolikelihood at each radius.{which}"),
        &shown.iter().filter(|item| item.has("profile")).map(profile).collect::<Vec<_>>(),
    ));
    part.show(Figure::of_charts(
        &format!("The fitted interaction. Below 1, points avoid having a neighbour at that distance.{which}"),
        &shown
            .iter()
            .filter_map(|item| steps(item, facets::title(&facets, item)))
            .collect::<Vec<_>>(),
    ));
    show_residuals(part, &shown, &facets, &which);
}
