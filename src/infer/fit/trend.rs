//! The intensity as a function of covariates and coordinates, by Poisson likelihood.

use std::borrow::Cow;
use std::sync::Arc;

use super::mesh::{Cell, Local, Mesh};
use super::newton::{Columns, Design, Link, Solution};
use super::{Estimates, FitKind, Fitter, Fitting};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Domain, Found, Lattice, Pattern, PerDomain, Point, Raster, Rect, Window};
use crate::note::{Note, Reason, Status};
use crate::numeric::Formula;
use crate::numeric::special::square;
use crate::numeric::vector::exp_in_place;
use crate::process::Process;
use crate::process::poisson::Poisson;
use crate::settings::{Allowed, Key, Keys, Kind};
use crate::summary::{PatternCache, Wording};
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
/// The most times that a fit refines its cells, and the most cells that it may then have.
const REFINEMENTS: usize = 16;
const MOST_CELLS: usize = 2_000_000;
/// A fit is stable once refining moves no coefficient by more than this share of its standard error.
const STABLE: f64 = 0.03;

/// ln λ(u), or λ(u), is an intercept plus a coefficient times each term.
pub struct Trend {
    terms: Vec<(String, Surface)>,
    link: Link,
    /// The raster that the quadrature's cells follow.
    guide: Option<Lattice>,
    quadrature: PerDomain<Result<(Mesh, Design)>>,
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
            trend.with_design(&template.domain, |_, _| trend.columns(template.points.locations())),
        )?;
        Some(trend)
    }

    /// Cells over the window. They subdivide the guide's, so that a raster is integrated exactly.
    fn lattice(&self, window: &Window) -> Lattice {
        let bounds = window.bounds();
        // The length that is cut into so many cells.
        let side = if window.is_compact() { bounds.longer_side() } else { window.area().sqrt() };
        let plain = |cells: usize| Lattice::for_window(window, side / cells as f64, 32, cells);
        let Some(guide) = self.guide else { return plain(CELLS[0]) };
        let step = guide.step();
        let origin = guide.bounds.corners()[0];
        let parts = (CELLS[0] as f64 * step[0].max(step[1]) / side).ceil();
        let [(x, columns), (y, rows)] = [(0, bounds.x), (1, bounds.y)].map(|(axis, side)| {
            let size = step[axis] / parts;
            let first = ((side.low - origin[axis]) / size).floor();
            let last = ((side.high - origin[axis]) / size).ceil();
            ([first, last].map(|cells| origin[axis] + cells * size), (last - first) as usize)
        });
        if columns.max(rows) as f64 * side / bounds.longer_side() > CELLS[1] as f64 {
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
                        format!("the term `{name}` has no value"),
                        "it needs one throughout the window",
                    )
                    .at([x, y])
                };
                Some(term.at([x, y, 0.0])).filter(|value| value.is_finite()).ok_or_else(missing)
            };
            columns.push(places.clone().map(value).collect::<Result<_>>()?);
        }
        Ok(columns)
    }

    fn surfaces(&self) -> Vec<&Surface> {
        self.terms.iter().map(|(_, term)| term).collect()
    }

    /// The cells that the terms need in `domain`, whatever their coefficients.
    fn quadrature(&self, domain: &Domain) -> Result<(Mesh, Design)> {
        let window = &domain.window;
        let mut mesh = Mesh::new(self.lattice(window), window, &self.surfaces());
        if let Some(blank) =
            mesh.cells.iter().find(|cell| cell.terms.iter().any(|term| !term.value.is_finite()))
        {
            self.columns([blank.centre].into_iter())?;
        }
        mesh.resolve(window, &self.surfaces());
        let design = self.design(&mesh, window)?;
        Ok((mesh, design))
    }

    fn design(&self, mesh: &Mesh, window: &Window) -> Result<Design> {
        // Cells on the boundary that a raster leaves blank are shared out among the rest.
        let scale = window.area() / mesh.cells.iter().map(|cell| cell.share).sum::<f64>();
        ensure!(
            scale < 1.05 * mesh.unit,
            "the terms have no value on much of the window's edge",
            "extend the rasters, or shrink the window"
        );
        let mut columns = vec![vec![1.0; mesh.cells.len()]];
        columns.extend(
            (0..self.terms.len())
                .map(|term| mesh.cells.iter().map(|cell| cell.terms[term].value).collect()),
        );
        let design =
            Design::new(&columns, mesh.cells.iter().map(|cell| cell.share * scale).collect());
        let redundant = |term: usize| {
            let name = self.terms.get(term.wrapping_sub(1)).map_or("1", |(name, _)| name);
            Error::new(
                format!("the term `{name}` is constant, or follows from the terms before it"),
                "remove it; if coordinates are large, subtract their middle first",
            )
        };
        design.map_err(redundant)
    }

    fn with_design<T>(
        &self,
        domain: &Arc<Domain>,
        work: impl FnOnce(&Mesh, &Design) -> Result<T>,
    ) -> Result<T> {
        match &*self.quadrature.get(domain, || self.quadrature(domain)) {
            Ok((mesh, design)) => work(mesh, design),
            Err(error) => Err(error.clone()),
        }
    }

    /// `None` if there are fewer points than coefficients.
    pub fn solve(&self, pattern: &Pattern) -> Result<Option<Solution>> {
        pattern.require_plane("a fit")?;
        if pattern.len() <= self.terms.len() {
            return Ok(None);
        }
        let points = self.columns(pattern.points.locations())?;
        self.with_design(&pattern.domain, |mesh, design| {
            self.refine(pattern, &points, mesh, design.maximise(&points, self.link))
        })
        .map(Some)
    }

    /// For each cell, about how many expected points its one value gets wrong under these
    /// coefficients.
    fn errors(&self, mesh: &Mesh, coefficients: &[f64], pattern: &Pattern) -> Vec<f64> {
        let combined = |cell: &Cell, part: fn(&Local) -> f64| -> f64 {
            cell.terms
                .iter()
                .zip(&coefficients[1..])
                .map(|(term, coefficient)| coefficient * part(term))
                .sum()
        };
        let mut intensities: Vec<f64> = mesh
            .cells
            .iter()
            .map(|cell| coefficients[0] + combined(cell, |term| term.value))
            .collect();
        if self.link == Link::Log {
            exp_in_place(&mut intensities);
        }
        let limits = mesh.roughness_limits();
        let error = |(cell, intensity): (&Cell, f64)| {
            let expected = intensity.abs() * cell.share * mesh.unit;
            // The midpoint rule is exact for a linear intensity, and off by v²/24 for one whose log
            // changes by v.
            let change = square(combined(cell, |term| term.change[0]))
                + square(combined(cell, |term| term.change[1]));
            let smooth = if self.link == Link::Log { change / 24.0 } else { 0.0 };
            // A jump, or a peak that holds many of the points, is not told by the change from side
            // to side.
            let is_crowded = cell.varies() && expected > pattern.len() as f64 / 256.0;
            expected
                * (smooth + if is_crowded || Mesh::is_rough(cell, &limits) { 0.1 } else { 0.0 })
        };
        mesh.cells.iter().zip(intensities).map(error).collect()
    }

    /// Which cells to halve, given the fit on them; `None` if that is good enough.
    fn doubtful(&self, mesh: &Mesh, solution: &Solution, pattern: &Pattern) -> Option<Vec<bool>> {
        if solution.status == Status::NotConverged {
            // There may be no maximum only because the points crowd more closely than any centres do.
            let grid = pattern.points.grid();
            let mut found = Found::default();
            let holds_point = |cell: &Cell| {
                cell.varies()
                    && grid
                        .nearest(cell.centre, None, cell.rect.longer_side(), &mut found)
                        .is_finite()
            };
            return Some(mesh.cells.iter().map(holds_point).collect());
        }
        let errors = self.errors(mesh, &solution.coefficients, pattern);
        let total: f64 = errors.iter().sum();
        // An error of E expected points moves a coefficient by about E/√n standard errors.
        let is_too_large = total > 0.01 * (pattern.len() as f64).sqrt();
        is_too_large.then(|| {
            errors.iter().map(|&error| error > total / (2 * errors.len()) as f64).collect()
        })
    }

    /// Halves cells and fits again, until `solution` is stable against its standard errors.
    fn refine(
        &self,
        pattern: &Pattern,
        points: &Columns,
        mesh: &Mesh,
        mut solution: Solution,
    ) -> Result<Solution> {
        let window = pattern.window();
        let terms = self.surfaces();
        let axes = [0, 1].map(|axis| terms.iter().any(|term| term.varies_with(axis)));
        let mut mesh = Cow::Borrowed(mesh);
        for round in 0..REFINEMENTS {
            let is_hopeless = solution.status == Status::NotConverged && round >= REFINEMENTS / 4;
            let Some(doubtful) = self.doubtful(&mesh, &solution, pattern).filter(|_| !is_hopeless)
            else {
                return Ok(solution);
            };
            let cuts: Vec<[bool; 2]> =
                doubtful.iter().map(|&is_cut| if is_cut { axes } else { [false; 2] }).collect();
            if !mesh.to_mut().split(&cuts, MOST_CELLS, window, &terms) {
                break;
            }
            let finer = self.design(&mesh, window)?.maximise(points, self.link);
            // Without standard errors, as on a bound, there is nothing to measure a move against.
            let has_moved = |term: usize| {
                (finer.coefficients[term] - solution.coefficients[term]).abs()
                    > STABLE * finer.standard_errors[term]
            };
            let is_settled = solution.status != Status::NotConverged
                && !(0..finer.coefficients.len()).any(has_moved);
            solution = finer;
            if is_settled && solution.status != Status::NotConverged {
                return Ok(solution);
            }
        }
        Ok(Solution { is_stable: solution.status == Status::NotConverged, ..solution })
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
        let Solution { coefficients, standard_errors, status, objective, is_stable } = solution;
        let mut estimates = Estimates {
            standard_errors,
            aic: 2.0 * (coefficients.len() as f64 - objective),
            trend: (status != Status::NotConverged).then(|| coefficients.clone()),
            ..Estimates::new(coefficients, status, objective)
        };
        estimates.notes.extend((!is_stable).then_some(Note::UnstableIntegral));
        Ok(estimates)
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
            self.with_design(&ideal.pattern.domain, |mesh, design| {
                Ok(design.reproduce(
                    &mesh
                        .cells
                        .iter()
                        .map(|cell| linear(surface, &cell.centre))
                        .collect::<Vec<_>>(),
                ))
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
