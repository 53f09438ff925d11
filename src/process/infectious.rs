//! The infectious process of Gabriel, Rowlingson and Diggle (2010, section 3.4).
//!
//! Each event is infectious for a while after a latent period, and μ(t) is the sum of those rates.
//! A candidate follows the latest event. It is accepted if it meets the inhibition or contagion
//! against all earlier events, and otherwise with the combined μ/max μ at the recent events' times.

use std::sync::Arc;

use super::scatter::Calendar;
use super::sequential::{Combine, Sequence, Tendency};
use super::thinning::Thinning;
use super::{Context, Generator, Outcome, Process, Read, Simulator, Stage};
use crate::error::{Result, ensure};
use crate::geometry::{Domain, Period, Point, Points, distance};
use crate::note::{Ending, Note};
use crate::numeric::Stream;
use crate::numeric::special::square;
use crate::settings::{Key, Keys, Kind, Range, named};
use crate::theory::{LazySurface, Truth};

pub const KIND: Kind<Read> = Kind {
    names: &["infectious"],
    keys: &[
        Key::number("latent", "For `infectious`: the time before an event becomes infectious."),
        Key::number("infectious_period", "How long it then stays so."),
        Key::number(
            "rate",
            "Its greatest infection rate, up to 1 (the default). Only ratios of rates enter the \
             process.",
        ),
        Key::text("rate_shape", "`step` (default) or `gaussian`."),
        Key::text(
            "combine",
            "For `infectious`: how the recent events' rates are combined, `min` (default), `max` \
             or `product`.",
        ),
        Key::number(
            "start",
            "For `infectious`: the time of the first event. Default: the start of the period.",
        ),
    ],
    read,
};

/// Candidates in a row that may fail before the epidemic is given up.
const PATIENCE: usize = 100_000;

named! {
    enum Jump { Uniform = "uniform", Normal = "normal", Exponential = "exponential", Poisson = "poisson" }
}

named! {
    enum RateShape { Step = "step", Gaussian = "gaussian" }
}

#[derive(Clone)]
struct Infectious {
    sequence: Sequence,
    tendency: Tendency,
    combine: Combine,
    delta: f64,
    space: (Jump, f64),
    time: (Jump, f64),
    /// Where candidates fall with the `poisson` displacement; uniformly if there is none.
    intensity: Option<LazySurface>,
    latent: f64,
    duration: f64,
    rate: (RateShape, f64),
    start: f64,
}

fn read(keys: &Keys, context: &Context, name: &str) -> Option<Process> {
    context.require_plane(keys, name)?;
    let Some(period) = context.stage.domain.period else {
        return keys.refuse(
            "process",
            "an `infectious` process needs times",
            "give the model a `period`",
        );
    };
    let space = keys.table("space");
    let time = keys.table("time");
    let jump = space.choice("displacement");
    let scale =
        if jump == Jump::Poisson { f64::NAN } else { space.number("scale", Range::POSITIVE) };
    Some(Process::new(Infectious {
        sequence: Sequence::read(keys, context),
        tendency: keys.choice("interaction"),
        combine: keys.choice_or("combine", Combine::Min),
        delta: if jump == Jump::Poisson {
            space.number("delta", Range::NOT_NEGATIVE)
        } else {
            space.number_or("delta", scale, Range::NOT_NEGATIVE)
        },
        space: (jump, scale),
        time: (
            time.choice_among("displacement", &[Jump::Uniform, Jump::Exponential]),
            time.number("scale", Range::POSITIVE),
        ),
        latent: keys.number("latent", Range::NOT_NEGATIVE),
        duration: keys.number("infectious_period", Range::POSITIVE),
        rate: (
            keys.choice_or("rate_shape", RateShape::Step),
            keys.number_or("rate", 1.0, Range::above(0.0, 1.0)),
        ),
        start: keys.number_or(
            "start",
            period.span.low,
            Range::from(period.span.low, period.span.high),
        ),
        intensity: if jump == Jump::Poisson && keys.has("intensity") {
            Some(context.inputs.surface(keys, "intensity", false)?)
        } else {
            None
        },
    }))
}

/// μ at the events' times, and at the times where it may peak.
#[derive(Default)]
struct Pressure {
    times: Vec<f64>,
    at_events: Vec<f64>,
    probes: Vec<(f64, f64)>,
}

impl Infectious {
    /// The rate at `time` of an event at `event`.
    fn rate(&self, event: f64, time: f64) -> f64 {
        let onset = event + self.latent;
        self.rate.1
            * match self.rate.0 {
                RateShape::Step => f64::from(onset <= time && time <= onset + self.duration),
                RateShape::Gaussian => {
                    libm::exp(-0.5 * square(8.0 * ((time - onset) / self.duration - 0.5)))
                }
            }
    }

    fn mu(&self, pressure: &Pressure, time: f64) -> f64 {
        pressure.times.iter().map(|&event| self.rate(event, time)).sum()
    }

    /// Adds an event, and returns the chance of accepting a candidate that breaks the interaction.
    fn infect(&self, pressure: &mut Pressure, event: f64) -> f64 {
        pressure
            .times
            .iter()
            .zip(&mut pressure.at_events)
            .for_each(|(&time, mu)| *mu += self.rate(event, time));
        pressure.probes.iter_mut().for_each(|(time, mu)| *mu += self.rate(event, *time));
        pressure.times.push(event);
        pressure.at_events.push(self.mu(pressure, event));
        // A sum of steps peaks at an onset, and a sum of bells within a deviation of a bell's top.
        let shares: &[f64] = if self.rate.0 == RateShape::Step {
            &[0.0]
        } else {
            &[0.375, 0.4375, 0.5, 0.5625, 0.625]
        };
        for time in shares.iter().map(|share| event + self.latent + share * self.duration) {
            pressure.probes.push((time, self.mu(pressure, time)));
        }
        let peak = pressure.probes.iter().fold(0.0, |peak, &(_, mu)| mu.max(peak));
        self.combine.of(pressure
            .at_events
            .iter()
            .rev()
            .take(self.sequence.recent)
            .map(|mu| (mu / peak).min(1.0)))
    }

    /// A candidate location after `last`, unless it falls outside.
    fn jump(
        &self,
        domain: &Domain,
        thinning: Option<&Thinning>,
        last: Option<Point>,
        stream: &mut Stream,
    ) -> Result<Option<Point>> {
        let (jump, scale) = self.space;
        let last = match (last, thinning) {
            (_, Some(thinning)) => return Ok(thinning.propose(stream)?.map(|[x, y, _]| [x, y])),
            (Some(last), None) if jump != Jump::Poisson => last,
            _ => return Ok(Some(domain.window.draw(stream))),
        };
        let point = last.map(|at| {
            at + scale
                * match jump {
                    Jump::Normal => stream.normal() / 2.0,
                    Jump::Exponential => stream.exponential().copysign(stream.between(-1.0, 1.0)),
                    _ => stream.between(-1.0, 1.0),
                }
        });
        Ok(domain.window.holds(point).then_some(point))
    }

    fn simulate(
        &self,
        stage: &Stage,
        period: Period,
        thinning: Option<&Thinning>,
        stream: &mut Stream,
    ) -> Result<Outcome> {
        let count = self.sequence.count(stage, stream);
        let mut points = Points::default();
        let mut calendar = Calendar::new(stage, count)?;
        let mut pressure = Pressure::default();
        let mut chance = 1.0;
        let mut failures = 0;
        let mut ending = None;
        while points.len() < count && ending.is_none() {
            failures += 1;
            if failures > PATIENCE {
                ending = Some(Ending::NoCandidate);
            }
            let Some(place) = self.jump(
                &stage.domain,
                thinning,
                points.len().checked_sub(1).map(|last| points.at(last)),
                stream,
            )?
            else {
                continue;
            };
            let delay = self.time.1
                * if self.time.0 == Jump::Uniform {
                    stream.uniform()
                } else {
                    stream.exponential()
                };
            let time = pressure.times.last().map_or(self.start, |last| last + delay);
            if time > period.span.high {
                ending = Some(Ending::AfterPeriod);
            } else if points.len() > 0 && self.mu(&pressure, time) == 0.0 {
                ending = Some(Ending::NobodyInfectious);
            } else if (stream.uniform() < chance
                || points
                    .locations()
                    .all(|earlier| self.tendency.is_met(distance(place, earlier), self.delta)))
                && calendar.claim(time)
            {
                points.push(&stage.domain, [place[0], place[1], time]);
                (chance, failures) = (self.infect(&mut pressure, time), 0);
            }
        }
        let notes = ending.filter(|_| points.len() < count).map(Note::EndedEarly);
        Ok(Outcome { points, notes: notes.into_iter().collect(), ..Outcome::default() })
    }
}

impl Generator for Infectious {
    fn effort(&self, _: &Stage) -> Result<f64> {
        Ok(self.sequence.effort())
    }

    fn truth(&self, _: &Stage) -> Result<Truth> {
        self.intensity.as_ref().map(LazySurface::get).transpose()?;
        Ok(Truth::default())
    }

    fn simulator(&self, stage: &Stage) -> Result<Simulator> {
        let planar = stage.domain.timeless();
        let thinning = self
            .intensity
            .as_ref()
            .map(|intensity| Thinning::new(intensity.get()?, &planar, None))
            .transpose()?;
        ensure!(
            thinning.as_ref().is_none_or(|thinning| thinning.mass() > 0.0),
            "the intensity is 0 everywhere in the window",
            "raise it"
        );
        let period = stage.domain.period.ok_or_else(|| {
            crate::Error::new("an `infectious` process needs times", "give the source a `period`")
        })?;
        let process = self.clone();
        let stage = stage.clone();
        Ok(Arc::new(move |turn| {
            process.simulate(&stage, period, thinning.as_ref(), &mut turn.stream())
        }))
    }

    fn method(&self) -> String {
        "The infectious process follows Gabriel, Rowlingson and Diggle (2010).".into()
    }

    fn knows_intensity(&self) -> bool {
        false
    }
}
