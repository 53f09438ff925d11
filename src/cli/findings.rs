//! Which of a run's findings the terminal shows.

use crate::Finished;
use crate::text::counted;

/// Other findings are shown only while there are fewer lines than this.
const LINES: usize = 6;

/// The most significant findings that are shown.
const SIGNIFICANT: usize = 24;

/// The significant findings, then others while there is room, and a count of the rest.
pub fn lines(finished: &Finished) -> Vec<String> {
    let those = |wanted: bool| {
        let flagged = finished.findings.iter().zip(&finished.are_significant);
        flagged
            .filter(move |(_, is_significant)| **is_significant == wanted)
            .map(|(text, _)| text.clone())
    };
    let mut lines: Vec<String> = those(true).take(SIGNIFICANT).collect();
    let hidden_significant = those(true).count() - lines.len();
    lines.extend(those(false).take(LINES.saturating_sub(lines.len())));
    let hidden = finished.findings.len() - lines.len();
    if hidden > 0 {
        let of_note = if hidden_significant > 0 {
            format!(", {hidden_significant} of them significant")
        } else {
            String::new()
        };
        lines.push(format!("The report has {}{of_note}.", counted(hidden, "more finding")));
    }
    lines
}
