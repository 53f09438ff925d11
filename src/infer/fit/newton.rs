//! Maximising Σ ln λ(points) − Σ weight · λ(nodes) for λ linear, or log-linear, in its coefficients.

use nalgebra::{DMatrix, DVector};

use crate::note::Status;
use crate::numeric::statistics::{add_scaled, extent};
use crate::numeric::vector::{dot, exp_in_place, vectorised};
use crate::text::named;

named! {
    pub enum Link { Log = "log", Identity = "identity" }
}

/// Values of the terms, one column a term. The first is all ones.
pub type Columns = Vec<Vec<f64>>;

fn inner(a: &[f64], b: &[f64]) -> f64 {
    vectorised!(simd => dot(simd, a, b))
}

fn combine(columns: &Columns, coefficients: &DVector<f64>) -> Vec<f64> {
    let mut sum = vec![0.0; columns[0].len()];
    vectorised!(_ => for (column, &coefficient) in columns.iter().zip(coefficients) {
        add_scaled(&mut sum, coefficient, column);
    });
    sum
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
}

/// The maximum under the log link, where the terms at the places `absent` are never negative and are
/// 0 at every point. The likelihood then rises for ever as their coefficients fall, so the intensity
/// is 0 wherever they are not, and the rest is fitted to the remaining nodes.
pub fn maximise_without(
    absent: &[usize],
    nodes: &Columns,
    weights: &[f64],
    points: &Columns,
) -> Option<Solution> {
    let kept: Vec<usize> = (0..nodes.len()).filter(|term| !absent.contains(term)).collect();
    let is_open = |&node: &usize| absent.iter().all(|&term| nodes[term][node] == 0.0);
    let open: Vec<usize> = (0..weights.len()).filter(is_open).collect();
    let at_open = |values: &[f64]| open.iter().map(|&node| values[node]).collect::<Vec<f64>>();
    let columns: Columns = kept.iter().map(|&term| at_open(&nodes[term])).collect();
    let design = Design::new(&columns, at_open(weights)).ok()?;
    let own = design.maximise(&kept.iter().map(|&term| points[term].clone()).collect(), Link::Log);

    let place = |term: usize| kept.iter().position(|&known| known == term);
    let coefficient = |term| place(term).map_or(f64::NEG_INFINITY, |place| own.coefficients[place]);
    let widened = |root: &DMatrix<f64>| {
        let entry = |term, column| place(term).map_or(0.0, |place| root[(place, column)]);
        DMatrix::from_fn(nodes.len(), kept.len(), entry)
    };
    Some(Solution {
        coefficients: (0..nodes.len()).map(coefficient).collect(),
        root: own.root.as_ref().map(widened),
        ..own
    })
}

/// Σ count · ln λ − Σ cost · λ over one set of places.
struct Part<'a> {
    columns: &'a Columns,
    count: f64,
    counts: Option<&'a [f64]>,
    costs: Option<&'a [f64]>,
}

impl Design {
    /// Fails with the number of a term that the earlier ones already span.
    pub fn new(nodes: &Columns, weights: Vec<f64>) -> Result<Self, usize> {
        let terms = nodes.len();
        let area = weights.iter().sum::<f64>();
        if weights.len() < terms {
            return Err(weights.len());
        }
        let scaled = DMatrix::from_fn(weights.len(), terms, |node, term| {
            nodes[term][node] * (weights[node] / area).sqrt()
        });
        let sizes: Vec<f64> = scaled.column_iter().map(|column| column.norm()).collect();
        let triangle = scaled.qr().unpack_r();
        if let Some(term) =
            (0..terms).find(|&term| triangle[(term, term)].abs() <= 1e-11 * sizes[term])
        {
            return Err(term);
        }
        let back =
            triangle.solve_upper_triangular(&DMatrix::identity(terms, terms)).ok_or(0usize)?;
        let mut design = Self { nodes: Vec::new(), weights, area, back };
        design.nodes = design.orthonormal(nodes);
        Ok(design)
    }

    fn orthonormal(&self, columns: &Columns) -> Columns {
        self.back.column_iter().map(|column| combine(columns, &column.into_owned())).collect()
    }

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
        let coefficients = DVector::from_iterator(
            self.nodes.len(),
            self.nodes.iter().map(|column| inner(column, &weighted)),
        );
        let size = inner(values, &weighted).sqrt().max(1e-300);
        let exact = combine(&self.nodes, &coefficients)
            .iter()
            .zip(values)
            .all(|(fitted, value)| (fitted - value).abs() <= 1e-7 * size);
        exact.then(|| {
            self.given(&coefficients.map(|c| if c.abs() < 1e-10 * size { 0.0 } else { c }))
        })
    }

    /// The objective, its gradient and minus its Hessian; `None` where λ is not positive.
    fn evaluate(
        parts: &[Part],
        link: Link,
        at: &DVector<f64>,
    ) -> Option<(f64, DVector<f64>, DMatrix<f64>)> {
        let mut value = 0.0;
        let mut gradient = DVector::zeros(at.len());
        let mut curvature = DMatrix::zeros(at.len(), at.len());
        for part in parts {
            let linear = combine(part.columns, at);
            let mut intensity = linear.clone();
            if link == Link::Log {
                exp_in_place(&mut intensity);
            }
            let mut slope = Vec::with_capacity(linear.len());
            let mut bend = Vec::with_capacity(linear.len());
            for (i, (&linear, &intensity)) in linear.iter().zip(&intensity).enumerate() {
                let count = part.count * part.counts.map_or(1.0, |counts| counts[i]);
                let cost = part.costs.map_or(0.0, |costs| costs[i]);
                let (log, first, second) = match link {
                    Link::Log => (linear, count - cost * intensity, cost * intensity),
                    Link::Identity => (
                        libm::log(intensity),
                        count / intensity - cost,
                        count / (intensity * intensity),
                    ),
                };
                value += count * log - cost * intensity;
                slope.push(first);
                bend.push(second);
            }
            for (j, column) in part.columns.iter().enumerate() {
                gradient[j] += inner(column, &slope);
                let bent: Vec<f64> = column.iter().zip(&bend).map(|(a, b)| a * b).collect();
                part.columns
                    .iter()
                    .enumerate()
                    .for_each(|(k, other)| curvature[(j, k)] += inner(&bent, other));
            }
        }
        value.is_finite().then_some((value, gradient, curvature))
    }

    /// Climbs from `at`, and returns the objective and its curvature at the top if it gets there.
    fn climb(
        parts: &[Part],
        link: Link,
        at: &mut DVector<f64>,
        unit: f64,
    ) -> Option<(f64, DMatrix<f64>)> {
        let mut here = Self::evaluate(parts, link, at)?;
        for _ in 0..60 {
            let step = here.2.clone().cholesky()?.solve(&here.1);
            if step.norm() < 1e-9 * unit {
                return Some((here.0, here.2));
            }
            let attempt = |halvings: i32| {
                let next = &*at + &step * libm::scalbn(1.0, -halvings);
                Self::evaluate(parts, link, &next)
                    .filter(|there| there.0 >= here.0 - 1e-11 * here.0.abs())
                    .map(|there| (next, there))
            };
            (*at, here) = (0..60).find_map(attempt)?;
        }
        None
    }

    /// The maximum, for points whose terms are `points`. There must be at least one.
    pub fn maximise(&self, points: &Columns, link: Link) -> Solution {
        let (points, intensity) = (self.orthonormal(points), points[0].len() as f64 / self.area);
        let (start, unit) =
            if link == Link::Log { (libm::log(intensity), 1.0) } else { (intensity, intensity) };
        let mut at = DVector::zeros(points.len());
        at[0] = start / self.back[(0, 0)];
        // A linear intensity is kept positive by a barrier: a vanishing share of a point at each node.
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
            top = Self::climb(
                &[Part { columns: &points, count: 1.0, counts: None, costs: None }, nodes],
                link,
                &mut at,
                unit,
            );
        }
        let touches =
            link == Link::Identity && extent(combine(&self.nodes, &at))[0] < 1e-4 * intensity;
        let status = match top {
            _ if touches => Status::OnBound,
            Some(_) => Status::Converged,
            None => Status::NotConverged,
        };
        let objective = top.as_ref().map_or(f64::NAN, |top| top.0);
        let factor = top.filter(|_| status == Status::Converged).and_then(|top| top.1.cholesky());
        // With the curvature L Lᵀ, the root is back · L⁻ᵀ.
        let root =
            factor.and_then(|factor| factor.l().solve_lower_triangular(&self.back.transpose()));
        Solution {
            coefficients: self.given(&at),
            root: root.map(|root| root.transpose()),
            objective,
            status,
            is_stable: true,
        }
    }
}
