//! `[test.NAME]`: a test on a dataset, or its rate of rejection on a model.

mod abundance;
mod between;
mod coarse;
mod cohort;
mod confounding;
mod counted;
pub(super) mod family;
mod imbalances;
pub(super) mod members;
mod moved;
mod null;
pub(super) mod options;
mod rehearsal;
pub(super) mod replicated;
mod simulated;
mod subject_test;
pub(super) mod tables;
pub(super) mod tested;
mod together;

use std::sync::Arc;

pub(super) use self::between::Between;
use self::members::FamilyTest;
use self::moved::MOVE;
pub use self::moved::Moving;
use self::null::NULL;
use self::simulated::Simulated;
use super::likeness;
use super::reading::ask_for_mark;
use crate::analysis::measure::MIN_POINTS;
use crate::analysis::{Analysis, AnalysisKind, AnalysisSetting, ON, Reading, TYPE};
use crate::custom::statistic;
use crate::geometry::Space;
use crate::settings::{Keys, Node};
use crate::study::Role;
use crate::summary::{AMONG, Context, kinds};

pub const KIND: AnalysisKind = AnalysisKind {
    role: Role::new(
        "test",
        "A Monte Carlo test on a dataset, or its rate of rejection on a model.",
        &[
            &[ON, kinds::STATISTIC, TYPE, MIN_POINTS, NULL, AMONG, MOVE],
            cohort::KEYS,
            options::KEYS,
        ],
    )
    .with_function(&statistic::KIND),
    spaces: &[Space::Line, Space::Plane, Space::Box],
    ask_for_columns: |role, setting, wanted| {
        ask_for_mark(role, setting, wanted);
        cohort::ask_for_columns(setting, wanted);
    },
    read,
    review: |settings| family::review(&members(settings)),
    refusal: between::refusal,
    complete: |settings, rows| {
        between::complete(settings, rows);
        family::complete(&members(settings), rows);
    },
    takes_collection: |table| table.get(NULL.name).and_then(Node::text) == Some(null::GROUPS),
    sees_all_types: true,
};

fn read(keys: &Keys, reading: &Reading) -> Option<Box<dyn Analysis>> {
    let measure = reading.measure(keys, &Context { is_tested: true, ..reading.context() });
    keys.check(ON.name, likeness::check_counts(reading.source, measure.as_ref()))?;
    if keys.peek_text(NULL.name) == Some(null::GROUPS) {
        if keys.has(MOVE.name) {
            return moved::refuse_beside(keys, null::GROUPS);
        }
        return Some(Box::new(Between::read(keys, reading, measure)?));
    }
    cohort::refuse_beside_other_null(keys)?;
    Some(Box::new(Simulated::read(keys, reading, measure)?))
}

/// The tests of one table, as members of their families.
fn members(settings: &[Arc<AnalysisSetting>]) -> Vec<FamilyTest> {
    let member = |setting: &Arc<AnalysisSetting>| {
        let (options, floor) = match setting.as_kind::<Between>() {
            Some(test) => (test.options, test.floor),
            None => (setting.as_kind::<Simulated>()?.options, 0.0),
        };
        Some(FamilyTest {
            source: setting.source.id(),
            origin: setting.source.origin,
            options,
            floor,
        })
    };
    settings.iter().filter_map(member).collect()
}
