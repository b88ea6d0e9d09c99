//! Drives the real `run` and `sweep` commands, and reads back what they wrote.

mod bench;
#[cfg(unix)]
mod checkpoints;
mod churn;
mod content;
#[cfg(unix)]
mod design;
mod durability;
mod extensions;
mod formats;
mod inputs;
mod layers;
mod library;
#[cfg(target_os = "linux")]
mod long_run;
mod memory;
mod own_utility;
mod random_flags;
mod refusals;
mod replay;
mod reproduce;
mod run;
mod scenario_files;
mod settled;
mod support;
mod sweep;
mod terminal;
mod upgrade;
