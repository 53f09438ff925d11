//! The two kinds of table that give sources, and reading one of their settings.

use std::sync::Arc;

use super::{Derivation, Scope, Source, cohort, groups, like, model, observed, residuals};
use crate::custom;
use crate::data::place::region::{self, SHOW_POINTS};
use crate::data::shape::{self, SAVE};
use crate::data::{covariates, cut, dataset, described};
use crate::note::{Note, Withheld};
use crate::settings::Keys;
use crate::study::{Role, Section};

pub const DATASET: Role = Role::new(
    "dataset",
    "Observed points.",
    &[
        dataset::FILE_KEYS,
        dataset::ROW_KEYS,
        dataset::SPLIT_KEYS,
        shape::KEYS,
        dataset::FINISHING_KEYS,
        &[cut::REGION],
        region::KEYS,
        &[covariates::COVARIATES, residuals::RESIDUALS, SAVE, SHOW_POINTS],
    ],
);

pub const MODEL: Role = Role::new(
    "model",
    "Simulated points.",
    &[
        model::KEYS,
        groups::KEYS,
        like::KEYS,
        &[cut::REGION],
        region::KEYS,
        &[covariates::COVARIATES, SAVE, SHOW_POINTS],
    ],
)
.with_function(&custom::process::KIND);

fn read_patterns(scope: &Scope, keys: &Keys, section: &Section) -> Option<Vec<Source>> {
    let name = &section.name;
    if section.role.name == MODEL.name {
        let read = if keys.has(like::LIKE.name) {
            like::read
        } else if groups::is_asked_for(keys) {
            cohort::read
        } else {
            model::read
        };
        return Some(vec![read(scope, keys, name)?]);
    }
    if keys.has(residuals::RESIDUALS.name) {
        return residuals::read(scope, keys, name);
    }
    Some(vec![observed::read(scope, keys, name)?])
}

/// The settings of a source that one variant of its table gives.
pub fn read(scope: &Scope, keys: &Keys, section: &Section) -> Option<Vec<Source>> {
    let sources = read_patterns(scope, keys, section);
    // Saving changes no pattern, so it is no part of a seed.
    let save = keys.unrecorded(|| keys.flag(&SAVE));
    let hides_points = region::hides_points(keys);
    let mut sources = sources?;
    if save && hides_points {
        let cause = "`save` would write the points that `show_points = false` hides";
        return keys.refuse(SAVE.name, cause, "remove one of the two");
    }
    for source in &mut sources {
        // Points that are drawn in a window about hidden ones, or from their map, fall on them.
        let inherits = source.hidden.outline || scope.analyses.has_read_hidden_points();
        source.hidden.points |= hides_points || inherits;
        if let Some(cut) = &source.account.cut {
            // A covariate may be a map of another source's hidden points.
            let tells_points = cut.is_about_points || scope.analyses.has_read_hidden_points();
            source.hidden.outline |= source.hidden.points && tells_points;
        }
        let first = source.derive(Derivation::Member(0));
        source.covariates = described::covariates(keys, first.template()).into();
        source.save = save && !source.hidden.points;
        if source.hidden.points && !hides_points {
            let account = Arc::make_mut(&mut source.account);
            account.remarks.push("It is built on hidden points, so its own are hidden too.".into());
            if save {
                account.warnings.push(Note::Withheld(Withheld::SavedPoints));
            }
        }
    }
    Some(sources)
}
