//! Writing a first study for someone's own data.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::New;
use super::print::{say, warn};
use crate::error::{Error, Kind};
use crate::geometry::Pattern;
use crate::io::{Input, Options, atomic, dates, read_sheet};
use crate::numeric::statistics::extent;
use crate::plan::Plan;
use crate::study::Failure;
use crate::text::rounded;

/// About how many pair distances one test may take, which keeps a run to seconds.
const BUDGET: f64 = 2e8;
/// The most variables that a first study tests.
const VARIABLES: usize = 6;

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn list<T: AsRef<str>>(names: &[T]) -> String {
    format!("[{}]", names.iter().map(|name| quoted(name.as_ref())).collect::<Vec<_>>().join(", "))
}

/// The pattern that a study's first dataset holds.
fn load(path: &Path, text: &str) -> Result<Arc<Pattern>, Failure> {
    let plan = Plan::parse(path, text.into())?;
    let source = plan.nodes.iter().flat_map(|node| &node.sources).next();
    Ok(source.ok_or_else(|| Error::plain("the study has no dataset"))?.template.clone())
}

/// The study up to the end of its dataset.
fn head(options: &New, name: &str) -> String {
    let is_set = |key: &str| {
        options
            .set
            .iter()
            .any(|line| line.split(['=', '.']).next().is_some_and(|own| own.trim() == key))
    };
    let mut text = format!(
        "format = 1\ntitle = {}\nseed = 1\n\n[dataset.data]\npoints = {}\n",
        quoted(&format!("A first look at {name}")),
        quoted(&options.points)
    );
    let brings_window = || {
        Input::open(Path::new(""), &options.points)
            .and_then(|input| read_sheet(&input, &Options::default(), &mut Vec::new()))
            .is_ok_and(|sheet| sheet.window.is_some())
    };
    match &options.window {
        _ if is_set("window") => {}
        Some(window) => text += &format!("window = {}\n", quoted(window)),
        None if brings_window() => {}
        None => {
            text += "# An estimate. Give the real boundary if you can: a file, or { x = [0, 100], y = [0, 50] }.\n\
                     window = \"convex_hull\"\n"
        }
    }
    text.extend(
        options
            .samples
            .iter()
            .filter(|_| !is_set("samples"))
            .map(|samples| format!("samples = {}\n", quoted(samples))),
    );
    text.extend(options.set.iter().map(|line| format!("{line}\n")));
    text
}

/// A `period` line that just holds the data's times, or why the times that it has cannot be read.
fn period(path: &Path, head: &str) -> Result<Option<String>, Error> {
    let mut faults = Vec::new();
    for widest in ["[1000-01-01, 9999-12-31]", "[-1e15, 1e15]"] {
        let pattern = match load(path, &format!("{head}period = {widest}\n")) {
            Ok(pattern) => pattern,
            Err(failure) if failure.errors().any(|error| error.kind() == Kind::NoColumn) => {
                return Ok(None);
            }
            Err(failure) => {
                faults.extend(failure.errors().next().cloned());
                continue;
            }
        };
        let [first, last] = extent(pattern.points.third.iter().copied());
        let ends = match pattern.domain.period.and_then(|period| period.epoch) {
            Some(epoch) => [first, last].map(f64::floor).map(|time| dates::format(epoch + time)),
            None => [first, last].map(|time| format!("{time:?}")),
        };
        return Ok((ends[0] != ends[1]).then(|| {
            format!(
                "# The first and last events. Widen it to the time that was really observed.\n\
                 period = [{}]\n",
                ends.join(", ")
            )
        }));
    }
    faults.into_iter().next().map_or(Ok(None), Err)
}

/// Analyses that suit `pattern`, sized to run in seconds.
fn analyses(pattern: &Pattern) -> Result<String, std::fmt::Error> {
    let n = pattern.len() as f64;
    let side = pattern.domain.shortest_side();
    let mut text = String::new();
    let simulations = [(1e3, 999.0), (1e4, 199.0)]
        .into_iter()
        .find(|(most, _)| n <= *most)
        .map_or(39.0, |(_, count)| count);
    let work = BUDGET / simulations * if pattern.window().is_rectangle() { 1.0 } else { 0.25 };
    let affordable = |centres: f64| {
        ((work / centres).max(8.0) / (std::f64::consts::PI * pattern.intensity()))
            .sqrt()
            .min(side / 4.0)
    };
    let reach = affordable(n);
    let round = |value: f64| rounded(value, 2);

    let bandwidth = if (10.0..=3000.0).contains(&n) {
        "\"cv\"".into()
    } else {
        round(pattern.window().bounds().longer_side() / 50.0)
    };
    writeln!(
        text,
        "\n# Where are the points dense? A number sets the bandwidth, and \"cv\" chooses it.\n\
         [map.density]\n\
         on = \"data\"\n\
         bandwidth = {bandwidth}"
    )?;
    writeln!(
        text,
        "\n# Are they random? L above its envelope is clustering or uneven density; below is regularity."
    )?;
    let r = format!("r = {{ from = 0, to = {}, count = 41 }}", round(reach));
    writeln!(
        text,
        "[test.randomness]\n\
         on = \"data\"\n\
         statistic = \"L\"\n\
         relative = \"difference\"\n\
         {r}\n\
         null = \"csr\"\n\
         simulations = {simulations}"
    )?;

    let mut types: Vec<(usize, &String)> =
        pattern.type_names.iter().map(|name| (0, name)).collect();
    pattern.points.types.iter().for_each(|&index| types[index as usize].0 += 1);
    types.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    if let [(_, commonest), (2.., second), ..] = types[..] {
        writeln!(
            text,
            "\n# Does the first type cluster more than the second? The null shuffles the types."
        )?;
        writeln!(
            text,
            "[test.types]\n\
             on = \"data\"\n\
             statistic = \"D\"\n\
             types = {}\n\
             {r}\n\
             null = \"relabel\"\n\
             simulations = {simulations}",
            list(&[second, commonest])
        )?;
    }

    let is_measured = |(name, values): &&(Arc<str>, Vec<f64>)| {
        let [low, high] = extent(values.iter().copied());
        low < high
            && !["id", "fid", "x", "sample", "site", "plot"].contains(&&name.to_lowercase()[..])
            && !values.iter().zip(1u32..).all(|(value, row)| *value == f64::from(row))
    };
    let variables: Vec<&str> = pattern
        .samples
        .variables
        .iter()
        .filter(is_measured)
        .map(|(name, _)| &name[..])
        .take(VARIABLES)
        .collect();
    if !variables.is_empty() {
        let reach =
            affordable((pattern.samples.sites.len() * variables.len()) as f64).min(side / 8.0);
        let from = round(reach / 10.0);
        let to = round(reach);
        writeln!(
            text,
            "\n# Are there more points near high values of a variable? Shifting allows for smooth \
             variables."
        )?;
        writeln!(
            text,
            "[test.covariance]\n\
             on = \"data\"\n\
             statistic = \"c_con\"\n\
             variable = {}\n\
             relative = \"centred\"",
            list(&variables)
        )?;
        let simulations = if n > 1e5 { 39.0 } else { simulations.max(199.0) };
        writeln!(
            text,
            "r = {{ from = {from}, to = {to}, count = 19 }}\n\
             bandwidth = {from}\n\
             null = \"shift\"\n\
             simulations = {simulations}"
        )?;
    }

    if let Some(period) = pattern.domain.period {
        let step = period.span.width() / 100.0;
        let reach = reach.min(side / 10.0);
        let lags = if period.discrete {
            format!("from = {0}, to = {1}, step = {0}", step.ceil(), step.ceil() * 5.0)
        } else {
            format!("from = {}, to = {}, count = 5", round(step), round(5.0 * step))
        };
        writeln!(
            text,
            "\n# Are events that are close in space also close in time? The null shuffles the \
             times."
        )?;
        writeln!(
            text,
            "[test.interaction]\n\
             on = \"data\"\n\
             statistic = \"K\"\n\
             r = {{ from = {}, to = {}, count = 8 }}",
            round(reach / 8.0),
            round(reach)
        )?;
        writeln!(text, "lag = {{ {lags} }}\nnull = \"permute\"\nsimulations = {simulations}")?;
    }
    Ok(text)
}

pub fn write(options: &New) -> Result<(), Failure> {
    let name = crate::study::name_of(Path::new(&options.points))?;
    let path = PathBuf::from(format!("{name}.toml"));
    let exists = || {
        Error::new(
            format!("{} exists, and is never overwritten", path.display()),
            "rename or remove it, or run this in another folder",
        )
    };
    if path.symlink_metadata().is_ok() {
        return Err(exists().into());
    }
    let mut text = head(options, &name);
    let mut pattern = load(&path, &text).inspect_err(|_| {
        warn(
            "No study was written. Pass any key that the message asks for with --set, as in --set \
             'outside = \"drop\"'.",
        )
    })?;
    if pattern.len() < 2 {
        return Err(Error::new(
            format!("{} has fewer than two points", options.points),
            "check that it is the right file",
        )
        .into());
    }
    match if pattern.domain.has_third() { Ok(None) } else { period(&path, &text) } {
        Ok(Some(line)) => {
            text += &line;
            pattern = load(&path, &text)?;
        }
        Ok(None) => {}
        Err(error) => warn(format_args!("warning: the times were left out, because {error}")),
    }
    text += &analyses(&pattern).map_err(|error| Error::plain(error.to_string()))?;
    load(&path, &text)?;
    let create =
        std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
    create.map_err(|error| {
        if error.kind() == std::io::ErrorKind::AlreadyExists {
            exists()
        } else {
            atomic::failure(&path, error)
        }
    })?;
    say(format_args!(
        "Wrote {0}. Run it with: pointstudy run {1}",
        path.display(),
        super::sbatch::quoted(&path.to_string_lossy())
    ));
    Ok(())
}
