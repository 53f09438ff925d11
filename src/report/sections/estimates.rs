//! Estimated curves: of observed data, and over a model's replicates.

use super::curves::{add_line, base, label, names, shared_settings};
use super::phrases::{cell, with_error};
use super::{bias, errors, surfaces};
use crate::numeric::statistics::extent;
use crate::report::draw::chart::Chart;
use crate::report::draw::colour::GREY;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::factors::{Factors, Quantity, grouped};
use crate::report::page::{Figure, Grid, Part};
use crate::report::panels::{self, Panel};
use crate::report::verdict::NEGATIVE_D;
use crate::report::view::Item;
use crate::summary::Meaning;
use crate::text::{counted, thousands};

/// With fewer replicates the band runs from the least to the greatest, and errors are not drawn.
const MANY: usize = 100;

/// Counts, curves and surfaces.
fn by_shape<'a>(items: &[Item<'a>], table: &str) -> [Vec<Item<'a>>; 3] {
    let shape = |item: &Item| {
        usize::from(item.first(table, "r").is_finite())
            + usize::from(item.first(table, "lag").is_finite())
    };
    [0, 1, 2].map(|wanted| items.iter().filter(|item| shape(item) == wanted).copied().collect())
}

fn is_count(item: &Item) -> bool {
    item.wording().meaning == Some(Meaning::Count)
}

/// What statistics without distances are, to start a caption.
fn single_numbers(items: &[Item]) -> String {
    if items.iter().all(is_count) {
        return "The number of points".into();
    }
    format!("The value of {}", names(items))
}

pub fn observed(part: &mut Part, items: &[Item]) {
    let [counts, curves, surfaces] = by_shape(items, "curves");
    let facets = facets::of(&counts);
    let row = |item: &Item| {
        let (heading, digits) = if is_count(item) { ("Points", 9) } else { ("Value", 5) };
        (
            facets::cells(&facets, item),
            vec![(heading.into(), cell(item.first("curves", "value"), digits))],
        )
    };
    part.list(Grid::new(
        &format!("{}.", single_numbers(&counts)),
        facets::headings(&facets),
        counts.iter().map(row).collect(),
    ));

    let draw = |panel: &Panel| {
        let mut chart = base(panel, "curves");
        let first = &panel.1[0].2;
        chart.add(
            "Ripley’s 95% band",
            Shape::Band(first.numbers("curves", "lower"), first.numbers("curves", "upper"), GREY),
        );
        chart.add(
            if first.word("variable").is_empty() { "Randomness" } else { "Independence" },
            Shape::Line(first.numbers("curves", "theory"), Pen::THEORY),
        );
        panel.1.iter().for_each(|(number, own, item)| {
            add_line(
                &mut chart,
                &label(own, "Estimate"),
                item.numbers("curves", "value"),
                Pen::series(*number),
            )
        });
        chart
    };
    let panels = panels::of_curves(&curves, 4);
    let charts: Vec<Chart> = panels.iter().map(draw).collect();
    let meaning = curves
        .first()
        .map(Item::wording)
        .filter(|first| !first.above.is_empty())
        .filter(|first| curves.iter().all(|item| item.wording().above == first.above));
    let meaning = meaning.map_or(String::new(), |wording| {
        let is_d = matches!(wording.meaning, Some(Meaning::ExcessClustering(..)));
        format!(
            " Values above the dashed line suggest {}, and values below it {}.{}",
            wording.above,
            wording.below,
            if is_d { NEGATIVE_D } else { "" }
        )
    });
    part.show(Figure::in_columns(
        &format!(
            "The estimate of {} against distance.{meaning}{}",
            names(&curves),
            shared_settings(&curves)
        ),
        &charts,
        panels::columns(&panels),
    ));
    surfaces::show(
        part,
        &surfaces,
        "curves",
        ["value", "theory"],
        "The estimate over distance and lag, against its value under randomness.",
    );
}

fn show_spread(part: &mut Part, items: &[Item]) {
    let draw = |panel: &Panel| {
        let mut chart = base(panel, "summary");
        for (number, own, item) in &panel.1 {
            let pen = Pen::series(*number);
            let many = item.replicates() >= MANY;
            if item.replicates() == 1 {
                add_line(&mut chart, &label(own, "Estimate"), item.numbers("summary", "mean"), pen);
                continue;
            }
            let ([low, high], band) = if many {
                (["q025", "q975"], "Central 95%")
            } else {
                (["min", "max"], "Least to greatest")
            };
            let band = if own.is_empty() { band.into() } else { format!("{band}, {own}") };
            if panel.1.len() <= 2 {
                chart.add(
                    band,
                    Shape::Band(
                        item.numbers("summary", low),
                        item.numbers("summary", high),
                        pen.colour,
                    ),
                );
            }
            add_line(
                &mut chart,
                &if own.is_empty() { "Mean".into() } else { format!("Mean, {own}") },
                item.numbers("summary", "mean"),
                pen,
            );
        }
        chart.add("Theory", Shape::Line(panel.1[0].2.numbers("summary", "theory"), Pen::THEORY));
        chart
    };
    // Bands hide each other beyond two, so more curves share a panel only if that saves a wall of
    // them.
    let panels = Some(panels::of_curves(items, 2))
        .filter(|panels| panels.len() <= 12 && items.iter().any(|item| item.replicates() > 1))
        .unwrap_or_else(|| panels::of_curves(items, 4));
    let replicates = items
        .first()
        .map(Item::replicates)
        .filter(|&first| items.iter().all(|item| item.replicates() == first));
    let over = replicates.map_or("the replicates".into(), |count| counted(count, "replicate"));
    let is_pooled = items.iter().any(|item| item.facts().patterns > 0);
    let what = if is_pooled { "mean of the subjects’ estimates" } else { "estimate" };
    part.show(Figure::in_columns(
        &format!("The {what} of {} over {over}.{}", names(items), shared_settings(items)),
        &panels.iter().map(draw).collect::<Vec<_>>(),
        panels::columns(&panels),
    ));
}

/// The means of statistics that are one number each, over a sweep.
fn show_means(part: &mut Part, items: &[Item]) {
    let of = |item: &Item| ["mean", "mcse", "theory"].map(|column| item.first("summary", column));
    for (name, own) in grouped(items, |item| item.wording().name) {
        let title = if is_count(&own[0]) {
            "Mean number of points".into()
        } else {
            format!("Mean of {name}")
        };
        let [least, most] = extent(own.iter().map(|item| of(item)[0])).map(|mean| cell(mean, 3));
        let settings = counted(own.len(), "setting");
        if !least.is_empty() && own.len() > 1 {
            part.find(format!(
                "The {} runs from {least} to {most} across {settings}.",
                title.replacen("Mean", "mean", 1)
            ));
            let limits = [f64::NEG_INFINITY, f64::INFINITY];
            let quantity = Quantity { title, of: &of, reference: "Theory", limits };
            let what = format!("The mean of {name} over the replicates");
            part.show(Factors::of(&own).figure(&own, &quantity, &what, "its true value"));
        }
    }
}

pub fn simulated(part: &mut Part, items: &[Item]) {
    let [counts, curves, surfaces] = by_shape(items, "summary");
    let facets = facets::of(&counts);
    let row = |item: &Item| {
        let of = |column: &str| item.first("summary", column);
        let digits = if is_count(item) { 9 } else { 4 };
        let cells = [
            ("Replicates", thousands(of("n") as usize)),
            ("Mean", with_error(of("mean"), of("mcse"))),
            ("Theory", cell(of("theory"), 5)),
            ("SD", cell(of("sd"), 3)),
            ("Least", cell(of("min"), digits)),
            ("Greatest", cell(of("max"), digits)),
        ];
        (facets::cells(&facets, item), cells.map(|(name, cell)| (name.into(), cell)).to_vec())
    };
    part.list(Grid::new(
        &format!("{}, with the Monte Carlo error of its mean.", single_numbers(&counts)),
        facets::headings(&facets),
        counts.iter().map(row).collect(),
    ));
    if let [item] = &counts[..] {
        let theory = Some(cell(item.first("summary", "theory"), 5))
            .filter(|theory| !theory.is_empty())
            .map(|theory| format!(", against {theory} in theory"));
        let theory = theory.unwrap_or_default();
        let mean = with_error(item.first("summary", "mean"), item.first("summary", "mcse"));
        part.find(match is_count(item) {
            true => format!("Patterns have {mean} points on average{theory}."),
            false => format!("The mean of {} is {mean}{theory}.", item.wording().name),
        });
    }
    if counts.len() > 1 {
        show_means(part, &counts);
    }
    let judged_from = |fewest: usize| -> Vec<Item> {
        let has_truth =
            |item: &&Item| item.numbers("summary", "bias").iter().any(|bias| bias.is_finite());
        curves
            .iter()
            .filter(|item| item.replicates() >= fewest)
            .filter(has_truth)
            .copied()
            .collect()
    };
    bias::state(part, &judged_from(bias::FEWEST), &curves);
    let judged = judged_from(MANY);
    if judged.len() < curves.len() || !errors::show_over_bandwidths(part, &judged) {
        show_spread(part, &curves);
        errors::show_bias(part, &judged);
    }
    errors::list(part, &judged);
    surfaces::show(
        part,
        &surfaces,
        "summary",
        ["mean", "theory"],
        "The mean estimate over distance and lag, against its theory where that is known.",
    );
}
