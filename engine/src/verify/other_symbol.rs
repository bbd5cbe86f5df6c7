//! The chosen team on a symbol that it was not bred on.

use std::path::Path;

use anyhow::{Context, Result};
use chandler_backtest::{Instrument, Period, Statistics, Team};
use chandler_shared::config::{Config, MarketConfig};
use serde::{Deserialize, Serialize};

use crate::console;
use crate::run::summary::RunSettings;
use crate::setup::Prices;

/// The result on one history.
#[derive(Serialize, Deserialize)]
pub struct OtherSymbol {
    pub symbol: String,
    /// That of the statistics.
    pub currency: String,
    pub period: Period,
    pub statistics: Statistics,
}

impl OtherSymbol {
    /// Tests a team on all of another history, with the run's account and timeframes and that symbol's own contract.
    pub fn test(path: &Path, team: &Team, run: &Config, settings: &RunSettings) -> Result<Self> {
        let mut config = run.clone();
        config.market = MarketConfig::default();
        config.market.history = vec![path.to_owned()];
        config.market.timeframes = Some(settings.conditions.timeframes);
        let known = config.market.named_symbol().and_then(|symbol| Instrument::known(&symbol));
        let Instrument { symbol, base, quote, .. } = known.with_context(|| {
            format!(
                "{}: the file's name holds no symbol that Chandler knows\n  Rename it, as in GBPUSD_M15.csv, \
                 or test it with `backtest --ea best.mq5`, which takes any contract.",
                path.display()
            )
        })?;
        // A cross has no rate to convert by, so it is counted in its own currency.
        let deposit_currency = &settings.conditions.account.currency;
        let currency = if base == *deposit_currency { base } else { quote };
        config.account.currency = Some(currency.clone());
        let market = Prices::load(&config)?.market;
        if currency != *deposit_currency {
            console::warn(format_args!(
                "{symbol} is counted in {currency}, and the run's deposit and commission are taken as amounts of \
                 {currency} too. `backtest --ea best.mq5` with a `conversion_rate` counts in {deposit_currency}."
            ));
        }
        let period = market.tradable_period();
        Ok(Self { symbol, currency, period, statistics: market.tester(period).test(team) })
    }
}
