//! What the templates are given for one table of the study.

use serde::Serialize;

use super::draw::chart::{self, Chart};
use super::draw::plane::{self, Plane};
use super::draw::{Key, Svg};

/// The most panels of one figure.
pub const PANELS: usize = 24;

#[derive(Serialize)]
pub struct Finding {
    pub section: String,
    pub text: String,
    /// Whether it is a test's rejection of its null.
    pub is_significant: bool,
    /// For a warning about a user's function, the calls that led to its failure.
    pub traceback: String,
}

impl Finding {
    pub fn new(section: &str, text: String) -> Self {
        Self { section: section.into(), text, is_significant: false, traceback: String::new() }
    }
}

#[derive(Default, Serialize)]
pub struct Figure {
    pub number: usize,
    pub caption: String,
    pub panels: Vec<Svg>,
    pub legend: Vec<Key>,
    /// For an animation, the label of each of its steps.
    pub steps: Vec<String>,
    /// For a heat map, the figures that its cells open, as JSON that is safe in a script element.
    pub opened: String,
}

/// What a caption must add when `count` panels are too many.
pub fn overflow(count: usize) -> String {
    if count > PANELS {
        format!(" The first {PANELS} of {count} panels are shown; the tables hold them all.")
    } else {
        String::new()
    }
}

impl Figure {
    pub fn of_charts(caption: &str, charts: &[Chart]) -> Self {
        let shown = &charts[..charts.len().min(PANELS)];
        let chart::Drawn { panels, legend, is_cut } = chart::draw(shown, shown.len());
        let cut = if is_cut { " Extreme values run off the axis." } else { "" };
        Self {
            caption: format!("{caption}{cut}{}", overflow(charts.len())),
            panels,
            legend,
            ..Self::default()
        }
    }

    pub fn of_planes(caption: &str, planes: &[Plane], legend: Vec<Key>) -> Self {
        let shown = &planes[..planes.len().min(PANELS)];
        let stretched = if shown.iter().all(|plane| plane.is_to_scale() || plane.axes[1].is_empty())
        {
            ""
        } else {
            " The window is too narrow to draw to scale."
        };
        Self {
            caption: format!("{caption}{stretched}{}", overflow(planes.len())),
            panels: plane::draw(shown, shown.len()),
            legend,
            ..Self::default()
        }
    }
}

#[derive(Default, Serialize)]
pub struct Grid {
    pub caption: String,
    pub header: Vec<String>,
    /// How many of the first columns are labels, as against numbers.
    pub labels: usize,
    pub rows: Vec<Vec<String>>,
}

/// A row's labels, and its named numbers.
type Row = (Vec<String>, Vec<(String, String)>);

impl Grid {
    /// The most rows that a report lists.
    const ROWS: usize = 200;

    /// A table of `rows`. A column that is blank throughout is left out.
    pub fn new(caption: &str, labels: Vec<String>, rows: Vec<Row>) -> Self {
        let filled = rows
            .iter()
            .flat_map(|(_, cells)| cells)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(name, _)| name)
            .collect::<std::collections::BTreeSet<_>>();
        let names = crate::text::distinct(
            rows.iter()
                .flat_map(|(_, cells)| cells)
                .map(|(name, _)| name)
                .filter(|name| filled.contains(name))
                .cloned(),
            String::clone,
        );
        let more = if rows.len() > Self::ROWS {
            format!(
                " The first {} of {} rows are shown.",
                Self::ROWS,
                crate::text::thousands(rows.len())
            )
        } else {
            String::new()
        };
        let row = |(mut own, cells): Row| {
            own.extend(names.iter().map(|name| {
                cells
                    .iter()
                    .find(|(known, _)| known == name)
                    .map(|(_, cell)| cell.clone())
                    .unwrap_or_default()
            }));
            own
        };
        let rows = if names.is_empty() {
            Vec::new()
        } else {
            rows.into_iter().take(Self::ROWS).map(row).collect()
        };
        Self {
            caption: format!("{caption}{more}"),
            labels: labels.len(),
            header: labels.into_iter().chain(names).collect(),
            rows,
        }
    }
}

#[derive(Default, Serialize)]
pub struct Part {
    pub name: String,
    /// What it is, such as "Test of L on trees".
    pub kind: String,
    pub is_source: bool,
    pub description: String,
    /// Sentences on how it was computed, and what it assumes.
    pub remarks: Vec<String>,
    pub findings: Vec<Finding>,
    pub warnings: Vec<Finding>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Grid>,
    /// Its Parquet files.
    pub files: Vec<String>,
    pub methods: Vec<String>,
}

impl Part {
    pub fn find(&mut self, text: String) {
        self.findings.push(Finding::new(&self.name, text));
    }

    pub fn find_significant(&mut self, text: String) {
        self.findings.push(Finding { is_significant: true, ..Finding::new(&self.name, text) });
    }

    pub fn show(&mut self, figure: Figure) {
        if !figure.panels.is_empty() {
            self.figures.push(figure);
        }
    }

    pub fn list(&mut self, table: Grid) {
        if !table.rows.is_empty() {
            self.tables.push(table);
        }
    }
}
