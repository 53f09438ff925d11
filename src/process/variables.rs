//! The variables that a model samples at fixed locations.

use std::sync::{Arc, OnceLock};

use super::fields::Fields;
use super::{Scratch, Turn};
use crate::error::{Error, Result};
use crate::geometry::{Domain, Point, Raster};
use crate::note::Note;
use crate::numeric::field::smallest_embedding;
use crate::numeric::{COVARIANCE_KEYS, Covariance, Seed, SpaceTimeCovariance};
use crate::settings::{Key, Keys, Range};
use crate::theory::{Law, Truth};

pub const KEYS: &[Key] = &[
    Key::text(
        "distribution",
        "`bernoulli`, `normal`, `field` (the Cox process's own) or `gaussian_field` (an \
         independent one).",
    ),
    Key::number("p", "For `bernoulli`: the probability of 1."),
    Key::number("mean", "For `normal` and `gaussian_field`. Default: 0."),
    Key::number("variance", "For `normal`. Default: 1."),
    Key::table("covariance", COVARIANCE_KEYS.split_at(4).0, "For `gaussian_field`."),
    Key::list("grid", "For `gaussian_field`: its cells. Default: `[128, 128]`."),
];

enum Distribution {
    Bernoulli(f64),
    Normal {
        mean: f64,
        variance: f64,
    },
    OwnField,
    OtherField {
        mean: f64,
        covariance: Covariance,
        cells: [usize; 3],
        fields: Box<OnceLock<Result<Fields>>>,
    },
}

pub struct Variable {
    pub name: Arc<str>,
    distribution: Distribution,
    seed: Seed,
}

impl Variable {
    /// Its draws depend on the model's `seed` and its own keys, never on the other variables.
    pub fn read(keys: &Keys, name: &str, seed: Seed, has_field: bool) -> Option<Self> {
        let (distribution, resolved) = keys.capture(|| {
            Some(
                match keys
                    .one_of("distribution", &["bernoulli", "normal", "field", "gaussian_field"])?
                {
                    0 => Distribution::Bernoulli(keys.number("p", Range::SHARE)),
                    1 => Distribution::Normal {
                        mean: keys.number_or("mean", 0.0, Range::ANY),
                        variance: keys.number_or("variance", 1.0, Range::POSITIVE),
                    },
                    2 if has_field => Distribution::OwnField,
                    2 => keys.refuse(
                        "distribution",
                        "only a planar `lgcp` has a field of its own",
                        "use `gaussian_field` for an independent one",
                    )?,
                    _ => {
                        let [nx, ny] = keys.grid_or("grid", super::lgcp::GRID);
                        let covariance = Covariance::read(&keys.table("covariance"));
                        keys.check("grid", smallest_embedding([nx, ny, 1]))?;
                        Distribution::OtherField {
                            mean: keys.number_or("mean", 0.0, Range::ANY),
                            covariance,
                            cells: [nx, ny, 1],
                            fields: Box::default(),
                        }
                    }
                },
            )
        });
        Some(Self {
            name: name.into(),
            distribution: distribution?,
            seed: seed.derive_from("variable", resolved.digest()),
        })
    }

    /// A value of the kind that it takes, for checking a study before anything is drawn.
    pub fn typical(&self) -> f64 {
        if let Distribution::Bernoulli(_) = self.distribution { 1.0 } else { 0.5 }
    }

    /// Roughly the work of one draw, in points.
    pub fn effort(&self) -> f64 {
        if let Distribution::OtherField { cells, .. } = self.distribution {
            (cells[0] * cells[1]) as f64 / 8.0
        } else {
            0.0
        }
    }

    pub fn law(&self, truth: &Truth) -> Option<Law> {
        match self.distribution {
            Distribution::Bernoulli(p) => Some(Law::Mean(p)),
            Distribution::Normal { mean, variance } => Some(Law::Normal { mean, variance }),
            Distribution::OwnField => truth.field,
            Distribution::OtherField { mean, covariance, .. } => {
                Some(Law::Normal { mean, variance: covariance.variance })
            }
        }
    }

    /// Its values at `sites` in one replicate, whose own field is `field`, and any warnings.
    pub fn draw(
        &self,
        domain: &Domain,
        sites: &[Point],
        field: Option<&Raster>,
        replicate: u64,
        scratch: &mut Scratch,
    ) -> Result<(Vec<f64>, &[Note])> {
        let mut stream = self.seed.stream(replicate);
        let each = sites.iter();
        Ok(match &self.distribution {
            Distribution::Bernoulli(p) => {
                (each.map(|_| f64::from(stream.uniform() < *p)).collect(), &[])
            }
            Distribution::Normal { mean, variance } => {
                (each.map(|_| mean + variance.sqrt() * stream.normal()).collect(), &[])
            }
            Distribution::OwnField => {
                let field = field.ok_or_else(|| {
                    Error::new("the process has no field", "use `gaussian_field`")
                })?;
                (
                    each.map(|&site| {
                        Some(field.at(site)).filter(|value| value.is_finite()).unwrap_or(f64::NAN)
                    })
                    .collect(),
                    &[],
                )
            }
            Distribution::OtherField { mean, covariance, cells, fields } => {
                let fields = fields
                    .get_or_init(|| {
                        Fields::new(domain, *cells, SpaceTimeCovariance::planar(*covariance))
                    })
                    .as_ref()
                    .map_err(Error::clone)?;
                let values = fields.draw(&mut Turn { seed: self.seed, replicate, scratch });
                (
                    each.map(|&site| mean + values[fields.lattice.cell(site)]).collect(),
                    &fields.warnings,
                )
            }
        })
    }
}
