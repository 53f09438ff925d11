//! Covariance functions of Gaussian fields, in space and in space and time.

use super::special::matern;
use crate::error::{Result, ensure};
use crate::settings::{Key, Keys, Range, named};

named! {
    /// The form of a covariance, as a function of h = distance/scale and a shape a.
    pub enum Family {
        /// exp(−h).
        Exponential = "exponential",
        /// exp(−h²).
        Gaussian = "gaussian",
        /// exp(−hᵃ), for 0 < a ≤ 2.
        Stable = "stable",
        /// (1 + h²)⁻ᵃ.
        Cauchy = "cauchy",
        /// sin(h)/h.
        Wave = "wave",
        /// 2¹⁻ᵃ/Γ(a) · hᵃ Kₐ(h).
        Matern = "matern",
    }
}

impl Family {
    /// The shapes that the family allows, if it has a shape.
    fn shapes(self) -> Option<Range> {
        match self {
            Self::Stable => Some(Range::above(0.0, 2.0)),
            Self::Cauchy | Self::Matern => Some(Range::above(0.0, 100.0)),
            _ => None,
        }
    }

    pub(crate) fn read_shape(self, keys: &Keys) -> Option<f64> {
        self.shapes().map(|range| keys.number("shape", range))
    }
}

/// An isotropic covariance function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Covariance {
    pub(crate) family: Family,
    pub(crate) variance: f64,
    pub(crate) scale: f64,
    pub(crate) shape: Option<f64>,
}

pub const KEYS: &[Key] = &[
    Key::text(
        "kind",
        "`exponential`, `gaussian`, `stable`, `cauchy`, `wave` or `matern`; with a period also \
         `gneiting` or `cesare`.",
    ),
    Key::number("variance", "The variance of the field."),
    Key::number("scale", "The distance that h counts as 1."),
    Key::number(
        "shape",
        "The exponent a of `stable`, `cauchy`, `matern` and `cesare`, or α₁ of `gneiting`.",
    ),
    Key::text(
        "time.kind",
        "The temporal family of a separable covariance. Default: the spatial one.",
    ),
    Key::number("time.scale", "The time lag that counts as 1."),
    Key::number("time.shape", "The temporal family's shape, b of `cesare`, or α₃ of `gneiting`."),
    Key::text("phi", "For `gneiting`: `stable` (default) or `cauchy`."),
    Key::text("psi", "For `gneiting`: `power` (default), `ratio` or `log`."),
    Key::number("interaction", "For `gneiting`: α₄, in (0, 1]."),
    Key::number("decay", "The exponent α₆ ≥ 2 of `gneiting`, or c ≥ 3/2 of `cesare`."),
];

impl Covariance {
    /// A covariance of this family. `shape` is for the stable, Cauchy and Matérn families alone.
    pub fn new(family: Family, variance: f64, scale: f64, shape: Option<f64>) -> Result<Self> {
        let positive = Range::POSITIVE.holds(variance) && Range::POSITIVE.holds(scale);
        ensure!(positive, "the variance or the scale is not positive", "give two positive numbers");
        let suits =
            family.shapes().map_or(shape.is_none(), |range| shape.is_some_and(|a| range.holds(a)));
        ensure!(suits, "the shape does not suit the family", "see `Family`");
        Ok(Self { family, variance, scale, shape })
    }

    pub(crate) fn read(keys: &Keys) -> Self {
        let variance = keys.number("variance", Range::POSITIVE);
        Self::read_as(keys, keys.choice("kind"), variance)
    }

    fn read_as(keys: &Keys, family: Family, variance: f64) -> Self {
        Self {
            family,
            variance,
            scale: keys.number("scale", Range::POSITIVE),
            shape: family.read_shape(keys),
        }
    }

    /// The covariance at this distance.
    pub fn at(&self, distance: f64) -> f64 {
        let (h, a) = (distance / self.scale, self.shape.unwrap_or(1.0));
        self.variance
            * match self.family {
                Family::Exponential => libm::exp(-h),
                Family::Gaussian => libm::exp(-h * h),
                Family::Stable => libm::exp(-libm::pow(h, a)),
                Family::Cauchy => libm::pow(1.0 + h * h, -a),
                Family::Wave if h == 0.0 => 1.0,
                Family::Wave => libm::sin(h) / h,
                Family::Matern => matern(a, h),
            }
    }
}

named! {
    pub enum Phi { Stable = "stable", Cauchy = "cauchy" }
}

named! {
    pub enum Psi { Power = "power", Ratio = "ratio", Log = "log" }
}

/// How distance and time lag combine (Gabriel, Rowlingson and Diggle 2010, section 3.5).
#[derive(Clone, Copy, Debug)]
pub enum Joint {
    /// The field does not change with time.
    Planar,
    /// The spatial covariance times this correlation in time.
    Separable(Covariance),
    /// ψ(t)^−decay · φ(h/ψ(t)), φ being the spatial covariance.
    Gneiting { psi: Psi, scale: f64, shape: f64, interaction: f64, decay: f64 },
    /// (1 + hᵃ + tᵇ)^−decay.
    Cesare { a: f64, scale: f64, b: f64, decay: f64 },
}

/// A covariance as a function of distance and time lag.
#[derive(Clone, Copy, Debug)]
pub struct SpaceTimeCovariance {
    pub space: Covariance,
    pub joint: Joint,
}

impl SpaceTimeCovariance {
    pub fn planar(space: Covariance) -> Self {
        Self { space, joint: Joint::Planar }
    }

    pub fn read(keys: &Keys) -> Self {
        let time = keys.table("time");
        let kind = keys.peek_text("kind");
        if !matches!(kind, Some("gneiting" | "cesare")) {
            let space = Covariance::read(keys);
            let joint = Joint::Separable(Covariance::read_as(
                &time,
                time.choice_or("kind", space.family),
                1.0,
            ));
            return Self { space, joint };
        }
        keys.text("kind");
        let (variance, scale) =
            (keys.number("variance", Range::POSITIVE), time.number("scale", Range::POSITIVE));
        if kind == Some("cesare") {
            let (a, b) = (
                keys.number("shape", Range::from(1.0, 2.0)),
                time.number("shape", Range::from(1.0, 2.0)),
            );
            let decay = keys.number("decay", Range::at_least(1.5));
            return Self {
                space: Covariance::read_as(keys, Family::Exponential, variance),
                joint: Joint::Cesare { a, scale, b, decay },
            };
        }
        let family = if keys.choice_or("phi", Phi::Stable) == Phi::Stable {
            Family::Stable
        } else {
            Family::Cauchy
        };
        let psi = keys.choice_or("psi", Psi::Power);
        let interaction = keys.number("interaction", Range::above(0.0, 1.0));
        if psi == Psi::Log && interaction == 1.0 {
            keys.reject(
                "interaction",
                "`psi = \"log\"` divides by ln 1 = 0",
                "use a number below 1",
            );
        }
        let (shape, decay) = (
            time.number("shape", Range::above(0.0, 2.0)),
            keys.number("decay", Range::at_least(2.0)),
        );
        Self {
            space: Covariance::read_as(keys, family, variance),
            joint: Joint::Gneiting { psi, scale, shape, interaction, decay },
        }
    }

    /// The time lag over which the field changes.
    pub fn time_scale(&self) -> Option<f64> {
        match self.joint {
            Joint::Planar => None,
            Joint::Separable(time) => Some(time.scale),
            Joint::Gneiting { scale, .. } | Joint::Cesare { scale, .. } => Some(scale),
        }
    }

    pub fn at(&self, distance: f64, lag: f64) -> f64 {
        match self.joint {
            Joint::Planar => self.space.at(distance),
            Joint::Separable(time) => self.space.at(distance) * time.at(lag),
            Joint::Gneiting { psi, scale, shape, interaction, decay } => {
                let t = libm::pow(lag / scale, shape);
                let psi = match psi {
                    Psi::Power => libm::pow(t + 1.0, interaction),
                    Psi::Ratio => (t / interaction + 1.0) / (t + 1.0),
                    Psi::Log => -libm::log(t + 1.0 / interaction) / libm::log(interaction),
                }
                .sqrt();
                self.space.at(distance / psi) * libm::pow(psi, -decay)
            }
            Joint::Cesare { a, scale, b, decay } => {
                let sum =
                    1.0 + libm::pow(distance / self.space.scale, a) + libm::pow(lag / scale, b);
                self.space.variance * libm::pow(sum, -decay)
            }
        }
    }
}
