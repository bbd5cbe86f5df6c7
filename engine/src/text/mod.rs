//! Wording that the terminal, the EAs and the report share.

mod layout;
mod results;

pub use layout::{count, duration, name_of, statistics_table, table, time_left, with_causes};
pub use results::{
    BROKERS_COSTS, HOLDOUT_WEARS_OUT, NO_ACCEPTED_TEAM, SYNTHETIC_LABEL, evidence, results_table,
    trading_began,
};
