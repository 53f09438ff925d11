//! The templates: built in, and replaceable file by file.

use std::path::Path;

use minijinja::value::{Serde, Value};
use minijinja::{Environment, ErrorKind};

use super::draw::escape;
use crate::error::{Error, Result, ensure};

const BUILT_IN: &[(&str, &str)] = &[
    ("report.html", include_str!("../../templates/report.html")),
    ("parts.html", include_str!("../../templates/parts.html")),
    ("index.html", include_str!("../../templates/index.html")),
    ("style.css", include_str!("../../templates/style.css")),
    ("report.js", include_str!("../../templates/report.js")),
];

/// Text as HTML: escaped, with `backticks` as code and the two covariances with their subscripts.
fn prose(text: &str) -> Value {
    let parts: Vec<&str> = text.split('`').collect();
    let part = |(place, part): (usize, &&str)| match (place % 2 == 1, place + 1 == parts.len()) {
        (true, false) => format!("<code>{}</code>", escape(part)),
        (true, true) => format!("`{}", escape(part)),
        _ => escape(part).replace("c_bin", "c<sub>bin</sub>").replace("c_con", "c<sub>con</sub>"),
    };
    Value::from_safe_string(parts.iter().enumerate().map(part).collect())
}

pub fn render(
    name: &str,
    context: &impl serde::Serialize,
    folder: Option<&Path>,
) -> Result<String> {
    let mut environment = Environment::new();
    environment.add_filter("prose", prose);
    let shown = folder.map(|folder| folder.display().to_string()).unwrap_or_default();
    let replaces = |folder: &Path| BUILT_IN.iter().any(|(name, _)| folder.join(name).is_file());
    ensure!(
        folder.is_none_or(replaces),
        "{shown} holds no template",
        "put there any of report.html, parts.html, style.css and report.js"
    );
    let folder = folder.map(Path::to_owned);
    environment.set_loader(move |name| {
        let text = match folder
            .as_ref()
            .map(|folder| folder.join(name))
            .filter(|path| path.is_file() && !name.contains(".."))
        {
            Some(path) => Some(std::fs::read_to_string(path).map_err(|error| {
                minijinja::Error::new(ErrorKind::InvalidOperation, error.to_string())
            })?),
            // A checkout may have given the built-in ones Windows line ends.
            None => BUILT_IN
                .iter()
                .find(|(known, _)| *known == name)
                .map(|(_, text)| text.replace("\r\n", "\n")),
        };
        // Braces in styles and scripts are their own.
        let verbatim = name.ends_with(".css") || name.ends_with(".js");
        Ok(text
            .map(|text| if verbatim { format!("{{% raw %}}{text}{{% endraw %}}") } else { text }))
    });
    let rendered =
        environment.get_template(name).and_then(|template| template.render(Serde(context)));
    let innermost = |error: &minijinja::Error| {
        std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source())
            .last()
            .map(ToString::to_string)
    };
    rendered.map(|html| html + "\n").map_err(|error| {
        Error::new(
            format!("a template fails: {}", innermost(&error).unwrap_or_default()),
            "correct it; docs/reports.md lists what templates are given",
        )
    })
}
