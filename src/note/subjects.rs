//! Notes about a collection's subjects and their table, and their words.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::text::{counted, listed, thousands};

/// Manifests store these by name, so a name is never changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SubjectNote {
    /// These subjects, or visits if that is the `unit`, have no row in the joined `file`.
    NotInFile { names: SomeNames, unit: String, file: String },
    /// The table `features` would have had `wanted` columns of values, and may have `most`. So it has
    /// one distance in every `stride`; or, with no stride, it is not written.
    FeaturesCut { wanted: usize, most: usize, stride: Option<usize> },
}

/// How many there are of some named things, and the first few names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SomeNames {
    count: usize,
    names: Vec<String>,
}

impl SomeNames {
    pub fn of(mut names: Vec<String>) -> Self {
        const MOST_NAMED: usize = 12;
        let count = names.len();
        names.truncate(MOST_NAMED);
        Self { count, names }
    }

    /// "2 subjects (“7” and “9”)".
    pub fn counted(&self, noun: &str) -> String {
        let mut names: Vec<String> = self.names.iter().map(|name| format!("“{name}”")).collect();
        if self.count > names.len() {
            names.push(format!("{} more", thousands(self.count - names.len())));
        }
        format!("{} ({})", counted(self.count, noun), listed(names, "and"))
    }

    /// "has" or "have", with these things as its subject.
    pub fn have(&self) -> &'static str {
        if self.count == 1 { "has" } else { "have" }
    }
}

impl fmt::Display for SubjectNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotInFile { names, unit, file } => write!(
                f,
                "{} {} no match in {file}, and so no values from it",
                names.counted(unit),
                names.have()
            ),
            Self::FeaturesCut { wanted, most, stride } => {
                let [wanted, most] = [*wanted, *most].map(thousands);
                write!(
                    f,
                    "the table `features` has room for {most} of its {wanted} columns of values, so "
                )?;
                match stride {
                    Some(stride) => write!(f, "it takes one distance in every {stride}")?,
                    None => f.write_str("it is not written")?,
                }
                f.write_str("; the table `subjects` has them all, and no result is affected")
            }
        }
    }
}
