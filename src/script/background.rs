//! What many calls have in common, and a worker is therefore sent only when it changes: the window,
//! the period, the covariates' grids and the names of the labels.

use std::sync::Arc;

use super::message::Message;
use crate::geometry::columns::Columns;
use crate::geometry::{Covariate, Lattice, Pattern, Window};

/// The cells along each side of the grid of a covariate that has none of its own.
const CELLS: usize = 128;
/// A worker keeps about this many grids, so that it may go to and fro between sources or patterns.
const KEPT_GRIDS: usize = 256;

/// What one worker has been sent.
#[derive(Default)]
pub struct Background {
    window: Option<Arc<Window>>,
    /// The period's start and end, and then any dates of those.
    period: Vec<f64>,
    /// The grids that the worker keeps, each in the slot that is its index here.
    kept: Vec<(Arc<Covariate>, Lattice)>,
    /// The name and the slot of each grid of the last call.
    slots: Vec<(String, usize)>,
    columns: Option<Arc<Columns>>,
}

/// The parts of a call's background that are new to its worker.
#[derive(Default)]
pub struct News {
    pub parts: Vec<&'static str>,
    pub message: Message,
}

impl News {
    /// Starts the part with this `name`.
    fn part(&mut self, name: &'static str) -> &mut Message {
        self.parts.push(name);
        &mut self.message
    }
}

/// A raster goes whole, so that it is sent once for all the windows that share it.
fn lattice_of(covariate: &Covariate, window: &Window) -> Lattice {
    if let Covariate::Raster(raster) = covariate {
        return raster.lattice;
    }
    Lattice { bounds: window.bounds(), counts: [CELLS; 2] }
}

/// The limits of x and of y, the columns and the rows; the names of any classes; and then the value at
/// each cell's centre.
fn write_grid(message: &mut Message, covariate: &Covariate, lattice: Lattice) {
    let Lattice { bounds, counts } = lattice;
    let [columns, rows] = counts.map(|count| count as f64);
    let head = [bounds.x.low, bounds.x.high, bounds.y.low, bounds.y.high, columns, rows];
    message.numbers(head.into_iter());
    message.texts(covariate.labels());
    if let Covariate::Raster(raster) = covariate {
        message.numbers(raster.values.iter().copied());
    } else {
        message.numbers((0..lattice.len()).map(|cell| covariate.at(lattice.centre(cell))));
    }
}

impl Background {
    /// What the worker lacks for a call in `window`, with the period and the covariates of `pattern`
    /// and with the labels in `columns`. It is taken to have that from now on.
    pub fn update(
        &mut self,
        window: &Arc<Window>,
        pattern: Option<&Pattern>,
        columns: Option<&Arc<Columns>>,
    ) -> News {
        let mut news = News::default();
        self.update_window(window, &mut news);
        self.update_period(pattern, &mut news);
        self.update_grids(pattern.map_or(&[], |pattern| &pattern.covariates), window, &mut news);
        self.update_labels(columns, &mut news);
        news
    }

    /// The lengths of the rings, x, y and the area.
    fn update_window(&mut self, window: &Arc<Window>, news: &mut News) {
        if self.window.as_ref().is_some_and(|last| Arc::ptr_eq(last, window)) {
            return;
        }
        let message = news.part("window");
        message.numbers(window.rings().iter().map(|ring| ring.len() as f64));
        let vertices = window.rings().concat();
        message.numbers(vertices.iter().map(|[x, _]| *x));
        message.numbers(vertices.iter().map(|[_, y]| *y));
        message.numbers([window.area()].into_iter());
        self.window = Some(window.clone());
    }

    /// No numbers, two, or with dates four.
    fn update_period(&mut self, pattern: Option<&Pattern>, news: &mut News) {
        let ends = [pattern.and_then(Pattern::period), pattern.and_then(Pattern::dates)];
        let period: Vec<f64> = ends.into_iter().flatten().flatten().collect();
        if period != self.period {
            news.part("period").numbers(period.iter().copied());
            self.period = period;
        }
    }

    /// How many of its grids the worker is to keep and how many follow; those; and the covariates'
    /// names and slots.
    fn update_grids(
        &mut self,
        covariates: &[(String, Arc<Covariate>)],
        window: &Window,
        news: &mut News,
    ) {
        if self.kept.len() > KEPT_GRIDS + covariates.len() {
            self.kept.clear();
        }
        let old = self.kept.len();
        let mut slots = Vec::new();
        for (name, covariate) in covariates {
            slots.push((name.clone(), self.slot(covariate, lattice_of(covariate, window))));
        }
        let new = &self.kept[old..];
        if new.is_empty() && slots == self.slots {
            return;
        }
        let message = news.part("grids");
        message.numbers([old as f64, new.len() as f64].into_iter());
        for (covariate, lattice) in new {
            write_grid(message, covariate, *lattice);
        }
        message.texts(slots.iter().map(|(name, _)| name));
        message.numbers(slots.iter().map(|&(_, slot)| slot as f64));
        self.slots = slots;
    }

    /// The slot of a grid, which is a new one if the worker does not keep it yet.
    fn slot(&mut self, covariate: &Arc<Covariate>, lattice: Lattice) -> usize {
        for (slot, (kept, its_lattice)) in self.kept.iter().enumerate() {
            if Arc::ptr_eq(kept, covariate) && *its_lattice == lattice {
                return slot;
            }
        }
        self.kept.push((covariate.clone(), lattice));
        self.kept.len() - 1
    }

    /// The names of the columns of labels, and then the labels that each may have.
    fn update_labels(&mut self, columns: Option<&Arc<Columns>>, news: &mut News) {
        // A call without labels reads none, so the worker may keep the last.
        let Some(columns) = columns else { return };
        if self.columns.as_ref().is_some_and(|last| Arc::ptr_eq(last, columns)) {
            return;
        }
        let message = news.part("labels");
        message.texts(columns.labels().map(|(name, _)| name));
        for (_, labels) in columns.labels() {
            message.texts(&labels.names);
        }
        self.columns = Some(columns.clone());
    }
}
