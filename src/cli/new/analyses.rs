//! The analyses of a first study.

use std::fmt::Write as _;

use crate::geometry::Pattern;
use crate::text::rounded;

/// About how many pair distances one test may take, which keeps a run to seconds.
const BUDGET: f64 = 2e8;

pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn list<T: AsRef<str>>(names: &[T]) -> String {
    format!("[{}]", names.iter().map(|name| quoted(name.as_ref())).collect::<Vec<_>>().join(", "))
}

/// Analyses that suit `pattern`, sized to run in seconds.
pub fn analyses(pattern: &Pattern, variables: &[&str]) -> Result<String, std::fmt::Error> {
    let n = pattern.len() as f64;
    let side = pattern.domain.shortest_side();
    let mut text = String::new();
    let simulations = [(1e3, 999.0), (1e4, 199.0)]
        .into_iter()
        .find(|(most, _)| n <= *most)
        .map_or(39.0, |(_, count)| count);
    let work = BUDGET / simulations * if pattern.window().is_rectangle() { 1.0 } else { 0.25 };
    let affordable = |centres: f64| {
        ((work / centres).max(8.0) / (std::f64::consts::PI * pattern.intensity()))
            .sqrt()
            .min(side / 4.0)
    };
    let reach = affordable(n);
    let round = |value: f64| rounded(value, 2);

    let bandwidth = if (10.0..=3000.0).contains(&n) {
        "\"cv\"".into()
    } else {
        round(pattern.window().bounds().longer_side() / 50.0)
    };
    writeln!(
        text,
        "\n# Where are the points dense? A number sets the bandwidth, and \"cv\" chooses it.\n\
         [map.density]\n\
         on = \"data\"\n\
         bandwidth = {bandwidth}"
    )?;
    writeln!(
        text,
        "\n# Are they random? L above its envelope is clustering or uneven density; below \
         is regularity."
    )?;
    let r = format!("r = {{ from = 0, to = {}, count = 41 }}", round(reach));
    writeln!(
        text,
        "[test.randomness]\n\
         on = \"data\"\n\
         statistic = \"L\"\n\
         relative = \"difference\"\n\
         {r}\n\
         null = \"csr\"\n\
         simulations = {simulations}"
    )?;

    let mut types: Vec<(usize, &String)> =
        pattern.type_names.iter().map(|name| (0, name)).collect();
    pattern.points.types.iter().for_each(|&index| types[index as usize].0 += 1);
    types.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    if let [(_, commonest), (2.., second), ..] = types[..] {
        writeln!(
            text,
            "\n# Does the first type cluster more than the second? The null shuffles the types."
        )?;
        writeln!(
            text,
            "[test.types]\n\
             on = \"data\"\n\
             statistic = \"D\"\n\
             types = {}\n\
             {r}\n\
             null = \"relabel\"\n\
             simulations = {simulations}",
            list(&[second, commonest])
        )?;
    }

    if !variables.is_empty() {
        let reach =
            affordable((pattern.samples.sites.len() * variables.len()) as f64).min(side / 8.0);
        let from = round(reach / 10.0);
        let to = round(reach);
        writeln!(
            text,
            "\n# Are there more points near high values of a variable? Shifting allows for smooth \
             variables."
        )?;
        writeln!(
            text,
            "[test.covariance]\n\
             on = \"data\"\n\
             statistic = \"c_con\"\n\
             variable = {}\n\
             relative = \"centred\"",
            list(variables)
        )?;
        let simulations = if n > 1e5 { 39.0 } else { simulations.max(199.0) };
        writeln!(
            text,
            "r = {{ from = {from}, to = {to}, count = 19 }}\n\
             bandwidth = {from}\n\
             null = \"shift\"\n\
             simulations = {simulations}"
        )?;
    }

    if let Some(period) = pattern.domain.period {
        let step = period.span.width() / 100.0;
        let reach = reach.min(side / 10.0);
        let lags = if period.discrete {
            format!("from = {0}, to = {1}, step = {0}", step.ceil(), step.ceil() * 5.0)
        } else {
            format!("from = {}, to = {}, count = 5", round(step), round(5.0 * step))
        };
        writeln!(
            text,
            "\n# Are events that are close in space also close in time? The null shuffles the \
             times."
        )?;
        writeln!(
            text,
            "[test.interaction]\n\
             on = \"data\"\n\
             statistic = \"K\"\n\
             r = {{ from = {}, to = {}, count = 8 }}",
            round(reach / 8.0),
            round(reach)
        )?;
        writeln!(text, "lag = {{ {lags} }}\nnull = \"permute\"\nsimulations = {simulations}")?;
    }
    Ok(text)
}
