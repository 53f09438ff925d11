//! The intensity as a function of covariates and coordinates, by Poisson likelihood.
//!
//! The coefficients maximise Σ ln λ(xᵢ) − ∫ λ(u) du. The integral is a sum over the cells of a
//! mesh, which are halved until finer ones would not move the estimates.

use std::sync::Arc;

use super::fitting::Detail;
use super::mesh::Mesh;
use super::meshes::{self, FirstMesh, Meshes};
use super::newton::{Columns, Design, Link, Solution, maximise_without};
use super::residuals::RawResiduals;
use super::terms::{Factor, TERMS, Terms};
use super::wald::{FactorTest, Wald};
use super::{Estimates, FitKind, Fitter, Fitting, dispersion};
use crate::error::Result;
use crate::geometry::{Covariates, Domain, Found, Pattern, Space, Window};
use crate::infer::fit::ParameterRole;
use crate::note::{Note, Reason, Status};
use crate::numeric::special::square;
use crate::numeric::vector::exp_in_place;
use crate::process::Process;
use crate::process::poisson::Poisson;
use crate::settings::{Defined, Key, Keys, Kind};
use crate::summary::{PatternCache, Wording};
use crate::theory::{LazySurface, Surface, TrueModel};

const METHOD: Key =
    Key::word("method", &["likelihood"], "The method of fitting.").or_word("likelihood");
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
    Defined::on(&[Space::Plane], |keys, context| {
        keys.word(&METHOD)?;
        Some(Fitter::new(Trend::read(keys, context.template)?))
    }),
);

/// The most times that a fit refines its cells, and the most cells that it may then have.
const REFINEMENTS: usize = 16;
const MOST_CELLS: usize = 2_000_000;
/// A fit is stable once refining moves no coefficient by more than this share of its standard
/// error.
const STABLE: f64 = 0.03;

/// ln λ(u), or λ(u), is an intercept plus a coefficient times each term.
pub struct Trend {
    pub terms: Terms,
    link: Link,
    meshes: Arc<Meshes>,
}

/// A fitted trend, with the cells that it was integrated on.
pub struct Solved {
    pub solution: Solution,
    pub mesh: Arc<Mesh>,
    pub link: Link,
    /// The fitted intensity at the centre of each cell.
    pub intensities: Vec<f64>,
}

impl Solved {
    fn new(solution: Solution, mesh: Arc<Mesh>, link: Link) -> Self {
        let mut intensities = solution.linear_at_each(&mesh.values);
        if link == Link::Log {
            exp_in_place(&mut intensities);
        }
        Self { solution, mesh, link, intensities }
    }

    /// The change in the linear predictor from one side of a cell to the other, along `axis`. The
    /// edge of a class without points is a jump, and is left out.
    fn change_across(&self, number: usize, axis: usize) -> f64 {
        let terms = self.mesh.variations.iter().zip(&self.solution.coefficients[1..]);
        let finite = terms.filter(|(_, coefficient)| coefficient.is_finite());
        finite.map(|(term, coefficient)| coefficient * term[number].change[axis]).sum()
    }

    /// The points of `pattern`, set against what the trend expects.
    pub fn residuals(&self, pattern: &Pattern) -> RawResiduals {
        let mut residuals = RawResiduals::new(pattern, pattern.locations());
        for (cell, &intensity) in self.mesh.cells.iter().zip(&self.intensities) {
            residuals.expect(cell.centre, cell.share * self.mesh.cell_area, intensity);
        }
        residuals
    }
}

impl Fitter {
    /// A Poisson process whose log intensity is linear in `terms`, which are formulas in x and y.
    pub fn poisson(terms: &[&str]) -> Result<Self> {
        Self::poisson_with(terms, &Covariates::default())
    }

    /// A Poisson process whose log intensity is linear in `terms`, which are formulas in x, y and
    /// the `covariates`.
    pub fn poisson_with(terms: &[&str], covariates: &Covariates) -> Result<Self> {
        Ok(Self::new(Trend::new(Terms::parse(terms, covariates)?, Link::Log)))
    }
}

impl Trend {
    pub fn new(terms: Terms, link: Link) -> Self {
        Self { terms, link, meshes: Meshes::shared() }
    }

    pub fn read(keys: &Keys, template: &Pattern) -> Option<Self> {
        let terms = Terms::read(keys, template);
        let link = keys.choice(&LINK);
        Self::new(terms?, link).checked(keys, template)
    }

    /// This trend, if its terms have values wherever `template` needs them, and none is redundant.
    pub fn checked(self, keys: &Keys, template: &Pattern) -> Option<Self> {
        if self.terms.lack_covariate {
            return Some(self);
        }
        keys.check(TERMS.name, self.mesh(&template.domain))?;
        keys.check(TERMS.name, self.terms.columns(template.points.locations()))?;
        Some(self)
    }

    /// The cells that the terms need, whatever their coefficients.
    pub fn mesh(&self, domain: &Domain) -> Result<Arc<Mesh>> {
        Ok(self.meshes.get(&self.terms, domain.window())?.mesh)
    }

    /// The maximum on `mesh`, whose `design` may be known already.
    fn maximise(
        &self,
        mesh: &Mesh,
        design: Option<&Design>,
        window: &Window,
        points: &Columns,
    ) -> Result<Solution> {
        let empty = self.terms.empty_classes(points);
        if self.link == Link::Log && !empty.is_empty() {
            let weights = meshes::weights(mesh, window)?;
            if let Some(solution) = maximise_without(&empty, &mesh.values, &weights, points) {
                return Ok(solution);
            }
        }
        Ok(match design {
            Some(design) => design.maximise(points, self.link),
            None => meshes::design(&self.terms, mesh, window)?.maximise(points, self.link),
        })
    }

    /// Why [`Self::solve`] gives no fit, where it gives none.
    pub fn shortage(&self) -> Reason {
        if self.terms.lack_covariate {
            Reason::NoCovariate
        } else {
            Reason::FewerPointsThanParameters
        }
    }

    /// The fit to `pattern`; `None` if there are fewer points than coefficients, or a covariate has no
    /// values.
    pub fn solve(&self, pattern: &Pattern) -> Result<Option<Solved>> {
        if pattern.len() <= self.terms.terms.len() || self.terms.lack_covariate {
            return Ok(None);
        }
        let points = self.terms.columns(pattern.points.locations())?;
        let FirstMesh { mesh, design } = self.meshes.get(&self.terms, pattern.window())?;
        let solution = self.maximise(&mesh, Some(&design), pattern.window(), &points)?;
        Ok(Some(self.refine(pattern, &points, Solved::new(solution, mesh, self.link))?))
    }

    /// The likelihood ratio test of `factor`. An empty class, which Wald's test cannot see, is the
    /// strongest evidence for it.
    fn likelihood_ratio(
        &self,
        factor: &Factor,
        solved: &Solved,
        pattern: &Pattern,
    ) -> Result<Option<FactorTest>> {
        let mut nodes = solved.mesh.values.clone();
        let weights = meshes::weights(&solved.mesh, pattern.window())?;
        let mut points = self.terms.columns(pattern.points.locations())?;
        // The other factors' empty classes, by their indices once this one's are gone.
        let mut empty = self.terms.empty_classes(&points);
        empty.retain(|class| !factor.coefficients.contains(class));
        for class in empty.iter_mut().filter(|class| **class > factor.coefficients.start) {
            *class -= factor.coefficients.len();
        }
        nodes.drain(factor.coefficients.clone());
        points.drain(factor.coefficients.clone());
        let without = match self.link {
            Link::Log => maximise_without(&empty, &nodes, &weights, &points),
            Link::Identity => {
                Design::new(&nodes, weights).ok().map(|design| design.maximise(&points, self.link))
            }
        };
        let Some(without) = without.filter(|without| without.status != Status::NotConverged) else {
            return Ok(None);
        };
        // 2 (ln L − ln L without the factor), which only rounding can make negative.
        let chi_squared = (2.0 * (solved.solution.objective - without.objective)).max(0.0);
        Ok(Some(FactorTest::new(chi_squared, factor.coefficients.len())))
    }

    /// The coefficients of `intensity`, if it is exactly of the fitted form, and otherwise NaN.
    pub fn coefficients_of(&self, intensity: Option<Surface>, domain: &Arc<Domain>) -> Vec<f64> {
        if let Some(intensity) = intensity
            && let Ok(FirstMesh { mesh, design }) = self.meshes.get(&self.terms, domain.window())
            && let Some(coefficients) = design.reproduce(&self.linear_predictor(&intensity, &mesh))
        {
            return coefficients;
        }
        vec![f64::NAN; self.terms.terms.len() + 1]
    }

    /// The link function of `intensity`, at the centre of each cell of `mesh`.
    fn linear_predictor(&self, intensity: &Surface, mesh: &Mesh) -> Vec<f64> {
        let values = mesh.cells.iter().map(|cell| intensity.at([cell.site[0], cell.site[1], 0.0]));
        match self.link {
            Link::Log => values.map(libm::log).collect(),
            Link::Identity => values.collect(),
        }
    }

    /// The intensity that has these coefficients.
    pub fn surface(&self, coefficients: &[f64]) -> Surface {
        // Where a class has no points, this makes the intensity 0. Elsewhere −∞ · 0 would be NaN.
        const NONE: f64 = -1e4;
        let mut parts = Vec::new();
        for ((_, term), &coefficient) in self.terms.terms.iter().zip(&coefficients[1..]) {
            let coefficient = if coefficient == f64::NEG_INFINITY { NONE } else { coefficient };
            parts.push(term.clone().scaled(coefficient));
        }
        parts.push(Surface::Constant(coefficients[0]));
        let linear = Box::new(Surface::Sum(parts));
        match self.link {
            Link::Log => Surface::Exp(linear),
            Link::Identity => Surface::Positive(linear),
        }
    }

    /// For each cell, about how many expected points its one value gets wrong under these
    /// coefficients.
    fn errors(&self, solved: &Solved, pattern: &Pattern) -> Vec<f64> {
        let mesh = &solved.mesh;
        let limits = mesh.roughness_limits();
        let mut errors = Vec::with_capacity(mesh.cells.len());
        for (number, (cell, intensity)) in mesh.cells.iter().zip(&solved.intensities).enumerate() {
            let expected = intensity.abs() * cell.share * mesh.cell_area;
            // The midpoint rule is exact for a linear intensity, and off by v²/24 for one whose log
            // changes by v.
            let change =
                square(solved.change_across(number, 0)) + square(solved.change_across(number, 1));
            let of_slope = if self.link == Link::Log { change / 24.0 } else { 0.0 };
            // A jump, or a peak that holds many of the points, is not told by the change from side
            // to side. Such a cell is taken to be wrong by a tenth.
            let is_crowded = mesh.varies(number) && expected > pattern.len() as f64 / 256.0;
            let of_jump = if is_crowded || mesh.is_rough(number, &limits) { 0.1 } else { 0.0 };
            errors.push(expected * (of_slope + of_jump));
        }
        errors
    }

    /// Which cells to halve, given the fit on them; `None` if that is good enough.
    fn doubtful(&self, solved: &Solved, pattern: &Pattern) -> Option<Vec<bool>> {
        let Solved { mesh, solution, .. } = solved;
        if solution.status == Status::NotConverged {
            // There may be no maximum only because the points crowd more closely than any centres
            // do.
            let grid = pattern.points.grid();
            let mut found = Found::default();
            let near_points = mesh.cells.iter().enumerate().map(|(number, cell)| {
                let reach = cell.rect.longer_side();
                mesh.varies(number)
                    && grid.nearest(cell.centre, None, reach, &mut found).is_finite()
            });
            return Some(near_points.collect());
        }
        let errors = self.errors(solved, pattern);
        let total: f64 = errors.iter().sum();
        // An error of E expected points moves a coefficient by about E/√n standard errors.
        let is_too_large = total > 0.01 * (pattern.len() as f64).sqrt();
        if !is_too_large {
            return None;
        }
        let half_of_mean = total / (2 * errors.len()) as f64;
        Some(errors.iter().map(|&error| error > half_of_mean).collect())
    }

    /// Halves cells and fits again, until the fit is stable against its standard errors.
    fn refine(&self, pattern: &Pattern, points: &Columns, mut solved: Solved) -> Result<Solved> {
        if solved.mesh.is_exact {
            return Ok(solved);
        }
        let window = pattern.window();
        let terms = self.terms.surfaces();
        let axes = [0, 1].map(|axis| terms.iter().any(|term| term.varies_with(axis)));
        for round in 0..REFINEMENTS {
            let had_converged = solved.solution.status != Status::NotConverged;
            let is_hopeless = !had_converged && round >= REFINEMENTS / 4;
            if is_hopeless {
                return Ok(solved);
            }
            let Some(doubtful) = self.doubtful(&solved, pattern) else { return Ok(solved) };
            let cuts: Vec<[bool; 2]> =
                doubtful.iter().map(|&is_cut| if is_cut { axes } else { [false; 2] }).collect();
            let Some(mesh) = solved.mesh.halved(&cuts, MOST_CELLS, window, &terms) else { break };
            let finer = self.maximise(&mesh, None, window, points)?;
            // Without standard errors, as on a bound, there is nothing to measure a move against.
            let has_moved = (0..finer.coefficients.len()).any(|term| {
                let change = finer.coefficients[term] - solved.solution.coefficients[term];
                change.abs() > STABLE * finer.plain_error(term)
            });
            let is_settled = had_converged && !has_moved;
            solved = Solved::new(finer, Arc::new(mesh), self.link);
            if is_settled && solved.solution.status != Status::NotConverged {
                return Ok(solved);
            }
        }
        // Refining has run out before the fit settled. A fit that never converged says so already.
        solved.solution.is_stable = solved.solution.status == Status::NotConverged;
        Ok(solved)
    }
}

impl Fitting for Trend {
    fn names(&self) -> Vec<String> {
        self.terms.names()
    }

    fn roles(&self) -> Vec<ParameterRole> {
        let mut roles = vec![ParameterRole::Coefficient; self.names().len()];
        roles[0] = ParameterRole::Intercept;
        roles
    }

    fn factors(&self) -> &[Factor] {
        &self.terms.factors
    }

    fn estimate(&self, cache: &PatternCache, detail: Detail) -> Result<Estimates> {
        let Some(solved) = self.solve(cache.pattern)? else {
            return Ok(Estimates::undefined(self, self.shortage()));
        };
        let Solution { ref coefficients, ref root, status, objective, is_stable } = solved.solution;
        let mut estimates = Estimates::new(coefficients.clone(), status, objective);
        // AIC = 2 (parameters − ln L).
        estimates.aic = 2.0 * (coefficients.len() as f64 - objective);
        if !is_stable {
            estimates.notes.push(Note::UnstableIntegral);
        }
        estimates.notes.extend(self.terms.notes(coefficients));
        if status == Status::NotConverged {
            return Ok(estimates);
        }
        estimates.trend = Some(coefficients.clone());
        if detail >= Detail::Errors
            && let Some(root) = root
        {
            // Factors are tested by their likelihood ratios, so Wald's test is given none.
            estimates.infer(&Wald::new(coefficients, root, None), &[]);
            for factor in self.factors() {
                estimates.tests.push(self.likelihood_ratio(factor, &solved, cache.pattern)?);
            }
            if dispersion::is_clustered(&solved.mesh, &solved.intensities, cache.pattern) {
                estimates.notes.push(Note::ClusteredResiduals);
            }
        }
        if detail == Detail::Residuals {
            estimates.residuals = solved.residuals(cache.pattern).smoothed();
        }
        Ok(estimates)
    }

    fn process(&self, values: &[f64], pattern: &Pattern) -> Result<Process> {
        let intensity = LazySurface::Ready(self.intensity(values, pattern));
        Ok(Process::new(Poisson { intensity, bound: None }).with_any_times())
    }

    /// The true intensity has true coefficients only if it is exactly of the fitted form.
    fn theory(&self, true_model: &TrueModel) -> Vec<f64> {
        let domain = &true_model.pattern.domain;
        let surface = true_model.truth.intensity.clone().filter(|surface| !surface.varies_with(2));
        // The fit sees the points of the whole period.
        self.coefficients_of(surface.map(|surface| surface.scaled(domain.duration())), domain)
    }

    fn solve_trend(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        let solution = self.solve(pattern)?.map(|solved| solved.solution);
        let converged = solution.filter(|solution| solution.status != Status::NotConverged);
        Ok(converged.map(|solution| solution.coefficients))
    }

    fn intensity(&self, coefficients: &[f64], pattern: &Pattern) -> Surface {
        if self.terms.terms.is_empty() {
            return Surface::Constant(pattern.intensity());
        }
        self.surface(coefficients)
    }

    fn wording(&self) -> Wording {
        let method = "Poisson intensities were fitted by maximum likelihood. Their standard \
                      errors assume independent points, so the residual counts in quadrats of several \
                      sizes were tested for clustering.";
        Wording { name: "Poisson".into(), method: method.into(), ..Wording::default() }
    }
}
