//! A first study as it grows. Each line is tried on the real reader before it is kept.

use std::path::Path;
use std::sync::Arc;

use super::given::Given;
use crate::cli::sbatch::quoted;
use crate::data::files::Files;
use crate::error::{Error, Kind};
use crate::plan::Plan;
use crate::source::Source;
use crate::study::Failure;

const DROP_MISSING: &str = "missing = \"drop\"\n";
/// The most of its points that a dataset may lose to a column with empty cells.
const MOST_LOST: f64 = 0.1;
/// The width of a comment's lines.
const WIDTH: usize = 98;

pub struct Draft<'a> {
    pub path: &'a Path,
    pub given: &'a Given,
    /// They keep the table of points from one trial to the next.
    pub files: &'a Files,
    /// The study so far, which ends within its dataset.
    pub text: String,
    pub source: Arc<Source>,
    /// What was assumed, in the order of the comments that say so.
    pub assumptions: Vec<String>,
}

/// A study's first dataset.
fn load(path: &Path, files: &Files, text: &str) -> Result<Arc<Source>, Failure> {
    let plan = Plan::trial(path, text.into(), files)?;
    let source = plan.nodes.iter().flat_map(|node| &node.sources).next();
    Ok(source.ok_or_else(|| Error::plain("the study has no dataset"))?.clone())
}

pub fn has_kind(failure: &Failure, kind: Kind) -> bool {
    failure.errors().any(|error| error.kind() == kind)
}

pub fn first_error(failure: &Failure) -> Error {
    failure.errors().next().cloned().unwrap_or_else(|| Error::plain("the study is not sound"))
}

/// A `sentence` as a comment of a study.
pub fn comment(sentence: &str) -> String {
    let mut text = String::new();
    let mut line = String::from("#");
    // A name may hold a line end, which would end a comment.
    for word in sentence.split(|c: char| c == ' ' || c.is_control()) {
        if line.chars().count() + word.chars().count() >= WIDTH {
            text.extend([&line, "\n"]);
            line = String::from("#");
        }
        line.extend([" ", word]);
    }
    text + &line + "\n"
}

/// Further lines that a draft can take, with the dataset that they give.
pub struct Trial {
    pub lines: String,
    pub source: Arc<Source>,
}

/// Tries `lines` after `text`. If some rows are incomplete, and the user has not said what to do with
/// such, it adds the line that drops them.
pub fn try_dropping(
    path: &Path,
    files: &Files,
    given: &Given,
    text: &str,
    lines: &str,
) -> Result<Trial, Failure> {
    let mut lines = lines.to_owned();
    let source = match load(path, files, &format!("{text}{lines}")) {
        Err(failure) if has_kind(&failure, Kind::Incomplete) && !given.has("missing") => {
            lines += DROP_MISSING;
            load(path, files, &format!("{text}{lines}"))?
        }
        outcome => outcome?,
    };
    Ok(Trial { lines, source })
}

impl Draft<'_> {
    /// Says `sentence` to the user, in the study and on the terminal.
    pub fn assume(&mut self, sentence: String) {
        self.text += &comment(&sentence);
        self.assumptions.push(sentence.replace(char::is_control, " "));
    }

    /// Tries the draft with further `lines`, which may leave out any rows.
    pub fn try_any(&self, lines: &str) -> Result<Trial, Failure> {
        let source = load(self.path, self.files, &format!("{}{lines}", self.text))?;
        Ok(Trial { lines: lines.into(), source })
    }

    /// Tries the draft with `lines` that give columns a role. A few rows may lack a value in them.
    pub fn try_roles(&self, lines: &str) -> Result<Trial, Failure> {
        let trial = try_dropping(self.path, self.files, self.given, &self.text, lines)?;
        let before = self.source.template().len();
        let lost = before.saturating_sub(trial.source.template().len());
        let is_asked = self.given.has("missing") || self.given.has("outside");
        if lost as f64 > MOST_LOST * before as f64 && !is_asked {
            let cause = format!("{lost} of the {before} points have no value there");
            return Err(Error::new(cause, self.again("missing = \"drop\"")).into());
        }
        Ok(trial)
    }

    pub fn keep(&mut self, trial: Trial) {
        self.text += &trial.lines;
        self.source = trial.source;
    }

    /// The advice to write the study afresh with one more `line`, so that its analyses suit that.
    pub fn again(&self, line: &str) -> String {
        format!("delete {} and run `new` again with --set {}", self.path.display(), quoted(line))
    }
}
