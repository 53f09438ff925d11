//! What a test with `null = "groups"` asks of its subjects: the keys `against` and `allow_for`, the
//! question that they pose, and the words and the tables of its answer.

mod asked;
mod flaws;
mod keys;
mod left_out;
mod posed;
mod sizes;
mod support;
mod survival;
mod tables;
mod term;

pub use asked::Asked;
pub use flaws::{check, unanswered};
pub use keys::{KEYS, ask_for_columns, read, refuse_beside_other_null};
pub use left_out::{name_left_out, pool_left_out};
pub use posed::Posed;
pub use sizes::Sizes;
pub use support::notes_of_support;
pub use tables::{add_tables, contrast_names};
pub use term::Variable;
