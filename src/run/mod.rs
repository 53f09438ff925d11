//! Executing a plan: its jobs into the cache, and the cache into tables and a manifest.

mod cache;
mod compare;
mod complete;
mod compute;
mod execute;
pub mod manifest;
mod migrate;
mod outputs;
mod reduce;

pub use cache::Cache;
pub use compare::differences;
pub use complete::complete;
pub use execute::{Progress, Silent, execute, pending};
pub use manifest::Manifest;
pub use outputs::{Outputs, Stored};
