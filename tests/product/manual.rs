//! The manual's studies run, and its links lead somewhere.

use crate::bench::{Bench, files, project};

fn pages() -> Vec<(String, String)> {
    let docs = files(&project("docs"))
        .into_keys()
        .filter(|name| name.ends_with(".md"))
        .map(|name| format!("docs/{name}"));
    docs.chain(["README.md".into()])
        .map(|name| (name.clone(), std::fs::read_to_string(project(&name)).unwrap()))
        .collect()
}

#[test]
fn every_study_in_the_manual_runs() {
    let bench = Bench::with("studies");
    let mut count = 0;
    // A page that names its files is followed whole, as a guide.
    for (_, page) in pages().iter().filter(|(_, page)| !page.contains("```toml\n# ")) {
        // A block without a `format` line continues the one before it.
        let mut study = String::new();
        for block in page.split("```toml\n").skip(1).filter_map(|rest| rest.split("```").next()) {
            study = if block.starts_with("format") {
                block.into()
            } else {
                format!("{study}\n{block}")
            };
            bench.write("s.toml", &study);
            // These tests need no interpreter, so a study with scripts is only checked.
            let command = if study.contains("script =") { "plan" } else { "run" };
            assert!(bench.succeed(&[command, "s.toml"]).contains(" job"));
            count += 1;
        }
    }
    assert!(count >= 6);
}

#[test]
fn every_link_and_named_test_exists() {
    let code: String = ["src", "tests/product"]
        .iter()
        .flat_map(|folder| files(&project(folder)).into_values())
        .map(|bytes| String::from_utf8(bytes).unwrap())
        .collect();
    for (name, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#', ' ']).next())
            .filter(|link| !link.contains("://"))
        {
            assert!(project(&name).parent().unwrap().join(link).exists(), "{name} links to {link}");
        }
        for test in page
            .split('`')
            .skip(1)
            .step_by(2)
            .filter(|word| name.ends_with("coverage.md") && word.matches('_').count() > 1)
        {
            assert!(code.contains(&format!("fn {test}")), "{name} names {test}");
        }
    }
}
