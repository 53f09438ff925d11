//! Text, paths and the outer element.

use std::fmt::Write;

pub const INK: &str = "#222";
pub const FAINT: &str = "#e4e4e4";

/// `text` as it may stand in HTML or SVG, in an element or a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            '\n' | '\t' => out.push(c),
            _ if c.is_control() => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

/// A coordinate to a tenth of a unit, in as few characters as it takes.
pub struct At(pub f64);

impl At {
    /// Gives `write` each of its characters. A report has hundreds of thousands of coordinates, and this
    /// is several times as quick as formatting them.
    fn spell(&self, mut write: impl FnMut(char)) {
        let tenths = (self.0.clamp(-1e4, 1e4) * 10.0).round() as i32;
        if tenths < 0 {
            write('-');
        }
        let tenths = tenths.unsigned_abs();
        for place in [100_000, 10_000, 1000, 100] {
            if tenths >= place {
                write(last_digit(tenths / place));
            }
        }
        write(last_digit(tenths / 10));
        if !tenths.is_multiple_of(10) {
            write('.');
            write(last_digit(tenths));
        }
    }
}

fn last_digit(number: u32) -> char {
    char::from(b'0' + (number % 10) as u8)
}

impl std::fmt::Display for At {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut written = Ok(());
        self.spell(|character| written = written.and(f.write_char(character)));
        written
    }
}

/// Adds a point to the `data` of a path, after the character that introduces it.
fn add_point(data: &mut String, before: char, [x, y]: [f64; 2]) {
    data.push(before);
    At(x).spell(|character| data.push(character));
    data.push(' ');
    At(y).spell(|character| data.push(character));
}

/// A panel's size and type size. One alone is drawn larger than one of several.
#[derive(Clone, Copy)]
pub struct Size {
    pub width: f64,
    pub font: f64,
}

impl Size {
    /// The size in a report, where so many stand side by side.
    pub fn among(columns: usize) -> Self {
        match columns {
            1 => Self { width: 480.0, font: 13.0 },
            2 | 3 => Self { width: 330.0, font: 11.5 },
            _ => Self { width: 260.0, font: 11.5 },
        }
    }

    /// A generous guess at the width of `text`.
    pub fn width_of(&self, text: &str) -> f64 {
        0.56 * self.font * text.chars().count() as f64
    }

    /// The size by which to measure a `name`. Capitals and the letters of East Asia take more room than
    /// [`Self::width_of`] allows, which matters only if the name has many.
    pub fn for_name(&self, name: &str) -> Self {
        let widths = name.chars().map(|letter| match letter {
            '\u{2e80}'.. => 1.8,
            _ if letter.is_uppercase() || "<>&%@".contains(letter) => 1.3,
            _ => 1.0,
        });
        let stretch = widths.sum::<f64>() / name.chars().count().max(1) as f64;
        if stretch > 1.05 { Self { font: stretch * self.font, ..*self } } else { *self }
    }

    /// `text` cut to fit `room`.
    pub fn fit(&self, text: &str, room: f64) -> String {
        let most = (room / self.width_of("x")) as usize;
        if text.chars().count() <= most {
            text.into()
        } else {
            text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
        }
    }

    /// All of `text`, in lines that fit `room`. They end at a comma if they can, or else at a space.
    pub fn lines(&self, text: &str, room: f64) -> Vec<String> {
        let longest = ((room / self.width_of("x")) as usize).max(1);
        let mut pieces = Vec::<String>::new();
        for clause in text.split_inclusive(", ") {
            if self.width_of(clause) <= room {
                pieces.push(clause.into());
                continue;
            }
            for word in clause.split_inclusive(' ') {
                let letters: Vec<char> = word.trim_end().chars().collect();
                if letters.len() <= longest {
                    pieces.push(word.into());
                } else {
                    pieces.extend(letters.chunks(longest).map(String::from_iter));
                    pieces.push(" ".into());
                }
            }
        }
        let mut lines = Vec::<String>::new();
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if self.width_of(line) + self.width_of(piece.trim_end()) <= room => {
                    line.push_str(&piece)
                }
                _ => lines.push(piece),
            }
        }
        lines.retain(|line| !line.trim().is_empty());
        lines.iter().map(|line| line.trim().to_owned()).collect()
    }

    /// A title in lines that fit the panel.
    pub fn wrap(&self, title: &str) -> Vec<String> {
        const MOST: usize = 10;
        let mut lines = self.for_name(title).lines(title, self.width - 12.0);
        if lines.len() > MOST {
            lines.truncate(MOST);
            lines[MOST - 1].push('…');
        }
        lines
    }

    /// The distance from one line of text to the next.
    pub fn leading(&self) -> f64 {
        1.2 * self.font
    }

    /// The height of a title of this many lines, with the space under it.
    pub fn heading(&self, lines: usize) -> f64 {
        10.0 + 1.25 * self.font * lines as f64
    }
}

/// What starts an axis's shared power of ten. The exponent and a bracket follow.
pub const POWER: &str = " (×10^";

/// Many fonts lack some of the raised digits, so an exponent is raised as text.
fn with_raised_power(text: &str) -> String {
    match text.strip_suffix(')').and_then(|rest| rest.rsplit_once(POWER)) {
        Some((title, power)) => {
            format!(
                "{title} (×10<tspan baseline-shift=\"super\" font-size=\"75%\">{power}</tspan>)"
            )
        }
        None => text.into(),
    }
}

/// `text`, with the names of the two covariances as they are printed.
fn with_subscripts(mut text: String) -> String {
    for name in ["bin", "con"] {
        let lowered = format!("c<tspan baseline-shift=\"sub\" font-size=\"80%\">{name}</tspan>");
        text = text.replace(&format!("c_{name}"), &lowered);
    }
    text
}

/// A drawn panel.
pub struct Panel {
    size: Size,
    pub height: f64,
    label: String,
    /// The attribute from which a report's pointer reads values, if it has one.
    pub readings: String,
    body: String,
}

impl Panel {
    fn element(&self, extra: &str) -> String {
        let Self { size: Size { width, font }, height, label, body, .. } = self;
        format!(
            "<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"Helvetica,Arial,sans-serif\" font-size=\"{font}\" \
             fill=\"{INK}\"{extra}>{body}</svg>",
            escape(label)
        )
    }

    /// As a report has it, which gives it its size.
    pub fn inline(&self) -> String {
        self.element(&self.readings)
    }

    /// One panel of itself with another `below` it.
    pub fn above(mut self, below: &Self) -> Self {
        let mut canvas = Canvas(self.body);
        canvas.embed(&below.body, [0.0, self.height]);
        self.body = canvas.0;
        self.height += below.height;
        self
    }

    /// At its full size, to be placed in a larger drawing.
    pub fn alone(&self) -> String {
        self.element(&format!(" width=\"{}\" height=\"{}\"", self.size.width, self.height))
    }
}

#[derive(Default)]
pub struct Canvas(pub String);

impl Canvas {
    pub fn add(&mut self, markup: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = self.0.write_fmt(markup);
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, extra: &str, text: &str) {
        let mut text = escape(text);
        if text.contains(['_', '^']) {
            text = with_raised_power(&with_subscripts(text));
        }
        self.add(format_args!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"{anchor}\"{extra}>{text}</text>",
            At(x),
            At(y)
        ));
    }

    /// Text that reads upwards, centred on a point.
    pub fn upright(&mut self, [x, y]: [f64; 2], text: &str) {
        self.text([-y, x], "middle", " transform=\"rotate(-90)\"", text);
    }

    pub fn title(&mut self, size: Size, title: &str) {
        for (line, text) in size.wrap(title).iter().enumerate() {
            self.text(
                [size.width / 2.0, size.font * (1.15 + 1.25 * line as f64)],
                "middle",
                " font-weight=\"600\"",
                text,
            );
        }
    }

    pub fn path(&mut self, data: &str, style: std::fmt::Arguments) {
        if !data.is_empty() {
            self.add(format_args!("<path d=\"{data}\" {style}/>"));
        }
    }

    pub fn stroke(&mut self, data: &str, colour: &str, width: f64) {
        self.path(data, format_args!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\""));
    }

    /// Adds another drawing, with its upper left corner at a point.
    pub fn embed(&mut self, svg: &str, [x, y]: [f64; 2]) {
        self.add(format_args!("<g transform=\"translate({} {})\">{svg}</g>", At(x), At(y)));
    }

    pub fn finish(self, size: Size, height: f64, label: &str) -> Panel {
        Panel {
            size,
            height: height.ceil(),
            label: label.into(),
            readings: String::new(),
            body: self.0,
        }
    }
}

/// A line through `points`, broken where one is undefined. A point left alone shows as a dot.
pub fn polyline(points: impl Iterator<Item = [f64; 2]>) -> String {
    let points = points.collect::<Vec<_>>();
    let mut data = String::with_capacity(12 * points.len());
    for run in points.split(|point| !(point[0] + point[1]).is_finite()) {
        for (index, &point) in run.iter().enumerate() {
            add_point(&mut data, if index == 0 { 'M' } else { ' ' }, point);
        }
        if run.len() == 1 {
            data.push_str("h.01");
        }
    }
    data
}

/// Strokes of next to no length, which their caps turn into dots. PDF draws no square cap on one of none.
pub fn dots(points: impl Iterator<Item = [f64; 2]>) -> String {
    let mut data = String::new();
    for point in points.filter(|[x, y]| (x + y).is_finite()) {
        add_point(&mut data, 'M', point);
        data.push_str("h.01");
    }
    data
}

pub fn rectangle([left, right]: [f64; 2], [top, bottom]: [f64; 2]) -> String {
    format!("M{} {}H{}V{}H{}z", At(left), At(top), At(right), At(bottom), At(left))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_in_capitals_is_broken_sooner() {
        let size = Size::among(2);
        let room = size.width_of("wild type tumour");
        let counts = ["wild type tumour", "WILD TYPE TUMOUR"]
            .map(|name| size.for_name(name).lines(name, room + 1.0).len());
        assert_eq!(counts, [1, 2]);
    }

    #[test]
    fn a_coordinate_is_spelled_as_its_rounded_number_is() {
        for tenths in -100_000..=100_000 {
            let number = f64::from(tenths) / 10.0;
            assert_eq!(At(number - 0.04).to_string(), number.to_string());
        }
    }
}
