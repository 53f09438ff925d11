//! Figures of the subjects of a test, each in the form that suits its question.

use std::collections::BTreeMap;

use super::envelopes;
use super::judged::Judged;
use crate::numeric::statistics::{extent, mean, quantile};
use crate::report::draw::forest::{self, Row};
use crate::report::draw::marks::Pen;
use crate::report::draw::scatter::Scatter;
use crate::report::draw::strips::{Strip, Strips};
use crate::report::draw::survival::{Arm, Survival};
use crate::report::draw::{Key, Panel, Size};
use crate::report::page::{Figure, PANELS, Part};
use crate::report::question::Against;
use crate::report::sections::curves::shared_settings;
use crate::report::sections::phrases::{names, single_numbers};
use crate::report::verdict::comparison::Comparison;
use crate::report::view::Item;
use crate::tables::{Grouped, Outcomes};
use crate::text::{capitalised, counted, distinct, rounded, thousands};

/// The most subjects whose dots one panel has.
const DOTS: usize = 600;
/// The most differences of one panel: all those of eight groups.
const DIFFERENCES: usize = 28;

/// The differences between groups, with their intervals.
pub struct Differences {
    rows: Vec<Row>,
    axis: String,
}

/// The subjects of one test.
pub enum Picture {
    Groups(Strips, Differences),
    Number(Scatter),
    Survival(Survival),
}

/// The rows of `outcomes` that belong to each subject that is drawn.
fn rows_of_subjects(test: &Item, comparison: &Comparison) -> Vec<Vec<usize>> {
    let names = test.texts(Outcomes::SUBJECT);
    let mut subjects: Vec<Vec<usize>> = (0..names.len()).map(|row| vec![row]).collect();
    if comparison.question.is_paired {
        let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
        for (row, name) in names.iter().enumerate() {
            by_name.entry(name).or_default().push(row);
        }
        subjects = by_name.into_values().collect();
    }
    let stride = subjects.len().div_ceil(DOTS).max(1);
    subjects.into_iter().step_by(stride).collect()
}

/// The subjects' values on the reader's scale, less what is allowed for, and the title of their axis.
fn shown_values(test: &Item, comparison: &Comparison) -> (Vec<f64>, String) {
    let mut axis = comparison.units.axis.clone();
    if comparison.averaging().is_some() {
        axis += ", averaged";
    }
    let mut values = test.numbers(Outcomes::VALUE);
    if comparison.question.allowance().is_some() {
        values = test.any_numbers(Outcomes::ADJUSTED).unwrap_or_default();
        axis += ", adjusted";
    }
    (values.iter().map(|value| comparison.units.factor * value).collect(), axis)
}

fn differences(comparison: &Comparison) -> Differences {
    let mut clearest = comparison.by_clarity();
    clearest.truncate(DIFFERENCES);
    let mut rows = Vec::new();
    for contrast in &comparison.contrasts {
        if let Some((_, estimate)) = clearest.iter().find(|(kept, _)| kept.name == contrast.name) {
            let label = contrast.label.clone();
            rows.push(Row {
                label,
                value: estimate.value,
                interval: estimate.interval,
                reference: 0.0,
            });
        }
    }
    let unit = comparison.units.of_difference.trim();
    let unit = if unit.is_empty() { String::new() } else { format!(" ({unit})") };
    Differences { rows, axis: format!("Difference{unit}") }
}

fn strips(title: String, test: &Item, comparison: &Comparison) -> Option<Strips> {
    let (values, axis) = shown_values(test, comparison);
    let groups = test.texts(Outcomes::GROUP);
    let mut strips = Vec::new();
    let mut strip_of_row = vec![None; groups.len()];
    for (number, name) in test.group_names().iter().enumerate() {
        let mut of_group = Vec::new();
        for (row, (group, &value)) in groups.iter().zip(&values).enumerate() {
            if group == name && value.is_finite() {
                strip_of_row[row] = Some(strips.len());
                of_group.push(value);
            }
        }
        if !of_group.is_empty() {
            let name = format!("{} (n\u{a0}=\u{a0}{})", test.shown_group(name), of_group.len());
            strips.push(Strip { name, pen: Pen::series(number), mean: mean(&of_group) });
        }
    }
    let mut subjects = Vec::new();
    for rows in rows_of_subjects(test, comparison) {
        let mut visits: Vec<(usize, f64)> =
            rows.iter().filter_map(|&row| Some((strip_of_row[row]?, values[row]))).collect();
        visits.sort_by_key(|&(strip, _)| strip);
        subjects.push(visits);
    }
    if strips.is_empty() { None } else { Some(Strips { title, axis, strips, subjects }) }
}

fn scatter(title: String, test: &Item, comparison: &Comparison, column: &str) -> Option<Scatter> {
    let (values, y_title) = shown_values(test, comparison);
    let numbers = test.any_numbers(Outcomes::AGAINST)?;
    let centre = [mean(&numbers), mean(&values)];
    if !(centre[0] + centre[1]).is_finite() {
        return None;
    }
    let mut subjects = Vec::new();
    for rows in rows_of_subjects(test, comparison) {
        let mut points: Vec<[f64; 2]> =
            rows.iter().map(|&row| [numbers[row], values[row]]).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        subjects.push(points);
    }
    // The line is the finding's own slope, and no second fit.
    let estimate = comparison.contrasts.first()?.estimate;
    let line = estimate.map(|estimate| (centre, estimate.value / comparison.step));
    Some(Scatter {
        title,
        x_title: column.strip_prefix("the ").unwrap_or(column).into(),
        y_title,
        subjects,
        line,
    })
}

fn survival(title: String, test: &Item, comparison: &Comparison, time: &str) -> Option<Survival> {
    let values = test.numbers(Outcomes::VALUE);
    let times = test.any_numbers(Outcomes::TIME)?;
    let events = test.values(Outcomes::EVENT);
    let [least, most] = extent(values.iter().copied());
    if least >= most || values.iter().any(|value| value.is_nan()) {
        return None;
    }
    let median = quantile(&values, 0.5);
    // Subjects at the median join the lower half, unless that leaves none in the upper.
    let is_median_low = median < most;
    let sides = if is_median_low { ["at or below", "above"] } else { ["below", "at"] };
    let units = &comparison.units;
    let cut = format!("{}{}", rounded(units.factor * median, 3), units.of_value);
    let mut arms = Vec::new();
    for (number, side) in sides.into_iter().enumerate() {
        arms.push(Arm {
            name: capitalised(&format!("{side} the median")),
            heading: format!("At risk, {side} {cut}"),
            pen: Pen::series(number),
            subjects: Vec::new(),
        });
    }
    for ((value, time), event) in values.into_iter().zip(times).zip(events) {
        let is_high = if is_median_low { value > median } else { value >= median };
        arms[usize::from(is_high)].subjects.push((time, event?));
    }
    Some(Survival { title, time_title: format!("Time ({time})"), arms })
}

impl Picture {
    /// `None` if the subjects' values are withheld, or were not stored.
    pub fn of(test: &Judged, title: String) -> Option<Self> {
        let comparison = test.verdict.comparison.as_ref()?;
        let item = &test.item;
        Some(match &comparison.question.against {
            Against::Groups => {
                Self::Groups(strips(title, item, comparison)?, differences(comparison))
            }
            Against::Number(column) => Self::Number(scatter(title, item, comparison, column)?),
            Against::Survival { time, .. } => {
                Self::Survival(survival(title, item, comparison, time)?)
            }
        })
    }

    /// How many panels it has. Many differences need one of their own.
    pub fn panels(&self) -> usize {
        match self {
            Self::Groups(_, differences) if differences.rows.len() > 1 => 2,
            _ => 1,
        }
    }

    pub fn keys(&self) -> Vec<Key> {
        match self {
            Self::Groups(strips, _) => strips.keys(),
            Self::Number(scatter) => scatter.keys(),
            Self::Survival(survival) => survival.keys(),
        }
    }

    pub fn draw(&self, size: Size) -> Vec<Panel> {
        match self {
            Self::Groups(strips, Differences { rows, axis }) => {
                let dots = strips.draw(size);
                let range = forest::range(rows.iter(), [f64::NEG_INFINITY, f64::INFINITY]);
                match rows.len() {
                    0 => vec![dots],
                    1 => vec![dots.above(&forest::draw("", rows, range, axis, size))],
                    _ => vec![dots, forest::draw(&strips.title, rows, range, axis, size)],
                }
            }
            Self::Number(scatter) => vec![scatter.draw(size)],
            Self::Survival(survival) => vec![survival.draw(size)],
        }
    }
}

/// What the figure of `tests` shows. They ask one question, as the `first` comparison does.
pub fn caption(tests: &[Item], first: &Comparison) -> String {
    let question = &first.question;
    let what = match first.averaging() {
        Some(averaged) => format!("The value of {}, {averaged} that were tested", names(tests)),
        None => single_numbers(tests),
    };
    let comma = if first.averaging().is_some() { "," } else { "" };
    let each = if question.is_paired { "each visit" } else { "each subject" };
    let allowance = question.allowance();
    let adjusted = allowance
        .as_ref()
        .map_or(String::new(), |what| format!(" The values are adjusted for {what}."));
    let joined = if question.is_paired { " A thin line joins one subject’s visits." } else { "" };
    let within = if question.is_paired { " within subjects" } else { "" };
    match &question.against {
        Against::Groups => format!(
            "{what}, for {each} by group.{adjusted}{joined} Each difference{within} has its {}, \
             which allows for no other comparison; the upright mark is 0.",
            first.interval_name()
        ),
        Against::Number(column) => format!(
            "{what}, for {each} against {column}.{adjusted}{joined} The thick line has the slope \
             that was estimated{within}."
        ),
        Against::Survival { event, .. } => format!(
            "{what}{comma} splits the subjects at its median. These are the two halves’ Kaplan–Meier curves \
             of the time to {event}. The split is only for this picture: the test and the hazard \
             ratio use the values themselves.{}",
            allowance.map_or(String::new(), |what| {
                format!(" Unlike the test, the curves do not allow for {what}.")
            })
        ),
    }
}

/// What the figure of these `tests` leaves out.
fn omissions(tests: &[&Judged], shown: usize) -> String {
    let comparisons = tests[..shown].iter().filter_map(|test| test.verdict.comparison.as_ref());
    let mut text = String::new();
    let with_dots = comparisons.clone().filter(|compared| compared.events.is_none());
    let subjects = with_dots.filter_map(|compared| compared.subjects).max().unwrap_or(0);
    if subjects > DOTS {
        text += &format!(
            " Of up to {}, a panel shows an even sample of at most {DOTS}; its estimates use all.",
            counted(subjects, "subject")
        );
    }
    let pairs = comparisons.map(|compared| compared.by_clarity().len()).max().unwrap_or(0);
    if pairs > DIFFERENCES {
        text += &format!(
            " Of {} differences, the {DIFFERENCES} that are largest for the width of their \
             intervals are drawn.",
            thousands(pairs)
        );
    }
    if shown < tests.len() {
        text += &format!(" The first {shown} of {} are shown.", counted(tests.len(), "test"));
    }
    text
}

/// The figure of `tests` that ask one question, each of which has one of the `pictures`.
fn figure(
    tests: &[&Judged],
    mut pictures: Vec<Picture>,
    first: &Comparison,
    which: &str,
) -> Figure {
    let each = pictures.iter().map(Picture::panels).max().unwrap_or(1);
    pictures.truncate(PANELS / each);
    let items: Vec<Item> = tests.iter().map(|test| test.item).collect();
    let caption = format!(
        "{which}{}{}{}",
        caption(&items, first),
        shared_settings(&items),
        omissions(tests, pictures.len())
    );
    let legend = distinct(pictures.iter().flat_map(Picture::keys), |key| key.label.clone());
    let count = pictures.iter().map(Picture::panels).sum();
    let columns = if each > 1 { each } else { 0 };
    let draw = move |size| pictures.iter().flat_map(|picture| picture.draw(size)).collect();
    Figure { legend, is_wide: each > 1, ..Figure::new(caption, count, columns, draw) }
}

/// Shows the subjects of `tests`, which all ask one question. `which` opens the caption.
pub fn show(part: &mut Part, tests: &[&Judged], which: &str) {
    let mut drawn = Vec::new();
    let mut pictures = Vec::new();
    for &test in tests {
        if let Some(picture) = Picture::of(test, envelopes::title(test)) {
            drawn.push(test);
            pictures.push(picture);
        }
    }
    let Some(first) = drawn.first().and_then(|test| test.verdict.comparison.as_ref()) else {
        return;
    };
    if matches!(first.question.against, Against::Survival { .. }) {
        part.methods.push(
            "Survival curves are the product-limit estimates of Kaplan and Meier (1958).".into(),
        );
    }
    part.show(figure(&drawn, pictures, first, which));
}
