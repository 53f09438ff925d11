//! The registry of analyses.

use super::{AnalysisKind, estimate, fit, map, test};

/// Every kind of analysis. A new one is a file of its own and an entry here.
pub const KINDS: &[AnalysisKind] = &[estimate::KIND, test::KIND, fit::KIND, map::KIND];
