//! The search's defaults, which depend on what a back-test costs.

use chandler_gp::{Settings, Strategy};
use chandler_shared::config::{FitnessKind, RunTester, SearchConfig, StrategyKind, Vocabulary};

use super::request::set;

/// The most terms in a rule, unless configured. Longer rules fit the past better and say less about the future.
pub const MAX_TERMS: usize = 16;

/// A small budget of back-tests gets a small population, so that it still lasts some dozens of generations.
const BUDGET_FOR_EACH_INDIVIDUAL: u64 = 300;

/// The fewest trades that a finalist may have, unless configured. `vita` is there to compare with Vita, which has no such limit.
pub fn min_trades(fitness: FitnessKind) -> u32 {
    if fitness == FitnessKind::Vita { 1 } else { 30 }
}

/// The configured settings, and for the rest the defaults of the vocabulary and the tester.
pub fn settings(config: &SearchConfig, tester: RunTester) -> Settings {
    let mut settings = match (config.vocabulary, tester) {
        (Some(Vocabulary::Full), _) => for_full(),
        (_, RunTester::Drivers) => for_drivers(),
        _ => for_builtin(),
    };
    if let Some(budget) = config.evaluations {
        let affordable = usize::try_from(budget / BUDGET_FOR_EACH_INDIVIDUAL).unwrap_or(usize::MAX);
        settings.individuals = affordable.clamp(for_drivers().individuals, settings.individuals);
    }
    let strategy = config.strategy.map(|strategy| match strategy {
        StrategyKind::Alps => Strategy::Alps,
        StrategyKind::Tournament => Strategy::Tournament,
        StrategyKind::Random => Strategy::Random,
    });
    set(&mut settings.strategy, &strategy);
    set(&mut settings.runs, &config.runs);
    set(&mut settings.generations, &config.generations);
    set(&mut settings.evaluations, &config.evaluations);
    set(&mut settings.layers, &config.layers);
    set(&mut settings.individuals, &config.individuals);
    set(&mut settings.min_individuals, &config.min_individuals);
    set(&mut settings.age_gap, &config.age_gap);
    set(&mut settings.same_layer, &config.same_layer);
    set(&mut settings.code_length, &config.code_length);
    set(&mut settings.initial_depth, &config.initial_depth);
    set(&mut settings.mutation, &config.mutation);
    set(&mut settings.crossover, &config.crossover);
    set(&mut settings.tournament, &config.tournament);
    set(&mut settings.elitism, &config.elitism);
    set(&mut settings.cache, &config.cache);
    settings
}

/// The same on any tester, so that drivers find what the built-in tester does.
fn for_full() -> Settings {
    let mut settings = Settings::default();
    (settings.layers, settings.individuals, settings.generations) = (4, 80, 40);
    (settings.crossover, settings.age_gap) = (0.2, 6);
    settings
}

/// About 190,000 back-tests.
fn for_builtin() -> Settings {
    let mut settings = Settings::default();
    (settings.layers, settings.individuals, settings.generations) = (6, 150, 240);
    (settings.code_length, settings.cache) = (48, 1 << 17);
    settings
}

/// Vita's settings, as in configs/vita.toml.
fn for_drivers() -> Settings {
    let mut settings = Settings::default();
    (settings.layers, settings.individuals, settings.generations) = (6, 30, 400);
    (settings.code_length, settings.cache) = (200, 1 << 20);
    (settings.mutation, settings.crossover, settings.tournament) = (0.04, 0.9, 5);
    settings
}

#[cfg(test)]
mod tests {
    use chandler_shared::config::Config;

    use super::*;

    #[test]
    fn the_defaults_for_drivers_are_those_of_the_vita_configuration() {
        let vita =
            Config::load(concat!(env!("CARGO_MANIFEST_DIR"), "/../configs/vita.toml").as_ref()).unwrap();
        assert_eq!(settings(&vita.search, RunTester::Builtin), for_drivers());
    }

    #[test]
    fn every_commented_key_loads_and_states_the_default() {
        let is_setting = |line: &str| line.split_once(" = ").is_some_and(|(key, _)| !key.contains(' '));
        let lines = include_str!("../../assets/chandler.toml")
            .lines()
            .map(|line| line.strip_prefix("# ").filter(|rest| is_setting(rest)).unwrap_or(line));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, lines.collect::<Vec<_>>().join("\n")).unwrap();
        let config = Config::load(file.path()).unwrap();
        assert_eq!(config.conditions().unwrap().instrument.symbol, "EURUSD");

        // The keys that only candles have state their defaults there.
        let (mut stated, candles) = (settings(&config.search, config.run.tester), for_builtin());
        assert_eq!(
            (stated.code_length, stated.initial_depth, stated.mutation),
            (candles.code_length, candles.initial_depth, candles.mutation)
        );
        (stated.evaluations, stated.code_length) = (None, for_full().code_length);
        assert_eq!(stated, for_full());
    }
}
