//! The rendered EA, compiled and driven by the stand-in, against the built-in tester.

use std::fs;
use std::path::PathBuf;

use chandler_backtest::strategy::Strategy;
use chandler_backtest::synthetic::Recipe;
use chandler_backtest::{
    Cents, Conditions, History, Instrument, Market, Pattern, Period, Rule, Statistics, Team, history,
};
use chandler_template::Template;
use chandler_testbed::engine;
use chandler_testbed::stand_in::Broker;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::experts::{self, Compiled, rough};
use super::host::{HISTORY, assert_same, busy_team, conditions, json_of, period, render, write_csv};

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

fn check_batched(market: &Market, period: Period, teams: &[Team]) {
    experts::check_batched(market, period, &teams.iter().map(Strategy::from).collect::<Vec<_>>());
}

/// The finalists of some short runs of the engine.
fn evolved_teams(history: &History) -> Vec<Team> {
    let folder = tempfile::tempdir().unwrap();
    let csv = write_csv(history, folder.path());
    // Three weeks are too short for the usual limit on trades to let many teams through.
    let config = "[search]\nvocabulary = 'candles'\ngenerations = 12\nindividuals = 60\n[finalists]\nmin_trades = 5\nmax_correlation = 1";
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
