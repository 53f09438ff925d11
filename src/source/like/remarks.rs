//! What a reader is told of a model that is like a dataset: what it took, and what was fitted.

use super::group::{Counts, Group};
use super::members::Cast;
use super::pilot::Pilot;
use super::roster;
use crate::data::cut::REGION;
use crate::infer::groups::Design;
use crate::infer::mimic::Clustering;
use crate::note::{FEWEST_SHOWN, Note, PilotNote};
use crate::settings::Keys;
use crate::source::groups;
use crate::source::{Source, SteadyPairs};
use crate::text::{counted, listed, rounded};

/// Subjects whose excess has a logarithm with a smaller standard deviation are as good as alike.
const LEAST_SPREAD: f64 = 0.01;

/// Copied counts in a window that is larger or smaller by this factor give clearly another intensity.
const OTHER_SIZE: f64 = 1.25;

/// "37 patterns of 16 subjects in 2 groups".
fn size_of(design: &Design) -> String {
    let mut size = counted(design.patterns.len(), "pattern");
    if design.person_count() < design.patterns.len() {
        size += &format!(" of {}", counted(design.person_count(), "subject"));
    }
    if !design.groups.is_empty() {
        let noun = if design.is_paired { "paired group" } else { "group" };
        size += &format!(" in {}", counted(design.groups.len(), noun));
    }
    size
}

/// What each pattern of `model` takes from the one of the dataset that it is modelled on.
fn taken(keys: &Keys, pilot: &Pilot, groups: &[Group], model: &Source) -> Vec<&'static str> {
    let template = model.template();
    let has_types = pilot.type_names().len() > 1 && !keys.has("types");
    let is_copied = |group: &Group| matches!(group.counts, Counts::Copied);
    let all_lack = |key: &str| groups.iter().all(|group| group.table.get(key).is_none());
    let are_copied = groups.iter().all(is_copied);
    let has_mix = has_types && are_copied && all_lack("shares") && all_lack("risk");
    let candidates = [
        (!keys.has("window") && !model.estimates_windows_afresh(), "the window"),
        (model.estimates_windows_afresh(), "the ground"),
        (has_mix && all_lack("n"), "the number of points of each type"),
        (has_mix && !all_lack("n"), "the types’ proportions"),
        (!has_mix && are_copied && all_lack("n"), "the number of points"),
        (!has_mix && has_types, "the names of the types"),
        (!keys.has("samples") && !template.samples.sites.is_empty(), "the sample locations"),
        (!keys.has("covariates") && !template.covariates.is_empty(), "the covariates"),
        (!keys.has("period") && template.domain.period().is_some(), "the period"),
    ];
    candidates.into_iter().filter(|(is_taken, _)| *is_taken).map(|(_, what)| what).collect()
}

fn has_own_subjects(groups: &[Group]) -> bool {
    groups.iter().any(|group| group.request.subjects.is_some())
}

fn of_design(keys: &Keys, pilot: &Pilot, groups: &[Group], model: &Source) -> String {
    let mut remark = format!("It is modelled on “{}”", pilot.name());
    if let Some(case) = &pilot.source.identity.case {
        remark += &format!(" ({case})");
    }
    let is_collection = pilot.source.collection().is_some();
    if is_collection {
        remark += &format!(", which has {}", size_of(&pilot.design));
    }
    remark += ".";
    let taken = taken(keys, pilot, groups, model);
    if !taken.is_empty() {
        let whose = if is_collection { "one of those" } else { "that dataset" };
        remark += &format!(" Each pattern takes from {whose} {}.", listed(taken, "and"));
    }
    if model.estimates_windows_afresh() {
        remark += " The ground is a fair guess at the true window, and each replicate estimates its \
                   own from its points, as the dataset did.";
    }
    if is_collection && has_own_subjects(groups) {
        remark += " The subjects are modelled on the dataset’s in turn, as often as it takes.";
    }
    let new_groups = groups.iter().filter(|group| group.request.of_dataset.is_none());
    let names: Vec<String> =
        new_groups.flat_map(|group| &group.request.name).map(|name| format!("“{name}”")).collect();
    if is_collection && !names.is_empty() {
        remark += &format!(
            " The dataset has no group {}, so all its subjects serve as models there.",
            listed(names, "or")
        );
    }
    remark
}

fn of_clustering(pilot: &Pilot, clustering: &Clustering) -> String {
    let fitted = clustering.summary();
    let has_types = pilot.type_names().len() > 1;
    let Some([tightest, widest]) = clustering.widths() else {
        return "No clustering was found in the dataset, so its points are drawn independently. Any \
                regular spacing that it has is not reproduced."
            .into();
    };
    if !clustering.is_clear {
        return "The dataset shows only faint clustering, which may be chance. The points are drawn with \
                as much. Any regular spacing that it has is not reproduced."
            .into();
    }
    let unit = pilot.source.place.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
    let mut widths = format!("a standard deviation of {}", rounded(widest, 2));
    if tightest < widest {
        widths =
            format!("standard deviations from {} to {}", rounded(tightest, 2), rounded(widest, 2));
    }
    let mut remark = format!(
        "The points come from one cluster process, which was fitted to the whole dataset. Its clusters \
         have {widths}{unit}, and the closest pairs{} are {} times as frequent as \
         among random points",
        if has_types { " of one type" } else { "" },
        rounded(1.0 + fitted.excess, 3)
    );
    if has_types && fitted.shared_excess > 0.0 {
        remark +=
            &format!(", and those of two types {} times", rounded(1.0 + fitted.shared_excess, 3));
    } else if has_types {
        remark += ". The types cluster independently";
    }
    remark += ".";
    if fitted.subject_spread >= LEAST_SPREAD {
        remark += &format!(
            " The logarithm of that excess has a standard deviation of {} between subjects.",
            rounded(fitted.subject_spread, 2)
        );
    } else if pilot.shows_spread() {
        remark += " Its subjects were not found to differ in clustering. If they do, a power is too \
                   high, unless “vary” makes up for that.";
    }
    if fitted.visit_spread >= LEAST_SPREAD {
        remark += &format!(
            " Between a subject’s visits, the logarithm of the excess has a standard deviation of {}.",
            rounded(fitted.visit_spread, 2)
        );
    }
    if pilot.design.groups.len() > 1 {
        remark += " Any difference in clustering between the dataset’s groups is left out.";
    }
    remark + " These estimates are taken as true, though a small dataset leaves them uncertain."
}

/// The remarks on `model`, which has these `groups`.
pub fn remarks(keys: &Keys, pilot: &Pilot, groups: &[Group], model: &Source) -> Vec<String> {
    let mut remarks = vec![of_design(keys, pilot, groups, model)];
    if let Some((clustering, _)) = groups.iter().find_map(|group| group.stand_in.as_ref()) {
        remarks.push(of_clustering(pilot, clustering));
        let template = model.template();
        if template.domain.period().is_some() {
            remarks.push(
                "The times are even over the period, and independent of the places. Any season or \
                 clustering in time that the dataset has is left out."
                    .into(),
            );
        }
        if !template.covariates.is_empty() {
            remarks.push(
                "The points ignore the covariates, even if the dataset’s follow them.".into(),
            );
        }
    }
    if groups.iter().any(|group| matches!(group.counts, Counts::Drawn(_))) {
        remarks.push(
            "The numbers of points are drawn afresh in each replicate, about the dataset’s overall \
             intensities and with the spread that it shows."
                .into(),
        );
    }
    if groups.iter().all(|group| matches!(group.counts, Counts::OfProcess)) {
        remarks.push("The process decides the numbers of points.".into());
    } else if pilot.source.hidden.points {
        remarks.push(format!(
            "Any count of the dataset’s that is under {FEWEST_SHOWN} was taken as {FEWEST_SHOWN}, and \
             any that is withheld was guessed from the rest."
        ));
    }
    remarks
}

/// The groups that were added to the dataset's, unless `keys` show that to be meant by listing those too.
fn unexpected_groups(keys: &Keys, pilot: &Pilot, groups: &[Group]) -> Vec<String> {
    let listed: Vec<&str> = groups::listed(keys).into_iter().map(|(name, _)| name).collect();
    let keeps_groups = groups.iter().any(|group| group.request.of_dataset.is_some());
    if !keeps_groups || pilot.design.groups.iter().all(|name| listed.contains(&name.as_str())) {
        return Vec::new();
    }
    let new_groups = groups.iter().filter(|group| group.request.of_dataset.is_none());
    new_groups.filter_map(|group| group.request.name.clone()).collect()
}

/// Whether `group`, which has this `cast`, has the dataset's counts in far more room or far less.
fn has_other_intensity(pilot: &Pilot, group: &Group, cast: &Cast) -> bool {
    if !matches!(group.counts, Counts::Copied) || group.table.get("n").is_some() {
        return false;
    }
    let patterns = pilot.patterns();
    let size: f64 = cast.originals.values().map(|original| original.recipe.size).sum();
    let observed: f64 = cast.originals.keys().map(|&index| patterns[index].domain.size()).sum();
    size > OTHER_SIZE * observed || observed > OTHER_SIZE * size
}

/// Whether each of the `groups` of `model` has its own few counts over and over, and its pairs may show it.
fn repeats_counts(groups: &[Group], model: &Source) -> bool {
    let Some(likeness) = &model.likeness else { return false };
    has_own_subjects(groups)
        && likeness.has_copied_counts
        && !likeness.groups_share_patterns
        && likeness.steady_pairs != SteadyPairs::All
}

/// What the dataset cannot tell `model`, and yet is asked to. Each of its `groups` has one of the `casts`.
pub fn warnings(
    keys: &Keys,
    pilot: &Pilot,
    groups: &[Group],
    casts: &[Cast],
    model: &Source,
) -> Vec<Note> {
    let mut warnings = Vec::new();
    let dataset = pilot.name().to_owned();
    for group in unexpected_groups(keys, pilot, groups) {
        warnings.push(Note::Pilot(PilotNote::NewGroup { dataset: dataset.clone(), group }));
    }
    if repeats_counts(groups, model) {
        warnings.push(Note::Pilot(PilotNote::RepeatedCounts { dataset: dataset.clone() }));
    }
    let has_own_room = ["window", REGION.name, "period"].into_iter().any(|key| keys.has(key));
    let mut with_casts = groups.iter().zip(casts);
    if has_own_room && with_casts.any(|(group, cast)| has_other_intensity(pilot, group, cast)) {
        warnings.push(Note::Pilot(PilotNote::OtherIntensity { dataset: dataset.clone() }));
    }
    let is_fitted = model.likeness.as_ref().is_some_and(|likeness| likeness.is_fitted);
    let has_subjects = model.collection().is_some_and(|many| many.design.person_count() > 1);
    if is_fitted && has_subjects && !pilot.shows_spread() {
        warnings.push(Note::Pilot(PilotNote::NoSpread { dataset: dataset.clone() }));
    }
    let is_paired = model.collection().is_some_and(|many| many.design.is_paired);
    if is_fitted && is_paired && !pilot.design.is_paired {
        warnings.push(Note::Pilot(PilotNote::NoVisits { dataset: dataset.clone() }));
    }
    if is_paired && pilot.design.is_paired && has_own_subjects(groups) {
        let (complete, subjects) =
            (roster::complete_subjects(&pilot.design), pilot.design.person_count());
        if complete < subjects {
            let dataset = dataset.clone();
            warnings.push(Note::Pilot(PilotNote::MissedVisits { dataset, complete, subjects }));
        }
    }
    let mut stand_ins = groups.iter().filter_map(|group| group.stand_in.as_ref());
    let is_idle = stand_ins.any(|(clustering, effect)| {
        !clustering.is_clear && (effect.clustering != 1.0 || effect.width != 1.0)
    });
    if is_idle {
        warnings.push(Note::Pilot(PilotNote::NoClusters { dataset }));
    }
    warnings
}
