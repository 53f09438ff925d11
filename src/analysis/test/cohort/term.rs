//! One name in `against` or `allow_for`, and the values that it stands for.

use crate::error::{Error, Result};
use crate::infer::fit::within_factor;
use crate::infer::groups::{Design, SubjectColumn, SubjectValues};
use crate::settings::Setting;
use crate::source::Source;
use crate::tables::KnownKey;
use crate::text::{Named, thousands};

/// The most labels of one column. Each pair of them is a contrast, and each is a term of a model.
const MOST_LABELS: usize = 1000;

/// A column with no more whole values than this may well number its classes.
const FEW_VALUES: usize = 6;

/// Where the values of a term come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Variable {
    /// The source's own groups.
    Groups,
    /// A column of the subjects, as it is.
    Column,
    /// A column of the subjects, each of whose values is a class.
    Factor,
    /// The number of points in a subject's patterns.
    Count,
    /// The size of its patterns' windows.
    Area,
}

impl Variable {
    /// The two that are measured from the patterns, by the names that a study gives them.
    pub const MEASURED: [(&str, Self); 2] = [("count", Self::Count), ("area", Self::Area)];

    pub fn is_measured(self) -> bool {
        matches!(self, Self::Count | Self::Area)
    }

    pub fn measured_as(name: &str) -> Option<Self> {
        Self::MEASURED.iter().find(|(known, _)| *known == name).map(|(_, variable)| *variable)
    }
}

#[derive(Clone)]
pub struct Term {
    /// Without any `factor(…)`. It is empty for groups that the study does not name.
    pub name: String,
    pub variable: Variable,
}

/// The column that a study means by `written`.
pub fn column_name(written: &str) -> &str {
    within_factor(written).unwrap_or(written)
}

/// The distinct `numbers`, in ascending order.
pub fn distinct_numbers(numbers: &[f64]) -> Vec<f64> {
    // Adding 0 makes one value of 0 and −0.
    let mut distinct: Vec<f64> =
        numbers.iter().filter(|number| !number.is_nan()).map(|number| number + 0.0).collect();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    distinct
}

/// `values`, with each number taken as a label.
pub fn as_labels(values: &SubjectValues) -> (Vec<String>, Vec<Option<usize>>) {
    match values {
        SubjectValues::Labels { names, of_subjects } => (names.clone(), of_subjects.clone()),
        SubjectValues::Numbers(numbers) => {
            let classes = distinct_numbers(numbers);
            let mut of_subjects = Vec::new();
            for number in numbers {
                let class = classes.partition_point(|class| class < number);
                of_subjects.push(if number.is_nan() { None } else { Some(class) });
            }
            (classes.iter().map(f64::to_string).collect(), of_subjects)
        }
    }
}

/// What follows the number with which `label` starts, if it starts with one.
fn unit_of(label: &str) -> Option<&str> {
    let unit =
        label.trim_start_matches(|letter: char| letter.is_ascii_digit() || ".,-".contains(letter));
    if unit.len() < label.len() { Some(unit.trim()) } else { None }
}

/// Whether `name` is the column that gives `source` its groups.
fn is_group_column(name: &str, source: &Source, design: &Design) -> bool {
    if source.origin.is_observed() {
        let column = source.identity.resolved.values.get(KnownKey::Group.name());
        return matches!(column, Some(Setting::Text(column)) if column == name);
    }
    // A model that is like a dataset has its columns, but not its keys.
    let Ok(SubjectColumn { values, .. }) = design.column(name) else { return false };
    let (names, of_subjects) = as_labels(values);
    design.subjects.iter().zip(of_subjects).all(|(subject, label)| {
        label.is_some_and(|label| design.groups.get(subject.group) == Some(&names[label]))
    })
}

impl Term {
    pub const GROUPS: Self = Self { name: String::new(), variable: Variable::Groups };

    /// What `written` stands for on `source`, which has this `design`.
    pub fn resolve(written: &str, source: &Source, design: &Design) -> Result<Self> {
        let name = column_name(written);
        let is_factor = name != written;
        let variable = match (design.column(name), Variable::measured_as(written)) {
            _ if is_group_column(name, source, design) => Variable::Groups,
            (Ok(_), _) if is_factor => Variable::Factor,
            (Ok(_), _) => Variable::Column,
            (Err(_), Some(measured)) => measured,
            (Err(error), None) => return Err(error),
        };
        Ok(Self { name: name.into(), variable })
    }

    /// The term as a study writes it.
    pub fn written(&self) -> String {
        if self.variable == Variable::Factor {
            format!("factor({})", self.name)
        } else {
            self.name.clone()
        }
    }

    /// Its value for each subject, if it is not measured from the patterns.
    pub fn values(&self, design: &Design) -> Result<SubjectValues> {
        if self.variable == Variable::Groups {
            let of_subjects = design.subjects.iter().map(|subject| Some(subject.group)).collect();
            return Ok(SubjectValues::Labels { names: design.groups.clone(), of_subjects });
        }
        let values = &design.column(&self.name)?.values;
        if self.variable == Variable::Column && matches!(values, SubjectValues::Numbers(_)) {
            return Ok(values.clone());
        }
        let (names, of_subjects) = as_labels(values);
        if names.len() > MOST_LABELS {
            let [count, most] = [names.len(), MOST_LABELS].map(thousands);
            return Err(Error::new(
                format!("`{}` has {count} different labels, and the limit is {most}", self.name),
                "pool them into a few with `classes`",
            ));
        }
        Ok(SubjectValues::Labels { names, of_subjects })
    }

    /// Its labels, if it is taken as classes and they look like numbers with one unit, as `5%` does.
    pub fn likely_numbers<'a>(&self, design: &'a Design) -> Option<&'a [String]> {
        if self.variable != Variable::Column {
            return None;
        }
        let SubjectValues::Labels { names, .. } = &design.column(&self.name).ok()?.values else {
            return None;
        };
        let unit = unit_of(names.first()?)?;
        // Two values give the same test either way.
        if names.len() > 2 && names.iter().all(|name| unit_of(name) == Some(unit)) {
            Some(names)
        } else {
            None
        }
    }

    /// How many values it has, if it is taken as a number and those look like the numbers of classes.
    pub fn likely_classes(&self, design: &Design) -> Option<usize> {
        if self.variable != Variable::Column {
            return None;
        }
        let SubjectValues::Numbers(numbers) = &design.column(&self.name).ok()?.values else {
            return None;
        };
        let values = distinct_numbers(numbers);
        // Two values give the same test either way. Among few subjects, any number has few values.
        let are_few = (3..=FEW_VALUES).contains(&values.len()) && 2 * values.len() <= numbers.len();
        if are_few && values.iter().all(|value| value.fract() == 0.0) {
            Some(values.len())
        } else {
            None
        }
    }
}
