//! The JSON Schema of the study format, from the same list of keys that checks a study.

use serde_json::{Map, Value, json};

use super::{FORMAT, Role, keys};
use crate::settings::{Key, Named, Shape};

/// The schema of the key at `path`. Any key may also be a list or a range, which sweeps.
fn describe(role: Role, path: &mut Vec<String>) -> Value {
    let name = path.join(".");
    let key: Option<Key> =
        keys::of(role).iter().find(|listed| listed.name == name).map(|listed| listed.key);
    let mut schema = match key.map(|key| key.shape) {
        Some(Shape::Number) => json!({ "type": ["number", "array", "object"] }),
        Some(Shape::Text) => json!({ "type": ["string", "array"] }),
        Some(Shape::Flag) => json!({ "type": ["boolean", "array"] }),
        Some(Shape::List | Shape::Any) => json!({}),
        Some(Shape::Table(_)) | None => json!({ "type": ["object", "array"] }),
    };
    if let Some(key) = key {
        schema["description"] = key.about.into();
    }
    let mut properties = Map::new();
    for inner in keys::names_under(role, path) {
        path.push(inner.into());
        match inner {
            "*" => schema["additionalProperties"] = describe(role, path),
            _ => drop(properties.insert(inner.into(), describe(role, path))),
        }
        path.pop();
    }
    if !properties.is_empty() {
        schema["properties"] = properties.into();
    }
    schema
}

pub fn schema() -> Value {
    let mut properties = Map::new();
    for key in keys::TOP {
        let kind = if matches!(key.shape, Shape::Number) { "integer" } else { "string" };
        properties.insert(key.name.into(), json!({ "type": kind, "description": key.about }));
    }
    properties["format"]["const"] = FORMAT.into();
    for (name, role) in Role::ALL {
        let mut table = describe(*role, &mut Vec::new());
        (table["type"], table["additionalProperties"]) = ("object".into(), false.into());
        let about = format!(
            "{} of the study, each under its own name: `[{name}.name]`.",
            if role.is_source() { "Sources" } else { "Analyses" }
        );
        properties.insert(
            (*name).into(),
            json!({ "type": "object", "description": about, "additionalProperties": table }),
        );
    }
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "pointstudy study",
        "description": "A spatial point-process study. A list or a range, where a key takes one value, sweeps it.",
        "type": "object",
        "required": ["format"],
        "additionalProperties": false,
        "properties": properties,
    })
}
