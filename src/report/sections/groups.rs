//! The groups of a collection: each one's mean, with its subjects behind it.

use std::collections::BTreeMap;

use super::curves::{self, add_line, shared_settings};
use super::phrases::{cell, with_error};
use super::surfaces;
use crate::report::draw::chart::Chart;
use crate::report::draw::marks::{Pen, Shape};
use crate::report::facets;
use crate::report::page::{Figure, Grid, PANELS, Part};
use crate::report::view::{GROUPS, Item};
use crate::text::{counted, listed, thousands};

/// The most subjects of one group that are drawn.
const SUBJECTS: usize = 30;

fn name(group: &Item) -> String {
    group.only.map_or("Mean".into(), |(_, name)| group.shown(name))
}

/// A group has one pen in every panel, even where another has no curve.
fn pen(group: &Item) -> Pen {
    let is_own = |name: &String| group.only.is_some_and(|(_, own)| own == name);
    Pen::series(group.facts().groups.iter().position(is_own).unwrap_or(0))
}

pub fn chart(title: &str, item: &Item) -> Chart {
    let groups = item.split(GROUPS);
    let mut chart = curves::chart(title, &groups[..1], "pooled");
    // Rare types give far wider curves than common ones, so each panel has its own axis.
    chart.group = title.into();
    let width = chart.x.len();
    for group in &groups {
        let values = group.numbers("subjects", "value");
        let stride = (values.len() / width).div_ceil(SUBJECTS).max(1);
        let subjects = values.chunks(width).step_by(stride).map(<[f64]>::to_vec).collect();
        chart.add("", Shape::Threads(subjects, pen(group).colour));
    }
    for group in &groups {
        let means = group.numbers("pooled", "value");
        let errors = group.numbers("pooled", "se");
        let [low, high] = [-1.0, 1.0].map(|side| {
            means.iter().zip(&errors).map(|(mean, error)| mean + side * error).collect()
        });
        chart.add("", Shape::Band(low, high, pen(group).colour));
        add_line(&mut chart, &name(group), means, pen(group).sized(2.2));
    }
    chart
}

/// A row for each group, where the statistic is one number.
fn counts(items: &[Item]) -> Grid {
    let groups: Vec<Item> = items.iter().flat_map(|item| item.split(GROUPS)).collect();
    let facets = facets::of(&groups);
    let row = |group: &Item| {
        let [mean, error, subjects] =
            ["value", "se", "n"].map(|column| group.first("pooled", column));
        (
            facets::cells(&facets, group),
            vec![
                ("Subjects".into(), cell(subjects, 9)),
                (group.wording().axis, with_error(mean, error)),
            ],
        )
    };
    Grid::new(
        "The mean over subjects, with its standard error.",
        facets::headings(&facets),
        groups.iter().map(row).collect(),
    )
}

/// Shows each of the `titled` settings. `which` opens each caption, and says how they were chosen.
pub fn show(part: &mut Part, titled: &[(String, Item)], which: &str) {
    let with_places = |wanted: [bool; 2]| {
        titled.iter().filter(move |(_, item)| {
            ["r", "lag"].map(|column| item.first("pooled", column).is_finite()) == wanted
        })
    };
    let items = |wanted| with_places(wanted).map(|(_, item)| *item).collect::<Vec<_>>();
    part.list(counts(&items([false, false])));

    let curves = items([true, false]);
    // Only the first panels are drawn, and the rest are counted.
    let draw = |(place, (title, item)): (usize, &(String, Item))| {
        if place < PANELS { chart(title, item) } else { Chart::default() }
    };
    let charts: Vec<Chart> = with_places([true, false]).enumerate().map(draw).collect();
    let is_thinned = curves
        .iter()
        .any(|item| item.numbers("pooled", "n").iter().any(|&count| count > SUBJECTS as f64));
    let thinned = if is_thinned { format!(", up to {SUBJECTS} of a group") } else { String::new() };
    let caption = format!(
        "{which}The mean over subjects, with one standard error on each side. Each thin line is a \
         subject{thinned}.{}",
        shared_settings(&curves)
    );
    part.show(Figure::of_charts(&caption, &charts));

    let over_lags: Vec<Item> =
        items([true, true]).iter().flat_map(|item| item.split(GROUPS)).collect();
    surfaces::show(
        part,
        &over_lags,
        "pooled",
        ["value", "theory"],
        &format!("{which}The mean over subjects, by distance and lag."),
    );
}

/// How many of the patterns' curves are undefined, and why.
fn undefined(items: &[Item]) -> Option<String> {
    let mut counts = BTreeMap::<String, usize>::new();
    for item in items {
        let reasons = item.texts("curves", "reason");
        let width = (reasons.len() / item.facts().patterns.max(1)).max(1);
        for reason in reasons.into_iter().step_by(width).filter(|reason| !reason.is_empty()) {
            *counts.entry(reason).or_default() += 1;
        }
    }
    let all: usize = items.iter().map(|item| item.facts().patterns).sum();
    let total = Some(counts.values().sum::<usize>()).filter(|&total| total > 0)?;
    Some(format!(
        "The means leave out {} of the patterns’ {}: {}.",
        thousands(total),
        counted(all, "curve"),
        listed(
            counts.iter().map(|(reason, &count)| format!("{} where {reason}", thousands(count))),
            "and"
        )
    ))
}

/// Estimates on observed collections.
pub fn estimates(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    show(
        part,
        &items.iter().map(|item| (facets::title(&facets, item), *item)).collect::<Vec<_>>(),
        "",
    );
    part.remarks.extend(undefined(items));
}

/// How patterns are pooled, for the methods section.
pub const METHOD: &str = "A subject’s curve is the mean of its patterns’ curves, weighted by \
    their numbers of points, and a group’s is the plain mean of its subjects’.";
