//! The verdict and the choice of finalists.

use chandler_backtest::{Points, Row};
use serde_json::Value;

use crate::support::{SMALL, Scratch, rows};

const RUN: &str = "run --history EURUSD.csv --seed 5 --out one --vocabulary candles";

/// A folder whose prices are a random walk but that each candle takes on some of the colour of the one before,
/// with a search among rules so short that it soon finds this.
pub fn with_a_pattern() -> Scratch {
    let (mut shift, mut push) = (Points(0), Points(0));
    let plant = |row: Row| {
        let (open, close) = (row.open + shift, row.close + shift + push);
        let planted =
            Row { open, high: close.max(row.high + shift), low: close.min(row.low + shift), close, ..row };
        (shift, push) = (shift + push, Points(40 * (close - open).0.signum()));
        planted
    };
    let scratch = Scratch::new();
    scratch.write_history("EURUSD.csv", &rows(1).into_iter().map(plant).collect::<Vec<_>>());
    scratch.write("chandler.toml", "[search]\nmax_terms = 2\nindividuals = 150\ngenerations = 3\n");
    scratch
}

fn summary(scratch: &Scratch) -> Value {
    serde_json::from_str(&scratch.read("one/summary.json")).unwrap()
}

#[test]
fn a_planted_pattern_is_an_edge_wherever_the_verdict_is_given() {
    let scratch = with_a_pattern();
    let printed = scratch.ok(RUN);
    let summary = summary(&scratch);
    assert_eq!(summary["verdict"], "edge");
    assert_eq!(summary["deflated_sharpe"]["trials"], summary["evaluations"]);
    assert_eq!(summary["overfitting"]["candidates"], summary["selection"]["candidates"]);
    for text in [printed, scratch.read("one/best.mq5")] {
        assert!(text.contains("Verdict: edge\n") && text.contains("wears it out"), "{text}");
    }
    assert!(scratch.read("one/report.html").contains(r#"data-verdict="edge""#));
    assert!(scratch.read("one/experts/finalist-02.mq5").contains("Verdict: none for this EA"));
}

#[test]
fn a_random_walk_a_short_holdout_and_no_holdout_are_not() {
    let scratch = Scratch::new();
    for (flags, verdict, reason) in [
        ("--holdout 0.4", "no-evidence", "On the holdout"),
        ("--holdout 0.001 --timeframes H1,H2,H4", "too-few-trades", "at least 30"),
        ("--holdout 0", "no-evidence", "No holdout"),
    ] {
        let summary = scratch
            .json(&format!("run --history EURUSD.csv --seed 5 --generations 2 --vocabulary candles {flags}"));
        assert_eq!(summary["verdict"], verdict, "{flags}");
        assert!(summary["verdict_reason"].as_str().unwrap().contains(reason), "{summary}");
    }
}

#[test]
fn finalists_meet_the_limits_and_each_limit_counts_what_it_rejects() {
    let scratch = Scratch::new();
    let limits = "count = 4\nmin_trades = 60\nmax_drawdown_percent = 4\nmin_profit_factor = 1.1\nmax_correlation = 0.3";
    scratch.write("chandler.toml", format!("{SMALL}[finalists]\n{limits}\n"));
    let summary = scratch.json(RUN);
    for limit in ["trades", "drawdown", "profit_factor", "correlation"] {
        assert!(
            summary["selection"][format!("rejected_for_{limit}")].as_u64() > Some(0),
            "{}",
            summary["selection"]
        );
    }

    let report = crate::report::data(&scratch.read("one/report.html"));
    let finalists = report["finalists"].as_array().unwrap();
    assert!((2..=4).contains(&finalists.len()));
    for (index, finalist) in finalists.iter().enumerate() {
        let training = &finalist["periods"][0];
        let figure = |key: &str| training["statistics"][key].as_f64().unwrap();
        assert!(figure("long_trades") + figure("short_trades") >= 60.0 && figure("drawdown_percent") <= 4.0);
        assert!(training["profit_factor"].as_f64() >= Some(1.1));
        assert!((0..index).all(|other| report["run"]["correlations"][index][other].as_f64().unwrap() <= 0.3));
    }
}

#[test]
fn limits_that_reject_everything_leave_the_fittest_team_and_a_warning() {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", format!("{SMALL}[finalists]\nmin_trades = 99999\n"));
    scratch.fails(&format!("{RUN} --generations 2"), 0, &["warning: No team met the acceptance limits"]);
    let summary = summary(&scratch);
    assert_eq!(summary["selection"]["rejected_for_trades"], summary["evaluations"]);
    assert_eq!(summary["finalists"].as_array().unwrap().len(), 1);

    scratch.write("chandler.toml", "[finalists]\nmax_correlation = 70\n");
    scratch.fails("run", 1, &["chandler.toml:2", "`max_correlation` is 70"]);
}
