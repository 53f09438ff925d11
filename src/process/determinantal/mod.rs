//! Stationary determinantal processes (Lavancier, Møller and Rubak 2015).

mod kernel;
mod projection;
mod spectral;

use std::sync::Arc;

pub use self::kernel::Determinantal;
use self::spectral::Torus;
use super::generator::require_positive;
use super::{Context, Generator, Process, ProcessKind, SimulationDomain, Simulator};
use crate::error::{Error, Result, ensure};
use crate::geometry::{Rect, Space};
use crate::limits;
use crate::numeric::Range;
use crate::numeric::special::square;
use crate::settings::{Defined, Key, Keys, Kind};
use crate::text::{rounded, short};
use crate::theory::{DeterminantalKernel, Pairs, ProcessFamily, Radial, Surface, Truth};

const INTENSITY: Key =
    Key::positive("intensity", "The expected number of points for each unit of area.")
        .required()
        .per_area();
const SCALE: Key = Key::positive(
    "scale",
    "The range α of the repulsion. The intensity and the kernel set its greatest value.",
)
.required()
.length();
const KERNEL: Key =
    Key::word("kernel", &["gaussian", "matern", "cauchy"], "The kernel of the process.")
        .or_word("gaussian");
const SHAPE: Key = Key::number("shape", SHAPES, "The shape ν of a `matern` or `cauchy` kernel.");

/// The keys of the kernel, which a fit takes too.
pub const KERNEL_KEYS: &[Key] = &[KERNEL, SHAPE];

pub const KIND: ProcessKind = Kind::new(
    "determinantal",
    "Points that repel each other smoothly, with a known pair correlation.",
    &[&[INTENSITY, SCALE], KERNEL_KEYS],
    Defined::on(&[Space::Plane], read),
);

/// Below this the Matérn spectrum has a tail too heavy to sample.
const SHAPES: Range = Range::from(0.25, 50.0);

impl DeterminantalKernel {
    pub(crate) fn read(keys: &Keys) -> Self {
        match keys.word(&KERNEL) {
            Some("matern") => Self::Matern(keys.number(&SHAPE)),
            Some("cauchy") => Self::Cauchy(keys.number(&SHAPE)),
            _ => Self::Gaussian,
        }
    }
}

impl Determinantal {
    /// The window's box with a margin, so that opposite edges do not repel each other round the
    /// torus.
    fn torus(&self, simulation: &SimulationDomain) -> Rect {
        // At a correlation of 0.01, g is within 10⁻⁴ of 1. Opposite sides share that distance.
        let margin = (1..)
            .map(|step| f64::from(step) * self.scale / 4.0)
            .find(|&r| self.correlation(r) < 0.01)
            .unwrap_or(0.0);
        simulation.domain.window().bounds().widened(margin / 2.0)
    }

    /// Its process, which exists only if the spectrum is nowhere above 1.
    pub fn process(self) -> Result<Process> {
        let largest = self.kernel.largest_scale(self.intensity);
        // A scale at the limit may pass it by rounding.
        if self.scale > largest * (1.0 + 1e-12) {
            // Rounded down, so that the scale which is offered is itself allowed.
            let offered = rounded(largest * (1.0 - 5e-6), 6);
            return Err(Error::new(
                format!(
                    "the determinantal process does not exist at `scale` = {}",
                    short(self.scale)
                ),
                format!("at this intensity and kernel, `scale` can be at most {offered}"),
            ));
        }
        Ok(Process::new(self).with_any_times())
    }
}

impl Process {
    /// The determinantal process with kernel C = `intensity` × `kernel`, if it exists.
    pub fn determinantal(kernel: DeterminantalKernel, intensity: f64, scale: f64) -> Result<Self> {
        require_positive(&[("intensity", intensity), ("scale", scale)])?;
        if let DeterminantalKernel::Matern(shape) | DeterminantalKernel::Cauchy(shape) = kernel {
            ensure!(SHAPES.holds(shape), "the kernel's shape is out of range", "give {SHAPES}");
        }
        Determinantal { kernel, intensity, scale }.process()
    }
}

fn read(keys: &Keys, context: &Context) -> Option<Process> {
    let intensity = keys.number(&INTENSITY);
    let scale = keys.number(&SCALE);
    let kernel = DeterminantalKernel::read(keys);
    if !keys.sound() {
        return None;
    }
    let process = keys.check("scale", Determinantal { kernel, intensity, scale }.process())?;
    let at_fault = if context.simulation.n.is_some() { "n" } else { "intensity" };
    keys.check(at_fault, process.0.effort(context.simulation))?;
    Some(process)
}

impl Radial for Determinantal {
    /// g(r) = 1 − (C(r)/C(0))².
    fn g(&self, r: f64) -> f64 {
        1.0 - square(self.correlation(r))
    }

    fn scale(&self) -> f64 {
        self.scale
    }
}

impl Generator for Determinantal {
    fn effort(&self, simulation: &SimulationDomain) -> Result<f64> {
        let count = (self.intensity * self.torus(simulation).area()).round();
        let most = limits::DETERMINANTAL_POINTS;
        ensure!(
            simulation.n.is_none(),
            "a determinantal process cannot have a fixed count",
            "remove `n`"
        );
        ensure!(
            count <= most as f64,
            "a determinantal pattern would need about {count} points in the window's bounding \
             box, beyond the limit of {most}",
            "lower `intensity`, or shrink the window"
        );
        // Each point updates a basis of count² numbers.
        Ok(count + count * count * count / 1000.0)
    }

    fn expected_points(&self, simulation: &SimulationDomain) -> Option<f64> {
        Some(self.intensity * simulation.volume())
    }

    fn truth(&self, simulation: &SimulationDomain) -> Result<Truth> {
        Ok(Truth {
            family: Some(ProcessFamily::Determinantal(self.kernel)),
            parameters: Truth::named([("intensity", self.intensity), ("scale", self.scale)]),
            count: Some(self.intensity * simulation.volume()),
            intensity: Some(Surface::Constant(self.intensity)),
            pairs: Pairs::Radial(Arc::new(*self)),
            ..Truth::default()
        })
    }

    fn simulator(&self, simulation: &SimulationDomain) -> Result<Simulator> {
        let torus = Torus::new(*self, self.torus(simulation));
        let window = simulation.domain.window().clone();
        Ok(Arc::new(move |rng| {
            let points = torus.draw(&mut rng.stream());
            Ok(points.filtered(|i| window.holds(points.at(i))).into())
        }))
    }

    fn method(&self) -> String {
        "Determinantal patterns were simulated by the spectral algorithm of Lavancier, Møller and \
         Rubak (2015)."
            .into()
    }
}
