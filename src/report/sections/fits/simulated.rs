//! Fits on a model: their spread over its replicates, and how often their intervals hold the truth.

use super::parameters::{amount, axis, heading, name, values};
use super::sweep;
use crate::numeric::statistics::quantile;
use crate::report::draw::chart::Chart;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Grid, PANELS, Part};
use crate::report::sections::phrases::{LISTED, about, cell, percent, with_error};
use crate::report::view::Item;
use crate::text::{counted, listed, thousands};

/// A 95% interval that holds the truth less often than this is called too narrow.
const POOR: f64 = 0.9;

/// Each parameter whose intervals were judged, with their coverage and its Monte Carlo error.
fn coverages(item: &Item) -> Vec<(String, f64, f64)> {
    let shares = item
        .numbers("summary", "coverage")
        .into_iter()
        .zip(item.numbers("summary", "coverage_mcse"));
    let all = item.texts("summary", "parameter").into_iter().zip(shares);
    all.map(|(key, (share, error))| (name(&key), share, error))
        .filter(|(_, share, _)| share.is_finite())
        .collect()
}

/// Whether some coverage is poor, and short of 95% by more than chance.
fn is_poor(item: &Item) -> bool {
    coverages(item).iter().any(|&(_, share, error)| share < POOR && share + 2.0 * error < 0.95)
}

fn coverage_sentence(item: &Item) -> String {
    let each: Vec<String> = coverages(item)
        .iter()
        .map(|(name, share, _)| format!("{} for {name}", percent(*share)))
        .collect();
    match each.len() {
        0 => String::new(),
        _ if is_poor(item) => format!(
            " Its 95% intervals are not to be trusted here: their coverage is {}.",
            listed(each, "and")
        ),
        _ => format!(" The coverage of its 95% intervals is {}.", listed(each, "and")),
    }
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
        let [coverage, coverage_error] =
            ["coverage", "coverage_mcse"].map(|column| item.numbers("summary", column));
        let title = facets::title(&facets, item);
        let [n, mean, error, sd, theory, bias, mse, mse_error] =
            ["n", "mean", "mcse", "sd", "theory", "bias", "mse", "mse_mcse"]
                .map(|column| item.numbers("summary", column));
        let mut biases = Vec::new();
        for (k, parameter) in parameters.iter().enumerate() {
            let values = values(item, parameter, "estimate");
            let coverage = match coverage[k].is_finite() {
                true => format!("{} ± {}", percent(coverage[k]), percent(coverage_error[k])),
                false => String::new(),
            };
            let cells = [
                ("Fits", thousands(n[k] as usize)),
                ("Truth", cell(theory[k], 4)),
                ("Median", cell(quantile(&values, 0.5), 4)),
                ("Mean", cell(mean[k], 4)),
                ("SD", cell(sd[k], 3)),
                ("Bias", with_error(bias[k], error[k])),
                ("MSE", with_error(mse[k], mse_error[k])),
                ("Coverage", coverage),
            ];
            // A fixed parameter has nothing to report.
            if sd[k] != 0.0 {
                rows.push((
                    facets::cells(&facets, item)
                        .into_iter()
                        .chain([heading(item, parameter)])
                        .collect(),
                    cells.map(|(name, cell)| (name.into(), cell)).to_vec(),
                ));
                biases.push(format!(
                    "{} for {}{}",
                    amount(item, parameter, &cell(quantile(&values, 0.5), 3)),
                    name(parameter),
                    if theory[k].is_finite() {
                        format!(" (truth {})", cell(theory[k], 3))
                    } else {
                        String::new()
                    }
                ));
            }
            let chart = histogram(title.clone(), &axis(item, parameter), &values, theory[k]);
            // Those that will not be drawn are only counted.
            charts.extend(
                chart.map(|chart| if charts.len() < PANELS { chart } else { Chart::default() }),
            );
        }
        if items.len() <= LISTED && !biases.is_empty() {
            let over = counted(item.replicates(), "replicate");
            part.find(about(
                &facets::subject(&facets, item),
                &format!(
                    "over {over} the {} fit has a median of {}.{}",
                    item.wording().name,
                    listed(biases, "and"),
                    coverage_sentence(item)
                ),
            ));
        }
    }
    if items.len() > LISTED {
        let poor = match items.iter().filter(|item| is_poor(item)).count() {
            0 => String::new(),
            count => {
                format!(" In {count}, a 95% interval holds the truth less than 90% of the time.")
            }
        };
        part.find(format!("{}{poor}", sweep::overview(items)));
        sweep::show(part, items);
    }
    sweep::compare(part, items);
    let headings = facets::headings(&facets).into_iter().chain(["Parameter".into()]).collect();
    part.list(Grid::new(
        "The estimates over the replicates, with Monte Carlo errors. Coverage is how often a 95% interval holds the truth.",
        headings,
        rows,
    ));
    part.show(Figure::of_charts(
        "The spread of the estimates over the replicates. The outer 1% on each side is left out.",
        &charts,
    ));
}
