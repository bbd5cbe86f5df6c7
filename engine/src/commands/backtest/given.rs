//! Strategies as the user gives them: typed, in a file of lines, or in an EA.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use chandler_backtest::strategy::{Condition, Exits, Strategy};
use chandler_backtest::{Tester, Timeframes, synthetic};
use chandler_shared::config::Config;
use chandler_template::StrategyExpert;
use serde::Deserialize;

use crate::events::Events;
use crate::flags::MarketFlags;

const RULES_LIMIT_BYTES: u64 = 64 << 20;

/// At least one strategy, each with where its rules were written.
#[derive(Default)]
pub struct Given {
    strategies: Vec<Strategy>,
    written: Vec<Written>,
}

/// A rule's text, and its place for an error.
struct Written {
    place: String,
    text: String,
}

impl Given {
    pub fn typed(buy: &str, sell: &str, exits: Option<&str>) -> Result<Self> {
        let read = |json: &str| {
            serde_json::from_str(json).map_err(|error| {
                let cure = if error.is_data() {
                    ""
                } else {
                    "\n  The exits are one JSON object, as in --exits '{\"stop\": 2, \"target\": \"none\"}'. \
                     Some shells remove the inner quotes; a --rules file keeps them."
                };
                anyhow!("--exits: {}{cure}", json_fault(&error, json))
            })
        };
        let rules = [("--buy", buy), ("--sell", sell)]
            .map(|(place, text)| Written { place: place.into(), text: text.into() });
        let mut given = Self::default();
        given.add(rules, exits.map_or(Ok(Exits::DEFAULT), read)?).map(|()| given)
    }

    pub fn from_lines(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Line {
            buy: String,
            sell: String,
            exits: Option<Exits>,
        }
        let (text, mut given) = (chandler_files::read_text(path, RULES_LIMIT_BYTES)?, Self::default());
        for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()) {
            let place = format!("{}:{number}", path.display());
            let Line { buy, sell, exits } = serde_json::from_str(line).map_err(|error| {
                let example = r#"{"buy": "doji(0,1)", "sell": "false", "exits": {"stop": 2}}"#;
                anyhow!(
                    "{place}: {}\n  Each line is one JSON object, such as {example}.",
                    json_fault(&error, line)
                )
            })?;
            given.add(Written::pair(&place, buy, sell), exits.unwrap_or_default())?;
        }
        ensure!(!given.strategies.is_empty(), "{}: the file holds no rules", path.display());
        Ok(given)
    }

    /// An EA's timeframes and lots replace the configuration's, since they are what it would trade with.
    pub fn from_expert(
        path: &Path,
        flags: &MarketFlags,
        config: &mut Config,
        events: &Events,
    ) -> Result<Self> {
        let StrategyExpert { strategy, settings, from_shipped_template, .. } = StrategyExpert::load(path)?;
        let name = path.display();
        if !from_shipped_template {
            events.warn(format_args!(
            "{name} is not made from the shipped template. Its rules are tested as that template would trade them; \
             only MetaTrader, or `run --tester drivers`, runs its own code."
        ));
        }
        if flags.timeframes.is_none() && settings.timeframes != [None; 3] {
            let configured = config.market.timeframes.unwrap_or_default().get();
            let three =
                settings.timeframes.iter().zip(configured).map(|(own, configured)| own.unwrap_or(configured));
            config.market.timeframes =
                Some(Timeframes::try_from(three.collect::<Vec<_>>()).with_context(|| name.to_string())?);
        }
        config.account.lots = settings.lots.or(config.account.lots);
        match (settings.symbol.filter(|symbol| symbol != synthetic::SYMBOL), config.market.named_symbol()) {
            (Some(own), _) if config.market.history.is_empty() => {
                bail!("{name} was bred on {own}\n  Give its prices with --history FILE.")
            }
            (Some(own), None) => config.market.symbol = Some(own),
            (Some(own), Some(given)) if own != given => {
                events.note(format_args!("{name} was bred on {own}, and is tested on {given}"))
            }
            _ => {}
        }
        let written = Written::pair(&name.to_string(), strategy.buy.to_string(), strategy.sell.to_string());
        Ok(Self { strategies: vec![strategy], written: written.into() })
    }

    pub fn strategies(&self) -> &[Strategy] {
        &self.strategies
    }

    /// Refuses a term whose window is too long for this test, at its place in the text.
    pub fn check_windows(&self, tester: &Tester) -> Result<()> {
        let rules = self.strategies.iter().flat_map(|strategy| [&strategy.buy, &strategy.sell]);
        for (rule, written) in rules.zip(&self.written) {
            let mut fits = true;
            rule.each_term(&mut |term| fits &= tester.check(term).is_ok());
            if !fits {
                written.parse(Some(tester))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, rules: [Written; 2], exits: Exits) -> Result<()> {
        let mut strategy = Strategy::new(rules[0].parse(None)?, rules[1].parse(None)?);
        strategy.exits = exits;
        self.strategies.push(strategy);
        self.written.extend(rules);
        Ok(())
    }
}

impl Written {
    fn pair(place: &str, buy: String, sell: String) -> [Self; 2] {
        [("buy", buy), ("sell", sell)]
            .map(|(side, text)| Self { place: format!("{place}: {side} rule"), text })
    }

    /// With a `tester`, a term that it refuses is a fault too.
    fn parse(&self, tester: Option<&Tester>) -> Result<Condition> {
        let check =
            |term| tester.map_or(Ok(()), |tester| tester.check(term).map_err(|error| error.to_string()));
        Condition::parse_checked(&self.text, check)
            .map_err(|error| anyhow!("{}: {error}{}", self.place, pointer(&self.text, error.column)))
    }
}

fn json_fault(error: &serde_json::Error, json: &str) -> String {
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |(cause, _)| cause);
    let line = json.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    // The reader counts bytes.
    let column = line.char_indices().take_while(|(offset, _)| *offset < error.column()).count().max(1);
    format!("{cause} at column {column}{}", pointer(line, column))
}

/// Two more lines: the text around a column, and a mark under it.
fn pointer(text: &str, column: usize) -> String {
    let skipped = column.saturating_sub(60);
    let near: String =
        text.chars().skip(skipped).take(100).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\n  {near}\n  {:>1$}", '^', column - skipped)
}
