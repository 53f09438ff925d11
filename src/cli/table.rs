//! What `table` prints: one stored table as JSON, with its types and every digit.

use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::io::{Column, Table};
use crate::run::Stored;
use crate::study;
use crate::text::suggest;

/// An undefined number becomes null, as it is in the Parquet file.
fn column((name, column): &(String, Column)) -> Value {
    let (kind, values) = match column {
        Column::Float(values) => ("number", json!(values)),
        Column::Integer(values) => ("integer", json!(values)),
        Column::Flag(values) => ("flag", json!(values)),
        Column::Text(values) => {
            ("text", values.iter().map(|text| json!(text.as_deref())).collect())
        }
    };
    json!({ "name": name, "type": kind, "values": values })
}

pub fn json(study: &Path, out: &Path, name: &str) -> Result<Value> {
    let stored = Stored::new(out, &study::name_of(study)?);
    let tables = stored.manifest()?.tables;
    let Some(digest) = tables.get(name) else {
        return Err(Error::new(
            format!("there is no table `{name}`"),
            suggest(name, tables.keys()),
        ));
    };
    let Table { columns } = stored.checked_table(name, digest)?.whole()?;
    Ok(json!({ "columns": columns.iter().map(column).collect::<Vec<_>>() }))
}
