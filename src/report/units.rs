//! Units of distance on axes, in tables and in sentences.

use super::view::Item;

/// The power of the unit of distance that a key or a parameter is in; 0 if it has none.
pub fn power_of(key: &str) -> i32 {
    let last = key.rsplit('.').next().unwrap_or(key);
    match last {
        // These belong to time, or to a function of the user's.
        _ if key.starts_with("time.") || key.contains("parameters.") => 0,
        "bandwidth" | "scale" | "radius" | "margin" | "buffer" | "length" => 1,
        "area" => 2,
        "volume" => 3,
        "from" | "to" | "step" if key.starts_with("r.") => 1,
        "intensity" | "parents" | "beta" => -2,
        _ => 0,
    }
}

impl Item<'_> {
    /// The unit of distance to this `power`, as "m²" or "per m²", if the unit is known.
    pub fn unit(&self, power: i32) -> Option<String> {
        let facts = self.source().entry.facts.as_ref()?;
        let unit = facts.unit.as_ref()?;
        // An intensity is for each unit of the window, and in some models of the period too.
        if power < 0
            && (facts.dimension != 2 || facts.period.is_some() && facts.replicates.is_some())
        {
            return None;
        }
        let raised = ["", "²", "³"].get(power.unsigned_abs().checked_sub(1)? as usize)?;
        Some(format!("{}{unit}{raised}", if power < 0 { "per " } else { "" }))
    }

    /// A number that is written as `text`, with its unit if that is known.
    pub fn amount(&self, text: &str, power: i32) -> String {
        let unit = self.unit(power).filter(|_| !text.is_empty());
        unit.map_or(text.into(), |unit| format!("{text} {unit}"))
    }

    /// A title, with the unit to this `power` in brackets if that is known.
    pub fn titled(&self, title: &str, power: i32) -> String {
        self.unit(power).map_or(title.into(), |unit| format!("{title} ({unit})"))
    }

    /// The title of a distance.
    pub fn measured(&self, title: &str) -> String {
        self.titled(title, 1)
    }

    /// "Points per km²".
    pub fn per_area(&self, what: &str) -> String {
        format!("{what} per {}", self.unit(2).unwrap_or("unit area".into()))
    }

    /// Its statistic, or the one that a user's function is said to estimate.
    pub fn estimand(&self) -> String {
        let stated = Some(self.word("estimates")).filter(|word| !word.is_empty());
        stated.unwrap_or_else(|| self.word("statistic"))
    }

    /// The unit of its statistic's values, if they have one and it is known.
    pub fn value_unit(&self) -> Option<String> {
        let facts = self.source().entry.facts.as_ref()?;
        let unit = match &self.estimand()[..] {
            "K" | "D" => self.unit(facts.dimension as i32)?,
            "L" => self.unit(1)?,
            _ => return None,
        };
        let has_lag = self.entry.resolved.keys().any(|key| key == "lag" || key.starts_with("lag."));
        let time = if facts.epoch.is_some() { "days" } else { "time" };
        Some(if has_lag { format!("{unit} × {time}") } else { unit })
    }

    /// A title for values of its statistic, with their unit.
    pub fn valued(&self, title: &str) -> String {
        self.value_unit().map_or(title.into(), |unit| format!("{title} ({unit})"))
    }

    /// The title of its statistic's axis, or of its map's colours.
    pub fn axis(&self) -> String {
        let is_mapped = |key: &&str| self.entry.resolved.contains_key(*key);
        if self.section.role == "map" && !["variable", "mark", "types"].iter().any(is_mapped) {
            return self.per_area("Points");
        }
        self.valued(&self.wording().axis)
    }
}
