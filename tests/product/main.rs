//! The command, used as a scientist would use it.

mod answers;
mod bench;
mod boundaries;
mod collections;
mod commands;
mod custom;
mod data;
mod errors;
mod faults;
mod figures;
mod findings;
mod formats;
mod graph;
mod grids;
#[cfg(unix)]
mod guides;
mod long_tables;
mod manual;
mod many_types;
mod marks;
mod messages;
mod nulls;
mod outputs;
mod peer;
mod places;
mod planted;
mod processes;
mod reproducible;
mod risk;
mod schema;
mod slurm;
mod starter;
mod structure;
mod sweeps;
mod tables;
mod wording;
