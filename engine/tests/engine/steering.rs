//! `--sides`, `--terms`, and a search that starts from the user's strategy.

use chandler_backtest::strategy::{Condition, Strategy};
use serde_json::{Value, json};

use crate::support::{SMALL, Scratch, leaning, rows};

const RUN: &str = "run --history EURUSD.csv --seed 5";
const EXITS: &str = r#"--exits {"stop":8,"target":"none","bars":4,"opposite":"reverse"}"#;

fn finalists(summary: &Value) -> Vec<Strategy> {
    serde_json::from_value(summary["finalists"].clone()).unwrap()
}

/// Between 8:00 and 18:00, a close below the last 20 bars is followed by a rise of four bars.
fn with_dips() -> Scratch {
    let (scratch, mut left) = (Scratch::new(), 0);
    let rows = leaning(364, |rows, time| {
        let is_dip = rows.len() > 21
            && rows[rows.len() - 21..rows.len() - 1].iter().all(|row| rows[rows.len() - 1].close < row.low);
        left = if is_dip && (8..18).contains(&time.hour()) { 4 } else { left - 1 };
        if left > 0 { 25 } else { 0 }
    });
    scratch.write_history("EURUSD.csv", &rows);
    scratch.write("chandler.toml", SMALL);
    scratch
}

#[test]
fn sides_and_terms_limit_every_finalist() {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", SMALL);
    for (sides, terms) in
        [("long", "rsi,sma,close"), ("short", "lowest,close,hour_in"), ("both", "atr,HIGHEST")]
    {
        let summary = scratch.json(&format!("{RUN} --sides {sides} --terms {terms} --generations 4"));
        for Strategy { buy, sell, .. } in finalists(&summary) {
            let never = Condition::Constant(false);
            assert!(
                (sides != "long" || sell == never) && (sides != "short" || buy == never),
                "{buy}, {sell}"
            );
            Condition::All(vec![buy, sell]).each_name(&mut |name| {
                assert!(terms.to_lowercase().split(',').any(|term| term == name), "{name}")
            });
        }
        assert!(summary["best"]["training"].is_object());
    }
}

#[test]
fn any_term_alone_gives_a_strategy_or_names_what_it_needs() {
    let scratch = Scratch::new();
    for name in Condition::all_names() {
        let summary = scratch.json(&format!("{RUN} --terms {name} --generations 1 --to 2001-03-01"));
        assert!(format!("{}{}", summary["best"]["buy"], summary["best"]["sell"]).contains(name), "{name}");
    }
    let too_short = format!("{RUN} --terms rsi --to 2001-01-10 --timeframes H1,H2,H3");
    scratch.fails(&too_short, 1, &["no rule can be made of", "rsi", "--terms"]);
    scratch.write("chandler.toml", "[search]\nmax_terms = 1\n");
    scratch.fails(&format!("{RUN} --terms sma,close"), 1, &["no rule can be made of", "`max_terms`"]);
}

#[test]
fn each_part_of_the_users_strategy_changes_only_if_it_may() {
    let scratch = with_dips();
    let improve = |buy: &str, exits: &str, parts: &str| {
        let summary = scratch.json(&format!("{RUN} --buy {buy} --sell false {exits} --improve {parts}"));
        let original: Strategy = serde_json::from_value(summary["original"].clone()).unwrap();
        assert!(
            summary["best"]["fitness"][0].as_f64() > summary["original"]["fitness"][0].as_f64(),
            "{parts}"
        );
        assert!(summary["original"]["holdout"].is_object() && original.buy == buy.parse().unwrap());
        (original, finalists(&summary))
    };
    let (original, found) = improve("close(0,1)<lowest(0,2,20)&&hour_in(11,21)", EXITS, "numbers");
    assert!(found.iter().all(|one| one.exits == original.exits && one.terms() == original.terms()));
    assert!(found[0].buy.to_string().ends_with("hour_in(8,18)"), "{}", found[0].buy);

    let (original, found) = improve("close(0,1)<lowest(0,2,20)", EXITS, "filters");
    assert!(found.iter().all(|one| one.exits == original.exits && one.sell == original.sell));
    assert_eq!(found[0].buy.to_string(), format!("{} && hour_in(8,18)", original.buy));

    let (original, found) =
        improve("close(0,1)<lowest(0,2,20)&&hour_in(8,18)", r#"--exits {"stop":12,"target":12}"#, "exits");
    assert!(found.iter().all(|one| one.buy == original.buy) && found[0].exits.bars.is_some());
}

#[test]
fn the_original_wins_if_nothing_beats_it_and_is_shown_either_way() {
    let scratch = with_dips();
    scratch.write("chandler.toml", format!("{SMALL}[account]\nlots = 0.2\n"));
    scratch.ok(&format!("backtest --history EURUSD.csv --buy close(0,1)<lowest(0,2,20)&&hour_in(8,18) --sell false {EXITS} --save-ea mine.mq5"));
    scratch.write("chandler.toml", SMALL);
    scratch.ok(&format!("{RUN} --ea mine.mq5 --out one --generations 3"));
    scratch.ok(&format!("{RUN} --symbol GBPUSD --ea mine.mq5 --out other --generations 1"));
    scratch.ok("run --resume --ea mine.mq5 --out other");
    std::fs::remove_file(scratch.path("mine.mq5")).unwrap();
    assert!(scratch.ok("run --resume --out one --generations 15").contains("No change beat your strategy"));
    let summary: Value = serde_json::from_str(&scratch.read("one/summary.json")).unwrap();
    assert_eq!(
        (&summary["original"]["holdout"], &summary["settings"]["account"]["lots"]),
        (&summary["best"]["holdout"], &json!(0.2))
    );

    let printed =
        scratch.ok(&format!("{RUN} --buy close(0,1)<lowest(0,2,20) --sell false {EXITS} --out two"));
    assert!(
        printed.contains("Your strategy:\nbuy:  close(0,1) < lowest(0,2,20)\n")
            && printed.contains("The best change"),
        "{printed}"
    );
    assert!(scratch.read("two/report.html").to_lowercase().contains("your strategy"));
}

#[test]
fn on_a_random_walk_luck_seldom_beats_a_strategy_that_pays_no_spread() {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", SMALL);
    let is_kept = |seed: &u64| {
        scratch.write_history("EURUSD.csv", &rows(*seed));
        let summary = scratch.json(&format!(
            "{RUN} --spread 0 --buy rsi(0,1,14)<30 --sell rsi(0,1,14)>70 {EXITS} --improve filters"
        ));
        summary["best"]["buy"] == summary["original"]["buy"]
    };
    let kept = (1..=6).filter(is_kept).count();
    assert!(kept >= 3, "{kept}");
}

#[test]
fn what_cannot_steer_is_refused() {
    let scratch = Scratch::new();
    for (flags, status, expected) in [
        ("--terms rsi,macd", 2, "`macd` is not a term; there are open,"),
        ("--vocabulary candles --sides long", 2, "only the full vocabulary"),
        ("--improve exits", 2, "--improve needs a strategy"),
        ("--buy doji(0,1) --sell false --improve numbers", 2, "no period, factor, threshold or hour"),
        ("--buy doji(0,1) --sell false --sides short", 2, "never trades"),
        ("--buy doji(0,1)", 2, "--sell"),
        ("--buy rsi(0,1,1)<3 --sell false", 1, "--buy: column 9"),
        ("--buy rsi(2,1,100)<30 --sell false", 1, "`rsi(2,1,100)` needs"),
    ] {
        scratch.fails(&format!("{RUN} {flags} --out one"), status, &[expected]);
        assert!(!scratch.path("one").exists());
    }
}
