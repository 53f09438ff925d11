//! Every key of the study format. Statistics, processes and fits bring their own.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::Role;
use crate::infer::{self, fit};
use crate::settings::{Key, Named, Shape};
use crate::{process, summary};

pub const TOP: &[Key] = &[
    Key::number("format", "The study format: 1."),
    Key::text("title", "The report's title. Default: the file's name."),
    Key::text("description", "Text for the report. Every table may have one too."),
    Key::number("seed", "The whole number that all randomness comes from. Default: 0."),
];

const COMMON: &[Key] = &[
    Key::text("description", "Text for the report."),
    Key::list("cases", "Rows that each have a `name` and override keys of this table."),
];

const COLUMNS: &[Key] = &[
    Key::any("x", "The column of x or longitude, by name or by number from 1."),
    Key::any("y", "The column of y or latitude."),
    Key::any("z", "The column of z, in a box."),
    Key::any("t", "The column of times or dates."),
    Key::any("type", "The column of types."),
    Key::any("ring", "The column that numbers a boundary's rings."),
    Key::any("value", "The column of a temporal intensity."),
];

/// How a file is read.
const READING: &[Key] = &[
    Key::any("sheet", "A workbook's sheet, by name or by number from 1."),
    Key::table("columns", COLUMNS, "Columns, where their names do not tell."),
    Key::text("decimal", "`point` or `comma`, where the numbers do not tell."),
    Key::text("dates", "`day_first` or `month_first`, where the dates do not tell."),
];

const FILE: &[Key] =
    &[Key::text("file", "The file, when `sheet`, `columns`, `decimal` or `dates` go with it.")];

const SOURCE: &[Key] = &[
    Key::any(
        "window",
        "A rectangle `{ x, y }`, a box `{ x, y, z }`, a boundary file or `{ of = \"name\" }`. For \
         a dataset also `bounding_box` or `convex_hull`.",
    ),
    Key::list("window.x", "The lower and upper limits of x."),
    Key::list("window.y", "The same for y."),
    Key::list("window.z", "The same for z."),
    Key::text("window.of", "The source whose window this is."),
    Key::text("coordinates", "`planar` or `degrees`, where the files do not tell."),
    Key::list(
        "period",
        "The start and end, as numbers or as dates, or `{ of = \"name\" }`. It gives the source \
         times.",
    ),
    Key::text("period.of", "The source whose period this is."),
    Key::any(
        "samples",
        "A file of sample locations, with a column for each variable. For a model also `{ grid }` \
         or `{ of }`.",
    ),
    Key::text("covariates.*", "A raster file, under a name that formulas and `terms` can use."),
    Key::flag("save", "Write the `points` and `samples` tables of every replicate."),
];

const DATASET: &[Key] = &[
    Key::text("points", "The file of points."),
    Key::any(
        "where.*",
        "Keeps the rows whose column has this value, lies in `{ from, to }`, or is in `{ any = \
         […] }`.",
    ),
    Key::any("where.*.from", "The least value or the first date that is kept."),
    Key::any("where.*.to", "The greatest value or the last date that is kept."),
    Key::list("where.*.any", "The values that are kept."),
    Key::text(
        "duplicates",
        "`keep` (default) or `drop` the points that repeat an earlier one's coordinates.",
    ),
    Key::text(
        "outside",
        "`error` (default) or `drop`, for points and samples outside the window or the period.",
    ),
    Key::text("missing", "`error` (default) or `drop`, for rows that lack a coordinate."),
    Key::text(
        "rescale",
        "`unit_square` maps the points' bounding box to the unit square, with a warning.",
    ),
    Key::number(
        "controls",
        "Adds this many uniform points of type `control`, and makes the others of type `case`.",
    ),
    Key::text("residuals.fit", "In place of `points`: the fit whose residuals these are."),
    Key::text(
        "residuals.method",
        "`thinning`, `stretch_x`, `stretch_y`, `marginal_x` or `marginal_y`.",
    ),
];

const MODEL: &[Key] = &[
    Key::any(
        "process",
        "`poisson`, `lgcp`, `thomas`, `matern_cluster`, `cluster`, `strauss`, `hardcore`, \
         `pairwise`, `area_interaction`, `determinantal`, `inhibition`, `contagion`, \
         `infectious`, or `{ fit = \"name\" }`.",
    ),
    Key::number("replicates", "How many patterns are simulated. Default: 1."),
    Key::number("n", "Fixes the number of points."),
    Key::text(
        "times",
        "`continuous` or `discrete` (whole numbers). Default: `continuous`, or as in the source \
         of the period.",
    ),
    Key::flag("repeats", "Whether events may share a discrete time. Default: true."),
    Key::list(
        "samples.grid",
        "`[m, n]` locations, at i/(m+1) and j/(n+1) of the bounding box. Those outside the window \
         are left out.",
    ),
    Key::flag("samples.edges", "Puts them at i/(m−1) and j/(n−1), so that some are on the edges."),
    Key::text("samples.of", "The source whose sample locations these are."),
    Key::table(
        "variables.*",
        process::VARIABLE_KEYS,
        "A variable that is drawn at the sample locations.",
    ),
    Key::list("types", "Names of types to give the points."),
    Key::text(
        "labelling",
        "`random` (default) labels each point at random; `independent` runs the process once for \
         each type.",
    ),
    Key::list("shares", "The probability of each type under random labelling. Default: equal."),
];

/// What picks one setting of a swept fit, map or model.
const CHOICE: &[Key] = &[
    Key::text("case", "The case that is meant, if there are several."),
    Key::text("of", "The source that is meant, if the fit or map is on several."),
];

const REFERENCE: &[Key] =
    &[Key::text("fit", "A fit, by name."), Key::text("map", "A map of intensity, by name.")];

const PRODUCT: &[Key] = &[
    Key::any("space", "The spatial intensity: a formula, a raster file, `{ map }` or `{ fit }`."),
    Key::any(
        "time",
        "The share of events over time: a file of `t` and `value`, or `{ of, bandwidth }`.",
    ),
    Key::text("time.of", "The dataset whose times are smoothed."),
    Key::number(
        "time.bandwidth",
        "The standard deviation of the Gaussian kernel. Default: Silverman's rule.",
    ),
];

const ANALYSIS: &[Key] = &[Key::list("on", "The source or sources, by name.")];
const SAVE: &[Key] = &[Key::flag("save", "On a model, also write every replicate's curve.")];

/// A key by its whole dotted name.
pub struct Listed {
    pub name: String,
    pub key: Key,
}

fn list(role: Role) -> Vec<Listed> {
    fn add(all: &mut Vec<Listed>, prefix: &str, keys: &[Key]) {
        for key in keys {
            let name = format!("{prefix}{}", key.name);
            if !all.iter().any(|known| known.name == name) {
                all.push(Listed { name: name.clone(), key: *key });
            }
            if let Shape::Table(inner) = key.shape {
                add(all, &format!("{name}."), inner);
            }
        }
    }
    let statistics =
        || [summary::KEYS].into_iter().chain(summary::STATISTICS.iter().map(|kind| kind.keys));
    let own: Vec<&[Key]> = match role {
        Role::Dataset => vec![DATASET, SOURCE, READING],
        Role::Model => [MODEL, SOURCE]
            .into_iter()
            .chain(process::PROCESSES.iter().map(|kind| kind.keys))
            .collect(),
        Role::Estimate => [ANALYSIS].into_iter().chain(statistics()).chain([SAVE]).collect(),
        Role::Test => [ANALYSIS, infer::TEST_KEYS].into_iter().chain(statistics()).collect(),
        Role::Fit => [ANALYSIS, fit::KEYS]
            .into_iter()
            .chain(fit::METHODS.iter().map(|(_, kind)| kind.keys))
            .collect(),
        Role::Map => vec![ANALYSIS, summary::MAP_KEYS],
    };
    let mut all = Vec::new();
    own.into_iter().chain([COMMON]).for_each(|keys| add(&mut all, "", keys));
    // The keys of a table form, each after the rest of its prefix.
    type Form<'a> = &'a [(&'a str, &'a [&'a [Key]])];
    let intensity: Form = &[
        (".", &[REFERENCE, CHOICE, PRODUCT]),
        (".space.", &[REFERENCE, CHOICE]),
        (".time.", &[FILE, READING]),
    ];
    let forms: &[(&str, Form)] = &[
        ("window", &[(".", &[FILE, READING])]),
        ("samples", &[(".", &[FILE, READING])]),
        ("intensity", intensity),
        ("parents", if role == Role::Model { intensity } else { &[] }),
        (
            "process",
            if role == Role::Model {
                &[(".", &[&[Key::text("fit", "A fit, by name.")], CHOICE])]
            } else {
                &[]
            },
        ),
        (
            "null",
            &[(
                ".",
                &[
                    &[Key::text("fit", "A fit, by name."), Key::text("model", "A model, by name.")],
                    CHOICE,
                ],
            )],
        ),
        ("residuals", &[(".", &[CHOICE])]),
    ];
    for (key, places) in forms {
        if all.iter().any(|known| known.name.split('.').next() == Some(key)) {
            places.iter().for_each(|(place, lists)| {
                lists.iter().for_each(|keys| add(&mut all, &format!("{key}{place}"), keys))
            });
        }
    }
    all
}

/// The keys of a kind of table.
pub fn of(role: Role) -> &'static [Listed] {
    static ALL: LazyLock<Vec<Vec<Listed>>> =
        LazyLock::new(|| Role::ALL.iter().map(|(_, role)| list(*role)).collect());
    &ALL[role as usize]
}

/// The keys at or under `path`, each with the rest of its name.
fn under<'a>(
    role: Role,
    path: &'a [String],
) -> impl Iterator<Item = (std::str::Split<'static, char>, Shape)> + 'a {
    of(role).iter().filter_map(move |listed| {
        let mut parts = listed.name.split('.');
        path.iter()
            .all(|part| parts.next().is_some_and(|known| known == "*" || known == part))
            .then_some((parts, listed.key.shape))
    })
}

/// What the key at `path` takes, if there is such a key.
pub fn shape(role: Role, path: &[String]) -> Option<Shape> {
    let exact =
        under(role, path).find_map(|(mut rest, shape)| rest.next().is_none().then_some(shape));
    exact.or_else(|| under(role, path).next().map(|_| Shape::Any))
}

/// The names of the keys of the table at `path`.
pub fn names_under(role: Role, path: &[String]) -> BTreeSet<&'static str> {
    under(role, path).filter_map(|(mut rest, _)| rest.next()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each key once, under the first kind of table that takes it.
    fn manual() -> String {
        let mut seen = BTreeSet::new();
        let mut section = |title: String, keys: Vec<(&str, &str)>| {
            let rows: String = keys
                .into_iter()
                .filter(|(_, about)| seen.insert(about.to_string()))
                .map(|(name, about)| format!("| `{name}` | {} |\n", about.replace('|', "\\|")))
                .collect();
            format!("\n## {title}\n\n| Key | Meaning |\n|---|---|\n{rows}")
        };
        let mut text = section(
            "The top of the file".into(),
            TOP.iter().map(|key| (key.name, key.about)).collect(),
        );
        for (name, role) in Role::ALL {
            text += &section(
                format!("`[{name}.NAME]`"),
                of(*role).iter().map(|listed| (&listed.name[..], listed.key.about)).collect(),
            );
        }
        text
    }

    #[test]
    fn the_manual_lists_every_key() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
        let stored = std::fs::read_to_string(path).unwrap();
        let fresh = format!("{}{}", stored.split("\n## ").next().unwrap(), manual());
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            return std::fs::write(path, fresh).unwrap();
        }
        assert!(
            stored == fresh,
            "docs/reference.md is stale: run the tests with UPDATE_SNAPSHOTS=1"
        );
    }
}
