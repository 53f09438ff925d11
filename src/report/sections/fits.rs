//! Fits: their estimates on observed data, and their spread over a model's replicates.

use super::bootstrap;
use super::phrases::{LISTED, about, cell, with_error};
use crate::note::Status;
use crate::numeric::statistics::{extent, quantile};
use crate::report::draw::chart::Chart;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets::{self, Facet};
use crate::report::page::{Figure, Grid, Part};
use crate::report::view::Item;
use crate::settings::Setting;
use crate::text::distinct;
use crate::text::{capitalised, counted, listed, thousands};

/// A parameter in words. A term is the user's own text, and stays as it is.
fn name(parameter: &str) -> String {
    parameter.strip_prefix("covariance.").unwrap_or(parameter).into()
}

fn axis(item: &Item, parameter: &str) -> String {
    match item.entry.resolved.get("terms") {
        Some(Setting::Texts(terms)) if terms.iter().any(|term| term == parameter) => {
            format!("Coefficient of {parameter}")
        }
        _ => capitalised(&name(parameter)),
    }
}

/// Each parameter's name, estimate and standard error.
fn estimates(item: &Item) -> Vec<(String, f64, f64)> {
    let values = item.numbers("fits", "estimate").into_iter().zip(item.numbers("fits", "se"));
    item.texts("fits", "parameter")
        .into_iter()
        .zip(values)
        .map(|(name, (estimate, error))| (name, estimate, error))
        .collect()
}

fn status(item: &Item) -> Status {
    let word = item.texts("fits", "status").into_iter().next().unwrap_or_default();
    Status::ALL.into_iter().find(|status| status.word() == word).unwrap_or(Status::Undefined)
}

fn status_cell(status: Status) -> &'static str {
    match status {
        Status::Converged => "converged",
        Status::OnBound => "on a bound",
        Status::NotConverged => "not converged",
        Status::Undefined => "undefined",
    }
}

fn sentence(item: &Item) -> String {
    let process = item.wording().name;
    let intervals = bootstrap::intervals(item);
    let one = |(place, (parameter, estimate, error)): (usize, (String, f64, f64))| {
        format!(
            "{} = {}{}",
            name(&parameter),
            with_error(estimate, error),
            intervals.get(place).map(|interval| format!(" ({interval})")).unwrap_or_default()
        )
    };
    let values = listed(estimates(item).into_iter().enumerate().map(one), "and");
    let bracket = if intervals.is_empty() { "" } else { ", with 95% bootstrap intervals" };
    match status(item) {
        Status::Converged => format!("the {process} fit gives {values}{bracket}."),
        Status::Undefined => format!("the {process} fit is undefined."),
        Status::OnBound => format!(
            "the {process} fit ended on a bound, at {values}; the model may not suit the data."
        ),
        Status::NotConverged => {
            format!("the {process} fit did not converge, and its last values are not estimates.")
        }
    }
}

/// Estimates against the one numeric facet of a sweep.
fn show_sweep(part: &mut Part, items: &[Item], facet: &Facet) -> Option<()> {
    let x: Vec<f64> = items
        .iter()
        .map(|item| if let Some(Setting::Number(x)) = facet.setting(item) { Some(x) } else { None })
        .collect::<Option<_>>()?;
    let all: Vec<_> = items.iter().map(estimates).collect();
    let chart = |(place, (parameter, ..)): (usize, &(String, f64, f64))| {
        let values: Vec<f64> = all
            .iter()
            .map(|own| own.get(place).map_or(f64::NAN, |(_, estimate, _)| *estimate))
            .collect();
        let mut chart = Chart {
            x: x.clone(),
            x_title: facet.heading(),
            y_title: axis(&items[0], parameter),
            ..Chart::default()
        };
        chart.add("", Shape::Dots(values.clone(), Pen::series(0).sized(4.0)));
        chart.add("Estimate", Shape::Line(values, Pen::series(0)));
        chart
    };
    part.show(Figure::of_charts(
        "Each estimate across the sweep.",
        &all.first()?.iter().enumerate().map(chart).collect::<Vec<_>>(),
    ));
    Some(())
}

pub fn observed(part: &mut Part, items: &[Item]) {
    part.remarks.extend(distinct(items.iter().filter_map(bootstrap::shortfall), String::clone));
    let facets = facets::of(items);
    if items.len() <= LISTED {
        items
            .iter()
            .for_each(|item| part.find(about(&facets::title(&facets, item), &sentence(item))));
    } else {
        let all: Vec<_> = items.iter().flat_map(estimates).collect();
        let range = |parameter: &String| {
            let [low, high] = extent(all.iter().filter(|own| own.0 == *parameter).map(|own| own.1));
            match [low, high].map(|end| cell(end, 4)) {
                [low, high] if low == high => format!("{} stays at {low}", name(parameter)),
                [low, high] => format!("{} runs from {low} to {high}", name(parameter)),
            }
        };
        let ranges = listed(
            distinct(all.iter().map(|own| &own.0), |name| *name)
                .into_iter()
                .take(LISTED)
                .map(range),
            "and",
        );
        part.find(format!("Across {}, {ranges}.", counted(items.len(), "fit")));
    }
    let row = |item: &Item| {
        let mut cells = Vec::new();
        let intervals = bootstrap::intervals(item);
        for (place, (parameter, estimate, error)) in estimates(item).into_iter().enumerate() {
            cells.push((name(&parameter), with_error(estimate, error)));
            cells.extend(intervals.get(place).map(|interval| {
                (format!("{}, 95% bootstrap", name(&parameter)), interval.clone())
            }));
        }
        cells.extend([
            ("AIC".into(), cell(item.first("fits", "aic"), 7)),
            ("Status".into(), status_cell(status(item)).into()),
        ]);
        (facets::cells(&facets, item), cells)
    };
    let errors = if items.iter().flat_map(estimates).any(|own| own.2.is_finite()) {
        ", with standard errors"
    } else {
        ""
    };
    part.list(Grid::new(
        &format!("The estimates{errors}."),
        facets::headings(&facets),
        items.iter().map(row).collect(),
    ));

    // A long sweep shows its estimates, and the curves of its ends and its middle.
    let is_sweep = items.len() > LISTED
        && matches!(&facets[..], [facet] if show_sweep(part, items, facet).is_some());
    let shown = if is_sweep {
        vec![items[0], items[items.len() / 2], items[items.len() - 1]]
    } else {
        items.to_vec()
    };
    let curve = |item: &Item| {
        let title = facets::title(&facets, item);
        let x_title = item.measured("Distance r");
        let y_title = item.wording().axis;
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
        "The fitted curve against the observed one.",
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
        super::curves::add_line(
            &mut chart,
            "Profile",
            item.numbers("profile", "objective"),
            Pen::series(0),
        );
        estimates(item)
            .iter()
            .filter(|own| own.0 == "radius")
            .for_each(|own| chart.add("Chosen", Shape::Rule(own.1, Pen::THEORY)));
        chart
    };
    part.show(Figure::of_charts(
        "The greatest pseudolikelihood at each radius.",
        &shown.iter().filter(|item| item.has("profile")).map(profile).collect::<Vec<_>>(),
    ));
}

/// A histogram of the central 98% of `values`, unless they are all equal.
fn histogram(title: String, axis: &str, values: &[f64], truth: f64) -> Option<Chart> {
    const BINS: usize = 24;
    let [low, high] = [0.01, 0.99].map(|p| quantile(values, p));
    let width = Some((high - low) / BINS as f64).filter(|&width| width > 1e-9 * high.abs())?;
    let mut counts = vec![0.0; BINS];
    values
        .iter()
        .filter(|value| (low..=high).contains(value))
        .for_each(|value| counts[(((value - low) / width) as usize).min(BINS - 1)] += 1.0);
    let x = (0..BINS).map(|bin| low + (bin as f64 + 0.5) * width).collect();
    let mut chart = Chart {
        group: format!("{title} {axis}"),
        title,
        x,
        x_title: axis.into(),
        y_title: "Replicates".into(),
        ..Chart::default()
    };
    chart.add("Estimates", Shape::Bars(counts, Pen::series(0).colour));
    if truth.is_finite() {
        chart.add("Truth", Shape::Rule(truth, Pen::THEORY));
    }
    Some(chart)
}

pub fn simulated(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let mut rows = Vec::new();
    let mut charts = Vec::new();
    for item in items {
        let parameters = item.texts("summary", "parameter");
        let all = item.numbers("fits", "estimate");
        let title = facets::title(&facets, item);
        let [n, mean, error, sd, theory, bias, mse, mse_error] =
            ["n", "mean", "mcse", "sd", "theory", "bias", "mse", "mse_mcse"]
                .map(|column| item.numbers("summary", column));
        let mut biases = Vec::new();
        for (k, parameter) in parameters.iter().enumerate() {
            let values: Vec<f64> = all
                .iter()
                .skip(k)
                .step_by(parameters.len())
                .copied()
                .filter(|value| value.is_finite())
                .collect();
            let cells = [
                ("Fits", thousands(n[k] as usize)),
                ("Truth", cell(theory[k], 4)),
                ("Median", cell(quantile(&values, 0.5), 4)),
                ("Mean", cell(mean[k], 4)),
                ("SD", cell(sd[k], 3)),
                ("Bias", with_error(bias[k], error[k])),
                ("MSE", with_error(mse[k], mse_error[k])),
            ];
            // A fixed parameter has nothing to report.
            if sd[k] != 0.0 {
                rows.push((
                    facets::cells(&facets, item).into_iter().chain([name(parameter)]).collect(),
                    cells.map(|(name, cell)| (name.into(), cell)).to_vec(),
                ));
                biases.push(format!(
                    "{} for {}{}",
                    cell(quantile(&values, 0.5), 3),
                    name(parameter),
                    if theory[k].is_finite() {
                        format!(" (truth {})", cell(theory[k], 3))
                    } else {
                        String::new()
                    }
                ));
            }
            charts.extend(
                histogram(title.clone(), &axis(item, parameter), &values, theory[k])
                    .filter(|_| charts.len() <= 2 * crate::report::page::PANELS),
            );
        }
        if items.len() <= LISTED && !biases.is_empty() {
            let over = counted(item.replicates(), "replicate");
            part.find(about(
                &title,
                &format!(
                    "over {over} the {} fit has a median of {}.",
                    item.wording().name,
                    listed(biases, "and")
                ),
            ));
        }
    }
    if items.len() > LISTED {
        part.find(format!(
            "The table gives the bias and MSE of {}.",
            counted(items.len(), "setting")
        ));
    }
    let headings = facets::headings(&facets).into_iter().chain(["Parameter".into()]).collect();
    part.list(Grid::new(
        "The estimates over the replicates, with Monte Carlo errors.",
        headings,
        rows,
    ));
    part.show(Figure::of_charts(
        "The spread of the estimates. The outer 1% on each side is left out.",
        &charts,
    ));
}
