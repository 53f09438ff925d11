//! The kinds of table that a study may have.

use super::{analysis, dataset, files, model, region, residuals};
use crate::settings::Key;
use crate::study::Role;

pub const SAVE: Key =
    Key::flag("save", false, "Writes the `points` and `samples` tables of every replicate.");

pub const DATASET: Role = Role::source(
    "dataset",
    "Observed points.",
    &[dataset::KEYS, region::KEYS, &[files::COVARIATES, residuals::RESIDUALS, SAVE]],
);

pub const MODEL: Role = Role::source(
    "model",
    "Simulated points.",
    &[model::KEYS, region::KEYS, &[files::COVARIATES, SAVE]],
);

pub const ROLES: &[Role] =
    &[DATASET, MODEL, analysis::ESTIMATE, analysis::TEST, analysis::FITS, analysis::MAP];
