//! The works that a report cites, from the manual's bibliography.

use serde::Serialize;

/// Each entry is a line `- **Authors Year**: the work, with its *journal or title* in italics`.
const BIBLIOGRAPHY: &str = include_str!("../../docs/bibliography.md");

/// One work. Its journal, or a book's title, is set in italics between the other two parts.
#[derive(Serialize)]
pub struct Reference {
    pub before: &'static str,
    pub italic: &'static str,
    pub after: &'static str,
}

/// Each work, with the words that cite it.
fn entries() -> impl Iterator<Item = (&'static str, Reference)> {
    BIBLIOGRAPHY.lines().filter_map(|line| {
        let (citation, work) = line.strip_prefix("- **")?.split_once("**: ")?;
        let (before, rest) = work.split_once('*')?;
        let (italic, after) = rest.split_once('*')?;
        Some((citation, Reference { before, italic, after }))
    })
}

/// `text` with each "Holm (1979)" as "Holm 1979".
fn plain(text: &str) -> String {
    text.replace(['(', ')'], "")
}

/// The works that these sentences cite, in the bibliography's order.
pub fn cited<'a>(sentences: impl Iterator<Item = &'a String>) -> Vec<Reference> {
    let text: String = sentences.map(|sentence| plain(sentence) + "\n").collect();
    entries().filter(|(citation, _)| text.contains(citation)).map(|(_, work)| work).collect()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// The text of each file under `folder` that has this `extension`, on one line.
    fn texts(folder: &Path, extension: &str) -> Vec<String> {
        let mut all = Vec::new();
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                all.extend(texts(&path, extension));
            } else if path.extension().is_some_and(|own| own == extension) {
                let text = std::fs::read_to_string(&path).unwrap();
                let code = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
                let lines = code.filter(|line| !line.trim_start().starts_with("//"));
                let words = lines.flat_map(str::split_whitespace).filter(|word| *word != "\\");
                all.extend(
                    (!path.ends_with("bibliography.md"))
                        .then(|| words.collect::<Vec<_>>().join(" ")),
                );
            }
        }
        all
    }

    #[test]
    fn whatever_a_report_or_the_manual_cites_is_in_the_bibliography_and_nothing_else_is() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let code =
            ["summary", "process", "infer", "report", "analysis"].map(|own| format!("src/{own}"));
        let mut all: Vec<String> =
            code.iter().flat_map(|own| texts(&root.join(own), "rs")).collect();
        all.extend(["docs", "studies"].iter().flat_map(|own| texts(&root.join(own), "md")));
        let mut text = plain(&all.join("\n")).replace("'s ", " ");
        let entries: Vec<_> = entries().collect();
        assert_eq!(entries.len(), BIBLIOGRAPHY.matches("\n- ").count());
        for (citation, _) in &entries {
            assert!(text.contains(citation), "nothing cites {citation}");
            text = text.replace(citation, "");
        }
        let words: Vec<&str> = text.split(' ').collect();
        let is_citation = |pair: &&[&str]| {
            let year = pair[1].trim_end_matches(['.', ',', ';', ':', '"']).parse().unwrap_or(0);
            let is_name = pair[0].starts_with(char::is_uppercase) && pair[0].len() > 3;
            (1900..2030).contains(&year) && (is_name || pair[0] == "al.")
        };
        let unknown: Vec<_> = words.windows(2).filter(is_citation).collect();
        assert!(unknown.is_empty(), "{unknown:?}");
    }

    #[test]
    fn a_citation_is_found_in_either_form() {
        let sentences = ["By the method of Holm (1979).".into(), "As usual (Guan 2007).".into()];
        let found: Vec<_> = cited(sentences.iter()).iter().map(|work| &work.before[..4]).collect();
        assert_eq!(found, ["Guan", "Holm"]);
    }
}
