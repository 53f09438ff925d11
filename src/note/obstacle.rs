//! Why one statistic's subjects cannot answer a question that the whole cohort could.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    NoTwoPairs,
    ConstantAgainst,
    Confounded,
    TooFewSubjects,
    RestsOnOne,
    NoEvents,
    CovariatesFixEvents,
    /// The subjects' means do not vary once the covariates and the pairing are allowed for.
    NothingLeft,
    UnboundedHazard,
    HazardNotConverged,
}

impl Obstacle {
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::NoTwoPairs => "no two groups have two subjects with a curve in both",
            Self::ConstantAgainst => "`against` does not vary among the subjects with a curve",
            Self::Confounded => {
                "among the subjects with a curve, what is tested cannot be told from `allow_for`"
            }
            Self::TooFewSubjects => "too few subjects have a curve for the terms that are fitted",
            Self::RestsOnOne => {
                "the effect would rest on just one of the subjects with a curve, so nothing shows \
                 its error"
            }
            Self::NoEvents => "no subject with a curve had the event before another",
            Self::CovariatesFixEvents => {
                "among the subjects with a curve, `allow_for` alone accounts for every event"
            }
            Self::NothingLeft => "the statistic does not vary, but for what is allowed for",
            Self::UnboundedHazard => {
                "the hazard ratio has no finite estimate, as when the statistic puts the events in \
                 perfect order (try `method = \"erl\"`)"
            }
            Self::HazardNotConverged => "Cox’s model did not converge (try `method = \"erl\"`)",
        }
    }
}
