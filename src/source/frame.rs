//! Where an observed pattern could have been drawn, and how a draw is then observed.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::estimated::EstimatedWindow;
use super::patterns::WindowSource;
use super::recording::Recording;
use super::{PatternSource, Source};
use crate::data::dataset::Account;
use crate::error::Result;
use crate::geometry::{Domain, Pattern, Point, Samples, Window, union};
use crate::numeric::Memo;

/// A region is traced this share of the ground's diagonal beyond it, where rounding may put a point.
const MARGIN: f64 = 0.02;

/// The circumstances of one observed pattern, apart from its points.
pub struct Frame {
    observed: Arc<Pattern>,
    estimated: Option<Arc<EstimatedWindow>>,
    account: Arc<Account>,
    guess: Memo<Result<Guess>>,
    recording: Memo<Recording>,
}

/// What is guessed of a pattern whose window was estimated.
struct Guess {
    ground: Arc<Domain>,
    /// Where the dataset's `region` holds, in and about the ground.
    region: Option<Window>,
    /// The points that the window was also estimated from, and that are not drawn again: those outside
    /// the region, or of another type.
    others: Vec<Point>,
}

fn bits(location: Point) -> [u64; 2] {
    location.map(f64::to_bits)
}

/// The part of `window` that is in `region`, if there is one.
fn within(window: Window, region: Option<&Window>) -> Result<Window> {
    match region {
        Some(region) => Window::assembled(union::intersection(region.rings(), window.rings())),
        None => Ok(window),
    }
}

impl Frame {
    /// The frame of `pattern`, which is that of the dataset `source` or one of its collection.
    pub fn of(pattern: &PatternSource, source: &Source) -> Self {
        let estimated = match &pattern.window {
            WindowSource::Estimated(window) => Some(window.clone()),
            WindowSource::Given | WindowSource::Drawn => None,
        };
        Self {
            observed: pattern.template.clone(),
            estimated,
            account: source.account.clone(),
            guess: Memo::default(),
            recording: Memo::default(),
        }
    }

    /// Where its points are drawn: the window as given, or a fair guess at the one that was estimated.
    /// Either is already cut to the dataset's `region`.
    pub fn ground(&self) -> Result<Arc<Domain>> {
        match &self.estimated {
            Some(estimated) => Ok(self.guess(estimated)?.ground.clone()),
            None => Ok(self.observed.domain.clone()),
        }
    }

    /// The pattern that a dataset would make of one that was `drawn` in the ground. One that is too
    /// small to estimate a window from keeps the ground as its window.
    ///
    /// Its realisation must come without a `truth`, since only then does a null follow how it was recorded.
    pub fn observe(&self, mut drawn: Pattern) -> Result<Pattern> {
        let recording = self.recording();
        let Some(estimated) = &self.estimated else {
            let window = drawn.domain.window().clone();
            recording.apply(&mut drawn, Some(&window));
            return Ok(drawn);
        };
        let Guess { region, others, .. } = self.guess(estimated)?;
        let mut rounded = drawn.clone();
        recording.apply(&mut rounded, region.as_ref());
        let locations = rounded.locations().chain(others.iter().copied()).collect();
        let window =
            estimated.rule.about(locations).and_then(|window| within(window, region.as_ref()));
        let Ok(window) = window else { return Ok(drawn) };

        if region.is_some() {
            // Cutting an edge may leave a point that lay on it just outside.
            let points = &mut rounded.points;
            for (x, y) in points.x.iter_mut().zip(&mut points.y) {
                [*x, *y] = window.pulled_in([*x, *y], 1e-6 * window.diagonal());
            }
            rounded.points = points.filtered(|index| window.contains(points.at(index)));
        }
        if !rounded.samples.sites.iter().all(|&site| window.contains(site)) {
            let inside = rounded.samples.filtered(|site| window.contains(site));
            rounded.samples = Samples { unreadable: rounded.samples.unreadable, ..inside };
        }
        rounded.domain = Arc::new(rounded.domain.with_window(Arc::new(window)));
        Ok(rounded)
    }

    /// This frame, for draws whose times are of another period or clock, and so are left as they are.
    pub fn with_other_times(self) -> Self {
        let recording = Memo::default();
        recording.get(|| self.recording().without_times());
        Self { recording, ..self }
    }

    /// Whether what is known of a process still holds of its draws once they are observed.
    pub fn is_transparent(&self) -> bool {
        self.estimated.is_none() && !self.recording().is_coarse_for(&self.observed)
    }

    fn recording(&self) -> &Recording {
        self.recording.get(|| Recording::of(&self.observed, self.account.unfollowed_step))
    }

    fn guess(&self, estimated: &EstimatedWindow) -> Result<&Guess> {
        self.guess.get(|| self.make_guess(estimated)).as_ref().map_err(Clone::clone)
    }

    fn make_guess(&self, estimated: &EstimatedWindow) -> Result<Guess> {
        let mut locations: Vec<Point> = estimated.pattern.locations().collect();
        let whole = estimated.ground()?;
        let mut region = None;
        if let Some(cut) = &self.account.cut {
            let surroundings = whole.bounds().widened(MARGIN * whole.diagonal());
            let surroundings = Window::trusted(vec![surroundings.corners().to_vec()])?;
            // A region that is too slight to be traced again is taken as it was cut.
            let traced = cut.region_in(surroundings, &self.observed);
            region = Some(traced.unwrap_or_else(|_| self.observed.window().clone()));
        }
        // A region may keep only the rim of a buffer, where the guess has no ground.
        let ground = match within(whole, region.as_ref()) {
            Ok(window) => Arc::new(self.observed.domain.with_window(Arc::new(window))),
            Err(_) => self.observed.domain.clone(),
        };
        let drawn_again: BTreeSet<[u64; 2]> = self.observed.locations().map(bits).collect();
        locations.retain(|&location| !drawn_again.contains(&bits(location)));
        Ok(Guess { ground, region, others: locations })
    }
}
