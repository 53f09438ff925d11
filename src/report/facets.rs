//! What tells the settings of a section apart, in a reader's words, and how they fall into panels.

use std::collections::BTreeSet;

use super::view::Item;
use crate::settings::Setting;
use crate::text::distinct;
use crate::text::{capitalised, rounded};

/// Something in which settings differ.
#[derive(Clone, PartialEq)]
pub enum Facet {
    Source,
    Case,
    /// A key of the source, or of the analysis itself.
    Given(String),
    Own(String),
    /// The pattern, the group or the contrast that a setting was split by, under this column's name.
    Part(&'static str),
}

/// The keys whose values are names from the data.
const NAMES: [&str; 8] = ["variable", "mark", "type", "from", "to", "pattern", "subject", "group"];

/// A key or a parameter in words.
pub fn name(key: &str) -> String {
    let key = key
        .strip_prefix("variables.")
        .or(key.strip_prefix("marks."))
        .and_then(|rest| rest.split_once('.'))
        .map_or(key, |(_, rest)| rest);
    match key.strip_prefix("where.").unwrap_or(key) {
        "r.to" => "largest r".into(),
        "r.from" => "smallest r".into(),
        "r.count" => "distances".into(),
        "near_zero" => "near zero".into(),
        "covariance.kind" => "covariance".into(),
        other => other.replace(['.', '_'], " "),
    }
}

/// A value in words.
fn value(setting: &Setting) -> String {
    match setting {
        Setting::Number(number) => rounded(*number, 6),
        Setting::Numbers(numbers) if numbers.len() > 4 => {
            format!("{} values to {}", numbers.len(), rounded(numbers[numbers.len() - 1], 4))
        }
        Setting::Numbers(numbers) => format!(
            "[{}]",
            numbers.iter().map(|&number| rounded(number, 6)).collect::<Vec<_>>().join(", ")
        ),
        Setting::Texts(texts) => texts.join("–"),
        Setting::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
        Setting::Text(text) => match &text[..] {
            "erl" | "mad" | "dclf" | "csr" => text.to_uppercase(),
            "epanechnikov" | "gaussian" | "diggle" | "stoyan" => capitalised(text),
            "mark_correlation" | "mark_variogram" => text.replace('_', " "),
            "mark_mean" => "mean mark".into(),
            "kaplan_meier" => "Kaplan–Meier".into(),
            "cv" => "cross-validated".into(),
            "two_sided" => "two-sided".into(),
            _ => text.clone(),
        },
    }
}

impl Facet {
    pub fn setting(&self, item: &Item) -> Option<Setting> {
        match self {
            Self::Source => Some(Setting::Text(item.entry.source.0.clone())),
            Self::Case => item.entry.case.clone().map(Setting::Text),
            Self::Given(key) => item
                .source()
                .entry
                .resolved
                .get(key)
                .filter(|_| item.source().entry.labels.contains(key))
                .cloned(),
            Self::Own(key) => item.entry.resolved.get(key).cloned(),
            Self::Part(_) => item.only.map(|(_, text)| Setting::Text(text.into())),
        }
    }

    pub fn heading(&self) -> String {
        match self {
            Self::Source => "Source".into(),
            Self::Case => "Case".into(),
            Self::Part(column) => capitalised(column),
            Self::Given(key) | Self::Own(key) => capitalised(&name(key)),
        }
    }

    /// Its value under that heading.
    pub fn cell(&self, item: &Item) -> String {
        match (self, self.setting(item)) {
            (_, None) => String::new(),
            (Self::Source | Self::Case | Self::Part(_), Some(setting)) => setting.to_string(),
            // The user's own names are never reworded.
            (Self::Own(key), Some(Setting::Text(name))) if NAMES.contains(&&key[..]) => name,
            (_, Some(setting)) => value(&setting),
        }
    }

    /// Its value where there is no heading.
    pub fn phrase(&self, item: &Item) -> String {
        let (cell, Self::Given(key) | Self::Own(key)) = (self.cell(item), self) else {
            return self.cell(item);
        };
        match (&key[..], &cell[..], self.setting(item)) {
            (_, "", _)
            | ("variable" | "mark" | "statistic" | "method" | "types" | "type", _, _) => cell,
            ("pattern", _, Some(Setting::Text(_))) => format!("{key} {cell}"),
            ("correction", "none", _) => "no correction".into(),
            ("near_zero", "none", _) => "not renormalised".into(),
            ("near_zero", _, _) => "renormalised".into(),
            ("correction" | "kernel" | "null", _, _) | ("bandwidth", _, Some(Setting::Text(_))) => {
                format!("{cell} {key}")
            }
            ("bandwidth", _, _) => format!("b = {cell}"),
            (_, _, Some(Setting::Number(_) | Setting::Numbers(_))) => {
                format!("{} = {cell}", name(key))
            }
            _ => format!("{}: {cell}", name(key)),
        }
    }
}

/// The fewest facets that tell `items` apart. One that follows from the earlier ones, as the keys of
/// a case do from its name, is left out.
pub fn of(items: &[Item]) -> Vec<Facet> {
    beyond(&[], items)
}

/// The same, for a reader who is told the `known` facets anyway.
pub fn beyond(known: &[Facet], items: &[Item]) -> Vec<Facet> {
    let keys = |pick: &dyn Fn(&Item) -> Vec<String>| {
        distinct(items.iter().flat_map(pick), String::clone).into_iter()
    };
    let given = keys(&|item| item.source().entry.labels.clone()).map(Facet::Given);
    let own = keys(&|item| item.entry.labels.clone()).map(Facet::Own);
    let part = items.iter().find_map(|item| item.only).map(|(column, _)| Facet::Part(column));
    let mut chosen = Vec::new();
    let mut marks = vec![Vec::new(); items.len()];
    let mut groups = 1;
    for facet in known
        .iter()
        .cloned()
        .chain([Facet::Source, Facet::Case])
        .chain(given)
        .chain(own)
        .chain(part)
    {
        items.iter().zip(&mut marks).for_each(|(item, mark)| {
            mark.push(facet.setting(item).map(|setting| setting.to_string()))
        });
        let count = marks.iter().collect::<BTreeSet<_>>().len();
        if count > groups {
            chosen.extend(Some(facet).filter(|facet| !known.contains(facet)));
            groups = count;
        }
    }
    chosen
}

/// What tells `item` apart, as one phrase.
pub fn title(facets: &[Facet], item: &Item) -> String {
    let [from, to] = ["from", "to"].map(|key| Facet::Own(key.into()));
    // Two types read best as one pair, even if only one of them varies.
    let phrase = |facet: &Facet| match facet {
        _ if *facet == to && facets.contains(&from) => String::new(),
        _ if *facet == to || *facet == from => format!("{}–{}", from.cell(item), to.cell(item)),
        _ => facet.phrase(item),
    };
    facets.iter().map(phrase).filter(|phrase| !phrase.is_empty()).collect::<Vec<_>>().join(", ")
}

pub fn headings(facets: &[Facet]) -> Vec<String> {
    facets.iter().map(Facet::heading).collect()
}

pub fn cells(facets: &[Facet], item: &Item) -> Vec<String> {
    facets.iter().map(|facet| facet.cell(item)).collect()
}

/// One panel's title, and its curves: each with its number and its label in the legend.
pub type Panel<'a> = (String, Vec<(usize, String, Item<'a>)>);

/// Groups `items` into panels. One facet of up to `most` values becomes the curves within a panel.
pub fn panels<'a>(items: &[Item<'a>], most: usize) -> Vec<Panel<'a>> {
    let mut facets = of(items);
    let values =
        |facet: &Facet| distinct(items.iter().map(|item| facet.phrase(item)), String::clone);
    let overlays = ["bandwidth", "correction", "kernel", "near_zero", "divisor", "known", "types"]
        .map(|key| Facet::Own(key.into()));
    // The facet with the most values that still fits saves the most panels.
    let overlay = [Facet::Part("group")]
        .into_iter()
        .chain(overlays)
        .filter(|facet| facets.contains(facet) && values(facet).len() <= most)
        .min_by_key(|facet| most - values(facet).len());
    facets.retain(|facet| Some(facet) != overlay.as_ref());
    let labels = overlay.as_ref().map_or(Vec::new(), values);
    let mut panels: Vec<Panel> = Vec::new();
    for item in items {
        let title = title(&facets, item);
        let label = overlay.as_ref().map(|facet| facet.phrase(item)).unwrap_or_default();
        let curve = (labels.iter().position(|known| *known == label).unwrap_or(0), label, *item);
        match panels.iter_mut().rev().take(500).find(|(known, curves)| {
            *known == title && curves.iter().all(|other| other.0 != curve.0)
        }) {
            Some((_, curves)) => curves.push(curve),
            None => panels.push((title, vec![curve])),
        }
    }
    // Panels of one statistic stand together, as they share an axis.
    let axes = distinct(items.iter().map(|item| item.wording().axis), String::clone);
    panels.sort_by_cached_key(|(_, curves)| {
        axes.iter().position(|axis| *axis == curves[0].2.wording().axis)
    });
    panels
}
