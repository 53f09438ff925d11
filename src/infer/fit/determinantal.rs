//! The likelihood of a determinantal process on a rectangle, by the periodic spectral approximation
//! of Lavancier, Møller and Rubak (2015).
//!
//! With φ the spectrum at each wave of the torus, the log density is Σ ln(1 − φ) + ln det L, and L has
//! the spectrum φ/(1 − φ) = φ + φ²/(1 − φ). The first part is the kernel itself, so only the
//! second, which dies away twice as fast, is summed over waves.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::minimise::{Limits, minimise};
use super::residuals::Balance;
use super::{Detail, Estimates, FitKind, Fitter, Fitting, theory_by_name};
use crate::error::{Result, ensure};
use crate::geometry::Pattern;
use crate::note::Reason;
use crate::numeric::statistics::add_scaled;
use crate::numeric::vector::{dot, vectorised};
use crate::process::determinantal::{Determinantal, KERNEL_KEYS};
use crate::process::{DeterminantalKernel, Process};
use crate::settings::{Key, Keys, When};
use crate::summary::{Context, PatternCache, Wording};
use crate::theory::{Ideal, ProcessFamily};

pub const METHOD: Key =
    Key::word("method", &["contrast", "likelihood"], "The method of fitting.").or_word("contrast");

pub const KIND: FitKind = FitKind::new(
    "determinantal",
    "The determinantal process, by maximum likelihood. It needs a rectangular window.",
    &[&[METHOD], KERNEL_KEYS],
    read,
)
.when(When::Is(METHOD.name, "likelihood"));

/// The most points, as each evaluation factorises a matrix of that size.
const POINTS: usize = 1500;
/// The most waves along an axis.
const WAVES: usize = 400;

struct Likelihood(DeterminantalKernel);

fn check(pattern: &Pattern) -> Result<()> {
    ensure!(
        pattern.window().is_rectangle(),
        "the determinantal likelihood needs a rectangular window",
        "use `method = \"contrast\"`"
    );
    ensure!(
        pattern.len() <= POINTS,
        "the determinantal likelihood takes at most {POINTS} points",
        "use `method = \"contrast\"`"
    );
    Ok(())
}

fn read(keys: &Keys, context: &Context) -> Option<Fitter> {
    keys.word(&METHOD)?;
    let kernel = DeterminantalKernel::read(keys);
    keys.check("method", check(context.template)).map(|()| Fitter::new(Likelihood(kernel)))
}

/// ln of the density, up to a constant; NaN where the matrix is singular.
fn log_likelihood(process: &Determinantal, pattern: &Pattern) -> f64 {
    let bounds = pattern.window().bounds();
    let n = pattern.len();
    let sides = [bounds.x.width(), bounds.y.width()];
    let faint = |frequency: &f64| process.spectrum(*frequency) < 2e-3 * process.spectrum(0.0);
    let highest =
        (1..).map(|step| f64::from(step) * 0.05 / process.scale).find(faint).unwrap_or(0.0);
    let [columns, rows] = sides.map(|side| ((highest * side) as usize + 2).min(WAVES));

    // The waves (±i, ±j) are alike, so each is listed once with its number of copies.
    let mut constant = -(n as f64);
    let mut amplitudes = Vec::with_capacity(rows * columns);
    for (j, i) in (0..rows).flat_map(|j| (0..columns).map(move |i| (j, i))) {
        let copies = [i, j].map(|k| if k == 0 { 1.0 } else { 2.0 }).iter().product::<f64>();
        let eigenvalue = process.spectrum(libm::hypot(i as f64 / sides[0], j as f64 / sides[1]));
        constant += copies * (libm::log1p(-eigenvalue) + eigenvalue);
        amplitudes.push(copies * eigenvalue * eigenvalue / (1.0 - eigenvalue) / bounds.area());
    }

    let mut across = vec![0.0; columns];
    let mut along = vec![0.0; rows];
    let mut mixed = vec![0.0; columns];
    let mut entry = |a: usize, b: usize| {
        let from = pattern.points.at(a);
        let to = pattern.points.at(b);
        let gaps = [0, 1].map(|axis| (from[axis] - to[axis]).abs());
        for (axis, waves) in [&mut across, &mut along].into_iter().enumerate() {
            let first = libm::cos(TAU * gaps[axis] / sides[axis]);
            let mut previous = first;
            let mut current = 1.0;
            for wave in waves {
                *wave = current;
                (previous, current) = (current, 2.0 * first * current - previous);
            }
        }
        mixed.fill(0.0);
        let smooth = vectorised!(simd => {
            for (row, &wave) in amplitudes.chunks_exact(columns).zip(&along) {
                add_scaled(&mut mixed, wave, row);
            }
            dot(simd, &mixed, &across)
        });
        let [x, y] = [0, 1].map(|axis| gaps[axis].min(sides[axis] - gaps[axis]));
        smooth + process.intensity * process.correlation((x * x + y * y).sqrt())
    };
    let lower = DMatrix::from_fn(n, n, |a, b| if a >= b { entry(a, b) } else { 0.0 });
    lower.cholesky().map_or(f64::NAN, |factor| {
        constant
            + 2.0 * factor.l_dirty().diagonal().iter().map(|&pivot| libm::log(pivot)).sum::<f64>()
    })
}

impl Fitting for Likelihood {
    fn names(&self) -> Vec<String> {
        vec!["scale".into(), "intensity".into()]
    }

    fn estimate(&self, cache: &PatternCache, detail: Detail) -> Result<Estimates> {
        let pattern = cache.pattern;
        pattern.require_plane("a fit").and(check(pattern))?;
        if pattern.len() < 2 || crate::summary::spread::repeated(pattern) > 0 {
            return Ok(Estimates::undefined(self, Reason::NoDistinctPair));
        }
        let kernel = self.0;
        let intensity = pattern.intensity();
        let at = |scale: f64| Determinantal { kernel, intensity, scale };
        let largest = 0.999 * kernel.largest_scale(intensity);
        // The gain over a Poisson process does not depend on the unit of distance.
        let poisson = pattern.len() as f64 * (libm::log(intensity) - 1.0);
        let limits = Limits { hard: [largest / 20.0, largest], likely: [largest / 4.0, largest] };
        let (scale, status) =
            minimise(&|scale| 1e3 + poisson - log_likelihood(&at(scale[0]), pattern), &[limits]);
        let objective = log_likelihood(&at(scale[0]), pattern);
        let estimates = Estimates::new(vec![scale[0], intensity], status, objective);
        let residuals =
            (detail == Detail::Residuals).then(|| Balance::even(pattern).smoothed()).flatten();
        Ok(Estimates { aic: 2.0 * (2.0 - objective), residuals, ..estimates })
    }

    fn process(&self, values: &[f64], _: &Pattern) -> Result<Process> {
        Determinantal { kernel: self.0, scale: values[0], intensity: values[1] }.process()
    }

    fn theory(&self, ideal: &Ideal) -> Vec<f64> {
        theory_by_name(&self.names(), ProcessFamily::Determinantal(self.0), ideal)
    }

    fn wording(&self) -> Wording {
        let method = "The determinantal process was fitted by maximum likelihood, in the spectral \
                      approximation of Lavancier, Møller and Rubak (2015).";
        Wording { name: "determinantal".into(), method: method.into(), ..Wording::default() }
    }
}
