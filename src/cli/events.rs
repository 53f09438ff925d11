//! A run as lines of JSON, for the programs that drive this one.

use std::path::Path;

use serde_json::json;

use super::print::say;
use crate::{Failure, Finished};

pub fn progress(study: &str, share: f64, status: &str) {
    say(json!({ "event": "progress", "study": study, "share": share.min(1.0), "status": status }));
}

pub fn finished(study: &str, finished: &Finished) {
    say(json!({
        "event": "finished",
        "study": study,
        "report": finished.report.to_string_lossy(),
        "jobs": finished.jobs,
        "computed": finished.computed,
        "findings": finished.findings,
        "warnings": finished.warnings,
    }));
}

pub fn failed(study: &Path, failure: &Failure) {
    let name = study.file_stem().unwrap_or_default().to_string_lossy();
    say(json!({ "event": "failed", "study": name, "message": failure.to_string().trim_end() }));
}
