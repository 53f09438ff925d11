//! Estimators: summary functions, the covariance of a variable and a pattern, and kernel maps.
//!
//! Each is described by a builder, and turned into an [`Estimator`] to be applied.
//!
//! ```
//! use pointstudy::geometry::{Pattern, Window};
//! use pointstudy::numeric::RGrid;
//! use pointstudy::summary::{Correction, Estimator, PairFunction};
//!
//! let window = Window::rectangle([0.0, 10.0], [0.0, 10.0])?;
//! let pattern = Pattern::new(window, &[[1.0, 1.0], [4.0, 5.0], [9.0, 9.0]])?;
//! let k = Estimator::from(PairFunction::k(RGrid::new(vec![4.0, 5.0])?).correction(Correction::None));
//! // Two of the six ordered pairs are 5 apart, and a distance equal to r counts.
//! assert_eq!(k.estimate(&pattern)?.values(), [0.0, 100.0 * 2.0 / 6.0]);
//! # Ok::<(), pointstudy::Error>(())
//! ```

mod cache;
mod count;
mod covariation;
mod cross_validation;
mod map;
mod nearest;
mod pairs;
#[cfg(test)]
mod reference;
mod smoothing;
mod space_time;
pub(crate) mod spread;
mod statistic;
mod wording;

pub(crate) use cache::PatternCache;
pub use covariation::{Covariation, Cut, Relative};
pub(crate) use map::KEYS as MAP_KEYS;
pub use map::{KernelMap, MapCorrection, MapValues};
pub use nearest::{Censoring, NearestFunction};
pub use pairs::{Correction, PairFunction};
pub use smoothing::{Bandwidth, Divisor, NearZero, Smoothing};
pub use space_time::SpaceTimeFunction;
pub(crate) use statistic::{Axis, Context, Permuter, Statistic, Subject};
pub use statistic::{Curve, Estimator};
pub(crate) use wording::{Meaning, Side, Wording};

use crate::settings::{Key, Keys, Kind};

type Read = fn(&Keys, &Context, &str) -> Option<Estimator>;

/// Every statistic. A new one is a file of its own and an entry here.
pub(crate) const STATISTICS: &[Kind<Read>] =
    &[count::KIND, covariation::KIND, pairs::KIND, nearest::KIND];

/// The keys that several statistics have.
pub(crate) const KEYS: &[Key] = &[
    Key::text("statistic", "`count`, `c_bin`, `c_con`, `K`, `L`, `g`, `D`, `F`, `G` or `J`."),
    Key::list(
        "r",
        "The distances. Default: 51 from 0 to a quarter of the shortest side of the window's \
         bounding box.",
    ),
    Key::text(
        "correction",
        "The edge correction: `isotropic` (default), `translation`, `border` or `none`. `c_bin` \
         and `c_con` take `isotropic` or `none`; `F`, `G` and `J` take `kaplan_meier` (default), \
         `border` or `none`.",
    ),
    Key::text("kernel", "`epanechnikov` (default), `uniform` or `gaussian`."),
    Key::any(
        "bandwidth",
        "The kernel's half-width, or the Gaussian's standard deviation: a number, `stoyan` \
         (default) or `cv`.",
    ),
    Key::text(
        "divisor",
        "Divide each pair by its own distance `d`, or by `r`. Default: `d` for `c_bin` and with \
         `cv`, else `r`.",
    ),
    Key::text(
        "near_zero",
        "`renormalise` divides by the kernel's mass on positive distances. Default: `renormalise` \
         with `cv`, else `none`.",
    ),
    Key::text(
        "relative",
        "`difference` subtracts the value under independence or randomness. `c_bin` and `c_con` \
         also take `ratio` and `centred`. Default: `none`.",
    ),
    Key::any(
        "intensity",
        "Reweights each point: a formula, a raster file, `{ map }`, `{ fit }` or `{ space, time \
         }`.",
    ),
    Key::flag(
        "known",
        "On a model, use the true intensity, probability and mean in place of their estimates.",
    ),
];

/// Reads the statistic that `keys` describe.
pub(crate) fn read(keys: &Keys, context: &Context) -> Option<Estimator> {
    let (kind, name) = keys.kind("statistic", STATISTICS)?;
    (kind.read)(keys, context, name)
}
