//! What is known of each subject besides its patterns: its age, its batch, its survival.

use serde::{Deserialize, Serialize};

use super::design::renumber;
use crate::digest::{Digest, Digester};
use crate::error::{Error, Result};

/// A column that has one value for each subject, or for each visit if the design is paired.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SubjectColumn {
    pub name: String,
    pub values: SubjectValues,
}

/// A value for each of a design's `subjects`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum SubjectValues {
    /// NaN where it is missing.
    Numbers(Vec<f64>),
    /// The `names` that some subject has, in order, and the index of each subject's.
    Labels { names: Vec<String>, of_subjects: Vec<Option<usize>> },
}

impl SubjectColumn {
    /// A hash of its name and its values, for the key of any work that depends on them.
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("column of subjects");
        digester.text(&self.name);
        match &self.values {
            SubjectValues::Numbers(values) => {
                digester.text("numbers").numbers(values);
            }
            SubjectValues::Labels { names, of_subjects } => {
                digester.text("labels").integer(names.len() as u64);
                for name in names {
                    digester.text(name);
                }
                for label in of_subjects {
                    digester.integer(label.map_or(0, |label| label as u64 + 1));
                }
            }
        }
        digester.finish()
    }

    /// The column of the subjects with these indices.
    pub fn picked(&self, subjects: &[usize]) -> Self {
        let values = match &self.values {
            SubjectValues::Numbers(values) => {
                SubjectValues::Numbers(subjects.iter().map(|&subject| values[subject]).collect())
            }
            SubjectValues::Labels { names, of_subjects } => {
                let mut of_subjects: Vec<Option<usize>> =
                    subjects.iter().map(|&subject| of_subjects[subject]).collect();
                let kept = renumber(of_subjects.iter_mut().flatten().collect());
                let names = kept.iter().map(|&old| names[old].clone()).collect();
                SubjectValues::Labels { names, of_subjects }
            }
        };
        Self { name: self.name.clone(), values }
    }
}

/// Why an analysis cannot have the column that it names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ColumnFault {
    pub name: String,
    pub cause: String,
    pub remedy: String,
}

/// The columns of a design's subjects. A model has none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SubjectColumns {
    /// Those that a table may show, in the order of their files.
    pub all: Vec<SubjectColumn>,
    /// Those that the study's analyses ask for, under the names that they use.
    pub asked: Vec<SubjectColumn>,
    /// The study's analyses may name a column that only another dataset has, so these are no errors
    /// until an analysis of this one asks.
    pub faults: Vec<ColumnFault>,
}

impl SubjectColumns {
    pub(super) fn get(&self, name: &str) -> Result<&SubjectColumn> {
        if let Some(fault) = self.faults.iter().find(|fault| fault.name == name) {
            return Err(Error::new(&fault.cause, &fault.remedy));
        }
        self.asked.iter().chain(&self.all).find(|column| column.name == name).ok_or_else(|| {
            Error::new(
                format!("the subjects of this source have no column `{name}`"),
                "only those of a dataset have columns; name one in `on`",
            )
        })
    }

    /// The columns of the subjects with these indices.
    pub fn picked(&self, subjects: &[usize]) -> Self {
        let [all, asked] = [&self.all, &self.asked]
            .map(|columns| columns.iter().map(|column| column.picked(subjects)).collect());
        Self { all, asked, faults: self.faults.clone() }
    }
}
