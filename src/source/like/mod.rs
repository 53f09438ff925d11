//! A model that is like a dataset: it has that one's design, and points of its own.
//!
//! `roster` says which of the dataset's patterns each of the model's is modelled on. `members` reads the
//! model's keys once for each of those, with that pattern as their defaults, and `draws` draws from them.

mod draws;
mod effects;
mod group;
mod members;
mod pilot;
mod remarks;
mod roster;
mod stand_in;

use std::sync::Arc;

use self::group::{COUNTS, Counts, Group};
use self::members::{Cast, Reader};
pub use self::pilot::LIKE;
use self::pilot::Pilot;
use self::roster::{Request, Seat};
use super::groups::{self, PAIRED, SUBJECTS};
use super::patterns::{Patterns, WindowSource};
use super::{Likeness, PatternSource, Scope, Source, SteadyPairs};
use crate::data::cut::REGION;
use crate::settings::{Key, Keys};

pub const KEYS: &[Key] = &[
    LIKE,
    COUNTS,
    effects::CLUSTERING,
    effects::CLUSTER_WIDTH,
    effects::ABUNDANCE,
    effects::ATTRACTION,
];

/// What stands for all the patterns while an analysis's keys are read: the first of `cast`, but in the
/// window and with the covariates that stand for all those of the dataset.
fn whole(keys: &Keys, pilot: &Pilot, cast: &Cast) -> PatternSource {
    let mut whole =
        cast.in_collection(cast.originals[&cast.first].source.patterns.representative());
    whole.window = WindowSource::Given;
    let template = Arc::make_mut(&mut whole.template);
    let of_dataset = pilot.source.template();
    if !keys.has("window") && !keys.has(REGION.name) {
        template.domain = Arc::new(template.domain.with_window(of_dataset.domain.window().clone()));
    }
    if !keys.has("window") && !keys.has("covariates") {
        template.covariates = of_dataset.covariates.clone();
    }
    whole
}

fn likeness(pilot: &Pilot, groups: &[Group], casts: &[Cast], seats: &[Vec<&Seat>]) -> Likeness {
    let recipes = casts.iter().flat_map(|cast| cast.originals.values()).map(|one| &one.recipe);
    let mut originals = seats
        .iter()
        .map(|of_group| Vec::from_iter(of_group.iter().map(|seat| (seat.subject, seat.original))));
    let first = originals.next();
    let steady_pairs = groups.iter().map(|group| group.steady_pairs(pilot)).min();
    Likeness {
        dataset: pilot.name().into(),
        has_copied_counts: groups.iter().any(|group| matches!(group.counts, Counts::Copied)),
        is_fitted: recipes.clone().any(|recipe| recipe.is_fitted()),
        has_truth: recipes.clone().all(|recipe| recipe.has_truth()),
        groups_share_patterns: originals.all(|other| Some(other) == first),
        steady_pairs: steady_pairs.unwrap_or(SteadyPairs::None),
    }
}

/// Gives up if the model cuts windows that are not known until its points are drawn.
fn check_region(keys: &Keys, pilot: &Pilot) -> Option<()> {
    let is_estimated = pilot.source.each_pattern()[0].estimated_window().is_some();
    if is_estimated && keys.has(REGION.name) && !keys.has("window") {
        return keys.refuse(
            REGION.name,
            format!("the windows of `{}` are estimated, so a model cannot cut them", pilot.name()),
            "give that dataset the `region`, or this model a `window`",
        );
    }
    Some(())
}

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<Source> {
    let pilot = Pilot::read(scope, keys)?;
    check_region(keys, &pilot)?;
    let mut groups = Group::read_all(keys, &pilot)?;
    let requests: Vec<Request> = groups.iter().map(|group| group.request.clone()).collect();
    let is_paired = if keys.has(PAIRED.name) { keys.flag(&PAIRED) } else { pilot.design.is_paired };
    // The dataset's own pairing needs no second group, if `where` has left it only one.
    if is_paired && (keys.has(PAIRED.name) || groups.len() > 1) {
        let sizes: Vec<Option<usize>> = requests.iter().map(|request| request.subjects).collect();
        keys.check(PAIRED.name, groups::check_pairing(&sizes))?;
    }
    let (design, seats) =
        keys.check(SUBJECTS.name, roster::draw_up(&pilot.design, &requests, is_paired))?;

    let reader = Reader::new(scope, keys, name, &pilot);
    let mut seats_of_groups = vec![Vec::new(); groups.len()];
    for seat in &seats {
        seats_of_groups[seat.group].push(seat);
    }
    let mut casts = Vec::new();
    for (group, seats) in groups.iter_mut().zip(&seats_of_groups) {
        casts.push(reader.cast(group, seats, is_paired)?);
    }
    group::record(keys, &groups);

    let mut members: Vec<PatternSource> =
        seats.iter().map(|seat| reader.member(&casts[seat.group], seat)).collect();
    let mut source = casts[0].originals[&casts[0].first].source.clone();
    source.patterns = if pilot.source.collection().is_some() || groups::is_asked_for(keys) {
        Patterns::of_model(whole(keys, &pilot, &casts[0]), design, members)
    } else {
        // As a null it is known by its own definition, which has its window and its sample locations.
        Patterns::One(PatternSource { model: source.model().cloned(), ..members.pop()? })
    };
    if source.place.unit.is_none() {
        source.place.unit.clone_from(&pilot.source.place.unit);
    }
    source.likeness = Some(Arc::new(likeness(&pilot, &groups, &casts, &seats_of_groups)));
    let remarks = remarks::remarks(keys, &pilot, &groups, &source);
    let warnings = remarks::warnings(keys, &pilot, &groups, &casts, &source);
    let account = Arc::make_mut(&mut source.account);
    account.remarks.splice(0..0, remarks);
    account.warnings.extend(warnings);
    Some(source)
}
