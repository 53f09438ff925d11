//! The README, the tutorial and each reader's guide, followed from top to bottom in a checkout.
//!
//! A `sh` block is run. A block whose first line is `# NAME` is saved under that name, and any other TOML is
//! added to the last one saved. A `text` block must have been printed, and a picture whose title is a path
//! must equal that file.

use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, PROGRAM, files, project, said, snapshot};

/// The language and the lines of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn script(page: &str) -> String {
    let mut script = String::new();
    let mut file = "";
    for (language, lines) in blocks(page).filter(|(language, _)| *language != "text") {
        let named = lines.strip_prefix("# ").and_then(|rest| rest.lines().next());
        file = named.unwrap_or(file);
        script += &match (language, named) {
            ("sh", _) => lines.to_owned(),
            (_, Some(_)) => format!("cat > {file} <<'END'\n{lines}END\n"),
            (_, None) => format!("cat >> {file} <<'END'\n\n{lines}END\n"),
        };
    }
    // These tests are the README's one command, and `.ci/packages` installs the wheel.
    let is_run = |line: &&str| !line.starts_with("cargo ") && !line.starts_with("pip ");
    script.lines().filter(is_run).map(|line| format!("{line}\n")).collect()
}

fn follow(name: &str) {
    let page = std::fs::read_to_string(project(name)).unwrap();
    let bench = Bench::new();
    for (name, bytes) in files(&project("studies")) {
        bench.write(&format!("studies/{name}"), bytes);
    }
    let programs = Path::new(PROGRAM).parent().unwrap().display();
    let output = Command::new("sh")
        .args(["-ec", &format!("{}pwd", script(&page))])
        .env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()))
        .current_dir(bench.path(""))
        .output()
        .unwrap();
    let said = said(&output);
    assert!(output.status.success(), "{said}");
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for (_, quoted) in blocks(&page).filter(|(language, _)| *language == "text") {
        for part in one_line(quoted).split('…') {
            assert!(one_line(&said).contains(part.trim()), "{name} quotes “{part}” from: {said}");
        }
    }
    let folder = Path::new(said.lines().last().unwrap());
    for picture in page.split("\n![").skip(1) {
        let link = picture.split_once("](").unwrap().1.split_once("\")").unwrap().0;
        let (stored, written) = link.split_once(" \"").unwrap();
        let stored = project(name).parent().unwrap().join(stored);
        snapshot(stored.to_str().unwrap(), &std::fs::read_to_string(folder.join(written)).unwrap());
    }
}

#[test]
fn the_readme_and_the_tutorial_can_be_followed() {
    follow("README.md");
    follow("docs/tutorial.md");
}

#[test]
fn an_ecologist_can_follow_the_guide() {
    follow("docs/ecologist.md");
}

#[test]
fn an_epidemiologist_can_follow_the_guide() {
    follow("docs/epidemiologist.md");
}

#[test]
fn a_pathologist_can_follow_the_guide() {
    follow("docs/pathologist.md");
}

#[test]
#[ignore = "needs Python and numpy, so `.ci/run` asks for it"]
fn a_statistician_can_follow_the_guide() {
    follow("docs/statistician.md");
}
