//! Indicators and exits into an EA and back, and the templates that cannot hold them.

use chandler_backtest::strategy::{Exits, Opposite, Strategy};
use chandler_template::{Expert, StrategyExpert, Template};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{VITA_STYLE, settings, team};

fn strategy(buy: &str, change: impl FnOnce(&mut Exits)) -> Strategy {
    let mut strategy = Strategy::new(buy.parse().unwrap(), "false".parse().unwrap());
    change(&mut strategy.exits);
    strategy
}

fn export(strategy: &Strategy) -> String {
    Template::shipped().export_strategy(strategy, &settings(), &["A header"]).unwrap()
}

fn first_release() -> Template {
    Template::releases().last().unwrap()
}

#[test]
fn random_strategies_come_back() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for strategy in (0..60).map(|_| Strategy::random(&mut rng, 2001)) {
        let source = export(&strategy);
        assert!(source.lines().all(|line| line.len() <= 110), "{source}");
        let expert = StrategyExpert::parse(&source).unwrap();
        assert!(expert.strategy == strategy && expert.from_shipped_template, "{source}");
    }
}

#[test]
fn the_header_says_what_the_ea_does() {
    let source = export(&strategy("rsi(1,1,14) < 30 && hour_in(8,17)", |exits| exits.target = None));
    let expected = "// A header\n\n// Buy when:\n//   - all of these hold:\n//     - the 14-bar RSI on M30 is below 30\n\
                    //     - the time is from 08:00 until 17:00\n// Sell when:\n//   - never\n// Exits, as the inputs are set:\n\
                    //   - The stop loss is one range from the entry price.\n//   - There is no take profit.\n";
    assert!(source.starts_with(expected), "{source:.500}");
    assert!(source.contains("exit_target = OFF;") && source.contains("MEDIUM_BARS = 142;"));
}

#[test]
fn edited_inputs_are_read_or_refused_at_their_line() {
    let source = export(&strategy("true", |_| ()));
    let with = |old: &str, new: &str| StrategyExpert::parse(&source.replace(old, new));
    assert_eq!(
        with("exit_trail = OFF", "exit_trail = 2.5").unwrap().strategy.exits.trail.unwrap().in_atrs(),
        Some(2.5)
    );
    assert_eq!(with("exit_target = RANGE", "exit_target = 0").unwrap().strategy.exits.target, None);
    assert_eq!(with("exit_stop = RANGE", "exit_stop = -1").unwrap().strategy.exits, Exits::DEFAULT);
    let line = |words| 1 + source.lines().position(|line| line.contains(words)).unwrap();
    for (old, new, words) in [
        ("exit_stop = RANGE", "exit_stop = 1.3", "a multiple of 0.25"),
        ("exit_stop = RANGE", "exit_stop = OFF", "a multiple of 0.25"),
        ("exit_pause_to = 0", "exit_pause_to = 24", "an hour from 0 to 23"),
        ("TEMPLATE_VERSION = 2", "TEMPLATE_VERSION = 3", "knows only"),
    ] {
        let message = with(old, new).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("line {}: ", line(old))) && message.contains(words),
            "{message}"
        );
    }
}

#[test]
fn exits_are_never_dropped_to_make_a_team() {
    let source = export(&strategy("doji(0,1)", |exits| exits.opposite = Opposite::Ignore));
    assert!(Expert::parse(&source).unwrap_err().to_string().contains("exits of its own"));
}

#[test]
fn the_first_release_is_known_and_upgrades_with_its_inputs() {
    let old = first_release();
    assert!(old.is_shipped() && Template::shipped().upgraded().is_none());
    assert!(Expert::parse(&old.render(&team("true", "false"), &settings())).unwrap().from_shipped_template);
    assert_eq!(old.upgraded(), Some(Template::shipped()));
    let changed = |from, to| Template::parse(&old.text().replace(from, to)).unwrap().upgraded();
    assert_eq!(changed("240517", "77").unwrap().text(), Template::shipped().text().replace("240517", "77"));
    assert_eq!(changed("40 * body", "20 * body"), None);
}

#[test]
fn a_template_is_refused_with_what_it_lacks() {
    let wanted = strategy("doji(0,1) && highest(0,1,50) > day_high(1)", |exits| exits.target = None);
    let refusal = |text: &str| {
        let rendered =
            Template::parse(text).unwrap().render_strategies(std::slice::from_ref(&wanted), &settings());
        rendered.unwrap_err().to_string().lines().next().unwrap().split_once("needs: ").unwrap().1.to_owned()
    };
    assert_eq!(
        refusal(first_release().text()),
        "`highest()`, `day_high()`, `exit_target`, `SHORT_BARS`, `DAILY_BARS`"
    );
    assert!(refusal(VITA_STYLE).starts_with("`doji()`, `highest()`"));
    let shipped = Template::shipped().text().to_owned();
    assert_eq!(refusal(&shipped.replace("double day_high(", "double yesterday(")), "`day_high()`");
    // An input that the code ignores carries nothing out.
    let ignored = shipped.replace("exit_target", "exit_stop").replacen(
        "exit_stop = RANGE;            // Take",
        "exit_target = RANGE; //",
        1,
    );
    assert_eq!(refusal(&ignored), "`exit_target`");
}

#[test]
fn a_users_own_input_is_not_taken_for_an_exit() {
    let own = format!("input int exit_bars = 7;\n{VITA_STYLE}int limit() {{ return exit_bars; }}");
    let source = Template::parse(&own).unwrap().render(&team("true", "false"), &settings());
    assert!(source.contains("exit_bars = 7;"));
    assert_eq!(StrategyExpert::parse(&source).unwrap().strategy.exits, Exits::DEFAULT);
}
