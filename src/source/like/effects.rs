//! The keys that say how a model, or one of its groups, differs from the dataset that it is like.

use crate::infer::mimic::{Abundance, Attraction, Effect, Seeds};
use crate::numeric::Range;
use crate::settings::{Allowed, Key, Keys, Node};
use crate::text::suggest;

pub const CLUSTERING: Key = Key::number(
    "clustering",
    Range::NOT_NEGATIVE,
    "With `like` and no `process`: a factor on the dataset's excess of close pairs.",
)
.or_number(1.0);
pub const CLUSTER_WIDTH: Key = Key::positive(
    "cluster_width",
    "With `like` and no `process`: a factor on the width of the dataset's clusters.",
)
.or_number(1.0);

const OF_TYPE: Key = Key::number("*", Range::NOT_NEGATIVE, "The factor for the type of this name.");
pub const ABUNDANCE: Key = Key::either(
    "abundance",
    &[Allowed::Number(Range::NOT_NEGATIVE), Allowed::Table(&[&[OF_TYPE]])],
    "With `like`: a factor on the dataset's intensity, or on that of each type that a table names. \
     The counts are then `drawn`.",
);

const MOVED: Key = Key::text("type", "The type that is drawn to another.").required();
const TOWARDS: Key = Key::text("to", "The type that it is drawn to.").required();
const SHARE: Key =
    Key::number("share", Range::SHARE, "The share of its points that are placed so.").required();
const WITHIN: Key =
    Key::positive("within", "How near each is placed to a point of that type.").length().required();
pub const ATTRACTION: Key = Key::table(
    "attraction",
    &[&[MOVED, TOWARDS, SHARE, WITHIN]],
    "With `like` and no `process`: places a share of one type near the points of another.",
);

/// The index among `types` of the one with this `name`, which `key` gives.
fn type_index(keys: &Keys, key: &str, name: &str, types: &[String]) -> Option<u32> {
    if let Some(index) = types.iter().position(|known| known == name) {
        return Some(index as u32);
    }
    if types.is_empty() {
        return keys.refuse(
            key,
            "the points of the dataset have no types",
            "give them a `type` column, or name one in `columns`",
        );
    }
    keys.refuse(key, format!("no point of the dataset has the type `{name}`"), suggest(name, types))
}

fn attraction(table: &Keys, types: &[String]) -> Option<Attraction> {
    let (share, within) = (table.number(&SHARE), table.number(&WITHIN));
    let [moved, towards] =
        [MOVED, TOWARDS].map(|key| type_index(table, key.name, table.text(&key)?, types));
    if moved? == towards? {
        return table.refuse(
            TOWARDS.name,
            "a type cannot be drawn to itself",
            "name another, or raise `clustering`",
        );
    }
    Some(Attraction { moved: moved?, towards: towards?, share, within })
}

/// How the points lie, against those of a dataset that has these `types`.
pub fn arrangement(keys: &Keys, types: &[String]) -> Option<Effect> {
    let mut effect = Effect {
        clustering: keys.number(&CLUSTERING),
        width: keys.number(&CLUSTER_WIDTH),
        ..Effect::default()
    };
    if let Some(table) = keys.maybe_table(&ATTRACTION) {
        effect.attraction = Some(attraction(&table, types)?).filter(|drawn| drawn.share > 0.0);
    }
    Some(effect)
}

/// The factor on the intensity of each of a dataset's `types`, or the one factor if it has none.
pub fn factors(keys: &Keys, types: &[String]) -> Option<Vec<f64>> {
    let mut factors = vec![1.0; types.len().max(1)];
    if !keys.peek(ABUNDANCE.name).is_some_and(Node::is_table) {
        let number = ABUNDANCE.narrowed(Allowed::Number(Range::NOT_NEGATIVE));
        factors.fill(keys.maybe_number(&number).unwrap_or(1.0));
        return Some(factors);
    }
    let table = keys.table(&ABUNDANCE);
    for name in table.names() {
        let factor = table.number(&OF_TYPE.named(name));
        factors[type_index(&table, name, name, types)? as usize] = factor;
    }
    Some(factors)
}

/// The counts in a window of this `size`, with each type's intensity multiplied by its factor.
pub fn draw_counts(abundance: &Abundance, size: f64, factors: &[f64], seeds: Seeds) -> Vec<usize> {
    if factors.iter().all(|&factor| factor == factors[0]) {
        return abundance.draw(size * factors[0], None, seeds);
    }
    let mut counts = abundance.draw(size, None, seeds);
    for (of, &factor) in factors.iter().enumerate() {
        if factor != 1.0 {
            counts[of] = abundance.draw(size, Some((of as u32, factor)), seeds)[of];
        }
    }
    counts
}
