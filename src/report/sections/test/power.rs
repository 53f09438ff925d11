//! How often tests reject where their null is not known to be true: which does so most, and from
//! what size.

use super::levels::{is_liberal, rate};
use crate::numeric::statistics::mean;
use crate::report::facets::{self, Facet};
use crate::report::factors::{Factors, grouped};
use crate::report::sections::contest::{Entrant, Heat, outcome};
use crate::report::sections::phrases::{doubt_causes, null_names, percent, percent_range, some_of};
use crate::report::view::Item;
use crate::tables::{KnownKey, Rate, Rejections};
use crate::text::{capitalised, counted, distinct, listed};

/// The rate of rejection that a study is usually planned for.
const ENOUGH: f64 = 0.8;

/// Whether most of its replicates had a doubt.
fn is_mostly_doubted(item: &Item) -> bool {
    let counts = item.first(Rejections::DOUBTED).zip(item.first(Rejections::N));
    counts.is_some_and(|(doubted, replicates)| 2 * doubted > replicates)
}

/// The mean rate of each method among `items`.
fn heat(factors: &Factors, situation: String, items: &[Item]) -> Heat {
    let mut entrants = Vec::new();
    for (name, settings) in grouped(items, |item| facets::subject(&factors.methods, item)) {
        let score = mean(&settings.iter().map(rate).collect::<Vec<_>>());
        // The mean of k independent rates has the error √(Σ error²)/k.
        let errors = settings.iter().map(|item| item.number(Rejections::MCSE));
        let error = errors.map(|error| error * error).sum::<f64>().sqrt() / settings.len() as f64;
        entrants.push(Entrant { name, score, error });
    }
    Heat { situation, entrants }
}

/// Whether the heat at one `point` of a curve has the methods of the `whole` curve's, and no other
/// leader.
fn agrees(point: &Heat, whole: &Heat) -> bool {
    let [leaders, overall] = [point, whole].map(Heat::leading_names);
    point.entrants.len() == whole.entrants.len()
        && (leaders.is_empty() || leaders.iter().any(|name| overall.contains(name)))
}

/// A heat for each curve of the figure. Where the lead changes along a curve, or its methods were not all
/// run at the same points, each point has a heat.
fn heats(factors: &Factors, items: &[Item]) -> Vec<Heat> {
    let curves = factors.beside(&factors.situations);
    let mut heats = Vec::new();
    for (name, curve) in grouped(items, |item| facets::mention(&curves, item)) {
        let whole = heat(factors, name, &curve);
        let points = grouped(&curve, |item| facets::mention(&factors.situations, item));
        let points: Vec<Heat> =
            points.into_iter().map(|(name, point)| heat(factors, name, &point)).collect();
        if points.iter().all(|point| agrees(point, &whole)) {
            heats.push(whole);
        } else {
            heats.extend(points);
        }
    }
    heats.retain(|heat| heat.entrants.len() > 1);
    heats
}

/// The least `size` from which some method always rejects often enough, among the settings of one curve:
/// its value, and its phrase.
fn enough(factors: &Factors, size: &Facet, items: &[Item]) -> Option<(f64, String)> {
    let mut sufficient = Vec::new();
    for (_, settings) in grouped(items, |item| facets::title(&factors.methods, item)) {
        for first in &settings {
            let from = size.number(first);
            if settings.iter().all(|item| size.number(item) < from || rate(item) >= ENOUGH) {
                sufficient.push((from?, size.phrase(first)));
            }
        }
    }
    sufficient.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
}

/// "from n = 100 for …", where the situations `which` need this `size`, or reach the power at none.
fn size_clause(size: Option<&String>, which: &str) -> String {
    let clause = size.map_or("at none of the sizes tried".into(), |size| format!("from {size}"));
    if which.is_empty() { clause } else { format!("{clause} for {which}") }
}

/// The sentence on how many `subjects` the situations `which` need, if any number was enough.
fn subjects_clause(subjects: Option<&String>, which: &str) -> String {
    let sentence = match subjects {
        Some(subjects) => format!("the smallest study tried that gives 80% power has {subjects}."),
        None => "no study that was tried gives 80% power.".into(),
    };
    if which.is_empty() { capitalised(&sentence) } else { format!("With {which}, {sentence}") }
}

/// From which size on each curve reaches the usual power.
fn size_sentence(factors: &Factors, items: &[Item]) -> Option<String> {
    let size = factors.size()?;
    let others = factors.beside(&factors.situations);
    let curves = grouped(items, |item| facets::mention(&others, item));
    let least: Vec<Option<(f64, String)>> =
        curves.iter().map(|(_, curve)| enough(factors, size, curve)).collect();
    let mut reached = distinct(least.iter().flatten(), |(_, phrase)| phrase);
    reached.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut outcomes: Vec<Option<&String>> =
        reached.into_iter().map(|(_, phrase)| Some(phrase)).collect();
    if least.iter().any(Option::is_none) {
        outcomes.push(None);
    }
    let is_of_subjects = size.known() == Some(KnownKey::Subjects);
    let mut clauses = Vec::new();
    for outcome in outcomes {
        let mut names = Vec::new();
        for ((name, _), least) in curves.iter().zip(&least) {
            if least.as_ref().map(|(_, phrase)| phrase) == outcome {
                names.push(name);
            }
        }
        let which =
            if names.len() < curves.len() { some_of(&names, "situation") } else { String::new() };
        clauses.push(if is_of_subjects {
            subjects_clause(outcome, &which)
        } else {
            size_clause(outcome, &which)
        });
    }
    if is_of_subjects {
        let best = if factors.methods.is_empty() { "" } else { " Each is for the best test." };
        return Some(format!("{}{best}", clauses.join(" ")));
    }
    let who = if factors.methods.is_empty() { "The test" } else { "The best test" };
    Some(format!("{who} rejects at least 80% of the time {}.", clauses.join("; ")))
}

/// Each rate of a few settings, or else the range of many. `which` opens the sentence.
fn rates_sentence(items: &[Item], mut which: &str) -> String {
    let rates = if let [only] = items {
        format!("{} of replicates", percent(rate(only)))
    } else if items.len() <= 4 {
        let facets = facets::of(items);
        // The opening need not list the settings if each rate names its own.
        if items.iter().all(|item| which.contains(&facets::mention(&facets, item))) {
            which = "";
        }
        let mut each = Vec::new();
        for item in items {
            let of_what = if each.is_empty() { " of replicates" } else { "" };
            each.push(format!(
                "{}{of_what} for {}",
                percent(rate(item)),
                facets::mention(&facets, item)
            ));
        }
        // Commas between the settings would be lost among those within one.
        if each.iter().any(|rate| rate.contains(", ")) {
            each.join("; ")
        } else {
            listed(each, "and")
        }
    } else {
        let range = percent_range(items.iter().map(rate));
        format!("{range} of replicates, across {}", counted(items.len(), "setting"))
    };
    capitalised(&format!("{which}the test rejects {} in {rates}.", null_names(items)))
}

/// Why the rates of the `doubted` ones among `items` are not powers.
fn doubt_sentence(items: &[Item], doubted: &[Item]) -> String {
    let mut which = String::new();
    if doubted.len() < items.len() {
        let facets = facets::of(items);
        let names =
            distinct(doubted.iter().map(|item| facets::mention(&facets, item)), String::clone);
        which = format!(" for {}", some_of(&names, "setting"));
    }
    let causes = doubt_causes(doubted.iter().flat_map(Item::doubts));
    format!(" Its rate{which} is no fair measure of power, as {causes}.")
}

/// The findings on the `items` of a table whose null is not known to be true. `levels` are its other
/// settings, and `which` opens a sentence by saying which these are.
pub fn sentences(items: &[Item], levels: &[Item], which: &str) -> Vec<String> {
    let factors = Factors::of(items);
    let liberal = levels.iter().filter(|item| is_liberal(item));
    let liberal =
        distinct(liberal.map(|item| facets::subject(&factors.methods, item)), String::clone);
    let (doubted, trusted): (Vec<Item>, Vec<Item>) =
        items.iter().partition(|item| is_mostly_doubted(item));
    let mut sound = trusted.clone();
    sound.retain(|item| !liberal.contains(&facets::subject(&factors.methods, item)));

    let mut rates = rates_sentence(items, which);
    if !doubted.is_empty() {
        rates += &doubt_sentence(items, &doubted);
    }
    if sound.len() < trusted.len() {
        let with = if factors.methods.is_empty() {
            String::new()
        } else {
            format!(" with {}", some_of(&liberal, "method"))
        };
        rates += &format!(
            " Its rate{with} is no fair measure of power, as it rejects a true null too often."
        );
    }

    // Where one null is false another may be true, so rates against different nulls are no race.
    let has_one_null =
        sound.iter().all(|item| item.short_null_name() == sound[0].short_null_name());
    let heats = if has_one_null { heats(&factors, &sound) } else { Vec::new() };
    let mut sentences = Vec::from_iter(outcome("The test rejects most often", &heats));
    if sentences.is_empty() && !heats.is_empty() {
        rates += " No method is clearly ahead of another.";
    }
    if !sound.is_empty() {
        sentences.extend(size_sentence(&factors, &sound));
    }
    sentences.push(rates);
    sentences
}
