//! What can test a count, an intensity or a share, which do not depend on where the points are.

use super::null::NamedNull;
use crate::analysis::measure::Measure;
use crate::error::{Error, Result, ensure};
use crate::infer::Hypothesis;
use crate::note::{Doubt, Note, ShapingDoubt};
use crate::source::Source;
use crate::summary::{Meaning, StatisticInput};
use crate::text::Named;

/// Fails if `measure` only counts points, and `null` takes those counts from the data.
pub fn check_null(measure: &Measure, null: &NamedNull) -> Result<()> {
    let statistic = &measure.estimator.0;
    if statistic.input() != StatisticInput::Counts {
        return Ok(());
    }
    let is_intensity = matches!(statistic.wording().meaning, Some(Meaning::Intensity(_)));
    let name = if is_intensity { "intensity" } else { "share" };
    if let Hypothesis::Plain(plain) = &null.hypothesis {
        let plain = plain.name();
        let types = if is_intensity { "" } else { " that has `types`" };
        return Err(Error::new(
            format!(
                "`{plain}` takes its numbers of points from the data, so it cannot test `{name}`"
            ),
            format!("compare subjects with `null = \"groups\"`, or use a model{types} as the null"),
        ));
    }
    // A fit to the moved type takes its number of points from the data too.
    let is_fitted = matches!(null.hypothesis, Hypothesis::Fitted(_));
    ensure!(
        is_intensity || (null.keeps_other_types() && !is_fitted),
        "the null has no types of its own and takes those of the data, so it cannot test `share`",
        "use a model with `types` and `shares`, or compare subjects with `null = \"groups\"`"
    );
    Ok(())
}

/// The doubt that `source` has lost the very patterns in which `measure` would be 0.
pub fn emptied_patterns(measure: &Measure, source: &Source) -> Option<Note> {
    let mut warnings = source.account.warnings.iter();
    if !warnings.any(|note| matches!(note, Note::Shaping(ShapingDoubt::PatternsEmptied { .. }))) {
        return None;
    }
    match measure.estimator.0.wording().meaning? {
        Meaning::Count | Meaning::Intensity(_) => Some(Note::Doubted(Doubt::EmptiedPatterns)),
        _ => None,
    }
}
