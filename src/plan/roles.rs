//! The kinds of table that a study may have.

use std::sync::LazyLock;

use super::{cohort, dataset, finishing, model, rasters, region, residuals, split};
use crate::analysis::{AnalysisKind, KINDS};
use crate::custom;
use crate::settings::Key;
use crate::study::Role;

pub const SAVE: Key =
    Key::flag("save", false, "Writes the `points` and `samples` tables of every replicate.");

pub const SHOW_POINTS: Key = Key::flag(
    "show_points",
    true,
    "`false` keeps every single location out of the tables and the report, as for patients' homes.",
);

const DATASET: Role = Role::new(
    "dataset",
    "Observed points.",
    &[
        dataset::KEYS,
        split::KEYS,
        finishing::KEYS,
        region::KEYS,
        &[rasters::COVARIATES, residuals::RESIDUALS, SAVE, SHOW_POINTS],
    ],
);

pub const MODEL: Role = Role::new(
    "model",
    "Simulated points.",
    &[model::KEYS, cohort::KEYS, region::KEYS, &[rasters::COVARIATES, SAVE, SHOW_POINTS]],
)
.with_function(&custom::process::KIND);

/// The sources, and then every kind of analysis.
pub fn roles() -> &'static [Role] {
    static ALL: LazyLock<Vec<Role>> = LazyLock::new(|| {
        [DATASET, MODEL].into_iter().chain(KINDS.iter().map(|kind| kind.role)).collect()
    });
    &ALL
}

/// The kind of analysis that has this role, unless it is a source's.
pub fn kind_of(role: &Role) -> Option<&'static AnalysisKind> {
    KINDS.iter().find(|kind| kind.role.name == role.name)
}
