//! The point files of Venables and Ripley's `ppinit`: a count, a title line, `xl xu yl yu scale`,
//! and then x y pairs. Everything is divided by the scale.

use crate::error::{Error, Result, ensure};
use crate::geometry::Rect;
use crate::io::crs::Claim;
use crate::io::{Decimal, Sheet};

/// `None` if the text does not start as such a file does.
pub fn read(text: &str) -> Option<Result<Sheet>> {
    let mut lines = text.lines().zip(1..);
    let count: usize = lines.next()?.0.trim().parse().ok()?;
    let limits: Vec<f64> = lines
        .nth(1)?
        .0
        .split_whitespace()
        .map(|word| Decimal::Point.parse(word))
        .collect::<Option<_>>()?;
    let [left, right, bottom, top, scale] = limits.try_into().ok()?;
    let read = || {
        ensure!(scale > 0.0, "line 3: the scale is {scale}", "it must be positive");
        let mut sheet = Sheet::new(vec!["x".into(), "y".into()], 2, "line");
        sheet.claim = Claim::Planar;
        sheet.window =
            Some(Rect::new([left / scale, right / scale], [bottom / scale, top / scale]));
        sheet.remarks.push("as a ppinit file".into());
        let words = lines
            .flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number)));
        let mut first = None;
        for (word, line) in words.take_while(|(word, _)| *word != "-EOR-") {
            let value = Decimal::Point.parse(word).ok_or_else(|| {
                Error::new(format!("line {line}: `{word}` is not a number"), "correct it")
            })? / scale;
            match first.take() {
                Some(x) => sheet.push(line, [x, value])?,
                None => first = Some(value),
            }
        }
        let found = 2 * sheet.len() + usize::from(first.is_some());
        ensure!(
            first.is_none() && sheet.len() == count,
            "line 1 promises {count} points, and {found} coordinates follow",
            "correct the count or the points"
        );
        Ok(sheet)
    };
    Some(read())
}
