//! A heat map of named rows by named columns.

use super::Key;
use super::colour::{GREY, Ramp};
use super::marks::key;
use super::svg::{At, Canvas, INK, Panel, Size, escape};

/// The most rows and columns of one panel. A larger matrix is cut into several.
const ROWS: usize = 36;
const COLUMNS: usize = 20;
/// The most characters of a name that are drawn.
pub const NAME: usize = 18;

/// How a cell is marked.
#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    None,
    Ring,
    Dot,
    /// It rejects, but is in doubt.
    Cross,
    /// It has no value.
    Slash,
}

pub struct Cell {
    pub row: usize,
    pub column: usize,
    pub value: f64,
    pub sign: Sign,
    /// What the pointer shows.
    pub tip: String,
    /// The number of the figure that it opens.
    pub opens: Option<usize>,
}

#[derive(Default)]
pub struct Matrix {
    pub title: String,
    /// What the rows are and what the columns are, and then their names.
    pub headings: [String; 2],
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    pub cells: Vec<Cell>,
}

/// The part of a matrix that starts at this row and column, and fills one panel.
pub struct Tile<'a> {
    matrix: &'a Matrix,
    first: [usize; 2],
    rows: &'a [String],
    columns: &'a [String],
}

impl Sign {
    fn draw(self, canvas: &mut Canvas, [x, y]: [f64; 2], radius: f64) {
        let style = match self {
            Self::None => return,
            Self::Slash => {
                let data =
                    format!("M{} {}l{2} -{2}", At(x - radius), At(y + radius), At(2.0 * radius));
                return canvas.stroke(&data, GREY, 0.8);
            }
            Self::Cross => {
                let [left, low, high] =
                    [x - 0.8 * radius, y + 0.8 * radius, y - 0.8 * radius].map(At);
                let side = At(1.6 * radius);
                let data = format!("M{left} {low}l{side} -{side}M{left} {high}l{side} {side}");
                // A white edge shows it on the darkest cells.
                canvas.stroke(&data, "#fff", 2.3);
                return canvas.stroke(&data, INK, 1.1);
            }
            Self::Ring => format!("fill=\"none\" stroke=\"{INK}\""),
            Self::Dot => "stroke=\"#fff\"".into(),
        };
        let radius = if self == Self::Ring { 0.7 * radius } else { radius };
        canvas.add(format_args!(
            "<circle cx=\"{}\" cy=\"{}\" r=\"{}\" {style} stroke-width=\"0.7\"/>",
            At(x),
            At(y),
            At(radius)
        ));
    }

    pub fn key(self, label: &str) -> Key {
        key(label, |canvas| self.draw(canvas, [13.0, 6.0], 4.0))
    }
}

/// `names` in even runs of at most `most`, each with the index of its first.
fn runs(names: &[String], most: usize) -> impl Iterator<Item = (usize, &[String])> {
    let length = names.len().div_ceil(names.len().div_ceil(most).max(1)).max(1);
    (0..).step_by(length).zip(names.chunks(length))
}

impl Matrix {
    pub fn tiles(&self) -> impl Iterator<Item = Tile<'_>> {
        runs(&self.rows, ROWS).flat_map(move |(row, rows)| {
            runs(&self.columns, COLUMNS).map(move |(column, columns)| Tile {
                matrix: self,
                first: [row, column],
                rows,
                columns,
            })
        })
    }
}

impl Tile<'_> {
    /// Draws it with a bar of colours under `value_title`.
    pub fn draw(&self, ramp: &Ramp, value_title: &str, size: Size) -> Panel {
        let Matrix { title, headings, cells, .. } = self.matrix;
        let small = Size { font: 0.85 * size.font, ..size };
        let room = small.width_of("x") * (NAME as f64 + 0.5);
        let widest = |names: &[String]| {
            names.iter().map(|name| small.width_of(name).min(room)).fold(0.0, f64::max)
        };
        let left = 1.6 * size.font + widest(&self.matrix.rows) + 4.0;
        let width = ((size.width - left - 8.0) / self.columns.len() as f64).min(60.0);
        let height = if self.rows.len() > COLUMNS {
            1.2 * small.font
        } else {
            width.clamp(1.2 * small.font, 30.0)
        };
        let is_level = widest(&self.matrix.columns) < width - 2.0;
        let names_top = size.heading(size.wrap(title).len()) + 1.2 * size.font;
        let top = names_top
            + if is_level { small.font + 4.0 } else { widest(&self.matrix.columns) + 4.0 };
        let bottom = top + height * self.rows.len() as f64;

        let mut canvas = Canvas::default();
        canvas.title(size, title);
        canvas.upright([size.font, (top + bottom) / 2.0], &headings[0]);
        canvas.text(
            [left + width * self.columns.len() as f64 / 2.0, names_top - 5.0],
            "middle",
            "",
            &headings[1],
        );
        canvas.add(format_args!("<g font-size=\"{}\">", At(small.font)));
        for (row, name) in self.rows.iter().enumerate() {
            let y = top + height * (row as f64 + 0.5) + 0.35 * small.font;
            canvas.text([left - 4.0, y], "end", "", &small.fit(name, room));
        }
        for (column, name) in self.columns.iter().enumerate() {
            let x = left + width * (column as f64 + 0.5);
            if is_level {
                canvas.text([x, top - 4.0], "middle", "", name);
            } else {
                canvas.text(
                    [4.0 - top, x + 0.35 * small.font],
                    "start",
                    " transform=\"rotate(-90)\"",
                    &small.fit(name, room),
                );
            }
        }
        canvas.0 += "</g>";

        let mut signs = Canvas::default();
        for cell in cells {
            let row = cell.row.checked_sub(self.first[0]).filter(|&row| row < self.rows.len());
            let column = cell
                .column
                .checked_sub(self.first[1])
                .filter(|&column| column < self.columns.len());
            let (Some(row), Some(column)) = (row, column) else { continue };
            let [x, y] = [left + width * column as f64, top + height * row as f64];
            cell.draw(&mut canvas, [x, y], [width - 0.6, height - 0.6], ramp);
            cell.sign.draw(
                &mut signs,
                [x + width / 2.0 - 0.3, y + height / 2.0 - 0.3],
                (0.27 * width.min(height)).min(4.5),
            );
        }
        canvas.add(format_args!("<g pointer-events=\"none\">{}</g>", signs.0));
        ramp.bar(&mut canvas, size, bottom + 10.0, value_title);
        canvas.finish(
            size,
            bottom + 10.0 + Ramp::height(size),
            format!("{title} {value_title}").trim(),
        )
    }
}

impl Cell {
    fn draw(&self, canvas: &mut Canvas, [x, y]: [f64; 2], [width, height]: [f64; 2], ramp: &Ramp) {
        let colour = ramp.level(self.value).map_or("#fff".into(), |level| ramp.hex(level));
        // The keyboard stops only at the marked cells, since there may be thousands of others.
        let stop =
            if matches!(self.sign, Sign::Dot | Sign::Cross) { " tabindex=\"0\"" } else { "" };
        let opens =
            self.opens.map(|number| format!(" data-opens=\"{number}\"{stop}")).unwrap_or_default();
        canvas.add(format_args!(
            "<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" \
             fill=\"{colour}\"{opens}><title>{}</title></rect>",
            At(x),
            At(y),
            At(width),
            At(height),
            escape(&self.tip)
        ));
    }
}
