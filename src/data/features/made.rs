//! The covariates that one file of features gives.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::geometry::Covariate;
use crate::note::Note;
use crate::numeric::{Digest, Digester};

pub struct Made {
    /// Those of the columns that tell patterns apart which the file has.
    pub columns: Vec<String>,
    /// The covariate for each combination of their values. Without columns, there is one.
    pub of: BTreeMap<Vec<String>, Arc<Covariate>>,
    /// One of the same kind that has no features.
    pub blank: Arc<Covariate>,
    /// What the report says of it.
    pub remark: String,
    pub warnings: Vec<Note>,
}

impl Made {
    pub fn digest(&self) -> Digest {
        let mut digester = Digester::new("features");
        for (values, covariate) in &self.of {
            for value in values {
                digester.text(value);
            }
            digester.digest(covariate.digest());
        }
        digester.finish()
    }
}
