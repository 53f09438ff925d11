//! What the templates are given for one table of the study.

use serde::Serialize;

use super::draw::chart::{self, Chart};
use super::draw::plane::{self, Plane};
use super::draw::{Key, Panel, Size, Svg, forest};

/// The most panels of one figure.
pub const PANELS: usize = 24;

#[derive(Serialize)]
pub struct Finding {
    pub section: String,
    pub text: String,
    /// Whether it is a test's rejection of its null.
    pub is_significant: bool,
    /// Whether the report's opening leaves it to its own section.
    pub is_detail: bool,
    /// For a warning about a user's function, the calls that led to its failure.
    pub traceback: String,
}

impl Finding {
    pub fn new(section: &str, text: String) -> Self {
        Self {
            section: section.into(),
            text,
            is_significant: false,
            is_detail: false,
            traceback: String::new(),
        }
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
    /// What its caption adds on a screen.
    pub hint: String,
    /// How many panels stand side by side where there is room, and whether those are a factor's levels.
    pub columns: usize,
    pub is_grid: bool,
    /// Whether its panels hold lines of text, and so cannot be made narrow.
    #[serde(skip)]
    pub is_wide: bool,
    #[serde(skip)]
    pub draw: Option<Drawing>,
}

type Drawing = Box<dyn Fn(Size) -> Vec<Panel> + Send + Sync>;

/// What a caption must add when `count` panels are too many.
pub fn overflow(count: usize) -> String {
    if count > PANELS {
        format!(" The first {PANELS} of {count} panels are shown; the tables hold them all.")
    } else {
        String::new()
    }
}

impl Figure {
    /// The figure of the `count` panels that `draw` gives at any size. With `columns`, a factor has that
    /// many levels, and they run across.
    pub fn new(
        caption: String,
        (count, columns): (usize, usize),
        draw: impl Fn(Size) -> Vec<Panel> + Send + Sync + 'static,
    ) -> Self {
        let is_grid = columns > 1;
        let columns = match count {
            _ if is_grid => columns,
            4 => 2,
            _ => count.clamp(1, 3),
        };
        let panels = draw(Size::among(columns)).iter().map(Panel::inline).collect();
        Self { caption, panels, columns, is_grid, draw: Some(Box::new(draw)), ..Self::default() }
    }

    /// Its panels at another size.
    pub fn drawn(&self, size: Size) -> Vec<Panel> {
        self.draw.as_ref().map_or(Vec::new(), |draw| draw(size))
    }

    pub fn of_charts(caption: &str, charts: &[Chart]) -> Self {
        Self::in_columns(caption, charts, 0)
    }

    /// The same, where the last factor of the charts has this many levels.
    pub fn in_columns(caption: &str, charts: &[Chart], columns: usize) -> Self {
        let shown = charts[..charts.len().min(PANELS)].to_vec();
        let (legend, is_cut) = chart::legend(&shown);
        let cut = if is_cut { " Extreme values run off the axis." } else { "" };
        let caption = format!("{caption}{cut}{}", overflow(charts.len()));
        Self {
            legend,
            ..Self::new(caption, (shown.len(), columns), move |size| chart::draw(&shown, size))
        }
    }

    pub fn of_planes(caption: &str, planes: &[Plane], legend: Vec<Key>) -> Self {
        let shown = planes[..planes.len().min(PANELS)].to_vec();
        let stretched = if shown.iter().all(|plane| plane.is_to_scale() || plane.axes[1].is_empty())
        {
            ""
        } else {
            " The window is too narrow to draw to scale."
        };
        let caption = format!("{caption}{stretched}{}", overflow(planes.len()));
        Self {
            legend,
            ..Self::new(caption, (shown.len(), 0), move |size| plane::draw(&shown, size))
        }
    }

    /// Titled panels of rows on one `axis`, which stays within `limits` and starts at the first of them.
    pub fn of_rows(
        caption: &str,
        mut panels: Vec<(String, Vec<forest::Row>)>,
        axis: &str,
        limits: [f64; 2],
    ) -> Self {
        let caption = format!("{caption}{}", overflow(panels.len()));
        panels.truncate(PANELS);
        let range = forest::range(panels.iter().flat_map(|(_, rows)| rows), limits);
        let axis = axis.to_owned();
        let count = panels.len();
        let draw = move |size| {
            panels
                .iter()
                .map(|(title, rows)| forest::draw(title, rows, range, &axis, size))
                .collect()
        };
        Self { is_wide: true, ..Self::new(caption, (count, 0), draw) }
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
    /// Whether it sums up other parts, and whether its first finding sums up its own.
    pub is_overview: bool,
    #[serde(skip)]
    pub is_summed_up: bool,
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
