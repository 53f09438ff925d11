//! Sizes beyond which input is refused before anything is allocated. `docs/data.md` lists them.

/// Bytes in a study file.
pub const STUDY_BYTES: u64 = 1 << 20;
/// Bytes in a data file, packed or unpacked.
pub const FILE_BYTES: u64 = 1 << 30;
/// Bytes that a gzipped table may unpack to, if it is read by pieces.
pub const STREAMED_BYTES: u64 = 1 << 34;
/// Cells in a table that is read.
pub const TABLE_CELLS: usize = 200_000_000;
/// Depth of nested tables, lists or brackets.
pub const NESTING: usize = 32;
/// Numbers in one list or range.
pub const LIST: usize = 100_000;
/// Settings that one table's lists and cases make.
pub const SWEEP: usize = 10_000;
/// Replicates of one model.
pub const REPLICATES: usize = 100_000_000;
/// Simulations of one test.
pub const SIMULATIONS: usize = 1_000_000;
/// Rows that `save` writes to one table.
pub const SAVED_ROWS: usize = 100_000_000;
/// Columns of values in the table `features`, and its cells in those. Beyond either it is thinned.
pub const FEATURES: usize = 10_000;
pub const FEATURE_CELLS: usize = 10_000_000;
/// Numbers that one test holds in memory.
pub const HELD_VALUES: usize = 100_000_000;
/// Cells in a field, a map or a raster.
pub const CELLS: usize = 1 << 24;
/// Sample locations of a model.
pub const SITES: usize = 1_000_000;
/// Points in one pattern, expected or drawn.
pub const POINTS: usize = 50_000_000;
/// Expected points of a determinantal process, whose cost is cubic.
pub const DETERMINANTAL_POINTS: usize = 5_000;
/// Points of a process that compares each new event with all earlier ones.
pub const SEQUENTIAL_POINTS: usize = 20_000;
/// Steps of one Markov chain.
pub const STEPS: usize = 2_000_000_000;
/// Pairs of points that are ever held at once.
pub const HELD_PAIRS: usize = 10_000_000;
/// Ordered pairs of points that are always summed exactly. More are not refused.
pub const EXACT_PAIRS: f64 = 1e8;
/// Size of a coordinate, so that squares and areas stay finite.
pub const COORDINATE: f64 = 1e30;

/// The settings of one table of analyses, times those of its sources, times the types, pairs and
/// variables of `"each"` and `"all"`, times the patterns of a collection if each is analysed apart.
pub const EXPANDED: usize = 100_000;
/// The patterns of one collection.
pub const PATTERNS: usize = 100_000;
/// The patterns of all a study's collections, over all their settings. A plan holds 1 kB for each.
pub const STUDY_PATTERNS: usize = 1_000_000;
/// Relabellings of one map, each of which keeps a tally of its ranks.
pub const RELABELLED_MAPS: usize = 100_000;
/// Points times relabellings of one map, each of which takes a bit.
pub const RELABELLED_POINTS: usize = 16_000_000_000;

/// The calls that a user's function is sent at once.
pub const BATCH: usize = 16;
