//! Keys that take an intensity: a number, a formula, a raster, a map, a fit, or a product with time.

use std::sync::Arc;

use super::planner::Planner;
use super::{SourceNode, Work, temporal};
use crate::error::{Error, Result};
use crate::geometry::Pattern;
use crate::numeric::Digester;
use crate::process::Scratch;
use crate::settings::forms::{FIT, MAP};
use crate::settings::{Key, Keys};
use crate::text::{Named, short};
use crate::theory::inputs::SPACE;
use crate::theory::{Inputs, LazySurface, Surface, Weighting};

/// Resolves intensities for a model being built, or for an analysis of `source`.
pub struct Resolver<'a> {
    pub planner: &'a Planner<'a>,
    pub template: &'a Pattern,
    pub source: Option<&'a Arc<SourceNode>>,
}

/// A surface, or a way to estimate one from whichever pattern is analysed, and then a factor.
struct Found {
    supply: LazySurface,
    recipe: Option<Work>,
}

/// The surface that a fit or a map gives on `pattern`, if it gives one.
fn estimate(work: &Work, pattern: &Pattern) -> Result<Option<Surface>> {
    match work {
        Work::Fit(fitter) => fitter.0.trend(pattern),
        Work::Map(map) => Ok(Some(Surface::Raster(Arc::new(map.estimate(pattern)?.into_raster())))),
        _ => Ok(None),
    }
}

impl Resolver<'_> {
    fn formula(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Surface> {
        let text = keys.text(key)?;
        let covariates = &self.template.covariates;
        let names: Vec<&str> = ["x", "y", if timed { "t" } else { "" }]
            .into_iter()
            .chain(covariates.iter().map(|(name, _)| &name[..]))
            .collect();
        let formula = keys.formula(key, text, &names).or_else(|| keys.abandon())?;
        if !(0..names.len()).any(|variable| formula.uses(variable)) {
            let value = formula.at(&[]);
            return if value.is_finite() && (value >= 0.0 || key.range().holds(value)) {
                Some(Surface::Constant(value))
            } else {
                keys.refuse(
                    key.name,
                    format!("the formula is {value}"),
                    "give a finite intensity of at least 0",
                )
            };
        }
        let used: Vec<_> =
            covariates.iter().enumerate().filter(|(index, _)| formula.uses(3 + index)).collect();
        if used.is_empty() {
            return Some(Surface::Formula(formula, Vec::new()));
        }
        keys.identify(
            key.name,
            text,
            used.iter()
                .fold(&mut Digester::new(text), |digester, (_, (_, raster))| {
                    digester.digest(raster.digest())
                })
                .finish(),
        );
        Some(Surface::Formula(
            formula,
            covariates.iter().map(|(_, raster)| raster.clone()).collect(),
        ))
    }

    /// A fit or a map. One on the analysed source is estimated afresh from each of its patterns.
    fn reference(&self, keys: &Keys, key: &Key, role: &Key) -> Option<Found> {
        let (unit, is_own) = self.planner.unit(&keys.table(key), role, self.source)?;
        let name = unit.identity.name.clone();
        if matches!(&unit.work, Work::Map(map) if !map.is_of_intensity()) {
            return keys.refuse(
                key.name,
                format!("`{name}` maps a variable, not an intensity"),
                "refer to a map without `variable`",
            );
        }
        keys.identify(
            key.name,
            &format!("{} {name}", role.name),
            if is_own { unit.identity.resolved.digest() } else { unit.key },
        );
        if is_own {
            return Some(Found {
                supply: LazySurface::Ready(Surface::Constant(1.0)),
                recipe: Some(unit.work.clone()),
            });
        }
        let supply = LazySurface::later(move || {
            let surface = estimate(
                &unit.work,
                &unit.source.source.realise(0, &mut Scratch::default())?.pattern,
            )?;
            surface.ok_or_else(|| {
                Error::new(format!("`{name}` gives no intensity"), "see its own warnings")
            })
        });
        Some(Found { supply, recipe: None })
    }

    fn find(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Found> {
        let ready =
            |surface: Surface| Some(Found { supply: LazySurface::Ready(surface), recipe: None });
        let is_file = |text: &str| {
            [".asc", ".txt", ".grd", ".tif", ".tiff"]
                .iter()
                .any(|end| text.to_lowercase().ends_with(end))
                || self.planner.files.exists(text)
        };
        match keys.take(key) {
            Some(node) if node.text().is_some_and(is_file) => {
                ready(Surface::Raster(self.planner.files.raster(keys, key)?))
            }
            Some(node) if node.text().is_some() => ready(self.formula(keys, key, timed)?),
            Some(node)
                if let Some(role) =
                    [&FIT, &MAP].into_iter().find(|role| node.get(role.name).is_some()) =>
            {
                // These are for each unit of area, over the whole period.
                let found = self.reference(keys, key, role)?;
                let duration = if timed { self.template.domain.duration() } else { 1.0 };
                Some(Found {
                    supply: found.supply.map(move |surface| surface.scaled(1.0 / duration)),
                    ..found
                })
            }
            Some(node) if node.get("space").is_some() || node.get("time").is_some() => {
                let Some(period) = self.template.domain.period.filter(|_| timed) else {
                    return keys.refuse(
                        key.name,
                        "an intensity in space and time needs times",
                        "give the source a `period`, and a statistic a `lag`",
                    );
                };
                let table = keys.table(key);
                let space = self.find(&table, &SPACE, false);
                let time = temporal::read(self.planner, &table, period);
                let space = space?;
                let time = Surface::Temporal(Arc::new(time?));
                Some(Found {
                    supply: space
                        .supply
                        .map(move |space| Surface::Product(vec![space, time.clone()])),
                    ..space
                })
            }
            Some(node) if node.is_table() => keys.refuse(
                key.name,
                format!("`{}` does not say what it refers to", key.name),
                "write `{ fit = \"name\" }`, `{ map = \"name\" }` or `{ space = …, time = … }`",
            ),
            _ => ready(Surface::Constant(keys.number(key))),
        }
    }
}

impl Inputs for Resolver<'_> {
    fn surface(&self, keys: &Keys, key: &Key, timed: bool) -> Option<LazySurface> {
        self.find(keys, key, timed).map(|found| found.supply)
    }

    fn weighting(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Weighting> {
        let (found, resolved) = keys.capture(|| self.find(keys, key, timed));
        let Found { supply, recipe } = found?;
        let is_fixed = recipe.is_none() && supply.ready().is_some();
        let identity =
            Digester::new("weighting").digest(resolved.digest()).integer(timed.into()).finish();
        let weighting = Weighting::new(identity, move |pattern| {
            let own = match &recipe {
                None => vec![1.0; pattern.len()],
                Some(Work::Map(map)) => map.at_own_points(pattern)?,
                Some(work) => {
                    let surface = estimate(work, pattern)?.unwrap_or(Surface::Constant(f64::NAN));
                    pattern.locations().map(|[x, y]| surface.at([x, y, 0.0])).collect()
                }
            };
            let surface = supply.get()?;
            let value = |(i, own): (usize, f64)| match (
                pattern.points.event(i),
                surface.at(pattern.points.event(i)),
            ) {
                (_, value) if value >= 0.0 && value.is_finite() => Ok(own * value),
                ([x, y, _], value) => Err(Error::new(
                    format!(
                        "the intensity is {} at the point ({}, {})",
                        short(value),
                        short(x),
                        short(y)
                    ),
                    "it must be positive throughout the window",
                )),
            };
            own.into_iter().enumerate().map(value).collect()
        });
        if is_fixed && keys.check(key.name, weighting.at_points(self.template))?.contains(&0.0) {
            return keys.refuse(
                key.name,
                "the intensity is 0 at a point of the pattern",
                "it must be positive wherever there is a point",
            );
        }
        Some(weighting)
    }
}
