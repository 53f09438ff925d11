//! The test of a map of relative risk, and its tables.

use std::iter::repeat_n;

use crate::analysis::Replicate;
use crate::analysis::Rows;
use crate::analysis::test::options::TestOptions;
use crate::analysis::test::tables;
use crate::analysis::test::tested::Tested;
use crate::infer::Verdict;
use crate::infer::risk::{Band, MapMethod, RiskTest};
use crate::limits;
use crate::note::{Note, NoteCounts, Notes};
use crate::settings::{Key, Keys};
use crate::source::Source;
use crate::summary::Mapped;
use crate::summary::map::risk::TwoTypes;
use crate::tables::{Areas, LocationGate, MapCells, Risk, ShownCells, TableOf};

pub const NULL: Key = Key::word(
    "null",
    &["relabel"],
    "With `types`, marks the cells of raised and of lowered risk, at one error rate for the map.",
);

pub fn read(keys: &Keys, mapped: &Mapped, source: &Source) -> Option<(TestOptions, MapMethod)> {
    keys.word(&NULL)?;
    let (options, method) = TestOptions::of_map(keys);
    if !matches!(mapped, Mapped::Risk(_)) {
        let remedy = "give `types = [\"case\", \"control\"]`, or use a `[test]` of a statistic";
        return keys.refuse(NULL.name, "only a map of relative risk can be tested", remedy);
    }
    let points = source.expected_points().unwrap_or(0.0);
    if points * options.simulations as f64 > limits::RELABELLED_POINTS as f64 {
        let cause = "so many relabellings of so many points would not fit in memory";
        return keys.refuse("simulations", cause, "lower `simulations`");
    }
    Some((options, method))
}

/// The test of one replicate's map, whose `points` are absent if it is undefined. Only observed data
/// have an envelope.
pub fn test(
    options: &TestOptions,
    method: MapMethod,
    points: Option<&TwoTypes>,
    source: &Source,
    replicate: &Replicate,
    notes: &mut Notes,
) -> (Tested, Option<Band>) {
    let blank = Tested {
        p_value: f64::NAN,
        p_joint: f64::NAN,
        effect: f64::NAN,
        reason: notes.reason(),
        doubts: notes.doubts(),
    };
    let Some(points) = points else { return (blank, None) };
    let seed = source.seed().derive("risk").nested(replicate.number as u64);
    let test =
        RiskTest::run(points, method, options.rule, options.simulations, seed, replicate.advance);
    if !test.varies {
        notes.extend([Note::NoMapVaries]);
    }
    let tested = Tested { p_value: test.p_value, effect: test.effect, ..blank };
    (tested, if source.origin.is_observed() { Some(test.band()) } else { None })
}

/// The row of `tests` for observed data.
pub fn observed_test(
    options: &TestOptions,
    tested: Tested,
    bandwidth: Option<f64>,
    notes: NoteCounts,
) -> Rows {
    let verdict = match tested.reason {
        Some(reason) => Verdict::undefined(0, Note::EstimateUndefined(reason)),
        None => Verdict {
            p_value: Some(tested.p_value),
            effect: Some(tested.effect),
            simulations_used: options.simulations,
            ..Verdict::default()
        },
    };
    tables::observed(
        options,
        verdict,
        TableOf::default(),
        bandwidth,
        tables::SubjectLimits::default(),
        notes,
    )
}

/// Adds the envelope to a map's `table` of `cells`, and gives the table of the areas that leave it. A
/// test that is undefined has no `band`, and its columns are null.
pub fn with_band(
    table: TableOf<MapCells>,
    gate: LocationGate,
    cells: &ShownCells,
    band: Option<&Band>,
) -> (TableOf<MapCells>, TableOf<Areas>) {
    let Some(band) = band else {
        let length = table.len();
        let table = table
            .with(MapCells::LOWER, repeat_n(f64::NAN, length))
            .with(MapCells::UPPER, repeat_n(f64::NAN, length))
            .with(MapCells::RISK, repeat_n(None::<Risk>, length));
        return (table, TableOf::default());
    };
    let risks = gate.risks(cells, band);
    let areas = TableOf::of_areas(gate, &risks);
    let table = table
        .with(MapCells::LOWER, gate.cell_values(cells, &band.lower))
        .with(MapCells::UPPER, gate.cell_values(cells, &band.upper))
        .with(MapCells::RISK, risks.cells);
    (table, areas)
}
