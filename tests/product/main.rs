//! The command, used as a scientist would use it.

mod bench;
mod boundaries;
mod collections;
mod commands;
mod data;
mod faults;
mod findings;
mod formats;
mod graph;
mod grids;
mod manual;
mod many_types;
mod messages;
mod nulls;
mod outputs;
mod peer;
mod places;
mod planted;
mod processes;
mod reproducible;
mod schema;
mod slurm;
mod structure;
mod sweeps;
mod tables;
mod wording;
