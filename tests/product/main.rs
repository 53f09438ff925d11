//! The command, used as a scientist would use it.

mod bench;
mod commands;
mod data;
mod faults;
mod graph;
mod manual;
mod messages;
mod peer;
mod processes;
mod reproducible;
mod schema;
mod structure;
mod sweeps;
