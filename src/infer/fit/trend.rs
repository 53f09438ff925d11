//! The intensity as a function of covariates and coordinates, by Poisson likelihood.

use std::sync::Arc;

use super::newton::{Columns, Design, Link, Solution};
use super::{Estimates, FitKind, Fitter, Fitting};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Domain, Lattice, Pattern, PerDomain, Point, Raster, Rect};
use crate::note::{Reason, Status};
use crate::numeric::Formula;
use crate::process::Process;
use crate::process::poisson::Poisson;
use crate::settings::{Allowed, Key, Keys, Kind};
use crate::summary::{PatternCache, Wording};
use crate::text::short;
use crate::theory::{Ideal, LazySurface, Surface};

const METHOD: Key =
    Key::word("method", &["likelihood"], "The method of fitting.").or_word("likelihood");
pub const TERMS: Key = Key::new(
    "terms",
    Allowed::Names,
    "What the intensity depends on: covariates, or formulas in x, y and covariates.",
);
const LINK: Key = Key::choice::<Link>(
    "link",
    "Whether the log of the intensity, or the intensity itself, is linear in the terms.",
)
.or_word("log");

/// The keys that [`Trend::read`] reads.
pub const KEYS: &[Key] = &[TERMS, LINK];

pub const KIND: FitKind = Kind::new(
    "poisson",
    "An intensity, by maximum likelihood, as if the points were independent.",
    &[&[METHOD], KEYS],
    |keys, context| {
        keys.word(&METHOD)?;
        Some(Fitter::new(Trend::read(keys, context.template)?))
    },
);

/// The most terms of a trend.
const MOST_TERMS: usize = 50;
/// The fewest and the most quadrature cells along the window's longer side.
const CELLS: [usize; 2] = [128, 1024];

/// ln λ(u), or λ(u), is an intercept plus a coefficient times each term.
pub struct Trend {
    terms: Vec<(String, Surface)>,
    link: Link,
    /// The raster that the quadrature's cells follow.
    guide: Option<Lattice>,
    quadrature: PerDomain<Result<(Vec<Point>, Design)>>,
}

impl Fitter {
    /// A Poisson process whose log intensity is linear in `terms`, which are formulas in x and y.
    pub fn poisson(terms: &[&str]) -> Result<Self> {
        let term = |text: &&str| {
            Ok((
                text.to_string(),
                Surface::Formula(
                    Formula::parse(text, &["x", "y"]).map_err(|fault| fault.error)?,
                    Vec::new(),
                ),
            ))
        };
        Ok(Self::new(Trend::new(terms.iter().map(term).collect::<Result<_>>()?, Link::Log, None)))
    }
}

impl Trend {
    fn new(terms: Vec<(String, Surface)>, link: Link, guide: Option<Lattice>) -> Self {
        Self { terms, link, guide, quadrature: PerDomain::default() }
    }

    pub fn read(keys: &Keys, template: &Pattern) -> Option<Self> {
        let texts = keys.maybe_texts(&TERMS).unwrap_or_default();
        if texts.len() > MOST_TERMS {
            return keys.refuse(
                "terms",
                format!("there are more than {MOST_TERMS} terms"),
                "use fewer",
            );
        }
        let names: Vec<&str> = ["x", "y", ""]
            .into_iter()
            .chain(template.covariates.iter().map(|(name, _)| &name[..]))
            .collect();
        let rasters: Vec<Arc<Raster>> =
            template.covariates.iter().map(|(_, raster)| raster.clone()).collect();
        let mut terms = Vec::new();
        let mut guide = None;
        for text in texts {
            let named = names
                .iter()
                .skip(3)
                .position(|&name| name == text)
                .map(|index| Formula::variable(3 + index));
            let Some(formula) = named.or_else(|| keys.formula(&TERMS, &text, &names)) else {
                continue;
            };
            let used = (0..rasters.len()).find(|index| formula.uses(3 + index));
            guide = guide.or(used.map(|index| rasters[index].lattice));
            terms.push((
                text,
                Surface::Formula(
                    formula,
                    if used.is_some() { rasters.clone() } else { Vec::new() },
                ),
            ));
        }
        let trend = Self::new(terms, keys.choice(&LINK), guide);
        keys.sound().then_some(())?;
        keys.check(
            "terms",
            trend.design(&template.domain).and_then(|_| trend.columns(template.points.locations())),
        )?;
        Some(trend)
    }

    /// Cells over the window. They subdivide the guide's, so that a raster is integrated exactly.
    fn lattice(&self, bounds: Rect) -> Lattice {
        let plain = |cells: usize| {
            Lattice::with_cells_of(bounds, bounds.longer_side() / cells as f64, 32, cells)
        };
        let Some(guide) = self.guide else { return plain(CELLS[0]) };
        let step = guide.step();
        let origin = guide.bounds.corners()[0];
        let parts = (CELLS[0] as f64 * step[0].max(step[1]) / bounds.longer_side()).ceil();
        let [(x, columns), (y, rows)] = [(0, bounds.x), (1, bounds.y)].map(|(axis, side)| {
            let size = step[axis] / parts;
            let first = ((side.low - origin[axis]) / size).floor();
            let last = ((side.high - origin[axis]) / size).ceil();
            ([first, last].map(|cells| origin[axis] + cells * size), (last - first) as usize)
        });
        if columns.max(rows) > CELLS[1] {
            plain(CELLS[1])
        } else {
            Lattice { bounds: Rect::new(x, y), counts: [columns, rows] }
        }
    }

    fn columns(&self, places: impl Iterator<Item = Point> + Clone) -> Result<Columns> {
        let mut columns = vec![places.clone().map(|_| 1.0).collect()];
        for (name, term) in &self.terms {
            let value = |[x, y]: Point| {
                let missing = || {
                    Error::new(
                        format!("the term `{name}` has no value at ({}, {})", short(x), short(y)),
                        "it needs one throughout the window",
                    )
                };
                Some(term.at([x, y, 0.0])).filter(|value| value.is_finite()).ok_or_else(missing)
            };
            columns.push(places.clone().map(value).collect::<Result<_>>()?);
        }
        Ok(columns)
    }

    /// The nodes and their design, weighted by the exact area of each cell that is in the window.
    fn design(&self, domain: &Domain) -> Result<(Vec<Point>, Design)> {
        let lattice = self.lattice(domain.window.bounds());
        let usable = |&([x, y], share): &(Point, f64)| {
            share > 0.0
                && (share > 1.0 - 1e-6
                    || self.terms.iter().all(|(_, term)| term.at([x, y, 0.0]).is_finite()))
        };
        let cells = lattice
            .coverage(&domain.window)
            .into_iter()
            .enumerate()
            .map(|(cell, share)| (lattice.centre(cell), share));
        let (nodes, shares): (Vec<Point>, Vec<f64>) = cells.filter(usable).unzip();
        // Cells on the boundary that a raster leaves blank are shared out among the rest.
        let scale = domain.window.area() / shares.iter().sum::<f64>();
        ensure!(
            scale < 1.05 * lattice.cell_area(),
            "the terms have no value on much of the window's edge",
            "extend the rasters, or shrink the window"
        );
        let design = Design::new(
            &self.columns(nodes.iter().copied())?,
            shares.iter().map(|share| share * scale).collect(),
        );
        let redundant = |term: usize| {
            let name = self.terms.get(term.wrapping_sub(1)).map_or("1", |(name, _)| name);
            Error::new(
                format!("the term `{name}` is constant, or follows from the terms before it"),
                "remove it; if coordinates are large, subtract their middle first",
            )
        };
        Ok((nodes, design.map_err(redundant)?))
    }

    fn with_design<T>(
        &self,
        domain: &Arc<Domain>,
        work: impl FnOnce(&[Point], &Design) -> Result<T>,
    ) -> Result<T> {
        match &*self.quadrature.get(domain, || self.design(domain)) {
            Ok((nodes, design)) => work(nodes, design),
            Err(error) => Err(error.clone()),
        }
    }

    /// `None` if there are fewer points than coefficients.
    pub fn solve(&self, pattern: &Pattern) -> Result<Option<Solution>> {
        pattern.require_plane("a fit")?;
        if pattern.len() <= self.terms.len() {
            return Ok(None);
        }
        let solution = self.with_design(&pattern.domain, |_, design| {
            Ok(design.maximise(&self.columns(pattern.points.locations())?, self.link))
        })?;
        Ok(Some(solution))
    }
}

impl Fitting for Trend {
    fn names(&self) -> Vec<String> {
        std::iter::once("intercept".into())
            .chain(self.terms.iter().map(|(name, _)| name.clone()))
            .collect()
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Estimates> {
        let Some(solution) = self.solve(cache.pattern)? else {
            return Ok(Estimates::undefined(self, Reason::FewerPointsThanParameters));
        };
        let Solution { coefficients, standard_errors, status, objective } = solution;
        Ok(Estimates {
            standard_errors,
            aic: 2.0 * (coefficients.len() as f64 - objective),
            trend: (status != Status::NotConverged).then(|| coefficients.clone()),
            ..Estimates::new(coefficients, status, objective)
        })
    }

    fn process(&self, values: &[f64], pattern: &Pattern) -> Result<Process> {
        let intensity = LazySurface::Ready(self.intensity(values, pattern));
        Ok(Process::new(Poisson { intensity, bound: None }).with_any_times())
    }

    /// The true intensity has true coefficients only if it is exactly of the fitted form.
    fn theory(&self, ideal: &Ideal) -> Vec<f64> {
        let surface = ideal.truth.intensity.as_ref().filter(|surface| !surface.varies_with(2));
        let linear = |surface: &Surface, &[x, y]: &Point| {
            let intensity = surface.at([x, y, 0.0]) * ideal.pattern.domain.duration();
            if self.link == Link::Log { libm::log(intensity) } else { intensity }
        };
        let reproduce = |surface| {
            self.with_design(&ideal.pattern.domain, |nodes, design| {
                Ok(design
                    .reproduce(&nodes.iter().map(|node| linear(surface, node)).collect::<Vec<_>>()))
            })
        };
        surface
            .and_then(|surface| reproduce(surface).ok()?)
            .unwrap_or_else(|| vec![f64::NAN; self.terms.len() + 1])
    }

    fn solve_trend(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        let solution =
            self.solve(pattern)?.filter(|solution| solution.status != Status::NotConverged);
        Ok(solution.map(|solution| solution.coefficients))
    }

    fn intensity(&self, coefficients: &[f64], pattern: &Pattern) -> Surface {
        if self.terms.is_empty() {
            return Surface::Constant(pattern.intensity());
        }
        let scaled = |((_, term), &coefficient): (&(String, Surface), &f64)| {
            term.clone().scaled(coefficient)
        };
        let parts = self.terms.iter().zip(&coefficients[1..]).map(scaled);
        let linear =
            Box::new(Surface::Sum(parts.chain([Surface::Constant(coefficients[0])]).collect()));
        match self.link {
            Link::Log => Surface::Exp(linear),
            Link::Identity => Surface::Positive(linear),
        }
    }

    fn wording(&self) -> Wording {
        let method = "Poisson intensities were fitted by maximum likelihood. Their standard \
                      errors assume independent points, and are too small if the points cluster.";
        Wording { name: "Poisson".into(), method: method.into(), ..Wording::default() }
    }
}
