//! The whole language: rules with indicators and clocks, and exits.
//!
//! ```
//! use chandler_backtest::strategy::Strategy;
//! use chandler_backtest::{Conditions, Market, synthetic};
//!
//! let mut strategy = Strategy::new("sma(0,1,20) > sma(0,1,50) && hour_in(8,17)".parse()?, "false".parse()?);
//! strategy.exits = serde_json::from_str(r#"{"stop": 2.5, "target": "none", "trail": 3}"#)?;
//!
//! let history = synthetic::history(&synthetic::Recipe::default())?;
//! let market = Market::new(history.into(), Conditions::new(synthetic::instrument()))?;
//! assert!(market.tester(market.tradable_period()).statistics(&strategy).trades() > 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod closed_trade;
mod condition;
mod english;
mod exits;
mod exits_json;
mod hours;
mod indicator;
mod linear;
mod neighbours;
mod parse;
mod print;
mod random;
mod simplify;
mod sliding;
mod team;
mod term;
mod whole;
mod windows;

pub use closed_trade::{CloseReason, ClosedTrade};
pub use condition::{Comparison, Condition, Relation};
pub use english::Clause;
pub use exits::{BarCount, ClosingHour, Exits, Opposite, Size};
pub use hours::Hours;
pub use indicator::Indicator;
pub(crate) use linear::Linear;
pub(crate) use term::{DAYS, Source, Unit};
pub use term::{DayPrice, Reading, Term};
pub(crate) use whole::Rules;
pub use whole::{Strategy, StrategyRef};
pub use windows::{BarsNeeded, WindowError};
