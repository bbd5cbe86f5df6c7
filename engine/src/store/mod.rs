//! A run's files: their names, formats and versions. No other module knows their bytes.
//!
//! [`v1`] holds the frozen types of version 1, and [`format`] the migrations of the JSON files.

mod checkpoint;
mod error;
mod folder;
mod format;
mod journal;
mod logs;
mod record;
mod recorder;
mod run;
pub mod v1;

pub use checkpoint::Checkpoint;
pub use error::StoreError;
pub use folder::{BEST_EXPERT, EXPERTS, RunFolder, expert_file, make_folder};
pub use format::{SUMMARY, VERIFICATION, to_json};
pub use journal::{Journal, Key, Sent};
pub use logs::{FitnessLine, LogFile};
pub use record::Record;
pub use recorder::Recorder;
pub use run::{RunState, StoredRun};
