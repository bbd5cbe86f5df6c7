//! Reading, printing, simplifying and describing the whole language.

use chandler_backtest::strategy::{Clause, Condition, Exits, Strategy};
use chandler_backtest::{Team, Timeframes};
use proptest::prelude::{any, prop_assert, prop_assert_eq, proptest};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::markets;

fn rule(text: &str) -> Condition {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn rules_read_as_mql5_reads_them() {
    let check = |text, printed| assert_eq!(rule(text).to_string(), printed);
    check("rsi( 0,1,14 )<=30.50&&!hour_in(22,2)", "rsi(0,1,14) <= 30.5 && !hour_in(22,2)");
    check("-100>cci(2,3,200)||!!weekday_is(5)", "-100 > cci(2,3,200) || !!weekday_is(5)");
    check("-33.33 < (cci(0,1,9))", "-33.33 < cci(0,1,9)");
    check("!(day_open(0) >= 5 - -day_low(3))", "!(day_open(0) >= day_low(3) + 5)");
    check("-momentum(0,1,5) > .5*(atr(0,1,9)*3 - 10)", "-momentum(0,1,5) > 1.5 * atr(0,1,9) - 5");
    check(
        "close(0,1) - 2 * stddev(0,1,20) < -0.25 * ema(1,2,3)",
        "close(0,1) - 2 * stddev(0,1,20) < -0.25 * ema(1,2,3)",
    );
    check("0.1 < 0.2", "true");
}

#[test]
fn faults_say_where_and_what_is_allowed() {
    let check = |text: &str, start: &str| {
        let message = Condition::parse(text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{text:.80}: {message}");
    };
    check("macd(0,1,9) > 0", "column 1: `macd` is not a term; there are open, high");
    check("true && sma(0,1,201) > 0", "column 17: `sma` takes a period from 2 to 200");
    check("sma(0,1,1) > 0", "column 9: `sma` takes a period from 2 to 200");
    check("sma(0,1,2.5) > 0", "column 9: `sma` takes a period");
    check("sma(0,0,5) > 0", "column 1: `sma` cannot read bar 0");
    check("sma(0,4,5) > 0", "column 1: `sma` takes bars 1 to 3");
    check("sma(3,1,5) > 0", "column 1: `sma` takes timeframe 0, 1 or 2");
    check("rsi(14) > 0", "column 1: `rsi` takes a timeframe, a bar and a period");
    check("day_close(0) > 0", "column 1: `day_close` cannot read bar 0");
    check("hour_in(8,24)", "column 1: `hour_in` takes two different hours from 0 to 23");
    check("hour_in(8,8)", "column 1: `hour_in` takes two different hours");
    check("weekday_is(7)", "column 1: `weekday_is` takes one day, from 0 for Sunday");
    check(
        "close(0,1) > rsi(0,1,14)",
        "column 14: `rsi(0,1,14)` is a level, and cannot be compared with a price",
    );
    check("rsi(0,1,14) + 5 > 50", "column 1: `rsi(0,1,14)` is a level, and cannot be added");
    check("50 < 2 * adx(0,1,14)", "column 10: `adx(0,1,14)` is a level");
    check("-cci(0,1,14) > 50", "column 2: `cci(0,1,14)` is a level");
    check("rsi(0,1,14) > 50.123", "column 15: `50.123` has more than two decimals");
    check("close(0,1) > 1.1", "column 14: a factor, or a number among prices, must be a multiple of 0.25");
    check("close(0,1) > 1.1 * open(0,1)", "column 14: a factor");
    check("0.25 * (0.5 * atr(0,1,9)) > 1", "column 1: this product is not a multiple of 0.25");
    check("atr(0,1,9) * atr(0,1,9) > 1", "column 1: `*` takes a number and a term");
    check("atr(0,1,9) / 2 > 1", "column 12: a rule cannot divide");
    check("atr(0,1,9) > 1e3", "column 14: `1e3` is not a number");
    check("atr(0,1,9) > 99999999999999999999", "column 14: `99999999999999999999` is larger than");
    check("999999999999 * (999999 * atr(0,1,9)) > 1", "column 1: this is too large");
    check("atr(0,1,9) == 1", "column 12: the comparisons are `<`, `<=`, `>` and `>=`");
    check("30 < rsi(0,1,14) < 70", "column 1: this is a condition, and comparisons do not chain");
    check("!rsi(0,1,14) < 70", "column 1: `!` takes a condition");
    check("close(0,1)--5 > 0", "column 11: MQL5 reads `--` as another operator");
    check("rsi(0,1,14)", "column 1: this is a level, but a condition is needed");
    check(&("!".repeat(100_000) + "true"), "column 201: brackets nest");
}

#[test]
fn exits_are_checked_key_by_key() {
    let read = |json| serde_json::from_str::<Exits>(json).map(|exits| serde_json::to_string(&exits).unwrap());
    let all = r#"{"stop":2.5,"target":"none","trail":3,"break_even":"range","bars":16,"opposite":"reverse","daily_close":22,"friday_close":20,"pause":[23,2]}"#;
    assert_eq!(read(all).unwrap(), all);
    assert_eq!(
        read(r#"{"stop": "range", "trail": null, "bars": "none", "opposite": "close"}"#).unwrap(),
        "{}"
    );
    for (json, words) in [
        (r#"{"stop": 1.1}"#, "`stop` must be a multiple of 0.25"),
        (r#"{"stop": "none"}"#, "`stop` must be"),
        (r#"{"target": 0}"#, r#"or "none""#),
        (r#"{"target": null}"#, r#"or "none""#),
        (r#"{"trail": -1}"#, "`trail` must be"),
        (r#"{"break_even": {"at": 1}}"#, "`break_even` must be"),
        (r#"{"bars": 1.5}"#, "`bars` must be a whole number"),
        (r#"{"bars": 0}"#, "`bars` must be"),
        (r#"{"opposite": "flip"}"#, r#""close", "reverse" or "ignore""#),
        (r#"{"daily_close": 24}"#, "an hour from 1 to 23"),
        (r#"{"friday_close": true}"#, "an hour from 1 to 23"),
        (r#"{"pause": [3, 3]}"#, "two different hours"),
        (r#"{"pause": [259, 2]}"#, "two different hours"),
        (r#"{"trailing": 2}"#, "`trailing` is not an exit; there are stop, target, trail"),
        (r#"{"stop": 1, "stop": 2}"#, "`stop` is given twice"),
        ("[]", "expected exits"),
    ] {
        let message = read(json).unwrap_err().to_string();
        assert!(message.contains(words), "{json}: {message}");
    }
}

#[test]
fn simplifying_drops_what_says_nothing() {
    let check = |text, simple| assert_eq!(rule(text).simplified().to_string(), simple, "{text}");
    check("!(30 > rsi(0,1,14))", "rsi(0,1,14) >= 30");
    check("rsi(0,1,14) < 30 && rsi(0,1,14) < 40", "rsi(0,1,14) < 30");
    check("rsi(0,1,14) < 30 && rsi(0,1,14) > 70", "false");
    check("rsi(0,1,14) < 70 || rsi(0,1,14) > 30", "true");
    check("adx(0,1,14) >= 0 && stochastic(0,1,5) <= 100", "true");
    check("sma(0,1,9) + 2.5 * atr(0,1,9) < close(0,1)", "close(0,1) > sma(0,1,9) + 2.5 * atr(0,1,9)");
    check("2 * ema(0,1,9) + atr(0,1,5) > 2 * sma(0,1,9) + atr(0,1,5)", "sma(0,1,9) < ema(0,1,9)");
    check("!hour_in(22,2) && hour_in(8,17)", "hour_in(8,17)");
    check("weekday_is(1) && (weekday_is(2) || doji(0,1))", "weekday_is(1) && doji(0,1)");
    check("!(doji(0,1) || close(0,1) > open(0,1))", "!white_candle(0,1) && !doji(0,1)");
    check("high(0,1) >= low(0,1)", "true");
}

/// A rule over a few leaves, so that they often repeat, imply or contradict each other.
fn tangled(rng: &mut impl Rng, leaves: &[Condition], depth: u32) -> Condition {
    match rng.random_range(0..7) {
        0 => Condition::Not(Box::new(tangled(rng, leaves, depth))),
        kind @ 3.. if depth > 0 => {
            let rules = (0..rng.random_range(2..=3)).map(|_| tangled(rng, leaves, depth - 1)).collect();
            if kind % 2 == 0 { Condition::All(rules) } else { Condition::Any(rules) }
        }
        _ => leaves.choose(rng).unwrap().clone(),
    }
}

const RELATED: &str = "rsi(0,1,3) < 50;rsi(0,1,3) <= 50;rsi(0,1,3) > 30;stochastic(0,1,2) >= 100;stochastic(0,1,2) > 0;hour_in(3,9);\
    hour_in(8,2);hour_in(4,6);weekday_is(1);weekday_is(2);white_candle(0,1);long_black_candle(0,1);bullish_harami(0,1);\
    black_candle(0,2);close(0,1) >= open(0,1);close(0,1) - open(0,1) > 0.75;3 * close(0,1) < 3 * open(0,1) - 4;low(0,1) <= close(0,1)";

proptest! {
    #![proptest_config(markets::seeded(60))]

    #[test]
    fn printing_and_simplifying_keep_the_signal(seed in any::<u64>()) {
        let rng = &mut markets::rng(seed);
        let market = markets::market(rng);
        let tester = market.tester(market.tradable_period());
        let related: Vec<_> = RELATED.split(';').map(rule).collect();
        for round in 0..80 {
            let leaves: Vec<_> = related.choose_multiple(rng, 6).cloned().chain([Condition::random(rng, 20)]).collect();
            let rule = tangled(rng, &leaves, round % 4);
            let simple = rule.simplified();
            // The same windows for both, since dropping a term may shorten the warm-up.
            let with_windows = Condition::All(vec![simple.clone(), Condition::Any(vec![Condition::Constant(true), rule.clone()])]);
            prop_assert!(tester.holds(&rule) == tester.holds(&with_windows), "{rule} became {simple}");
            prop_assert!(simple.terms() <= rule.terms());
            prop_assert_eq!(&simple.simplified(), &simple);
            prop_assert_eq!(Condition::parse(&simple.to_string()), Ok(simple));
            prop_assert_eq!(Condition::parse(&rule.to_string()), Ok(rule));
        }
    }

    #[test]
    fn strategies_and_teams_survive_json_and_each_other(seed in any::<u64>()) {
        let rng = &mut markets::rng(seed);
        let (strategy, team) = (Strategy::random(rng, 2000), Team::random(rng));
        prop_assert_eq!(&serde_json::from_str::<Strategy>(&serde_json::to_string(&strategy).unwrap()).unwrap(), &strategy);
        let mut of_team = Strategy::from(&team);
        prop_assert_eq!(&serde_json::from_str::<Strategy>(&serde_json::to_string(&team).unwrap()).unwrap(), &of_team);
        prop_assert_eq!(of_team.buy.to_string(), team.buy.to_string());
        prop_assert_eq!(of_team.to_team(), Some(team));
        of_team.exits.target = None;
        prop_assert_eq!(of_team.to_team(), None);
    }
}

#[test]
fn rules_and_exits_read_as_english() {
    fn outline(clause: &Clause) -> String {
        let parts: Vec<_> = clause.parts.iter().map(outline).collect();
        if parts.is_empty() { clause.text.clone() } else { format!("{} [{}]", clause.text, parts.join("; ")) }
    }
    let check =
        |text, english: &str| assert_eq!(outline(&rule(text).english(Timeframes::default())), english);
    check(
        "black_candle(0,2) && (doji(2,1) || open(1,0) - low(0,3) < close(0,1))",
        "all of these hold [the second-last M15 candle fell; any of these holds [the last H4 candle is a doji; \
         the current H1 open minus the third-last M15 low is below the last M15 close]]",
    );
    check("rsi(1,2,14) <= 30", "the 14-bar RSI on H1 one bar earlier is at or below 30");
    check(
        "close(0,1) > day_high(1) + 0.5 * atr(0,1,9) - 15",
        "the last M15 close is above the last day's high plus 0.5 times the 9-bar average true range on M15 minus 15 points",
    );
    check(
        "!hour_in(22,2) || !weekday_is(5)",
        "any of these holds [this does not hold [the time is from 22:00 until 02:00]; it is not Friday]",
    );
    let exits: Exits = serde_json::from_str(r#"{"stop": 2.5, "target": "none", "bars": 1}"#).unwrap();
    assert_eq!(
        exits.english(Timeframes::default())[..3],
        [
            "The stop loss is 2.5 ATR from the entry price.",
            "There is no take profit.",
            "A position closes after 1 M15 bar."
        ]
    );
}
