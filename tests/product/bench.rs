//! A scratch folder in which to run the command and read its tables.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_pointstudy");
pub const SQUARE: &str = "window = { x = [0, 1], y = [0, 1] }";

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file under `folder`, but for the cache, by its path from there.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().flatten() {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_file() {
            found.insert(name, std::fs::read(entry.path()).unwrap());
        } else if name != ".cache" {
            found.extend(
                files(&entry.path())
                    .into_iter()
                    .map(|(path, bytes)| (format!("{name}/{path}"), bytes)),
            );
        }
    }
    found
}

/// The files of a project's `folder` whose names start so, but for those that only go with another.
pub fn forms(folder: &str, prefix: &str) -> Vec<String> {
    let names: Vec<String> = files(&project(folder))
        .into_keys()
        .filter(|name| {
            name.starts_with(prefix)
                && ![".dbf", ".shx", ".prj", ".tfw", ".xml"].iter().any(|end| name.ends_with(end))
        })
        .collect();
    assert!(names.len() > 1);
    names
}

/// Compares `text` with a stored file, or with `UPDATE_SNAPSHOTS` set replaces the file.
pub fn snapshot(name: &str, text: &str) {
    let path = project("tests/data").join(name);
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        return std::fs::write(path, text).unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap();
    stored
        .lines()
        .zip(text.lines())
        .for_each(|(stored, found)| assert_eq!(stored, found, "in {name}"));
    assert_eq!(stored.len(), text.len(), "{name} has another length");
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", |cell| cell)
    }

    /// NaN for a null.
    pub fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap_or(f64::NAN)
    }
}

pub fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(|row| Row(row.unwrap())).collect()
}

/// Numbers that fall evenly between 0 and 1, the same in every run.
pub fn uniform(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Fails unless the numbers agree to nine digits of the largest, and are undefined in the same
/// places.
#[track_caller]
pub fn assert_alike(found: &[f64], expected: &[f64]) {
    let scale = expected.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    assert!(scale > 0.0 && found.len() == expected.len(), "{found:?} is not {expected:?}");
    for (a, b) in found.iter().zip(expected) {
        assert!((a - b).abs() <= 1e-9 * scale || a.is_nan() && b.is_nan(), "{a} is not {b}");
    }
}

pub fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stderr[..], &output.stdout].concat()).into_owned()
}

pub struct Bench(tempfile::TempDir);

impl Bench {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds the files of `source`, a folder of the project.
    pub fn with(source: &str) -> Self {
        let bench = Self::new();
        files(&project(source)).iter().for_each(|(name, bytes)| bench.write(name, bytes));
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs the command after `setup`, which is a line of shell such as a `ulimit`.
    #[cfg(target_os = "linux")]
    pub fn limited(&self, setup: &str, arguments: &str) -> Output {
        let script = format!("{setup}; exec \"$0\" {arguments}");
        Command::new("sh")
            .args(["-c", &script, PROGRAM])
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    #[track_caller]
    fn expect(&self, arguments: &[&str], code: i32) -> String {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{arguments:?}: {}", said(&output));
        said(&output)
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &[&str]) -> String {
        self.expect(arguments, 0)
    }

    #[track_caller]
    pub fn fail(&self, arguments: &[&str]) -> String {
        self.expect(arguments, 1)
    }

    /// Writes `s.toml`, with its `format` line.
    pub fn study(&self, text: &str) {
        self.write("s.toml", format!("format = 1\n{text}\n"));
    }

    /// Runs `text` as the study `s`, and exports its tables.
    #[track_caller]
    pub fn run(&self, text: &str) -> String {
        self.study(text);
        let said = self.succeed(&["run", "s.toml"]);
        self.succeed(&["export", "s"]);
        said
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        rows(&self.path(&format!("results/s/{name}.csv")))
    }

    pub fn column(&self, table: &str, column: &str) -> Vec<f64> {
        self.table(table).iter().map(|row| row.number(column)).collect()
    }

    /// A quantity in the overview of the dataset `d`.
    pub fn overview(&self, quantity: &str) -> f64 {
        let rows = self.table("d/overview");
        rows.iter().find(|row| row.text("quantity") == quantity).unwrap().number("value")
    }

    /// Runs a study that saves the dataset `d` with these keys, which `; ` may part.
    #[track_caller]
    pub fn dataset(&self, keys: &str) -> String {
        self.run(&format!("[dataset.d]\nsave = true\n{}", keys.replace("; ", "\n")))
    }

    /// What refuses such a study, on one line.
    #[track_caller]
    pub fn refusal(&self, keys: &str) -> String {
        self.study(&format!("[dataset.d]\n{}", keys.replace("; ", "\n")));
        let said = self.fail(&["run", "s.toml"]);
        said.split_whitespace()
            .filter(|word| !["|", "│"].contains(word))
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn results(&self) -> BTreeMap<String, Vec<u8>> {
        files(&self.path("results"))
    }
}
