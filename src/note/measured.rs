//! Doubts about observed data, with the figures that raised them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Doubt;
use super::imbalance::{Allowance, Trend, in_figures};
use super::region::points_of;
use crate::text::{counted, listed, percentage, rounded, thousands};

/// No count of hidden points below this is given, and no cell of a map rests on fewer locations.
pub const FEWEST_SHOWN: usize = 5;

/// What stands for such a count.
pub const FEW: &str = "fewer than 5";

/// What stands for a number from which such a count would follow.
pub const WITHHELD: &str = "withheld";

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MeasuredDoubt {
    /// Random points would leave holes in a buffer of this `width`, and none in one of `enough`. There is
    /// no such width if it would add an empty margin.
    NarrowBuffer {
        width: f64,
        enough: Option<f64>,
    },
    /// This many points add this `share` of the window. `places` is empty if they must be hidden.
    StrayPoints {
        count: usize,
        share: f64,
        places: Vec<String>,
    },
    /// This share of a bounding box or a buffer lies outside the points' convex hull.
    EmptyCorners {
        share: f64,
    },
    /// The points lie on a grid of about this `step`, which no longer shows from the distance `enough` on.
    RoundedCoordinates {
        step: f64,
        enough: f64,
    },
    /// Two groups differ in the `quantity` that `doubt` is about, whose `means` they have.
    Imbalance {
        doubt: Doubt,
        quantity: String,
        groups: [String; 2],
        means: [f64; 2],
        #[serde(default)]
        allowance: Allowance,
    },
    /// Of all the `subjects`, this many are `alone` in their groups.
    LoneGroups {
        alone: usize,
        subjects: usize,
    },
    /// An earlier release computed the result, by a method that was wrong in this way.
    Outdated {
        fault: String,
    },
    /// On so many `data_sets` with no effect, the test rejected at this `rate`, far over `alpha`.
    Rehearsal {
        data_sets: usize,
        rate: f64,
        alpha: f64,
    },
    /// On so many `data_sets` with no effect, some test of the family was significant after adjustment
    /// at this `rate`, and this share of them had one `as_strong` as this test.
    FamilyRehearsal {
        data_sets: usize,
        rate: f64,
        alpha: f64,
        as_strong: f64,
    },
    /// Stray points that are hidden, and too few to be counted, add this `share` of the window.
    FewStrayPoints {
        share: f64,
    },
    /// The region is made from the points of these `types`; from all, if there are none.
    RegionFollowsPoints {
        types: Vec<String>,
    },
    /// The region is made from the points of these `types`, against which another is shifted.
    ShiftInRegion {
        types: Vec<String>,
    },
    /// `where` chooses the points by the column of this `name`, which depends on where they are.
    ChosenByPlace {
        name: String,
    },
    /// Of the `patterns` of two groups, so many have no curve and are `left_out`, and the rest differ in
    /// density.
    UnequalLosses {
        groups: [String; 2],
        left_out: [usize; 2],
        patterns: [usize; 2],
    },
    Trend(Trend),
    /// A model of survival has so many `events` for so many `terms`.
    FewEvents {
        events: usize,
        terms: usize,
    },
}

impl MeasuredDoubt {
    pub fn doubt(&self) -> Doubt {
        match self {
            Self::NarrowBuffer { .. } => Doubt::NarrowBuffer,
            Self::StrayPoints { .. } | Self::FewStrayPoints { .. } => Doubt::StrayPoints,
            Self::EmptyCorners { .. } => Doubt::EmptyCorners,
            Self::RoundedCoordinates { .. } => Doubt::RoundedCoordinates,
            Self::Imbalance { doubt, .. } => *doubt,
            Self::Trend(trend) => trend.doubt,
            Self::FewEvents { .. } => Doubt::FewEvents,
            Self::LoneGroups { .. } => Doubt::LoneGroups,
            Self::Outdated { .. } => Doubt::Outdated,
            Self::Rehearsal { .. } | Self::FamilyRehearsal { .. } => Doubt::Rehearsal,
            Self::RegionFollowsPoints { .. } => Doubt::RegionFollowsPoints,
            Self::ShiftInRegion { .. } => Doubt::ShiftInRegion,
            Self::ChosenByPlace { .. } => Doubt::ChosenByPlace,
            Self::UnequalLosses { .. } => Doubt::UnequalDensity,
        }
    }
}

impl fmt::Display for MeasuredDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = self.doubt().cause();
        let consequence = self.doubt().consequence();
        match self {
            Self::NarrowBuffer { width, enough } => {
                let other = enough.map_or("\"convex_hull\"".into(), |enough| {
                    format!("buffer = {}", rounded(enough, 6))
                });
                write!(
                    f,
                    "a `buffer` of {} is too narrow for the density of the points{consequence}; use \
                     `{other}`, or give the real boundary",
                    rounded(*width, 6)
                )
            }
            Self::StrayPoints { count, share, places } => {
                write!(f, "{} far from the rest", counted(*count, "stray point"))?;
                if !places.is_empty() {
                    write!(f, ", at {},", listed(places, "and"))?;
                }
                let verb = if *count == 1 { "adds" } else { "add" };
                write!(f, " {verb} {}% of the window{consequence}", rounded(100.0 * share, 2))
            }
            Self::FewStrayPoints { share } => write!(
                f,
                "{FEW} stray points far from the rest add {}% of the window{consequence}",
                rounded(100.0 * share, 2)
            ),
            Self::EmptyCorners { share } => write!(
                f,
                "{}% of the window lies outside the points' convex hull{consequence}",
                rounded(100.0 * share, 2)
            ),
            Self::RoundedCoordinates { step, enough } => write!(
                f,
                "{cause} (steps of about {}){consequence}; start `r` at {}, or use finer coordinates",
                rounded(*step, 2),
                rounded(*enough, 2)
            ),
            Self::Trend(trend) => trend.fmt(f),
            Self::FewEvents { events, terms } => write!(
                f,
                "{cause} ({} for {}){consequence}",
                counted(*events, "event"),
                counted(*terms, "term")
            ),
            Self::Imbalance { doubt, quantity, groups: [first, second], means, allowance } => {
                let [of_first, of_second] = means.map(in_figures);
                write!(
                    f,
                    "{cause} ({quantity}: {of_first} in “{first}” and {of_second} in \
                     “{second}”){consequence}{}",
                    allowance.advice(*doubt)
                )
            }
            Self::UnequalLosses { groups: [first, second], left_out, patterns } => write!(
                f,
                "patterns with too few points of a type have no curve and were left out ({} of {} in \
                 “{first}” and {} of {} in “{second}”), and those that remain differ in density, which \
                 alone changes the distance to the nearest point; compare the types' `intensity`, which \
                 counts every pattern",
                thousands(left_out[0]),
                thousands(patterns[0]),
                thousands(left_out[1]),
                thousands(patterns[1])
            ),
            Self::LoneGroups { alone, subjects } => write!(
                f,
                "{} of the {} share their group with no other, and were left \
                 out{consequence}",
                thousands(*alone),
                counted(*subjects, "subject")
            ),
            Self::RegionFollowsPoints { types } | Self::ShiftInRegion { types } => {
                write!(f, "the `region` is drawn about {}{consequence}", points_of(types))
            }
            Self::ChosenByPlace { name } => write!(
                f,
                "`where` chooses the points by `{name}`, which depends on where they are{consequence}"
            ),
            Self::Rehearsal { data_sets, rate, alpha } => write!(
                f,
                "on {} like yours with no effect, this test rejected {}, where it should reject {}",
                counted(*data_sets, "data set"),
                percentage(*rate),
                percentage(*alpha)
            ),
            Self::FamilyRehearsal { data_sets, rate, alpha, as_strong } => write!(
                f,
                "on {} like yours with no effect, some test of this table was significant after \
                 adjustment in {}, where that should be {}, and {} had one as strong as this",
                counted(*data_sets, "data set"),
                percentage(*rate),
                percentage(*alpha),
                percentage(*as_strong)
            ),
            Self::Outdated { fault } => {
                write!(f, "an earlier release computed this, and {fault}{consequence}")
            }
        }
    }
}
