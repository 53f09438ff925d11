//! Keys that take an intensity: a number, a formula, a raster, a map, a fit, or a product with time.

use std::sync::Arc;

use crate::analysis::References;
use crate::analysis::fit::fitter;
use crate::analysis::map::IntensityMap;
use crate::data::{self, temporal};
use crate::error::{Error, Result};
use crate::geometry::{Pattern, Space};
use crate::infer::Fitter;
use crate::io::plane::Georeference;
use crate::note::Note;
use crate::numeric::Digester;
use crate::settings::forms::{FILE, FIT, MAP};
use crate::settings::{Key, Keys, Node};
use crate::source::Source;
use crate::text::short;
use crate::theory::inputs::{SPACE, TIME};
use crate::theory::{Inputs, Intensity, LazySurface, Surface, Weighting};

/// Resolves intensities for a model being built, or for an analysis of `source`.
pub struct Resolver<'a> {
    pub data: data::Scope<'a>,
    pub references: &'a References<'a>,
    pub template: &'a Pattern,
    pub place: &'a Georeference,
    pub source: Option<&'a Source>,
}

/// A fit or a map that gives an intensity.
enum Recipe {
    Fit(Fitter),
    Map(IntensityMap),
}

impl Recipe {
    /// The intensity at each point of `pattern`, estimated from that pattern; NaN if it cannot be.
    fn at_points(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        match self {
            Self::Map(map) => map.left_out_at_points(pattern),
            Self::Fit(fitter) => fitter.at_points(pattern),
        }
    }

    /// The intensity everywhere, estimated from `pattern`, if it can be.
    fn surface(&self, pattern: &Pattern) -> Result<Option<Surface>> {
        match self {
            Self::Map(map) => map.surface_of(pattern).map(Some),
            Self::Fit(fitter) => fitter.trend(pattern),
        }
    }
}

/// An intensity: a surface, times one that is estimated from each pattern if there is a recipe.
struct Found {
    surface: LazySurface,
    recipe: Option<Recipe>,
}

impl Found {
    fn ready(surface: Surface) -> Self {
        Self { surface: LazySurface::Ready(surface), recipe: None }
    }

    fn map(self, change: impl Fn(Surface) -> Surface + Send + Sync + 'static) -> Self {
        Self { surface: self.surface.map(change), ..self }
    }
}

impl Intensity for Found {
    fn surface(&self, pattern: &Pattern) -> Result<Option<Surface>> {
        let given = self.surface.get()?;
        let Some(recipe) = &self.recipe else { return Ok(Some(given)) };
        Ok(recipe.surface(pattern)?.map(|estimated| Surface::Product(vec![given, estimated])))
    }

    fn at_points(&self, pattern: &Pattern) -> Result<Vec<f64>> {
        let mut values = match &self.recipe {
            Some(recipe) => recipe.at_points(pattern)?,
            None => vec![1.0; pattern.len()],
        };
        let surface = self.surface.get()?;
        for (index, value) in values.iter_mut().enumerate() {
            let event = pattern.points.event(index);
            let factor = surface.at(event);
            if !(factor >= 0.0 && factor.is_finite()) {
                let cause = format!("the intensity is {} for the point", short(factor));
                return Err(Error::new(cause, "it must be positive throughout the window")
                    .at([event[0], event[1]]));
            }
            *value *= factor;
        }
        Ok(values)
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
        let mut digester = Digester::new(text);
        let mut uses_covariates = false;
        for (index, (_, covariate)) in covariates.iter().enumerate() {
            // The formula's first three variables are x, y and t.
            if formula.uses(3 + index) {
                digester.digest(covariate.digest());
                uses_covariates = true;
            }
        }
        if !uses_covariates {
            return Some(Surface::Formula(formula, Vec::new()));
        }
        keys.identify(key.name, text, digester.finish());
        Some(Surface::Formula(
            formula,
            covariates.iter().map(|(_, covariate)| covariate.clone()).collect(),
        ))
    }

    /// The fit or map that `role` of the table under `key` names. One on the analysed source is
    /// estimated afresh from each of its patterns.
    fn reference(&self, keys: &Keys, key: &Key, role: &Key) -> Option<Found> {
        let referent = self.references.setting(&keys.table(key), role, self.source)?;
        let setting = referent.setting.clone();
        let name = setting.identity.name.clone();
        let recipe = if role.name == FIT.name {
            Some(Recipe::Fit(fitter(keys, key.name, &setting)?))
        } else {
            IntensityMap::of(&setting).map(Recipe::Map)
        };
        let Some(recipe) = recipe else {
            return keys.refuse(
                key.name,
                format!("`{name}` maps a variable, not an intensity"),
                "refer to a map without `variable`",
            );
        };
        keys.identify(key.name, &format!("{} {name}", role.name), referent.contents());
        if referent.is_own {
            return Some(Found { recipe: Some(recipe), ..Found::ready(Surface::Constant(1.0)) });
        }
        if self.template.domain.space() != Space::Plane {
            keys.warn(Note::PlanarIntensity);
        }
        let surface = LazySurface::later(move || match &recipe {
            Recipe::Map(map) => map.surface(),
            Recipe::Fit(fitter) => fitter.trend(&*setting.observed_pattern()?)?.ok_or_else(|| {
                Error::new(format!("`{name}` gives no intensity"), "see its own warnings")
            }),
        });
        Some(Found { surface, recipe: None })
    }

    /// `{ space, time }`: an intensity in the plane, times a share of the events over time.
    fn product(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Found> {
        let (true, Some(period)) = (timed, self.template.domain.period()) else {
            return keys.refuse(
                key.name,
                "an intensity in space and time needs times",
                "give the source a `period`, and a statistic a `lag`",
            );
        };
        let table = keys.table(key);
        let space = self.find(&table, &SPACE, false);
        let time = Surface::Temporal(Arc::new(temporal::read(&self.data, &table, period)?));
        Some(space?.map(move |space| Surface::Product(vec![space, time.clone()])))
    }

    fn raster(&self, keys: &Keys, key: &Key) -> Option<Surface> {
        let found = self.data.rasters.read(
            self.data.files,
            keys,
            key,
            self.place,
            self.template.window(),
        )?;
        for note in found.warnings.iter().cloned().chain(found.edge_note()) {
            keys.warn(note);
        }
        Some(Surface::Covariate(found.covariate.clone()))
    }

    fn is_file(&self, text: &str) -> bool {
        let endings = [".asc", ".txt", ".grd", ".tif", ".tiff", ".gz", ".zip"];
        endings.iter().any(|ending| text.to_lowercase().ends_with(ending))
            || self.data.files.exists(text)
    }

    fn find(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Found> {
        let node = keys.take(key);
        if let Some(text) = node.and_then(Node::text) {
            let surface = if self.is_file(text) {
                self.raster(keys, key)?
            } else {
                self.formula(keys, key, timed)?
            };
            return Some(Found::ready(surface));
        }
        if !node.is_some_and(Node::is_table) {
            return Some(Found::ready(Surface::Constant(keys.number(key))));
        }
        let has = |inner: &Key| keys.has_inner(key.name, inner.name);
        if let Some(role) = [&FIT, &MAP].into_iter().find(|role| has(role)) {
            // A fit or a map is for each unit of area, over the whole period.
            let duration = if timed { self.template.domain.duration() } else { 1.0 };
            return Some(
                self.reference(keys, key, role)?.map(move |surface| surface.scaled(1.0 / duration)),
            );
        }
        if has(&FILE) {
            return self.raster(keys, key).map(Found::ready);
        }
        if has(&SPACE) || has(&TIME) {
            return self.product(keys, key, timed);
        }
        keys.refuse(
            key.name,
            format!("`{}` does not say what it refers to", key.name),
            "write `{ fit = \"name\" }`, `{ map = \"name\" }` or `{ space = …, time = … }`",
        )
    }
}

impl Inputs for Resolver<'_> {
    fn surface(&self, keys: &Keys, key: &Key, timed: bool) -> Option<LazySurface> {
        self.find(keys, key, timed).map(|found| found.surface)
    }

    fn weighting(&self, keys: &Keys, key: &Key, timed: bool) -> Option<Weighting> {
        let (found, resolved) = keys.capture(|| self.find(keys, key, timed));
        let found = found?;
        let is_known_now = found.recipe.is_none() && found.surface.ready().is_some();
        if is_known_now && keys.check(key.name, found.at_points(self.template))?.contains(&0.0) {
            return keys.refuse(
                key.name,
                "the intensity is 0 at a point of the pattern",
                "it must be positive wherever there is a point",
            );
        }
        let identity =
            Digester::new("weighting").digest(resolved.digest()).integer(timed.into()).finish();
        Some(Weighting::new(identity, timed, found))
    }
}
