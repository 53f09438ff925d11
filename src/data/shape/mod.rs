//! Shaping a dataset: the columns that a study joins, derives and classes, and the rows that it keeps.
//!
//! Each such column is added to the points' sheet, so that it serves wherever one of the file's does.
//!
//! | File | Its job |
//! |---|---|
//! | `recipe` | Reads the keys into definitions |
//! | `order` | Finds what each definition needs, and so when it can be computed |
//! | `steps` | Computes those that a row alone decides, between the conditions of `where` |
//! | `placed` | Computes the rest once the rows are points, and gives each pattern its covariates |
//! | `join`, `formula`, `classes`, `nearby` | One kind of definition each |
//! | `count` | Rows that stand for several points |
//! | `emptied` | Warns of patterns that `where` leaves no row of |
//! | `carried` | What is kept of the columns, for `save` and for users' functions |

mod carried;
mod classes;
mod count;
mod emptied;
mod formula;
mod join;
mod matching;
mod nearby;
mod order;
mod placed;
mod recipe;
mod steps;
mod story;

pub use carried::{SAVE, carried, is_identifier};
pub use placed::{Demand, Located};
pub use recipe::{KEYS, Recipe};
pub use steps::{Shaping, Unlocated};
