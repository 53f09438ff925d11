//! A sweep on models by its factors: the situations that are simulated, the methods that compete in
//! each, and where each factor goes in a figure.

use std::collections::{BTreeMap, BTreeSet};

use super::draw::Scale;
use super::draw::chart::Chart;
use super::draw::forest::Row;
use super::draw::marks::{Pen, Shape};
use super::facets::{self, Facet};
use super::page::Figure;
use super::view::Item;
use crate::numeric::statistics::extent;
use crate::tables::KnownKey;
use crate::text::distinct;

/// The keys of an analysis that say what is asked about, as against how.
const QUESTIONS: [KnownKey; 12] = [
    KnownKey::Variable,
    KnownKey::Mark,
    KnownKey::Type,
    KnownKey::Types,
    KnownKey::From,
    KnownKey::To,
    KnownKey::Move,
    KnownKey::Pattern,
    KnownKey::Subject,
    KnownKey::Group,
    KnownKey::Alpha,
    KnownKey::Alternative,
];
/// The keys of a model that give its size, the likeliest last.
const SIZES: [KnownKey; 4] =
    [KnownKey::Patterns, KnownKey::Intensity, KnownKey::Subjects, KnownKey::N];
/// The most colours of one panel, and the most rows.
const COLOURS: usize = 6;
const ROWS: usize = 12;

/// `items` by what `key` gives, in the order in which each value first comes.
pub fn grouped<'a>(
    items: &[Item<'a>],
    key: impl Fn(&Item) -> String,
) -> Vec<(String, Vec<Item<'a>>)> {
    let mut indices = BTreeMap::<String, usize>::new();
    let mut groups: Vec<(String, Vec<Item>)> = Vec::new();
    for item in items {
        let index = *indices.entry(key(item)).or_insert_with_key(|name| {
            groups.push((name.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[index].1.push(*item);
    }
    groups
}

fn count_levels(facets: &[Facet], items: &[Item]) -> usize {
    grouped(items, |item| facets::title(facets, item)).len()
}

fn is_question(facet: &Facet) -> bool {
    facet.known_of_table().is_some_and(|key| QUESTIONS.contains(&key))
}

/// Where `facet` stands among the [`SIZES`], if it is one.
fn size_rank(facet: &Facet) -> Option<usize> {
    let Facet::SourceKey(_) = facet else { return None };
    SIZES.iter().position(|&key| facet.known() == Some(key))
}

fn is_numeric(facet: &Facet, items: &[Item]) -> bool {
    items.iter().all(|item| facet.number(item).is_some())
}

/// The one number of their models that the cases of `items` stand for, if they differ in no other.
fn number_of_cases(items: &[Item]) -> Option<Facet> {
    let cases = count_levels(&[Facet::Case], items);
    let mut following = Vec::new();
    for path in distinct(items.iter().flat_map(|item| &item.source().entry.labels), |path| *path) {
        let facet = Facet::SourceKey(path.clone());
        let levels = count_levels(std::slice::from_ref(&facet), items);
        if levels > 1 && count_levels(&[Facet::Case, facet.clone()], items) == cases {
            following.push((facet, levels));
        }
    }
    let [(only, levels)] = &following[..] else { return None };
    // Two cases are better told by their names than joined by a line.
    if is_numeric(only, items) && cases > 2 && *levels == cases { Some(only.clone()) } else { None }
}

/// Whether the analysis's cases change what is asked about, such as the level of a test.
fn cases_differ_in_question(items: &[Item]) -> bool {
    let cases = grouped(items, |item| Facet::Variant.cell(item));
    QUESTIONS.map(Facet::from).iter().any(|question| {
        let asked: Vec<BTreeSet<String>> = cases
            .iter()
            .map(|(_, case)| case.iter().map(|item| question.cell(item)).collect())
            .collect();
        asked.windows(2).any(|two| two[0] != two[1])
    })
}

pub struct Factors {
    /// What tells the situations apart: the models, and what is asked about.
    pub situations: Vec<Facet>,
    /// What tells apart the methods that answer one question.
    pub methods: Vec<Facet>,
    /// The one of either that runs along the axis, if one is a number in every setting.
    pub along: Option<Facet>,
}

/// A Monte Carlo result of one setting.
pub struct Measurement {
    pub value: f64,
    pub error: f64,
    /// What it is set against; NaN if nothing is known.
    pub reference: f64,
}

/// What a figure of a sweep shows for each setting.
pub struct Quantity<'a> {
    pub title: String,
    pub of: &'a dyn Fn(&Item) -> Measurement,
    /// What its reference is called.
    pub reference: &'a str,
    /// The values that it cannot go beyond.
    pub limits: [f64; 2],
}

impl Quantity<'_> {
    /// Two errors on each side.
    fn interval(&self, item: &Item) -> [f64; 2] {
        let Measurement { value, error, .. } = (self.of)(item);
        [value - 2.0 * error, value + 2.0 * error]
            .map(|end| end.clamp(self.limits[0], self.limits[1]))
    }

    fn row(&self, label: String, item: &Item) -> Row {
        let Measurement { value, reference, .. } = (self.of)(item);
        Row { label, value, interval: self.interval(item), reference }
    }

    /// Adds a series to `chart`, which has its setting at each x where it has one. Returns the
    /// series' references.
    fn add_series(
        &self,
        chart: &mut Chart,
        label: &str,
        pen: Pen,
        settings: &[Option<&Item>],
    ) -> Vec<f64> {
        let [mut values, mut lows, mut highs, mut references] = [const { Vec::new() }; 4];
        for setting in settings {
            let row = setting.map(|item| self.row(String::new(), item));
            let [value, low, high, reference] = row.map_or([f64::NAN; 4], |row| {
                [row.value, row.interval[0], row.interval[1], row.reference]
            });
            values.push(value);
            lows.push(low);
            highs.push(high);
            references.push(reference);
        }
        chart.add("", Shape::Band(lows, highs, pen.colour));
        chart.add("", Shape::Dots(values.clone(), pen.sized(5.0)));
        chart.add(if label.is_empty() { &self.title } else { label }, Shape::Line(values, pen));
        references
    }
}

impl Factors {
    pub fn of(items: &[Item]) -> Self {
        let mut all = facets::of(items);
        if let Some(index) = all.iter().position(|facet| *facet == Facet::Case) {
            all[index] = number_of_cases(items).unwrap_or(Facet::Case);
        }
        let numeric = all.iter().filter(|facet| is_numeric(facet, items) && !is_question(facet));
        // A line needs three points to show a shape. Then the model's size comes first.
        let along = numeric.max_by_key(|&facet| {
            let levels = count_levels(std::slice::from_ref(facet), items);
            (levels.min(3), size_rank(facet), matches!(facet, Facet::SourceKey(_)), levels)
        });
        let along = along.cloned();
        let (methods, situations) = all.into_iter().partition(|facet| match facet {
            Facet::Key(_) => !is_question(facet),
            // Cases that ask different questions do not compete either.
            Facet::Variant => !cases_differ_in_question(items),
            _ => false,
        });
        Self { situations, methods, along }
    }

    /// The facet along the axis, if it is the size of the patterns or of the design.
    pub fn size(&self) -> Option<&Facet> {
        self.along.as_ref().filter(|facet| size_rank(facet).is_some())
    }

    /// `facets` without the one along the axis.
    pub fn beside(&self, facets: &[Facet]) -> Vec<Facet> {
        facets.iter().filter(|facet| Some(*facet) != self.along.as_ref()).cloned().collect()
    }

    /// The facets that vary within a panel, in at most `most` ways, and those that tell panels apart.
    fn within_and_between(&self, items: &[Item], most: usize) -> [Vec<Facet>; 2] {
        let methods = self.beside(&self.methods);
        let all = [self.beside(&self.situations), methods.clone()].concat();
        // Rival methods share a panel if they can. Otherwise the last facet that fits does.
        let singles = all.iter().rev().map(|facet| vec![facet.clone()]);
        let mut choices = [methods].into_iter().chain(singles);
        let within =
            choices.find(|facets| !facets.is_empty() && count_levels(facets, items) <= most);
        let within = within.unwrap_or_default();
        let between = all.iter().filter(|facet| !within.contains(facet)).cloned().collect();
        [within, between]
    }

    /// Curves of `quantity` against the facet `along`, on shared axes, and how many panels make a row.
    fn curves(&self, items: &[Item], along: &Facet, quantity: &Quantity) -> (Vec<Chart>, usize) {
        let [colours, panels] = self.within_and_between(items, COLOURS);
        let labels = grouped(items, |item| facets::title(&colours, item));
        let [least, most] = extent(items.iter().filter_map(|item| along.number(item)));
        let mut charts = Vec::new();
        let mut firsts = Vec::new();
        for (title, panel) in grouped(items, |item| facets::title(&panels, item)) {
            let mut x =
                distinct(panel.iter().filter_map(|item| along.number(item)), |x| x.to_bits());
            x.sort_by(f64::total_cmp);
            let mut chart = Chart {
                title,
                x_title: along.axis(&panel[0]),
                y_title: quantity.title.clone(),
                scale: if least > 0.0 && most >= 8.0 * least { Scale::Log } else { Scale::Linear },
                reaches: Some(quantity.limits[0]).filter(|limit| limit.is_finite()),
                x: x.clone(),
                ..Chart::default()
            };
            let mut references = Vec::new();
            for (label, series) in grouped(&panel, |item| facets::title(&colours, item)) {
                let pen =
                    Pen::series(labels.iter().position(|(known, _)| *known == label).unwrap_or(0));
                let settings: Vec<Option<&Item>> = x
                    .iter()
                    .map(|&x| series.iter().find(|item| along.number(item) == Some(x)))
                    .collect();
                references.push(quantity.add_series(&mut chart, &label, pen, &settings));
            }
            // They come last, so that the legend keeps the series together.
            for reference in references {
                chart.add_once(quantity.reference, reference, Pen::THEORY);
            }
            charts.push(chart);
            firsts.push(panel[0]);
        }
        (charts, facets::columns(&firsts))
    }

    /// Titled panels of rows, for a sweep with no number to run along an axis.
    fn rows(&self, items: &[Item], quantity: &Quantity) -> Vec<(String, Vec<Row>)> {
        let [mut within, mut between] = self.within_and_between(items, ROWS);
        if within.is_empty() || items.len() <= COLOURS {
            within = [self.situations.clone(), self.methods.clone()].concat();
            between.clear();
        }
        let mut panels = Vec::new();
        for (title, group) in grouped(items, |item| facets::title(&between, item)) {
            for part in group.chunks(ROWS) {
                let rows = part.iter().map(|item| quantity.row(facets::title(&within, item), item));
                panels.push((title.clone(), rows.collect()));
            }
        }
        panels
    }

    /// The figure of `quantity` over these settings. `what` opens its caption, and `reference` says what
    /// it is set against.
    pub fn figure(
        &self,
        items: &[Item],
        quantity: &Quantity,
        what: &str,
        reference: &str,
    ) -> Figure {
        let mut against = String::new();
        if items.iter().any(|item| (quantity.of)(item).reference.is_finite()) {
            let mark = if self.along.is_some() { "thin dashed line" } else { "upright mark" };
            against = format!(" The {mark} is {reference}.");
        }
        let Some(along) = &self.along else {
            let caption = format!("{what}, with two Monte Carlo errors on each side.{against}");
            return Figure::of_rows(
                &caption,
                self.rows(items, quantity),
                &quantity.title,
                quantity.limits,
            );
        };
        let (charts, columns) = self.curves(items, along, quantity);
        let caption =
            format!("{what}, with a band of two Monte Carlo errors on each side.{against}");
        Figure::in_columns(&caption, &charts, columns)
    }
}
