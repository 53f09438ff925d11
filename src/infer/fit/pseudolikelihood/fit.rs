//! The fit at each radius, and the estimates at the best.

use std::slice::from_ref;

use super::areas::distinct_nodes;
use super::neighbours::{Neighbours, Statistics};
use super::region::Region;
use super::variance;
use crate::error::Result;
use crate::geometry::{Grid, Pattern, Points};
use crate::infer::fit::newton::{Columns, Solution, maximise_without};
use crate::infer::fit::residuals::RawResiduals;
use crate::infer::fit::trend::Trend;
use crate::infer::fit::wald::Wald;
use crate::infer::fit::{
    Detail, Estimates, Factor, Fitting, Inference, ParameterRole, theory_by_name,
};
use crate::note::{Note, Reason, Status};
use crate::numeric::Range;
use crate::numeric::statistics::{extent, least};
use crate::process::Process;
use crate::process::gibbs::{Gibbs, Interaction};
use crate::summary::{PatternCache, Wording};
use crate::text::short;
use crate::theory::{ProcessFamily, Surface, TrueModel};

#[derive(Clone, PartialEq)]
pub enum Form {
    Strauss,
    Hardcore,
    Area,
    /// A factor for the neighbours in each ring, the rings ending at these distances.
    Steps(Vec<f64>),
}

pub struct Pseudolikelihood {
    pub form: Form,
    /// Empty for a hard core that is estimated.
    pub radii: Vec<f64>,
    /// Whether a strip as wide as the interaction's range is left out at the boundary.
    pub border: bool,
    /// The trend of ln β, which may have no terms.
    pub trend: Trend,
}

/// The terms and then the statistics, at the nodes and at the points.
struct Quadrature {
    nodes: Columns,
    weights: Vec<f64>,
    points: Columns,
}

/// The maximum at one radius, if there is one.
struct Optimum<'a> {
    solution: Option<Solution>,
    /// The neighbours, and the terms and the statistics at the points. A profile of many radii does
    /// not hold on to them.
    kept: Option<(Neighbours<'a>, Columns)>,
}

/// n/(n + 1) of the least distance between two of the n points.
fn estimated_core(points: &Points) -> f64 {
    let nearest = Grid::for_nearest(&points.x, &points.y).nearest_to_each(f64::INFINITY);
    let smallest = nearest.into_iter().fold(f64::INFINITY, f64::min);
    smallest * points.len() as f64 / (points.len() + 1) as f64
}

impl Pseudolikelihood {
    fn has_terms(&self) -> bool {
        !self.trend.terms.terms.is_empty()
    }

    /// How many coefficients ln β has.
    fn trend_length(&self) -> usize {
        1 + self.trend.terms.terms.len()
    }

    fn statistics<'a>(&'a self, radius: &'a f64) -> Statistics<'a> {
        match &self.form {
            Form::Strauss | Form::Hardcore => Statistics::Counts(from_ref(radius)),
            Form::Steps(ends) => Statistics::Counts(ends),
            Form::Area => Statistics::Cover(*radius),
        }
    }

    /// The distances at which each step starts and ends.
    fn steps(&self) -> Vec<[f64; 2]> {
        let Form::Steps(ends) = &self.form else { return Vec::new() };
        [0.0].iter().chain(ends).zip(ends).map(|(&from, &to)| [from, to]).collect()
    }

    /// The terms and then the statistics, at the points of `region`.
    fn at_points(&self, region: &Region, neighbours: &mut Neighbours) -> Result<Columns> {
        let locations = region.slots.iter().map(|&slot| region.grid.point(slot));
        let mut points = self.trend.terms.columns(locations)?;
        let mut statistics = vec![Vec::new(); neighbours.statistics.len()];
        for &slot in &region.slots {
            for (column, &value) in statistics.iter_mut().zip(neighbours.at_point(slot)) {
                column.push(value);
            }
        }
        points.append(&mut statistics);
        Ok(points)
    }

    /// The maximum with every θ held at 0, which is a Poisson fit. It has no errors, and ends with
    /// this `status`.
    fn without_interaction(
        &self,
        Quadrature { nodes, weights, points }: &Quadrature,
        status: Status,
    ) -> Option<Solution> {
        let first = self.trend_length();
        let empty_classes = self.trend.terms.empty_classes(points);
        let mut solution = maximise_without(
            &empty_classes,
            &nodes[..first].to_vec(),
            weights,
            &points[..first].to_vec(),
        )?;
        solution.coefficients.resize(points.len(), 0.0);
        Some(Solution { status, root: None, ..solution })
    }

    /// The maximum, if there is one.
    fn optimum(&self, quadrature: &Quadrature) -> Option<Solution> {
        let Quadrature { nodes, weights, points } = quadrature;
        let first = self.trend_length();
        // A ring in which no point has a neighbour has the factor 0, and so θ = −∞.
        let mut unseen = Vec::new();
        if self.form != Form::Area {
            unseen.extend(
                (first..points.len())
                    .filter(|&term| points[term].iter().all(|&count| count == 0.0)),
            );
        }
        // A pair within a hard core makes the pseudolikelihood 0.
        if self.form == Form::Hardcore && unseen.is_empty() {
            return None;
        }
        let mut absent = self.trend.terms.empty_classes(points);
        absent.extend(&unseen);
        let Some(solution) = maximise_without(&absent, nodes, weights, points) else {
            if unseen.is_empty() {
                return self.without_interaction(quadrature, Status::NotConverged);
            }
            return None;
        };
        match self.form {
            // The Strauss process exists only for γ from 0 to 1.
            Form::Strauss if solution.coefficients[first] > 0.0 => {
                self.without_interaction(quadrature, Status::OnBound)
            }
            Form::Strauss if !unseen.is_empty() && solution.status == Status::Converged => {
                Some(Solution { status: Status::OnBound, ..solution })
            }
            _ => Some(solution),
        }
    }

    /// Each parameter from the coefficient that it stands for, by `plain` or by `exponential`.
    /// `radius` comes after those of β, and a hard core has no strength.
    fn parameters<T>(
        &self,
        plain: impl Fn(usize) -> T,
        exponential: impl Fn(usize) -> T,
        radius: T,
    ) -> Vec<T> {
        let first = self.trend_length();
        let mut all: Vec<T> =
            if self.has_terms() { (0..first).map(plain).collect() } else { vec![exponential(0)] };
        all.push(radius);
        all.extend((first..first + self.strengths().len()).map(exponential));
        all
    }

    /// The names of the parameters of the interaction.
    fn strengths(&self) -> Vec<String> {
        match self.form {
            Form::Strauss => vec!["gamma".into()],
            Form::Hardcore => Vec::new(),
            Form::Area => vec!["eta".into()],
            Form::Steps(_) => {
                let steps = self.steps().into_iter();
                steps.map(|[from, to]| format!("gamma({},{}]", short(from), short(to))).collect()
            }
        }
    }

    /// Gives each parameter its error, its interval and its p-value.
    fn infer(&self, estimates: &mut Estimates, wald: &Wald, coefficients: &[f64]) {
        let all = wald.inferences();
        estimates.infer(wald, self.factors());
        estimates.inferences = self.parameters(
            |term| all[term],
            |term| self.restricted(term, all[term].exponential(coefficients[term])),
            Inference::UNKNOWN,
        );
    }

    /// The `inference` for the exponential of a term's coefficient, less what makes no sense for
    /// it.
    fn restricted(&self, term: usize, mut inference: Inference) -> Inference {
        if term == 0 {
            // That β is 1 depends on the unit of distance, and is no hypothesis.
            inference.p_value = f64::NAN;
        } else if self.form == Form::Strauss && inference.interval[1] > 1.0 {
            inference.interval[1] = 1.0;
        }
        inference
    }

    /// The maximum at each of `radii`.
    fn optima<'a>(&'a self, region: &Region<'a>, radii: &'a [f64]) -> Result<Vec<Optimum<'a>>> {
        let mut optima = Vec::new();
        for radius in radii {
            let mut neighbours = region.neighbours(self.statistics(radius));
            let points = self.at_points(region, &mut neighbours)?;
            let (nodes, weights) = distinct_nodes(region, &mut neighbours);
            let quadrature = Quadrature { nodes, weights, points };
            let solution = self.optimum(&quadrature);
            let kept = if radii.len() == 1 { Some((neighbours, quadrature.points)) } else { None };
            optima.push(Optimum { solution, kept });
        }
        Ok(optima)
    }

    /// The points of `region`, set against the fitted conditional intensity.
    fn residuals(
        pattern: &Pattern,
        region: &Region,
        neighbours: &mut Neighbours,
        solution: &Solution,
    ) -> RawResiduals {
        let mut residuals =
            RawResiduals::new(pattern, region.slots.iter().map(|&slot| region.grid.point(slot)));
        region.each_node(neighbours, |node| {
            let terms = region.mesh.values_at(node.cell).chain(node.statistics.iter().copied());
            residuals.expect(node.centre, node.area, libm::exp(solution.linear(terms)));
        });
        residuals
    }

    /// The process's family if it has one, and its name in a report.
    fn words(&self) -> (Option<ProcessFamily>, &'static str) {
        match self.form {
            Form::Strauss => (Some(ProcessFamily::Strauss), "Strauss"),
            Form::Hardcore => (Some(ProcessFamily::Hardcore), "hard-core"),
            Form::Area => (Some(ProcessFamily::AreaInteraction), "area-interaction"),
            Form::Steps(_) => (None, "pairwise-interaction"),
        }
    }

    /// The true factor on each step, if the true interaction is such a step function.
    fn true_steps(&self, true_model: &TrueModel) -> Option<Vec<f64>> {
        const PROBES: usize = 64;
        let (range, factor) = true_model.truth.pair_factor.as_ref()?;
        let mut levels = Vec::new();
        for [from, to] in self.steps() {
            let distances =
                (0..PROBES).map(|k| from + (to - from) * (k as f64 + 0.5) / PROBES as f64);
            let [low, high] = extent(distances.map(|d| if d > *range { 1.0 } else { factor(d) }));
            if low != high {
                return None;
            }
            levels.push(low);
        }
        // The steps cannot stand for an interaction that reaches beyond them.
        if *range <= self.radii[0] { Some(levels) } else { None }
    }
}

impl Fitting for Pseudolikelihood {
    fn names(&self) -> Vec<String> {
        let of_beta = if self.has_terms() { self.trend.names() } else { vec!["beta".into()] };
        [of_beta, vec!["radius".into()], self.strengths()].concat()
    }

    fn roles(&self) -> Vec<ParameterRole> {
        let mut roles =
            if self.has_terms() { self.trend.roles() } else { vec![ParameterRole::PER_AREA] };
        roles.push(ParameterRole::InteractionRadius);
        roles.extend(self.steps().into_iter().map(ParameterRole::Step));
        roles.resize(self.names().len(), ParameterRole::Plain);
        roles
    }

    fn factors(&self) -> &[Factor] {
        self.trend.factors()
    }

    fn estimate(&self, cache: &PatternCache, detail: Detail) -> Result<Estimates> {
        let pattern = cache.pattern;
        let grid = pattern.points.grid();
        let radii = if self.radii.is_empty() {
            vec![estimated_core(&pattern.points)]
        } else {
            self.radii.clone()
        };
        if !Range::POSITIVE.holds(radii[0]) {
            return Ok(Estimates::undefined(self, Reason::NoDistinctPair));
        }
        // The trend of a Poisson fit tells where the terms need fine cells.
        let (mesh, poisson) = if self.has_terms() {
            let Some(solved) = self.trend.solve(pattern)? else {
                return Ok(Estimates::undefined(self, self.trend.shortage()));
            };
            (solved.mesh, Some(solved.solution))
        } else {
            (self.trend.mesh(&pattern.domain)?, None)
        };
        // Every radius of a profile has the erosion of the largest, so that their values compare.
        let [smallest, largest] = extent(radii.iter().copied());
        let erosion = if self.border { self.statistics(&largest).range() } else { 0.0 };
        let joins_cells = !self.has_terms() && self.form != Form::Area;
        let region = Region::new(pattern, &grid, &mesh, erosion, joins_cells);
        if region.is_empty() {
            return Ok(Estimates::undefined(self, Reason::NoInteriorPoint));
        }
        let mut optima = self.optima(&region, &radii)?;
        let mut profile = Vec::new();
        for (&radius, Optimum { solution, .. }) in radii.iter().zip(&optima) {
            let objective = solution.as_ref().map_or(f64::NAN, |solution| solution.objective);
            profile.push([radius, objective]);
        }
        let losses: Vec<f64> = profile.iter().map(|[_, objective]| -objective).collect();
        let best = least(&losses).map(|best| (&radii[best], optima.swap_remove(best)));
        let Some((radius, Optimum { solution: Some(solution), kept })) = best else {
            return Ok(Estimates::undefined(self, Reason::NoMaximum));
        };

        let coefficients = &solution.coefficients;
        let values = self.parameters(
            |term| coefficients[term],
            |term| libm::exp(coefficients[term]),
            *radius,
        );
        // A profile that peaks at its end may peak higher beyond it.
        let is_at_end = radii.len() > 1
            && [smallest, largest].contains(radius)
            && solution.status == Status::Converged;
        let status = if is_at_end { Status::OnBound } else { solution.status };
        let mut estimates = Estimates::new(values, status, solution.objective);
        estimates.profile = if radii.len() > 1 { profile } else { Vec::new() };
        let is_coarse = region.is_coarse(self.statistics(&smallest))
            || poisson.as_ref().is_some_and(|poisson| !poisson.is_stable);
        if is_coarse {
            estimates.notes.push(Note::UnstableIntegral);
        }
        estimates.notes.extend(self.trend.terms.notes(coefficients));
        let log_factors = &coefficients[self.trend_length()..];
        if !self.steps().is_empty() && log_factors.iter().any(|&log_factor| log_factor > 0.0) {
            estimates.notes.push(Note::StepAboveOne);
        }
        if let Some(poisson) = poisson
            && poisson.status != Status::NotConverged
        {
            estimates.trend = Some(poisson.coefficients);
        }

        if detail == Detail::Values {
            return Ok(estimates);
        }
        let (mut neighbours, points) = match kept {
            Some(kept) => kept,
            None => {
                let mut neighbours = region.neighbours(self.statistics(radius));
                let points = self.at_points(&region, &mut neighbours)?;
                (neighbours, points)
            }
        };
        if let Some(root) = &solution.root {
            let excess = variance::excess(&region, &mut neighbours, &points, &solution, root);
            self.infer(&mut estimates, &Wald::new(coefficients, root, Some(excess)), coefficients);
        }
        if detail == Detail::Residuals && solution.status != Status::NotConverged {
            // A map needs its nodes to stay where they are, so cells are not joined.
            let apart = Region::new(pattern, &grid, &mesh, erosion, false);
            estimates.residuals =
                Self::residuals(pattern, &apart, &mut neighbours, &solution).smoothed();
        }
        Ok(estimates)
    }

    fn process(&self, values: &[f64], pattern: &Pattern) -> Result<Process> {
        let (of_beta, rest) = values.split_at(self.trend_length());
        let interaction = match &self.form {
            Form::Strauss => Interaction::Strauss(rest[1]),
            Form::Hardcore => Interaction::Strauss(0.0),
            Form::Area => Interaction::Area(rest[1]),
            // With attraction, points would pile up without end.
            Form::Steps(ends) => Interaction::Steps(
                ends.iter().zip(&rest[1..]).map(|(&end, factor)| [end, factor.min(1.0)]).collect(),
            ),
        };
        let gibbs = Gibbs::new(of_beta[0], interaction, rest[0]);
        if !self.has_terms() {
            return Ok(gibbs.process());
        }
        Ok(gibbs.with_activity(self.trend.surface(of_beta), &pattern.domain)?.process())
    }

    fn theory(&self, true_model: &TrueModel) -> Vec<f64> {
        let truth = &true_model.truth;
        let first = self.trend_length();
        let mut values = vec![f64::NAN; self.names().len()];
        let is_true_form = match self.words().0 {
            Some(family) => {
                values = theory_by_name(&self.names(), family, true_model);
                truth.family == Some(family)
            }
            None => match self.true_steps(true_model) {
                Some(steps) => {
                    values[first + 1..].copy_from_slice(&steps);
                    true
                }
                None => false,
            },
        };
        // β has a true value only beside the true form of interaction.
        let activity = if is_true_form { truth.activity.clone() } else { None };
        if self.has_terms() {
            values[..first]
                .copy_from_slice(&self.trend.coefficients_of(activity, &true_model.pattern.domain));
        } else {
            values[0] = activity.and_then(|activity| activity.constant()).unwrap_or(f64::NAN);
        }
        values
    }

    /// β(u) is not the intensity, which has no formula. A Poisson fit of the same terms stands for
    /// it.
    fn solve_trend(&self, pattern: &Pattern) -> Result<Option<Vec<f64>>> {
        if self.has_terms() {
            self.trend.solve_trend(pattern)
        } else if pattern.is_empty() {
            Ok(None)
        } else {
            Ok(Some(Vec::new()))
        }
    }

    fn intensity(&self, coefficients: &[f64], pattern: &Pattern) -> Surface {
        self.trend.intensity(coefficients, pattern)
    }

    fn knows_intensity(&self) -> bool {
        false
    }

    fn wording(&self) -> Wording {
        let name = self.words().1;
        let edge = if self.border { " with the border correction" } else { "" };
        Wording {
            name: name.into(),
            method: format!(
                "The {name} process was fitted by maximum pseudolikelihood (Besag 1977){edge}. Its \
                 standard errors are from the variance of the innovations (Coeurjolly and Rubak \
                 2013), and take the radius as known."
            ),
            ..Wording::default()
        }
    }
}
