//! The birth–death–move Metropolis–Hastings chain (Geyer and Møller 1994).

use super::cells::Cells;
use super::{Gibbs, Interaction};
use crate::error::{Result, ensure};
use crate::geometry::{Point, Points, Rect, squared_distance};
use crate::numeric::Stream;
use crate::numeric::vector::{Simd, vectorised};
use crate::process::{Outcome, Stage, Turn};

/// Readings in a trace.
const READINGS: usize = 200;

pub struct Chain {
    gibbs: Gibbs,
    stage: Stage,
    margin: f64,
    /// Proposals are uniform in this, and fail outside the widened window.
    bounds: Rect,
    /// γ to the power of small counts, for a Strauss process.
    powers: Option<[f64; 32]>,
}

struct State {
    cells: Cells,
    near: Vec<Point>,
    stream: Stream,
    /// Whether every factor so far has been a number.
    sound: bool,
}

impl Chain {
    pub fn new(gibbs: Gibbs, stage: Stage) -> Self {
        let margin = gibbs.margin(&stage);
        let powers = if let Interaction::Strauss(gamma) = gibbs.interaction {
            Some(std::array::from_fn(|n| libm::pow(gamma, n as f64)))
        } else {
            None
        };
        Self { bounds: stage.domain.window.bounds().widened(margin), margin, powers, gibbs, stage }
    }

    #[inline(always)]
    fn allows(&self, point: Point) -> bool {
        let window = &self.stage.domain.window;
        self.bounds.holds(point)
            && (window.is_rectangle()
                || window.holds(point)
                || window.border_distance(point) < self.margin)
    }

    /// λ(u, x) over the greatest β, where x is the state without the point numbered `except`.
    #[inline(always)]
    fn factor<S: Simd>(&self, simd: S, state: &mut State, u: Point, except: Option<usize>) -> f64 {
        self.gibbs.share_at(u) * self.interaction(simd, state, u, except)
    }

    #[inline(always)]
    fn interaction<S: Simd>(
        &self,
        simd: S,
        state: &mut State,
        u: Point,
        except: Option<usize>,
    ) -> f64 {
        if let Some(powers) = &self.powers {
            let own = except.is_some_and(|number| {
                squared_distance(state.cells.point(number), u)
                    <= self.gibbs.radius * self.gibbs.radius
            });
            if let Some(&power) = powers.get(state.cells.count(simd, u) - usize::from(own)) {
                return power;
            }
        }
        state.cells.gather(simd, u, except, &mut state.near);
        let factor = self.gibbs.factor(u, &state.near);
        state.sound &= !factor.is_nan();
        factor
    }

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, state: &mut State) {
        let n = state.cells.len();
        let activity = self.gibbs.beta * self.bounds.area();
        let kind = if self.stage.n.is_some() { 2 } else { state.stream.below(3) };
        if kind == 0 {
            let u = self.bounds.draw(&mut state.stream);
            if self.allows(u)
                && state.stream.uniform() * ((n + 1) as f64)
                    < activity * self.factor(simd, state, u, None)
            {
                state.cells.insert(u);
            }
            return;
        }
        if n == 0 {
            return;
        }
        let number = state.stream.below(n);
        let old = state.cells.point(number);
        let threshold = state.stream.uniform() * self.factor(simd, state, old, Some(number));
        if kind == 1 {
            if threshold * activity < n as f64 {
                state.cells.remove(number);
            }
            return;
        }
        // Without births and deaths, only long moves let a point leave its neighbourhood.
        let leaps = self.stage.n.is_some() && state.stream.uniform() < 0.5;
        let range = self.gibbs.range();
        let u = if leaps {
            self.bounds.draw(&mut state.stream)
        } else {
            [
                old[0] + state.stream.between(-range, range),
                old[1] + state.stream.between(-range, range),
            ]
        };
        if self.allows(u) && threshold < self.factor(simd, state, u, Some(number)) {
            state.cells.remove(number);
            state.cells.insert(u);
        }
    }

    /// Adds points wherever the process allows them until there are `n`.
    #[inline(always)]
    fn start<S: Simd>(&self, simd: S, state: &mut State, n: usize) {
        let mut failures = 0;
        while state.cells.len() < n && failures < 1_000_000 {
            let u = self.stage.domain.window.draw(&mut state.stream);
            failures += 1;
            if self.factor(simd, state, u, None) > 0.0 {
                state.cells.insert(u);
                failures = 0;
            }
        }
    }

    /// Runs from an empty pattern, and keeps the points in the window.
    pub fn run(&self, turn: &Turn) -> Result<Outcome> {
        let cells = Cells::new(self.bounds, self.gibbs.range(), self.gibbs.ceiling(&self.stage));
        let mut state = State { cells, near: Vec::new(), stream: turn.stream(), sound: true };
        let n = self.stage.n.unwrap_or(0);
        let steps = self.gibbs.steps(&self.stage) as usize;
        vectorised!(simd => self.start(simd, &mut state, n));
        let placed = state.cells.len();
        ensure!(
            placed == n,
            "only {placed} of {n} points fit in the window at this `radius`",
            "lower `n` or `radius`"
        );
        let mut trace = vec![[0.0, n as f64]];
        for first in (0..steps).step_by(steps.div_ceil(READINGS)) {
            let end = steps.min(first + steps.div_ceil(READINGS));
            vectorised!(simd => for _ in first..end {
                self.step(simd, &mut state);
            });
            trace.push([end as f64, state.cells.len() as f64]);
        }
        ensure!(
            state.sound,
            "the interaction leaves the range from 0 to 1",
            "the process exists only if it is at most 1"
        );
        let inside = (0..state.cells.len())
            .map(|number| state.cells.point(number))
            .filter(|&point| self.stage.domain.window.holds(point));
        let (x, y) = inside.map(|[x, y]| (x, y)).unzip();
        Ok(Outcome {
            points: Points { x, y, ..Points::default() },
            trace: if n == 0 { trace } else { Vec::new() },
            ..Outcome::default()
        })
    }
}
