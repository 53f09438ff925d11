//! Maximising Σ ln λ(points) − Σ weight · λ(nodes) for λ linear, or log-linear, in its
//! coefficients.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::note::Status;
use crate::numeric::statistics::{add_scaled, extent};
use crate::numeric::vector::{WIDTH, dot, exp, load, store, vectorised};
use crate::text::named;

named! {
    /// Whether ln λ, or λ itself, is linear in the coefficients.
    pub enum Link { Log = "log", Identity = "identity" }
}

/// Values of the terms, one column a term. The first is all ones.
pub type Columns = Vec<Vec<f64>>;

/// Σ aᵢbᵢ.
fn inner(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => dot(simd, a, b))
}

/// Σ coefficient · term, at each location of `columns`.
fn combine(columns: &Columns, coefficients: &DVector<f64>) -> Vec<f64> {
    let mut sum = vec![0.0; columns[0].len()];
    vectorised!(_ => for (column, &coefficient) in columns.iter().zip(coefficients) {
        add_scaled(&mut sum, coefficient, column);
    });
    sum
}

/// R in the QR decomposition of `columns`, with each row times its entry in `scales`, by the modified
/// method of Gram and Schmidt. Fails with the number of a column that the earlier ones span.
fn triangle_of(columns: &Columns, scales: &[f64]) -> Result<DMatrix<f64>, usize> {
    let mut triangle = DMatrix::zeros(columns.len(), columns.len());
    let mut units: Columns = Vec::new();
    for (term, column) in columns.iter().enumerate() {
        let mut rest: Vec<f64> = column.iter().zip(scales).map(|(z, scale)| z * scale).collect();
        let size = inner(&rest, &rest).sqrt();
        for (earlier, unit) in units.iter().enumerate() {
            let along = inner(unit, &rest);
            triangle[(earlier, term)] = along;
            add_scaled(&mut rest, -along, unit);
        }
        // R's diagonal has the size of the part of each term that the earlier ones leave
        // unexplained.
        let unexplained = inner(&rest, &rest).sqrt();
        if unexplained <= 1e-11 * size {
            return Err(term);
        }
        triangle[(term, term)] = unexplained;
        let shrink = 1.0 / unexplained;
        for value in &mut rest {
            *value *= shrink;
        }
        units.push(rest);
    }
    Ok(triangle)
}

/// Quadrature nodes, with their terms made orthonormal so that Newton's method is well conditioned
/// whether coordinates are near 1 or near a million.
pub struct Design {
    nodes: Columns,
    weights: Vec<f64>,
    area: f64,
    /// Takes coefficients of the orthonormal terms to those of the given ones.
    back: DMatrix<f64>,
}

/// Where the maximum lies, and how the search for it ended.
pub struct Solution {
    /// −∞ for a term that no point has.
    pub coefficients: Vec<f64>,
    /// R, if it converged, where R Rᵀ is the inverse of the information. Rᵀz makes the terms z
    /// uncorrelated, so sums over them lose no digits however large the coordinates are.
    pub root: Option<DMatrix<f64>>,
    pub objective: f64,
    pub status: Status,
    /// Whether a finer quadrature would leave it where it is, as far as is known.
    pub is_stable: bool,
}

impl Solution {
    /// What the standard error of a coefficient would be if the points were independent.
    pub fn plain_error(&self, term: usize) -> f64 {
        self.root.as_ref().map_or(f64::NAN, |root| root.row(term).norm())
    }

    /// Σ coefficient · term. A term whose coefficient is −∞ adds nothing where it is 0.
    pub fn linear(&self, terms: impl Iterator<Item = f64>) -> f64 {
        let parts = terms.zip(&self.coefficients).filter(|(term, _)| *term != 0.0);
        parts.map(|(term, coefficient)| term * coefficient).sum()
    }

    /// [`Self::linear`], at each location of `columns`.
    pub fn linear_at_each(&self, columns: &Columns) -> Vec<f64> {
        let mut sums = vec![0.0; columns[0].len()];
        vectorised!(_ => for (column, &coefficient) in columns.iter().zip(&self.coefficients) {
            for (sum, &term) in sums.iter_mut().zip(column) {
                *sum += if term == 0.0 { 0.0 } else { term * coefficient };
            }
        });
        sums
    }
}

/// The maximum under the log link, where the terms with the indices `absent` are never negative and
/// are 0 at every point. The likelihood then rises for ever as their coefficients fall, so the
/// intensity is 0 wherever they are not, and the rest is fitted to the remaining nodes.
pub fn maximise_without(
    absent: &[usize],
    nodes: &Columns,
    weights: &[f64],
    points: &Columns,
) -> Option<Solution> {
    let kept: Vec<usize> = (0..nodes.len()).filter(|term| !absent.contains(term)).collect();
    let open: Vec<usize> = (0..weights.len())
        .filter(|&node| absent.iter().all(|&term| nodes[term][node] == 0.0))
        .collect();
    let columns: Columns = kept.iter().map(|&term| select(&nodes[term], &open)).collect();
    let design = Design::new(&columns, select(weights, &open)).ok()?;
    let reduced =
        design.maximise(&kept.iter().map(|&term| points[term].clone()).collect(), Link::Log);

    // The absent terms come back, with coefficients of −∞ and no variance.
    let mut coefficients = vec![f64::NEG_INFINITY; nodes.len()];
    for (&term, &coefficient) in kept.iter().zip(&reduced.coefficients) {
        coefficients[term] = coefficient;
    }
    let root = reduced.root.map(|reduced_root| {
        let mut root = DMatrix::zeros(nodes.len(), kept.len());
        for (row, &term) in kept.iter().enumerate() {
            root.set_row(term, &reduced_root.row(row));
        }
        root
    });
    Some(Solution { coefficients, root, ..reduced })
}

/// The `values` that have these `indices`.
fn select(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

/// Σ count · ln λ − Σ cost · λ over one set of locations: the points, or the nodes.
struct Part<'a> {
    columns: &'a Columns,
    /// A location's count is this, times its entry in any `counts`.
    count: f64,
    counts: Option<&'a [f64]>,
    /// Without these, every cost is 0.
    costs: Option<&'a [f64]>,
}

/// The objective at some coefficients, with its derivatives.
struct Objective {
    value: f64,
    gradient: DVector<f64>,
    /// Minus the Hessian, which is the information. Only its lower triangle is filled.
    curvature: DMatrix<f64>,
}

/// The locations that are taken at once, so that all the passes over them stay in the cache.
const BATCH: usize = 256;

impl Objective {
    /// Adds what the locations of `part` in `batch` give, at the coefficients `at`.
    fn add(&mut self, part: &Part, batch: Range<usize>, link: Link, at: &DVector<f64>) {
        let mut buffers = [[0.0; BATCH]; 7];
        let [linear, counts, costs, values, slopes, bends, bent] =
            buffers.each_mut().map(|buffer| &mut buffer[..batch.len()]);
        match part.counts {
            Some(all) => add_scaled(counts, part.count, &all[batch.clone()]),
            None => counts.fill(part.count),
        }
        if let Some(all) = part.costs {
            costs.copy_from_slice(&all[batch.clone()]);
        }
        vectorised!(simd => {
            for (column, &coefficient) in part.columns.iter().zip(at) {
                add_scaled(linear, coefficient, &column[batch.clone()]);
            }
            // At each location, count · ln λ − cost · λ, its first derivative by the linear
            // predictor, and minus its second.
            match link {
                Link::Log => for i in (0..linear.len()).step_by(WIDTH) {
                    let log = load(simd, linear, i, 0.0);
                    let count = load(simd, counts, i, 0.0);
                    let expected = load(simd, costs, i, 0.0) * exp(simd, log);
                    store(count * log - expected, values, i);
                    store(count - expected, slopes, i);
                    store(expected, bends, i);
                },
                Link::Identity => for (i, &intensity) in linear.iter().enumerate() {
                    values[i] = counts[i] * libm::log(intensity) - costs[i] * intensity;
                    slopes[i] = counts[i] / intensity - costs[i];
                    bends[i] = counts[i] / (intensity * intensity);
                },
            }
            self.value += dot(simd, values, &[1.0; BATCH]);
            // The gradient is Σ slope · z, and the curvature is Σ bend · z zᵀ.
            for (j, column) in part.columns.iter().enumerate() {
                let column = &column[batch.clone()];
                self.gradient[j] += dot(simd, column, slopes);
                for ((bent, term), bend) in bent.iter_mut().zip(column).zip(bends.iter()) {
                    *bent = term * bend;
                }
                for (k, other) in part.columns[..=j].iter().enumerate() {
                    self.curvature[(j, k)] += dot(simd, bent, &other[batch.clone()]);
                }
            }
        });
    }
}

/// The most steps of Newton's method, and the most times that one step is halved.
const STEPS: usize = 60;
const HALVINGS: i32 = 60;

impl Design {
    /// Fails with the number of a term that the earlier ones already span.
    pub fn new(nodes: &Columns, weights: Vec<f64>) -> Result<Self, usize> {
        let terms = nodes.len();
        let area = weights.iter().sum::<f64>();
        if weights.len() < terms {
            return Err(weights.len());
        }
        // With Z the terms and W the nodes' shares of the area, √W Z = QR makes Z R⁻¹ orthonormal.
        let roots: Vec<f64> = weights.iter().map(|weight| (weight / area).sqrt()).collect();
        let triangle = triangle_of(nodes, &roots)?;
        let back =
            triangle.solve_upper_triangular(&DMatrix::identity(terms, terms)).ok_or(0usize)?;
        let mut design = Self { nodes: Vec::new(), weights, area, back };
        design.nodes = design.orthonormal(nodes);
        Ok(design)
    }

    /// The orthonormal terms, at the locations where the given ones are `columns`.
    fn orthonormal(&self, columns: &Columns) -> Columns {
        self.back.column_iter().map(|column| combine(columns, &column.into_owned())).collect()
    }

    /// The coefficients of the given terms, from those of the orthonormal ones.
    fn given(&self, coefficients: &DVector<f64>) -> Vec<f64> {
        self.back
            .row_iter()
            .map(|row| row.iter().zip(coefficients).map(|(a, b)| a * b).sum())
            .collect()
    }

    /// The coefficients that give these values at the nodes, if any do.
    pub fn reproduce(&self, values: &[f64]) -> Option<Vec<f64>> {
        let weighted: Vec<f64> = values
            .iter()
            .zip(&self.weights)
            .map(|(value, weight)| value * weight / self.area)
            .collect();
        // The terms are orthonormal, so least squares is one inner product for each.
        let coefficients = DVector::from_iterator(
            self.nodes.len(),
            self.nodes.iter().map(|column| inner(column, &weighted)),
        );
        let size = inner(values, &weighted).sqrt().max(1e-300);
        let exact = combine(&self.nodes, &coefficients)
            .iter()
            .zip(values)
            .all(|(fitted, value)| (fitted - value).abs() <= 1e-7 * size);
        if !exact {
            return None;
        }
        // A coefficient that is only rounding is truly 0.
        let coefficients = coefficients.map(|c| if c.abs() < 1e-10 * size { 0.0 } else { c });
        Some(self.given(&coefficients))
    }

    /// The objective and its derivatives, at the coefficients `at`; `None` where λ is not positive.
    fn evaluate(parts: &[Part], link: Link, at: &DVector<f64>) -> Option<Objective> {
        let mut objective = Objective {
            value: 0.0,
            gradient: DVector::zeros(at.len()),
            curvature: DMatrix::zeros(at.len(), at.len()),
        };
        for part in parts {
            let locations = part.columns[0].len();
            for first in (0..locations).step_by(BATCH) {
                objective.add(part, first..locations.min(first + BATCH), link, at);
            }
        }
        if objective.value.is_finite() { Some(objective) } else { None }
    }

    /// Climbs from `at` by Newton's method, and returns the objective at the top if it gets there.
    /// `magnitude` is the usual size of a coefficient, against which a step counts as small.
    fn climb(
        parts: &[Part],
        link: Link,
        at: &mut DVector<f64>,
        magnitude: f64,
    ) -> Option<Objective> {
        let mut here = Self::evaluate(parts, link, at)?;
        for _ in 0..STEPS {
            // Newton's step is curvature⁻¹ · gradient.
            let step = here.curvature.clone().cholesky()?.solve(&here.gradient);
            if step.norm() < 1e-9 * magnitude {
                return Some(here);
            }
            // Near the top, the objective may seem to fall by rounding alone.
            let floor = here.value - 1e-11 * here.value.abs();
            (*at, here) = Self::take_step(parts, link, at, &step, floor)?;
        }
        None
    }

    /// Goes from `at` by `step`, which is halved until the objective there is at least `floor`.
    fn take_step(
        parts: &[Part],
        link: Link,
        at: &DVector<f64>,
        step: &DVector<f64>,
        floor: f64,
    ) -> Option<(DVector<f64>, Objective)> {
        for halvings in 0..HALVINGS {
            let next = at + step * libm::scalbn(1.0, -halvings);
            if let Some(there) = Self::evaluate(parts, link, &next)
                && there.value >= floor
            {
                return Some((next, there));
            }
        }
        None
    }

    /// The root of the inverse information of the given terms. With the `curvature` L Lᵀ of the
    /// orthonormal ones, it is back · L⁻ᵀ.
    fn root(&self, curvature: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let lower = curvature.cholesky()?.l();
        Some(lower.solve_lower_triangular(&self.back.transpose())?.transpose())
    }

    /// The maximum, for points whose terms are `points`. There must be at least one.
    pub fn maximise(&self, points: &Columns, link: Link) -> Solution {
        let intensity = points[0].len() as f64 / self.area;
        let points = self.orthonormal(points);
        // The search starts from the constant intensity n/|W|.
        let (start, magnitude) = match link {
            Link::Log => (libm::log(intensity), 1.0),
            Link::Identity => (intensity, intensity),
        };
        let mut at = DVector::zeros(points.len());
        at[0] = start / self.back[(0, 0)];
        // A linear intensity is kept positive by a barrier: a vanishing share of a point at each
        // node.
        let barriers: &[f64] =
            if link == Link::Log { &[0.0] } else { &[1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6] };
        let mut top = None;
        for barrier in barriers {
            let nodes = Part {
                columns: &self.nodes,
                count: barrier / self.area,
                counts: Some(&self.weights),
                costs: Some(&self.weights),
            };
            let points = Part { columns: &points, count: 1.0, counts: None, costs: None };
            top = Self::climb(&[points, nodes], link, &mut at, magnitude);
        }
        let touches_zero =
            link == Link::Identity && extent(combine(&self.nodes, &at))[0] < 1e-4 * intensity;
        let status = if touches_zero {
            Status::OnBound
        } else if top.is_some() {
            Status::Converged
        } else {
            Status::NotConverged
        };
        let objective = top.as_ref().map_or(f64::NAN, |top| top.value);
        let root = match top {
            Some(top) if status == Status::Converged => self.root(top.curvature),
            _ => None,
        };
        Solution { coefficients: self.given(&at), root, objective, status, is_stable: true }
    }
}
