//! The figures that a heat map's cells open. There may be thousands, so their markup is cut into
//! pieces, and a piece that they share is stored once.

use std::collections::BTreeMap;

use super::draw::escape;
use super::page::Figure;

#[derive(Default)]
pub struct Opened {
    pieces: Vec<String>,
    /// The numbers of the pieces that have each checksum. Many pieces start alike, and so would be slow
    /// to find by their text.
    numbers: BTreeMap<u32, Vec<usize>>,
    figures: Vec<Vec<usize>>,
    bytes: usize,
}

/// A figure's inner markup. All text in it is escaped, so none can end the script that holds it.
pub fn markup(figure: &Figure) -> String {
    let class = match figure.panels.len() {
        1 => " one",
        2 | 4 => " two",
        _ => "",
    };
    let keys = figure
        .legend
        .iter()
        .map(|key| format!("<li>{} <span>{}</span></li>", key.swatch, escape(&key.label)));
    format!(
        "<div class=\"panels{class}\">{}</div><ul \
         class=\"legend\">{}</ul><figcaption>{}</figcaption>",
        figure.panels.concat(),
        keys.collect::<String>(),
        escape(&figure.caption)
    )
}

/// Where the first attribute of `tag` ends, if another follows it, and else 0.
fn end_of_data(tag: &str) -> usize {
    let mut quotes = tag.match_indices('"').map(|(index, _)| index);
    quotes.find(|&index| tag[index + 1..].starts_with(' ')).unwrap_or(0)
}

/// Each tag is a piece, and a path's data are cut from its style.
fn pieces(markup: &str) -> impl Iterator<Item = &str> {
    markup.split_inclusive('>').flat_map(|tag| {
        let cut = if tag.starts_with("<path") { end_of_data(tag) } else { 0 };
        [&tag[..cut], &tag[cut..]].into_iter().filter(|piece| !piece.is_empty())
    })
}

impl Opened {
    /// The number of `piece`, which is stored if it is new.
    fn number(&mut self, piece: &str) -> usize {
        let alike = self.numbers.entry(crc32fast::hash(piece.as_bytes())).or_default();
        if let Some(&number) = alike.iter().find(|&&number| self.pieces[number] == piece) {
            return number;
        }
        alike.push(self.pieces.len());
        self.pieces.push(piece.into());
        self.bytes += piece.len() + piece.bytes().filter(|&byte| byte == b'"').count() + 3;
        self.pieces.len() - 1
    }

    /// Stores the next figure, from its [`markup`].
    pub fn add(&mut self, markup: &str) {
        let mut figure = Vec::new();
        for piece in pieces(markup) {
            let number = self.number(piece);
            self.bytes += number.max(1).ilog10() as usize + 2;
            figure.push(number);
        }
        self.figures.push(figure);
    }

    /// How many figures it holds.
    pub fn count(&self) -> usize {
        self.figures.len()
    }

    /// About how long its JSON is.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn json(&self) -> String {
        #[derive(serde::Serialize)]
        struct Stored<'a> {
            pieces: &'a [String],
            figures: &'a [Vec<usize>],
        }
        serde_json::to_string(&Stored { pieces: &self.pieces, figures: &self.figures })
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_come_back_whole_and_no_text_ends_the_script() {
        let figure = |caption: &str, data: &str| {
            let panel = format!("<svg><path d=\"{data}\" fill=\"none\"/></svg>");
            markup(&Figure { caption: caption.into(), panels: vec![panel], ..Figure::default() })
        };
        let figures = [figure("</script><!--", "M0 0"), figure("plain", "M1 1")];
        let mut opened = Opened::default();
        figures.iter().for_each(|markup| opened.add(markup));
        let json = opened.json();
        assert!(!json.contains("</script") && !json.contains("<!--"));
        assert_eq!(json.matches("fill=").count(), 1);
        let stored: serde_json::Value = serde_json::from_str(&json).unwrap();
        for (numbers, markup) in stored["figures"].as_array().unwrap().iter().zip(figures) {
            let piece = |number: &serde_json::Value| {
                stored["pieces"][number.as_u64().unwrap() as usize].as_str().unwrap()
            };
            assert_eq!(numbers.as_array().unwrap().iter().map(piece).collect::<String>(), markup);
        }
    }
}
