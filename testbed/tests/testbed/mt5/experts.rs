//! Rendered EAs on the stand-in, alone and in batches, for comparing with the built-in tester.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use chandler_backtest::strategy::Strategy;
use chandler_backtest::synthetic::{self, Recipe};
use chandler_backtest::{History, Market, Period, Points, Statistics};
use chandler_driver::mt5::TestSettings;
use chandler_driver::tester::Cancel;
use chandler_template::Template;
use chandler_testbed::stand_in::{Broker, Pass, compile};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

use super::host::{Host, assert_same, conditions, statistics_of};

/// Tests strategies as one batch through the driver, on both kinds of account.
pub fn check_batched(market: &Market, period: Period, strategies: &[Strategy]) {
    let (host, conditions) = (Host::with_history(market.history()), market.conditions());
    let source = Template::shipped().render_strategies(strategies, &conditions.into()).unwrap();
    let settings = TestSettings {
        deposit: conditions.account.deposit,
        ..TestSettings::new(&conditions.instrument.symbol, period)
    };
    let expected = market.tester(period).statistics_of_all(strategies);
    assert!(expected.iter().any(|statistics| statistics.trades() > 10));

    for hedging in [false, true] {
        let (instrument, commission) = (conditions.instrument.clone(), conditions.account.commission);
        host.installation
            .script(|script| script.broker = Broker { instrument, commission, hedging, ..Broker::default() });
        let scores = host.tester().run(&source, strategies.len(), &settings, &Cancel::default()).unwrap();
        assert_eq!(scores.len(), strategies.len());
        for ((score, expected), strategy) in scores.iter().zip(&expected).zip(strategies) {
            assert_same(&score.statistics, expected, strategy);
            assert_eq!(score.rejected_orders, 0, "{strategy:?}");
        }
    }
}

/// A generated market with missing rows, and spreads that are absent or wider than a stop.
pub fn rough(recipe: Recipe) -> Arc<History> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let smooth = synthetic::history(&recipe).unwrap();
    let mut rows = smooth.rows().to_vec();
    rows.retain(|_| rng.random_bool(0.9));
    for row in &mut rows {
        row.spread = Points([0, 0, 1, 7, 12, 25, 99, 100, 180][rng.random_range(0..9)]);
    }
    Arc::new(History::new(rows, smooth.timeframe(), smooth.digits()).unwrap())
}

/// An EA compiled once, and run without the driver.
pub struct Compiled(TempDir);

impl Compiled {
    pub fn new(source: &str, history: &History) -> Self {
        let compiled = Self(tempfile::tempdir().unwrap());
        let diagnostics = compile(source, &compiled.path("expert.ex5")).unwrap();
        assert!(diagnostics.is_empty(), "{diagnostics:?}");
        Pass::write_history(history, &compiled.path("history.bin")).unwrap();
        compiled
    }

    pub fn run(&self, broker: &Broker, period: Period, on_chart: bool, inputs: &[String]) -> (bool, String) {
        let (program, history, account) =
            (&self.path("expert.ex5"), &self.path("history.bin"), &conditions().account);
        Pass { program, history, common_folder: self.0.path(), broker, account, period, inputs, on_chart }
            .run()
            .unwrap()
    }

    pub fn test(&self, broker: &Broker, period: Period) -> Statistics {
        assert_eq!(self.run(broker, period, false, &[]), (true, String::new()));
        statistics_of(self.results().lines().take(5))
    }

    /// Takes the results file, so that the next run must write its own.
    pub fn results(&self) -> String {
        let text = chandler_files::read_text(self.path("results.txt"), 1 << 20).unwrap();
        fs::remove_file(self.path("results.txt")).unwrap();
        text
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}
