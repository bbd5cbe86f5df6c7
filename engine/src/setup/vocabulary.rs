//! Which vocabulary a run has, and the user's limits on it.

use chandler_backtest::strategy::{BarCount, ClosingHour, Condition, Hours, Opposite, Size, Strategy};
use chandler_backtest::{Side, Tester};
use chandler_shared::config::{Config, RunTester, SearchConfig, Sides, Vocabulary};
use chandler_template::{Template, TemplateError};

use super::error::{Result, SetupError};
use super::template;
use crate::events::Events;
use crate::results::{Part, Scope, Start};

/// The configured vocabulary; or else the full one, unless the setting was made for candles.
pub(super) fn choose(config: &Config, start: Option<Start>, events: &Events) -> Result<(Vocabulary, Scope)> {
    let SearchConfig { vocabulary, sides, ref terms, screen, pause, code_length, .. } = config.search;
    let sides = sides.unwrap_or_default();
    let is_steered = sides != Sides::Both || terms.is_some() || start.is_some();
    let reason_for_candles = || {
        let own = template::edited(&config.run);
        let reasons = [
            (config.run.tester == RunTester::Drivers, "every back-test runs on drivers"),
            (config.vita.is_some(), "the settings come from a forex.xml"),
            (code_length.is_some(), "`code_length` is set, which only candles have"),
            (
                own.is_some_and(|own| check_template(&own, &Scope::default()).is_err()),
                "the template lacks indicators or exits",
            ),
        ];
        reasons.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
    };
    match vocabulary {
        Some(Vocabulary::Candles) if is_steered => {
            return Err(SetupError::usage(
                "--sides, --terms, --ea and --buy steer only the full vocabulary, and this run has candles",
            ));
        }
        Some(Vocabulary::Candles) => return Ok((Vocabulary::Candles, Scope::default())),
        None if !is_steered => {
            if let Some(reason) = reason_for_candles() {
                events.note(format_args!("The vocabulary is candles, since {reason}. --vocabulary full adds indicators, clocks and exits."));
                return Ok((Vocabulary::Candles, Scope::default()));
            }
        }
        _ => {}
    }
    let terms = terms.as_deref().map(known_terms).transpose().map_err(SetupError::usage)?;
    let start = start.map(|start| checked(start, sides, events)).transpose()?;
    Ok((
        Vocabulary::Full,
        Scope { sides, terms, screen: screen.unwrap_or(true), pause: pause.unwrap_or(true), start },
    ))
}

/// Sorted, and each once.
fn known_terms(names: &[String]) -> Result<Vec<String>, String> {
    let mut names: Vec<_> = names.iter().map(|name| name.trim().to_lowercase()).collect();
    names.sort();
    names.dedup();
    let all = || Condition::all_names().collect::<Vec<_>>().join(", ");
    match names.iter().find(|name| Condition::all_names().all(|known| known != *name)) {
        Some(unknown) => Err(format!("--terms: `{unknown:.40}` is not a term; there are {}", all())),
        None if names.is_empty() => Err(format!("--terms names no term; there are {}", all())),
        None => Ok(names),
    }
}

/// The user's strategy without a side that is not allowed. There must be something in it that may change.
fn checked(mut start: Start, sides: Sides, events: &Events) -> Result<Start> {
    const NEVER: Condition = Condition::Constant(false);
    let Strategy { buy, sell, .. } = &mut start.strategy;
    for (only, rule, side) in [(Sides::Short, &mut *buy, Side::Long), (Sides::Long, &mut *sell, Side::Short)]
    {
        if sides == only && std::mem::replace(rule, NEVER) != NEVER {
            events.warn(format_args!(
                "--sides allows no {side} trades, so your strategy is tested without that side's rule"
            ));
        }
    }
    if [&*buy, &*sell] == [&NEVER; 2] {
        return Err(SetupError::usage("your strategy never trades, so there is nothing to improve"));
    }
    if start.improve == [Part::Numbers] && start.strategy.free_numbers() == 0 {
        return Err(SetupError::usage(
            "--improve numbers: your rules have no period, factor, threshold or hour to change\n  Add filters or exits to --improve.",
        ));
    }
    Ok(start)
}

/// Refuses a term of the user's strategy whose window is too long for the searched days.
pub(super) fn check_windows(start: &Start, tester: &Tester) -> Result<()> {
    let mut checked = Ok(());
    start.strategy.each_term(|term| checked = checked.clone().and(tester.check(term)));
    Ok(checked?)
}

/// Refuses a template that lacks a term or an exit which the search may use.
pub(super) fn check_template(template: &Template, scope: &Scope) -> Result<(), TemplateError> {
    let is_allowed =
        |name: &&str| scope.terms.as_ref().is_none_or(|terms| terms.iter().any(|term| term == name));
    let any_use = |name: &str| {
        let uses = ["(1)", "(0,1)", "(1) > 0", "(0,1) > 0", "(0,1,2) > 0"];
        uses.into_iter().find_map(|rest| format!("{name}{rest}").parse().ok())
    };
    let own = scope.start.iter().flat_map(|start| [start.strategy.buy.clone(), start.strategy.sell.clone()]);
    let rules = Condition::all_names().filter(is_allowed).filter_map(any_use).chain(own).collect();
    let mut strategy = Strategy::new(Condition::All(rules), Condition::Constant(false));
    let (exits, size, hour) = (&mut strategy.exits, Size::atrs(1.0), ClosingHour::new(1));
    (exits.stop, exits.target, exits.trail, exits.break_even) =
        (size.unwrap_or(exits.stop), None, size, size);
    (exits.bars, exits.opposite, exits.pause) = (BarCount::new(1), Opposite::Reverse, Hours::new(0, 1));
    (exits.daily_close, exits.friday_close) = (hour, hour);
    template.check_supports(&strategy)
}
