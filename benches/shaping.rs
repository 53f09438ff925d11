//! Times the shaping of a dataset at two sizes, on invented data.
//!
//! `cargo bench --bench shaping -- [STEP…]` prints a row for each step: the seconds of the whole run,
//! with a tenth of the points and with a tenth of the features too, and what the step adds to a run
//! that only reads the points. Ten times the points or the features should cost at most twelve times
//! the time, and a distance should add no more than the reading takes.

// Nothing here has a peer to time.
#[allow(dead_code)]
mod timing;

use std::f64::consts::TAU;
use std::fmt::Write;
use std::path::Path;

use timing::{Arguments, Outcome, measure, short};

const POINTS: usize = 1_000_000;
const SEGMENTS: usize = 100_000;
/// The side of the square window.
const SIDE: f64 = 1000.0;

/// Each step's name and keys. `{points}` and `{segments}` stand for the start of the names of files of
/// that size, and `{r}` for a distance within which a point has ten others. Each makes a column `v`,
/// and a condition that all rows meet makes sure that it is computed.
const STEPS: [(&str, &str); 9] = [
    ("rivers", "covariates.v = { distance = '{segments}rivers.csv' }"),
    ("curve", "covariates.v = { distance = '{segments}curve.csv' }"),
    ("lakes", "covariates.v = { distance = '{segments}lakes.csv' }"),
    ("wards", "covariates.v = { file = '{segments}wards.csv', count = 'residents' }"),
    ("type", "covariates.v = { distance = { type = 'a' } }"),
    ("neighbours", "derive.v = { neighbours = 'a', r = {r} }"),
    ("join", "join.later = { file = '{points}later.csv', on = 'tag' }\nderive.v = 'grown - size'"),
    ("derive", "derive.v = 'ln(size) + x / 100'"),
    (
        "classes",
        "classes.stage = { small = { size = { below = 50 } }, large = {} }\n\
         columns.type = 'stage'\nderive.v = 'size'",
    ),
];

/// Numbers that fall evenly between 0 and 1, the same in every run.
struct Uniform(u64);

impl Uniform {
    fn draw(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}

fn write_points(start: &str, count: usize, uniform: &mut Uniform) -> Outcome<()> {
    let mut points = String::from("x,y,type,tag,size\n");
    let mut later = String::from("tag,grown\n");
    for tag in 0..count {
        let [x, y, size] = [SIDE, SIDE, 100.0].map(|most| most * uniform.draw());
        writeln!(points, "{x:.4},{y:.4},{},{tag},{:.1}", ["a", "b", "c"][tag % 3], size + 1.0)?;
        // The second file has the same tags in another order, since 7,919 is a prime.
        writeln!(later, "{},{:.1}", tag * 7919 % count, 200.0 * uniform.draw())?;
    }
    std::fs::write(format!("{start}points.csv"), points)?;
    Ok(std::fs::write(format!("{start}later.csv"), later)?)
}

fn vertices(all: impl Iterator<Item = [f64; 2]>) -> String {
    all.map(|[x, y]| format!("{x:.4} {y:.4}")).collect::<Vec<_>>().join(", ")
}

/// A hundred winding lines.
fn rivers(segments: usize, uniform: &mut Uniform) -> Outcome<String> {
    let mut text = String::from("wkt\n");
    let steps = segments / 100;
    for _ in 0..100 {
        let mut at = [SIDE * uniform.draw(), SIDE * uniform.draw()];
        let mut heading = TAU * uniform.draw();
        let line = (0..=steps).map(|_| {
            heading += 0.3 * (uniform.draw() - 0.5);
            let (sin, cos) = libm::sincos(heading);
            at = [at[0] + cos * SIDE / steps as f64, at[1] + sin * SIDE / steps as f64];
            at
        });
        writeln!(text, "\"LINESTRING ({})\"", vertices(line))?;
    }
    Ok(text)
}

/// One smooth line, of which many pieces are nearly as near to a point as the nearest.
fn curve(segments: usize) -> String {
    let along = (0..=segments).map(|step| SIDE * step as f64 / segments as f64);
    let line = along.map(|x| [x, SIDE * (0.5 + 0.2 * libm::sin(16.0 * x / SIDE))]);
    format!("wkt\n\"LINESTRING ({})\"\n", vertices(line))
}

/// Ragged polygons of 100 sides, one in each cell of a grid.
fn lakes(segments: usize, uniform: &mut Uniform) -> Outcome<String> {
    let mut text = String::from("wkt\n");
    let across = (segments / 100).isqrt() + 1;
    let cell = SIDE / across as f64;
    for lake in 0..segments / 100 {
        let [x, y] = [lake % across, lake / across].map(|line| cell * (line as f64 + 0.5));
        let mut ring = Vec::new();
        for side in 0..100 {
            let (sin, cos) = libm::sincos(TAU * f64::from(side) / 100.0);
            let radius = cell * (0.3 + 0.1 * uniform.draw());
            ring.push([x + radius * cos, y + radius * sin]);
        }
        ring.push(ring[0]);
        writeln!(text, "\"POLYGON (({}))\"", vertices(ring.into_iter()))?;
    }
    Ok(text)
}

/// Squares that cover the window.
fn wards(segments: usize) -> Outcome<String> {
    let mut text = String::from("wkt,residents\n");
    let across = (segments / 4).isqrt();
    for ward in 0..across * across {
        let corners = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(|[right, up]| {
            [ward % across + right, ward / across + up]
                .map(|line| SIDE * line as f64 / across as f64)
        });
        writeln!(text, "\"POLYGON (({}))\",{}", vertices(corners.into_iter()), ward % 97)?;
    }
    Ok(text)
}

/// The start of the names of the files of this `size`.
fn start(folder: &Path, size: usize) -> String {
    format!("{}-", folder.join(size.to_string()).display())
}

fn write_files(folder: &Path) -> Outcome<()> {
    let uniform = &mut Uniform(1);
    for count in [POINTS / 10, POINTS] {
        write_points(&start(folder, count), count, uniform)?;
    }
    for segments in [SEGMENTS / 10, SEGMENTS] {
        let start = start(folder, segments);
        std::fs::write(format!("{start}rivers.csv"), rivers(segments, uniform)?)?;
        std::fs::write(format!("{start}curve.csv"), curve(segments))?;
        std::fs::write(format!("{start}lakes.csv"), lakes(segments, uniform)?)?;
        std::fs::write(format!("{start}wards.csv"), wards(segments)?)?;
    }
    Ok(())
}

/// The seconds that it takes to load a dataset with these `keys`.
fn seconds(folder: &Path, keys: &str, points: usize, segments: usize) -> Outcome<f64> {
    let r = SIDE * (20.0 / (TAU * points as f64)).sqrt();
    let keys = format!("points = '{{points}}points.csv'\n{keys}\nwhere.v = {{ from = -1e9 }}")
        .replace("{points}", &start(folder, points))
        .replace("{segments}", &start(folder, segments))
        .replace("{r}", &r.to_string());
    let window = format!("window = {{ x = [0, {SIDE}], y = [0, {SIDE}] }}");
    Ok(measure(&format!("format = 1\n[dataset.d]\n{window}\n{keys}"))?.seconds)
}

fn main() -> Outcome<()> {
    let Some(arguments) = Arguments::read()? else { return Ok(()) };
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    write_files(folder)?;
    let reading = seconds(folder, "derive.v = 'size'", POINTS, SEGMENTS)?;
    println!("Reading {POINTS} points takes {} s.\n", short(reading));
    println!(
        "| Step | Seconds | Times a tenth of the points | Times a tenth of the segments | Added, over reading |"
    );
    println!("|---|---|---|---|---|");
    for (name, keys) in STEPS.into_iter().filter(|(name, _)| arguments.wants(name)) {
        let whole = seconds(folder, keys, POINTS, SEGMENTS)?;
        let of_points = short(whole / seconds(folder, keys, POINTS / 10, SEGMENTS)?);
        let mut of_segments = String::new();
        if keys.contains("{segments}") {
            of_segments = short(whole / seconds(folder, keys, POINTS, SEGMENTS / 10)?);
        }
        let added = short((whole / reading - 1.0).max(0.0));
        println!("| {name} | {} | {of_points} | {of_segments} | {added} |", short(whole));
    }
    Ok(())
}
