//! The nulls that can test an intensity or a share, which do not depend on where the points are.

use super::null::NamedNull;
use crate::analysis::measure::Measure;
use crate::error::{Error, Result, ensure};
use crate::infer::Hypothesis;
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
    ensure!(
        is_intensity || null.keeps_other_types(),
        "the null has no types of its own and takes those of the data, so it cannot test `share`",
        "use a model with `types` and `shares`, or compare subjects with `null = \"groups\"`"
    );
    Ok(())
}
