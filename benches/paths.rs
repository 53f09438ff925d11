//! Times each entry of `benches/paths.toml` at its usual size and at ten times that.
//!
//! `cargo bench --bench paths -- [--spatstat] [NAME...]` prints a row for each, with uniform points and
//! then with clustered ones. `--spatstat` adds how many times as long `paths.R` takes.

mod timing;

use std::f64::consts::TAU;
use std::path::Path;

use serde::Deserialize;
use timing::{Arguments, Outcome, ROOT, measure, peer, short};

const UNIFORM: &str = "process = 'poisson'\nn = {{ n }}";
/// Clusters of 100 points, whose centres are 64 times as dense as the window is on average.
const CLUSTERED: &str = "process = 'thomas'\nn = {{ n }}\nparents = 0.01\nscale = 0.5";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    points: usize,
    replicates: usize,
    vertices: Option<usize>,
    process: Option<String>,
    #[serde(default)]
    source: String,
    estimate: Option<String>,
    test: Option<String>,
    fit: Option<String>,
    map: Option<String>,
}

/// A file with a wavy disc of about this `area`.
fn write_disc(path: &Path, area: f64, vertices: usize) -> Outcome<()> {
    let vertex = |number: usize| {
        let angle = TAU * number as f64 / vertices as f64;
        let radius = (2.0 * area / TAU).sqrt() * (1.0 + 0.1 * libm::sin(20.0 * angle));
        format!("{},{}\n", radius * libm::cos(angle), radius * libm::sin(angle))
    };
    Ok(std::fs::write(path, format!("x,y\n{}", (0..vertices).map(vertex).collect::<String>()))?)
}

impl Entry {
    /// Its study of `n` points from `process`. Any file that it needs goes in `folder`.
    fn study(&self, process: &str, n: usize, folder: &Path) -> Outcome<String> {
        let side = (n as f64).sqrt();
        let mut window = format!("{{ x = [0, {side}], y = [0, {side}] }}");
        if let Some(vertices) = self.vertices {
            let path = folder.join("window.csv");
            write_disc(&path, n as f64, vertices)?;
            window = format!("'{}'", path.display());
        }
        let analyses = [
            ("estimate", &self.estimate),
            ("test", &self.test),
            ("fit", &self.fit),
            ("map", &self.map),
        ];
        let given = analyses.into_iter().find_map(|(role, keys)| Some((role, keys.as_deref()?)));
        let (role, keys) = given.unwrap_or(("estimate", "statistic = 'count'"));
        let Self { source, replicates, .. } = self;
        let template = format!(
            "format = 1\n[model.points]\nwindow = {window}\nreplicates = {replicates}\n{process}\n{source}\n\
             [{role}.result]\non = 'points'\n{keys}"
        );
        let cells = side as usize;
        let context = minijinja::context! { n, side, cells, sites => cells / 3 };
        Ok(minijinja::Environment::new().render_str(&template, context)?)
    }
}

fn main() -> Outcome<()> {
    let Some(arguments) = Arguments::read()? else { return Ok(()) };
    let entries: toml::Table =
        std::fs::read_to_string(format!("{ROOT}/benches/paths.toml"))?.parse()?;
    let folder = tempfile::tempdir()?;
    for (name, entry) in entries.into_iter().filter(|(name, _)| arguments.wants(name)) {
        let entry: Entry = entry.try_into()?;
        let processes = entry.process.as_deref().map_or(vec![UNIFORM, CLUSTERED], |own| vec![own]);
        let peers = match arguments.has("--spatstat") {
            true => peer("paths.R", &[&name, &entry.points.to_string()])?,
            false => Vec::new(),
        };
        print!("| {name} | {} × {} |", entry.replicates, entry.points);
        for (layout, process) in processes.into_iter().enumerate() {
            let study = entry.study(process, entry.points, folder.path())?;
            let usual = measure(&study)?;
            let planned = arguments.planned(&study, &usual)?;
            let larger = measure(&entry.study(process, 10 * entry.points, folder.path())?)?;
            let growth =
                [larger.seconds / usual.seconds, larger.megabytes / usual.megabytes].map(short);
            let theirs = peers.get(layout).map(|seconds| seconds * entry.replicates as f64);
            let ratio =
                |seconds: f64| format!("{} ({} s)", short(seconds / usual.seconds), short(seconds));
            let ratio = theirs.map(ratio).unwrap_or_default();
            print!(" {}{planned} | {}, {} | {ratio} |", short(usual.seconds), growth[0], growth[1]);
        }
        println!();
    }
    Ok(())
}
