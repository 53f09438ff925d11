//! Maximum pseudolikelihood for Gibbs processes (Besag 1977).
//!
//! Each has λ(u, x) = β·θ^s(u, x) for some statistic s, so Σ ln λ(xᵢ, x∖xᵢ) − ∫ λ(u, x) du is a
//! log-linear Poisson likelihood in s.

use super::newton::{Design, Link};
use super::{Estimates, FitKind, Fitter, Fitting, theory_by_name};
use crate::error::{Result, ensure};
use crate::geometry::{Found, Grid, Lattice, Pattern, Point, Search};
use crate::note::{Note, Reason, Status};
use crate::numeric::Range;
use crate::numeric::statistics::{extent, least};
use crate::process::Process;
use crate::process::gibbs::discs::covered_share;
use crate::process::gibbs::{Gibbs, Interaction};
use crate::settings::{Allowed, Key, Keys, Kind};
use crate::summary::{PatternCache, Wording};
use crate::theory::{Ideal, ProcessFamily};

const METHOD: Key = Key::word("method", &["pseudolikelihood"], "The method of fitting.")
    .or_word("pseudolikelihood");
const RADII: Key = Key::new(
    "radius",
    Allowed::Numbers(Range::POSITIVE),
    "The distance within which points interact. Of a list of up to 1,000, the best is chosen.",
)
.required();
const HARD_RADII: Key = Key::new(
    "radius",
    Allowed::Numbers(Range::POSITIVE),
    "The radius of the hard core, or a list to choose from. Default: n/(n + 1) of the smallest \
     distance between two of the n points.",
);
const CORRECTION: Key = Key::word(
    "correction",
    &["border", "none"],
    "`border` leaves out the strip of the window whose points may have unseen neighbours.",
)
.or_word("border");

pub const STRAUSS: FitKind = Kind::new(
    "strauss",
    "The Strauss process, by maximum pseudolikelihood.",
    &[&[METHOD, RADII, CORRECTION]],
    |keys, _| read(keys, Form::Strauss, &RADII),
);

pub const HARDCORE: FitKind = Kind::new(
    "hardcore",
    "The hard-core process, by maximum pseudolikelihood.",
    &[&[METHOD, HARD_RADII, CORRECTION]],
    |keys, _| read(keys, Form::Hardcore, &HARD_RADII),
);

pub const AREA_INTERACTION: FitKind = Kind::new(
    "area_interaction",
    "The area-interaction process, by maximum pseudolikelihood.",
    &[&[METHOD, RADII, CORRECTION]],
    |keys, _| read(keys, Form::Area, &RADII),
);

/// Quadrature cells along the interaction's range.
const CELLS_IN_RANGE: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Strauss,
    Hardcore,
    Area,
}

struct Pseudolikelihood {
    form: Form,
    /// Empty for a hard core that is estimated.
    radii: Vec<f64>,
    border: bool,
}

impl Fitter {
    /// A Strauss process, by pseudolikelihood with the border correction, at the best of `radii`.
    pub fn strauss(radii: &[f64]) -> Result<Self> {
        ensure!(
            !radii.is_empty() && radii.iter().all(|&radius| Range::POSITIVE.holds(radius)),
            "a radius is missing or not positive",
            "give at least one"
        );
        Ok(Self::new(Pseudolikelihood { form: Form::Strauss, radii: radii.to_vec(), border: true }))
    }
}

fn read(keys: &Keys, form: Form, radii: &Key) -> Option<Fitter> {
    keys.word(&METHOD)?;
    let radii = keys.maybe_numbers(radii).unwrap_or_default();
    if (!keys.has("radius") && form != Form::Hardcore)
        || radii.len() > 1000
        || !radii.iter().all(|&radius| Range::POSITIVE.holds(radius))
    {
        keys.expect("radius", "a positive number, or a list of up to 1,000 to profile");
    }
    let border = keys.word(&CORRECTION)? == "border";
    Some(Fitter::new(Pseudolikelihood { form, radii, border }))
}

/// β, θ and the log pseudolikelihood at one radius.
struct Optimum {
    beta: f64,
    theta: f64,
    objective: f64,
    status: Status,
}

/// The window, eroded under the border correction: its data points by slot, and its weighted nodes.
struct Region {
    grid: Grid,
    slots: Vec<usize>,
    nodes: Vec<(Point, f64)>,
    slack: f64,
    /// Whether its nodes are too few for the points, and too far apart for the interaction.
    is_coarse: bool,
}

impl Pseudolikelihood {
    fn range(&self, radius: f64) -> f64 {
        if self.form == Form::Area { 2.0 * radius } else { radius }
    }

    /// Every radius of a profile has the erosion of the largest, so that their values compare.
    fn region(&self, pattern: &Pattern, grid: Grid, [smallest, largest]: [f64; 2]) -> Region {
        let window = pattern.window();
        let slack = pattern.domain.slack();
        let erosion = if self.border { self.range(largest) } else { 0.0 };
        let lattice = Lattice::for_window(window, self.range(smallest) / CELLS_IN_RANGE, 128, 1024);
        let size = lattice.cell_area().sqrt();
        let node = |(cell, share): (usize, f64)| {
            let centre = lattice.centre(cell);
            // A cell astride the eroded boundary counts for about its share that is inside.
            let depth =
                || window.border_distance(centre) * if window.holds(centre) { 1.0 } else { -1.0 };
            let share = if self.border {
                ((depth() - erosion) / size + 0.5).clamp(0.0, 1.0)
            } else {
                share
            };
            (share > 0.0).then(|| (centre, share * lattice.cell_area()))
        };
        let nodes: Vec<_> = lattice.cells_in(window).into_iter().filter_map(node).collect();
        let slots = (0..grid.len())
            .filter(|&slot| window.border_distance(grid.point(slot)) + slack >= erosion)
            .collect();
        // Cells that are wide against the range sample the discs about the points. Against the estimate's
        // own error, that sampling has an error of about √(n / 2 nodes).
        let is_coarse = size > self.range(smallest) / 3.0 && 25 * grid.len() > nodes.len();
        Region { grid, slots, nodes, slack, is_coarse }
    }

    fn optimum(&self, region: &Region, radius: f64) -> Optimum {
        let mut found = Found::default();
        let mut near = Vec::new();
        let mut statistic = |at: Point, except: Option<usize>| {
            found.clear();
            region.grid.find(
                Search::around(at, self.range(radius) + region.slack).except(except),
                &mut found,
            );
            if self.form != Form::Area || found.len() == 0 {
                return found.len() as f64;
            }
            near.clear();
            near.extend(found.slots().iter().map(|&slot| region.grid.point(slot as usize)));
            covered_share(at, &near, radius)
        };
        let at_points: Vec<f64> = region
            .slots
            .iter()
            .map(|&slot| statistic(region.grid.point(slot), Some(slot)))
            .collect();
        // Nodes with the same statistic, to a thousandth, are one node.
        let mut areas = std::collections::BTreeMap::<u64, (f64, f64)>::new();
        for &(node, weight) in &region.nodes {
            let value = statistic(node, None);
            let (area, moment) = areas.entry((value * 1000.0).ceil() as u64).or_default();
            (*area, *moment) = (*area + weight, *moment + weight * value);
        }
        let (weights, at_nodes): (Vec<f64>, Vec<f64>) =
            areas.values().map(|(area, moment)| (*area, moment / area)).unzip();
        let (n, area, free) = (
            at_points.len() as f64,
            weights.iter().sum::<f64>(),
            areas.get(&0).map_or(0.0, |(area, _)| *area),
        );
        let poisson = |area: f64, theta: f64, status: Status| Optimum {
            beta: n / area,
            theta,
            objective: n * (libm::log(n / area) - 1.0),
            status,
        };
        let apart = at_points.iter().all(|&value| value == 0.0);
        match self.form {
            Form::Hardcore if apart => return poisson(free, 0.0, Status::Converged),
            Form::Hardcore => return poisson(f64::NAN, 0.0, Status::Undefined),
            Form::Strauss if apart => return poisson(free, 0.0, Status::OnBound),
            _ => {}
        }
        let Ok(design) = Design::new(&vec![vec![1.0; weights.len()], at_nodes], weights) else {
            return poisson(area, 1.0, Status::NotConverged);
        };
        let solution = design.maximise(&vec![vec![1.0; at_points.len()], at_points], Link::Log);
        let [beta, theta] = [0, 1].map(|term| libm::exp(solution.coefficients[term]));
        if self.form == Form::Strauss && theta > 1.0 {
            return poisson(area, 1.0, Status::OnBound);
        }
        Optimum { beta, theta, objective: solution.objective, status: solution.status }
    }

    /// The process's family, its name in a report, and the name of its θ.
    fn words(&self) -> (ProcessFamily, &'static str, Option<&'static str>) {
        match self.form {
            Form::Strauss => (ProcessFamily::Strauss, "Strauss", Some("gamma")),
            Form::Hardcore => (ProcessFamily::Hardcore, "hard-core", None),
            Form::Area => (ProcessFamily::AreaInteraction, "area-interaction", Some("eta")),
        }
    }
}

impl Fitting for Pseudolikelihood {
    fn names(&self) -> Vec<String> {
        ["beta", "radius"].into_iter().chain(self.words().2).map(String::from).collect()
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Estimates> {
        let pattern = cache.pattern;
        pattern.require_plane("a fit")?;
        let grid = pattern.points.grid();
        let mut radii = self.radii.clone();
        let mut found = Found::default();
        if radii.is_empty() {
            let smallest = (0..grid.len()).fold(f64::INFINITY, |least, slot| {
                least.min(grid.nearest(grid.point(slot), Some(slot), least, &mut found))
            });
            radii.push(smallest * grid.len() as f64 / (grid.len() + 1) as f64);
        }
        if !Range::POSITIVE.holds(radii[0]) {
            return Ok(Estimates::undefined(self, Reason::NoDistinctPair));
        }
        let region = self.region(pattern, grid, extent(radii.iter().copied()));
        if region.slots.is_empty() || region.nodes.is_empty() {
            return Ok(Estimates::undefined(self, Reason::NoInteriorPoint));
        }
        let optima: Vec<Optimum> =
            radii.iter().map(|&radius| self.optimum(&region, radius)).collect();
        let losses: Vec<f64> = optima
            .iter()
            .map(|optimum| if optimum.beta.is_finite() { -optimum.objective } else { f64::NAN })
            .collect();
        let Some(best) = least(&losses) else {
            return Ok(Estimates::undefined(self, Reason::NoMaximum));
        };
        let Optimum { beta, theta, objective, status } = &optima[best];
        let radius = radii[best];
        let at_end = radii.len() > 1
            && extent(radii.iter().copied()).contains(&radius)
            && *status == Status::Converged;
        let profile = radii
            .iter()
            .zip(&losses)
            .map(|(&radius, loss)| [radius, -loss])
            .filter(|_| radii.len() > 1)
            .collect();
        let mut values = vec![*beta, radius, *theta];
        values.truncate(self.names().len());
        let status = if at_end { Status::OnBound } else { *status };
        let mut estimates = Estimates { profile, ..Estimates::new(values, status, *objective) };
        estimates.notes.extend(region.is_coarse.then_some(Note::UnstableIntegral));
        Ok(estimates)
    }

    fn process(&self, values: &[f64], _: &Pattern) -> Result<Process> {
        let interaction = match self.form {
            Form::Strauss => Interaction::Strauss(values[2]),
            Form::Hardcore => Interaction::Strauss(0.0),
            Form::Area => Interaction::Area(values[2]),
        };
        Ok(Gibbs::new(values[0], interaction, values[1]).process())
    }

    fn theory(&self, ideal: &Ideal) -> Vec<f64> {
        theory_by_name(&self.names(), self.words().0, ideal)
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
                "The {name} process was fitted by maximum pseudolikelihood (Besag 1977){edge}."
            ),
            ..Wording::default()
        }
    }
}
