//! The words for something that goes with what a test of subjects is against, and may explain its result.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Doubt;
use crate::text::{rounded, thousands, toml_text};

/// What `allow_for` can do about an imbalance. Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Allowance {
    /// Nothing, and the study does not try it.
    #[default]
    Unadvised,
    /// This list, which has the study's own columns too, would lift the doubt.
    Advised(Vec<String>),
    /// It is allowed for, but hardly varies among subjects that are otherwise alike.
    NoOverlap,
    /// The count is allowed for, but the points are not at random.
    NotRandom,
}

impl Allowance {
    /// The end of the sentence about `doubt`.
    pub(super) fn advice(&self, doubt: Doubt) -> String {
        let mut advice = match self {
            Self::Unadvised => String::new(),
            Self::Advised(names) => {
                let names: Vec<String> = names.iter().map(|name| toml_text(name)).collect();
                format!("; `allow_for = [{}]` adjusts for it", names.join(", "))
            }
            Self::NoOverlap => {
                "; `allow_for` cannot make up for it, since the two go together so closely".into()
            }
            Self::NotRandom => {
                "; allowing for `count` makes up for it only where the points are near random"
                    .into()
            }
        };
        // A rehearsal keeps the patterns' sizes and counts, which are the whole cause of these.
        if matches!(
            doubt,
            Doubt::UnequalWindows
                | Doubt::UnequalAbundance
                | Doubt::UnequalNoise
                | Doubt::UnequalPatterns
        ) {
            advice += "; `rehearse` measures whether it matters";
        }
        advice
    }
}

/// Something that goes with a number or with survival, as the `doubt` of the same name parts groups.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trend {
    pub doubt: Doubt,
    /// The column of the number; `None` for survival.
    pub column: Option<String>,
    /// A quantity, with its means where the number is high and where it is low, or with an early event
    /// and without.
    pub figures: Option<(String, [f64; 2])>,
    pub allowance: Allowance,
}

impl Trend {
    /// This doubt without one replicate's figures, or the advice that follows from them.
    pub fn in_general(&self) -> Self {
        Self { figures: None, allowance: Allowance::Unadvised, ..self.clone() }
    }

    /// What was seen, without any figures.
    pub fn cause(&self) -> String {
        let what = match self.doubt {
            Doubt::UnequalWindows => "the area of the windows",
            Doubt::UnequalDensity => "density",
            Doubt::UnequalPatterns => "the number of patterns that a subject has",
            Doubt::UnequalFill => "the filling of the windows",
            Doubt::ReferenceDiffers => "the reference itself",
            _ => "abundance",
        };
        // `count` is abundance itself, which cannot be said to go with it.
        match (self.doubt, self.column.as_deref()) {
            (Doubt::UnequalNoise, Some("count")) => "the test is against `count`".into(),
            (_, Some(column)) => format!("{what} goes with `{column}`"),
            (_, None) => format!("{what} goes with survival"),
        }
    }

    fn consequence(&self) -> &'static str {
        match self.doubt {
            Doubt::UnequalWindows => {
                ", and that alone can make the curves do so; give the real `window` if it is \
                 estimated, and otherwise cut the patterns to one size"
            }
            Doubt::UnequalAbundance => {
                ", and that alone can make the curves do so; `K` in the real `window`, or with \
                 `relative = \"enrichment\"`, depends least on it"
            }
            Doubt::UnequalNoise => {
                ", so the curves are noisier at one end, and that alone can give a p-value this close \
                 to the level; more subjects would settle it"
            }
            Doubt::UnequalPatterns => {
                ", so the few subjects at one end are also the noisier, which alone can make the \
                 p-value too small; use as many patterns of each subject"
            }
            other => other.consequence(),
        }
    }
}

impl fmt::Display for Trend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause())?;
        if let Some((quantity, means)) = &self.figures {
            let [high, low] = means.map(in_figures);
            match self.column {
                Some(_) => write!(f, " ({quantity}: {high} where it is high and {low} where low)")?,
                None => write!(f, " ({quantity}: {high} with an early event and {low} without)")?,
            }
        }
        f.write_str(self.consequence())?;
        if self.figures.is_some() {
            f.write_str(&self.allowance.advice(self.doubt))?;
        }
        Ok(())
    }
}

pub(super) fn in_figures(mean: f64) -> String {
    if (1e3..1e15).contains(&mean) { thousands(mean.round() as usize) } else { rounded(mean, 3) }
}
