//! The JSON Schema, as an independent validator applies it.

use serde_json::Value;

use crate::bench::{Bench, SQUARE, files, project};

/// TOML as an editor hands it to a validator, with dates as text.
fn as_json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(date) => date.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(as_json).collect(),
        toml::Value::Table(table) => {
            table.into_iter().map(|(key, value)| (key, as_json(value))).collect()
        }
        plain => serde_json::to_value(plain).unwrap(),
    }
}

/// What the schema finds wrong with a study.
fn validator() -> impl Fn(&str) -> Option<String> {
    let schema = serde_json::from_str(&Bench::new().succeed(&["schema"])).unwrap();
    let mut schemas = boon::Schemas::new();
    let mut compiler = boon::Compiler::new();
    compiler.add_resource("urn:study", schema).unwrap();
    let index = compiler.compile("urn:study", &mut schemas).unwrap();
    move |study| {
        let study = as_json(toml::Value::Table(study.parse().unwrap()));
        schemas.validate(&study, index).err().map(|error| error.to_string())
    }
}

#[test]
fn every_study_of_the_project_satisfies_it() {
    let fault = validator();
    let all = ["studies", "benches/studies", "tests/data"]
        .into_iter()
        .flat_map(|folder| files(&project(folder)));
    let studies: Vec<_> = all.filter(|(name, _)| name.ends_with(".toml")).collect();
    assert!(studies.len() > 30);
    for (name, bytes) in studies {
        assert_eq!(fault(&String::from_utf8(bytes).unwrap()), None, "{name}");
    }
}

#[test]
fn it_refuses_each_kind_of_mistake() {
    let fault = validator();
    let sound = format!(
        "format = 1\n\
         [model.m]\n{SQUARE}\nprocess = 'lgcp'\nmean = 3\nreplicates = 5\n\
         covariance = {{ kind = 'exponential', variance = 1, scale = 0.1 }}\n\
         [test.t]\non = 'm'\nstatistic = 'K'\nnull = 'csr'\nr = {{ from = 0, to = 0.2, count = 5 }}\n\
         [fit.f]\nprocess = 'thomas'\nscale = [0.1, 0.2]\ncases = [{{ name = 'a', on = 'm' }}]"
    );
    assert_eq!(fault(&sound), None);
    for (right, wrong) in [
        ("'lgcp'", "'poison'"),
        ("'lgcp'", "['lgcp', 'poison']"),
        ("on = 'm'\n", ""),
        (", on = 'm'", ""),
        ("null = 'csr'\n", ""),
        ("variance = 1", "varaince = 1"),
        ("y = [0, 1]", "why = [0, 1]"),
        ("replicates = 5", "replicates = -5"),
        ("replicates = 5", "replicates = [5, 2.5]"),
        ("count = 5", "count = -5"),
        ("'exponential'", "'exponental'"),
        ("mean = 3", "gamma = 0.5"),
        ("[0.1, 0.2]", "[0.1, 0]"),
        ("name = 'a', ", ""),
    ] {
        assert!(sound.contains(right), "{right}");
        assert!(fault(&sound.replace(right, wrong)).is_some(), "{wrong:?} for {right:?}");
    }
}
