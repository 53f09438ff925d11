//! Tests on models: how often they reject.

use super::levels::{self, rate};
use super::power;
use crate::infer::Adjustment;
use crate::report::facets::{self, Facet};
use crate::report::factors::{Factors, Measurement, Quantity};
use crate::report::page::{Grid, Part};
use crate::report::sections::phrases::{LISTED, about, null_names, percent, some_of};
use crate::report::verdict::{adjustment, adjustment_name};
use crate::report::view::Item;
use crate::tables::{FamilyRate, KnownKey, Rate, Rejections};
use crate::text::{counted, distinct, rounded, thousands};

/// Whether a reader will want the rate of the whole family: its table runs over the data's types or
/// patterns, or asks for more than the usual adjustment.
fn is_family_of_interest(item: &Item) -> bool {
    [KnownKey::From, KnownKey::Type, KnownKey::Pattern]
        .into_iter()
        .any(|key| item.entry.is_labelled(key))
        || adjustment(item) != Adjustment::Holm
}

/// How often any of a replicate's tests rejects after adjustment.
fn families(part: &mut Part, items: &[Item]) {
    // A family's rate is stored with its first test.
    let mut firsts = items.to_vec();
    firsts.retain(|item| item.has::<FamilyRate>() && is_family_of_interest(item));
    if firsts.len() <= LISTED {
        let facets = facets::of(&firsts);
        for item in &firsts {
            let Some(rate) = item.first(FamilyRate::RATE) else { continue };
            let sentence = format!(
                "after {}, some test of the table rejects in {} (± {}) of {}.",
                adjustment_name(adjustment(item)),
                percent(rate),
                percent(item.number(FamilyRate::MCSE)),
                counted(item.number(FamilyRate::N) as usize, "replicate")
            );
            part.find(about(&facets::subject(&facets, item), &sentence));
        }
    }
    part.list(rates::<FamilyRate>(
        "How often any test of the table rejects, after adjustment.",
        &firsts,
    ));
}

/// A row for the rate that each of `items` has in the table `T`.
fn rates<T: Rate>(caption: &str, items: &[Item]) -> Grid {
    Grid::of_items(caption, items, |item| {
        [
            ("Replicates", thousands(item.number(T::N) as usize)),
            ("Rejected", percent(item.number(T::RATE))),
            ("Monte Carlo error", percent(item.number(T::MCSE))),
        ]
    })
}

/// The finding of a table that has one setting.
fn sentence(item: &Item) -> String {
    let level = rounded(100.0 * item.entry.alpha(), 3);
    let error = item.number(Rejections::MCSE);
    let error = if error > 0.0 { format!(" (± {})", percent(error)) } else { String::new() };
    let replicates = counted(item.number(Rejections::N) as usize, "replicate");
    let subjects = item.source().entry.number(KnownKey::Subjects);
    let opening = match subjects.filter(|_| item.question().is_some()) {
        Some(count) => {
            format!("With {}{}, the", counted(count as usize, "subject"), item.subjects_scope())
        }
        None => "The".into(),
    };
    format!(
        "{opening} test at {level}% rejects {} in {}{error} of {replicates}.",
        item.null_name(),
        percent(rate(item))
    )
}

fn mentions(facets: &[Facet], items: &[Item]) -> Vec<String> {
    distinct(items.iter().map(|item| facets::mention(facets, item)), String::clone)
}

/// The situations of `items`, if the table has `others` too and something tells them apart.
fn situations(items: &[Item], others: &[Item]) -> Option<String> {
    let facets = Factors::of(&[items, others].concat()).situations;
    if others.is_empty() || facets.is_empty() {
        return None;
    }
    // One facet is often enough to tell the two kinds apart.
    let telling = facets.chunks(1).find(|facet| {
        let theirs = mentions(facet, others);
        mentions(facet, items).iter().all(|name| !theirs.contains(name))
    });
    let names = some_of(&mentions(telling.unwrap_or(&facets), items), "situation");
    if names.is_empty() { None } else { Some(names) }
}

fn state(part: &mut Part, items: &[Item]) {
    if let [only] = items {
        return part.find(sentence(only));
    }
    let (true_nulls, others): (Vec<Item>, Vec<Item>) =
        items.iter().partition(|item| item.entry.null_holds);
    if !others.is_empty() {
        let which = situations(&others, &true_nulls).map(|names| format!("for {names}, "));
        for sentence in power::sentences(&others, &true_nulls, &which.unwrap_or_default()) {
            part.find(sentence);
        }
    }
    if !true_nulls.is_empty() {
        let which = situations(&true_nulls, &others).map(|names| format!(" (for {names})"));
        part.find(levels::sentence(&true_nulls, &which.unwrap_or_default()));
    }
}

/// A test's rate against its level, in percent.
fn percentages(item: &Item) -> Measurement {
    Measurement {
        value: 100.0 * rate(item),
        error: 100.0 * item.number(Rejections::MCSE),
        reference: 100.0 * item.entry.alpha(),
    }
}

pub fn simulated(part: &mut Part, all: &[Item]) {
    let items: Vec<Item> = all.iter().filter(|item| rate(item).is_finite()).copied().collect();
    state(part, &items);
    if items.len() > 1 {
        let title = "Replicates rejected, %".into();
        let quantity =
            Quantity { title, of: &percentages, reference: "Nominal level", limits: [0.0, 100.0] };
        let what = format!("How often the test rejects {}", null_names(&items));
        let reference = "the nominal level, which the rate should match if the null is true";
        part.show(Factors::of(&items).figure(&items, &quantity, &what, reference));
    }
    part.list(rates::<Rejections>("How often each test rejects.", &items));
    families(part, all);
}
