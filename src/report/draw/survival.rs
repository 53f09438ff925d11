//! Survival curves (Kaplan and Meier 1958), with their censored subjects and their numbers at risk.

use super::Key;
use super::axes::{Frame, widened};
use super::marks::{Pen, key};
use super::plot::{Direction, Plot};
use super::svg::{At, Canvas, INK, Panel, Size, polyline};
use crate::numeric::statistics::extent;
use crate::text::{distinct, thousands};

/// The subjects of one curve.
pub struct Arm {
    /// What the legend calls them, and what heads their numbers at risk.
    pub name: String,
    pub heading: String,
    pub pen: Pen,
    /// How long each was followed, and whether that ended in the event.
    pub subjects: Vec<(f64, bool)>,
}

pub struct Survival {
    pub title: String,
    pub time_title: String,
    pub arms: Vec<Arm>,
}

/// The estimate just after one of the subjects' times.
#[derive(Debug, PartialEq)]
struct Step {
    time: f64,
    surviving: f64,
    has_censored: bool,
}

/// S(t) = Π (1 − dᵢ/nᵢ) over the times up to t, with dᵢ events among nᵢ subjects at risk. One that is
/// censored at a time is still at risk then.
fn product_limit(subjects: &[(f64, bool)]) -> Vec<Step> {
    let mut sorted = subjects.to_vec();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut at_risk = sorted.len();
    let mut surviving = 1.0;
    let mut steps = Vec::new();
    for tied in sorted.chunk_by(|a, b| a.0 == b.0) {
        let events = tied.iter().filter(|(_, is_event)| *is_event).count();
        surviving *= 1.0 - events as f64 / at_risk as f64;
        steps.push(Step { time: tied[0].0, surviving, has_censored: events < tied.len() });
        at_risk -= tied.len();
    }
    steps
}

impl Arm {
    fn at_risk(&self, time: f64) -> usize {
        self.subjects.iter().filter(|(followed, _)| *followed >= time).count()
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame, start: f64) {
        let mut corners = vec![frame.at([start, 100.0])];
        let mut censored = Vec::new();
        let steps = product_limit(&self.subjects);
        for (index, step) in steps.iter().enumerate() {
            let [x, y] = frame.at([step.time, 100.0 * step.surviving]);
            let level = corners[corners.len() - 1][1];
            // Drops that no eye could see are gathered into one, so a huge cohort stays small.
            if y - level >= 0.3 || index + 1 == steps.len() {
                corners.extend([[x, level], [x, y]]);
            }
            if step.has_censored {
                censored.push([x, y]);
            }
        }
        self.pen.line(canvas, &polyline(corners.into_iter()));
        let mut marks = String::new();
        for [x, y] in distinct(censored.into_iter(), |pixel| pixel.map(|at| at as i64)) {
            marks += &format!("M{} {}v7", At(x), At(y - 3.5));
        }
        canvas.stroke(&marks, self.pen.colour, 0.9);
    }
}

impl Survival {
    pub fn keys(&self) -> Vec<Key> {
        let mut keys: Vec<Key> = self.arms.iter().map(|arm| arm.pen.line_key(&arm.name)).collect();
        if self.arms.iter().flat_map(|arm| &arm.subjects).any(|(_, is_event)| !is_event) {
            keys.push(key("Censored", |canvas| canvas.stroke("M13 2v8", INK, 0.9)));
        }
        keys
    }

    pub fn draw(&self, size: Size) -> Panel {
        let times = self.arms.iter().flat_map(|arm| &arm.subjects).map(|(time, _)| *time);
        let [start, end] = extent(times.chain([0.0]));
        let x = Direction { title: &self.time_title, range: widened([start, end], 0.03) };
        let y = Direction { title: "Without the event (%)", range: [0.0, 104.0] };
        let mut plot = Plot::new(size, &self.title, Some(x), y);
        let Plot { canvas, frame, across, foot, .. } = &mut plot;
        let small = Size { font: 0.9 * size.font, ..size };
        for arm in &self.arms {
            arm.draw(canvas, frame, start);
            let style = format!(" font-size=\"{}\" fill=\"{}\"", At(small.font), arm.pen.colour);
            let left = frame.x.pixels[0] - size.font;
            for line in small.lines(&arm.heading, size.width - left) {
                *foot += small.leading();
                canvas.text([left, *foot], "start", &style, &line);
            }
            *foot += small.leading();
            for (time, _) in &across.marks {
                let count = thousands(arm.at_risk(*time));
                let x = frame.x.at(*time).min(size.width - small.width_of(&count) / 2.0);
                canvas.text([x, *foot], "middle", &style, &count);
            }
            *foot += 3.0;
        }
        *foot += 4.0;
        plot.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subject_censored_at_an_event_is_still_at_risk_then() {
        let subjects = [(3.0, true), (1.0, true), (2.0, false), (2.0, true), (4.0, false)];
        let steps = product_limit(&subjects);
        for (step, expected) in steps.iter().zip([0.8, 0.6, 0.3, 0.3]) {
            assert!((step.surviving - expected).abs() < 1e-12, "{step:?}");
        }
        let censored: Vec<bool> = steps.iter().map(|step| step.has_censored).collect();
        assert_eq!(censored, [false, true, false, true]);
    }
}
