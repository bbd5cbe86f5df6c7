//! Templates, rendering and reading back, through the crate's public interface.

mod checking;
mod reading;
mod rendering;
mod strategies;

use chandler_backtest::{Rule, Team};
use chandler_template::Settings;

/// Declares what Vita's templates declare, and no more.
const VITA_STYLE: &str = "\
input ENUM_TIMEFRAMES medium_timeframe = PERIOD_H2;
input ENUM_TIMEFRAMES long_timeframe   = PERIOD_D1;
input double Lot =  0.5;
bool buy_pattern() {return false;}
bool sell_pattern() {return false;}
void OnTick() { if (buy_pattern() != sell_pattern()) Print(Lot); }
";

fn team(buy: &str, sell: &str) -> Team {
    Team { buy: Rule::parse(buy).unwrap(), sell: Rule::parse(sell).unwrap() }
}

fn settings() -> Settings {
    Settings { symbol: "GBPUSD.m".to_owned(), timeframes: "M5,M30,H4".parse().unwrap(), lots: 2.0 }
}
