//! The rendered EA, compiled and driven by the stand-in, against the built-in tester.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use chandler_backtest::synthetic::{self, Recipe};
use chandler_backtest::{
    Cents, Conditions, History, Instrument, Market, Pattern, Period, Points, Rule, Statistics, Team, history,
};
use chandler_driver::mt5::TestSettings;
use chandler_driver::tester::Cancel;
use chandler_template::Template;
use chandler_testbed::engine;
use chandler_testbed::stand_in::{Broker, Pass, compile};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use tempfile::TempDir;

use super::host::{
    HISTORY, Host, assert_same, busy_team, conditions, json_of, period, render, statistics_of, team,
    write_csv,
};

#[test]
fn two_hundred_teams_agree_to_the_cent_single_and_batched_on_netting_and_hedging() {
    let history = rough(Recipe { days: 21, timeframe: "M5".parse().unwrap(), ..Recipe::default() });
    let market = Market::new(history.clone(), conditions()).unwrap();
    let period = Period { from: history.period().from.plus(2), to: history.period().to.plus(-4) };
    let mut teams = evolved_teams(&history);
    assert!(teams.len() >= 30);
    teams.extend(random_teams(200 - teams.len()));
    let expected = market.tester(period).test_batch(&teams);
    assert!(expected.iter().filter(|statistics| statistics.trades() >= 10).count() > 100);

    check_batched(&market, period, &teams);
    let template = Template::shipped();
    let check_alone = |(team, expected): (&Team, Statistics)| {
        let header = ["An exported EA, with its wrapped rules"];
        let expert = Compiled::new(&template.export(team, &(&conditions()).into(), &header), &history);
        for hedging in [false, true] {
            assert_same(&expert.test(&Broker { hedging, ..Broker::default() }, period), &expected, team);
        }
    };
    // On the global pool, all this compiling would hold up every other test that uses the built-in tester.
    let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
    pool.install(|| teams.par_iter().zip(expected).for_each(check_alone));
}

#[test]
fn every_pattern_agrees() {
    // Small moves make ties, and dojis, common.
    let history = rough(Recipe { days: 120, daily_move: 60.0, ..Recipe::default() });
    let alone = |pattern| Team { buy: Rule::Pattern(pattern), sell: Rule::Constant(true) };
    let conditions = Conditions { timeframes: "M15,M30,H1".parse().unwrap(), ..conditions() };
    let teams: Vec<_> = Pattern::all().map(alone).collect();
    check_batched(&Market::new(history.clone(), conditions).unwrap(), history.period(), &teams);
}

#[test]
fn other_symbols_timeframes_and_costs_agree() {
    let check = |symbol, timeframes: &str, recipe: Recipe, change: fn(&mut Conditions)| {
        let mut conditions = Conditions::new(Instrument::known(symbol).unwrap());
        conditions.timeframes = timeframes.parse().unwrap();
        change(&mut conditions);
        let rough = rough(recipe);
        let history =
            History::new(rough.rows().to_vec(), rough.timeframe(), conditions.instrument.digits).unwrap();
        check_batched(&Market::new(history.into(), conditions).unwrap(), rough.period(), &random_teams(12));
    };
    let recipe = |days, rows: &str| Recipe { days, timeframe: rows.parse().unwrap(), ..Recipe::default() };
    check("USDJPY", "M20,M30,H3", recipe(14, "M10"), |conditions| conditions.account.lots = 0.37);
    check("EURUSD", "D1,W1,MN1", recipe(700, "H4"), |conditions| conditions.account.deposit = Cents(50_000));
    check("XAUUSD", "H1,H4,D1", recipe(60, "M30"), |conditions| {
        (conditions.instrument.swap_long, conditions.instrument.swap_short) = (-31.45, 12.5);
        conditions.account.commission = 3.5;
    });
}

#[test]
#[ignore = "needs the reference folder"]
fn rules_that_vita_evolved_agree_on_real_prices() {
    let reference = PathBuf::from(std::env::var_os("CHANDLER_REFERENCE").expect("CHANDLER_REFERENCE is set"));
    let rules = fs::read_to_string(reference.join("cases/bench-rules.jsonl")).unwrap();
    let teams: Vec<Team> =
        rules.lines().step_by(40).map(|line| serde_json::from_str(line).unwrap()).collect();
    let file = reference.join("data/history/EURUSD_M15_mt5_2020_2022.csv");
    let history = history::read(&[file], &Default::default()).unwrap().history;
    let period = Period { from: "2020-02-01".parse().unwrap(), to: "2020-05-01".parse().unwrap() };
    check_batched(&Market::new(history.into(), conditions()).unwrap(), period, &teams);
}

#[test]
fn a_real_account_is_traded_only_when_an_input_allows_it() {
    let expert = Compiled::new(&render(&[busy_team()]), &HISTORY);
    let real = Broker { real: true, ..Broker::default() };
    let (finished, journal) = expert.run(&real, period(), true, &[]);
    assert!(!finished && journal.contains("This is a real account"), "{journal}");

    assert!(expert.run(&real, period(), true, &["allow_real_account=1".into()]).0);
    assert!(expert.run(&Broker::default(), period(), true, &[]).0);
    assert!(expert.test(&real, period()).trades() > 0, "the tester risks nothing");
}

#[test]
fn on_a_chart_the_first_bar_is_let_pass() {
    let expert = Compiled::new(&render(&[team("true", "false")]), &HISTORY);
    let period = Period { from: period().from.plus(7), ..period() };
    let first_decision = |on_chart| {
        expert.run(&Broker::default(), period, on_chart, &[]);
        expert
            .results()
            .lines()
            .find_map(|line| line.strip_prefix("first_decision=")?.parse::<i64>().ok())
            .unwrap()
    };
    assert_eq!([first_decision(false), first_decision(true) - 15 * 60], [period.from.start().0; 2]);
}

/// Tests teams as one batch through the driver, on both kinds of account.
fn check_batched(market: &Market, period: Period, teams: &[Team]) {
    let (host, conditions) = (Host::with_history(market.history()), market.conditions());
    let source = Template::shipped().render_batch(teams, &conditions.into()).unwrap();
    let settings = TestSettings {
        deposit: conditions.account.deposit,
        ..TestSettings::new(&conditions.instrument.symbol, period)
    };
    let expected = market.tester(period).test_batch(teams);
    assert!(expected.iter().any(|statistics| statistics.trades() > 10));

    for hedging in [false, true] {
        let (instrument, commission) = (conditions.instrument.clone(), conditions.account.commission);
        host.installation
            .script(|script| script.broker = Broker { instrument, commission, hedging, ..Broker::default() });
        let scores = host.tester().run(&source, teams.len(), &settings, &Cancel::default()).unwrap();
        assert_eq!(scores.len(), teams.len());
        for ((score, expected), team) in scores.iter().zip(&expected).zip(teams) {
            assert_same(&score.statistics, expected, team);
            assert_eq!(score.rejected_orders, 0, "{team:?}");
        }
    }
}

/// The finalists of some short runs of the engine.
fn evolved_teams(history: &History) -> Vec<Team> {
    let folder = tempfile::tempdir().unwrap();
    let csv = write_csv(history, folder.path());
    // Three weeks are too short for the usual limit on trades to let many teams through.
    let config =
        "[search]\ngenerations = 12\nindividuals = 60\n[finalists]\nmin_trades = 5\nmax_correlation = 1";
    fs::write(folder.path().join("chandler.toml"), config).unwrap();
    let finalists = |seed: u32| {
        let (mut run, seed) = (engine(), seed.to_string());
        run.args(["run", "--seed", &seed, "--out", &seed, "--history"]).arg(&csv).current_dir(folder.path());
        serde_json::from_value::<Vec<Team>>(json_of(&mut run)["finalists"].take()).unwrap()
    };
    (1..=5).flat_map(finalists).collect()
}

fn random_teams(count: usize) -> Vec<Team> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    (0..count).map(|_| Team::random(&mut rng)).collect()
}

/// A generated market with missing rows, and spreads that are absent or wider than a stop.
fn rough(recipe: Recipe) -> Arc<History> {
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
struct Compiled(TempDir);

impl Compiled {
    fn new(source: &str, history: &History) -> Self {
        let compiled = Self(tempfile::tempdir().unwrap());
        let diagnostics = compile(source, &compiled.path("expert.ex5")).unwrap();
        assert!(diagnostics.is_empty(), "{diagnostics:?}");
        Pass::write_history(history, &compiled.path("history.bin")).unwrap();
        compiled
    }

    fn run(&self, broker: &Broker, period: Period, on_chart: bool, inputs: &[String]) -> (bool, String) {
        let (program, history, account) =
            (&self.path("expert.ex5"), &self.path("history.bin"), &conditions().account);
        Pass { program, history, common_folder: self.0.path(), broker, account, period, inputs, on_chart }
            .run()
            .unwrap()
    }

    fn test(&self, broker: &Broker, period: Period) -> Statistics {
        assert_eq!(self.run(broker, period, false, &[]), (true, String::new()));
        statistics_of(self.results().lines().take(5))
    }

    /// Takes the results file, so that the next run must write its own.
    fn results(&self) -> String {
        let text = chandler_files::read_text(self.path("results.txt"), 1 << 20).unwrap();
        fs::remove_file(self.path("results.txt")).unwrap();
        text
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}
