//! The search of the full vocabulary.

use std::io::Write;
use std::process::Stdio;

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Points, Row, Time};
use chandler_template::Template;
use serde_json::{Value, json};

use crate::support::{QUICK, SMALL, Scratch, leaning, succeeded, without_timing};

const RUN: &str = "run --history EURUSD.csv --seed 5";

fn with_prices(rows: &[Row]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", SMALL);
    scratch.write_history("EURUSD.csv", rows);
    scratch
}

#[test]
fn an_edge_of_two_conditions_is_found_and_stated_shortly() {
    // In the afternoon a close beyond the last ten bars goes on, and in the morning it fails. Alone it says nothing.
    let mut lean = (0, 0);
    let scratch = with_prices(&leaning(364, |rows, time| {
        if let [.., last] = rows
            && let Some(before) = rows.len().checked_sub(11).map(|start| &rows[start..start + 10])
        {
            let beyond = i32::from(before.iter().all(|row| last.close > row.high))
                - i32::from(before.iter().all(|row| last.close < row.low));
            let mood =
                2 * i32::from((13..19).contains(&time.hour())) - i32::from((3..13).contains(&time.hour()));
            lean = if beyond * mood != 0 { (beyond * mood, 4) } else { lean };
        }
        lean.1 -= 1;
        if lean.1 >= 0 { 12 * lean.0 } else { 0 }
    }));
    let summary = scratch.json(&format!("{RUN} --out one"));
    let best: Strategy = serde_json::from_value(summary["best"].clone()).unwrap();
    assert_eq!(summary["verdict"], "edge", "{best:?}");
    let planted = |bars| {
        [("> highest", &best.buy), ("< lowest", &best.sell)].iter().all(|(beyond, rule)| {
            rule.to_string() == format!("close(0,1) {beyond}(0,2,{bars}) && hour_in(13,19)")
        })
    };
    assert!([9, 10, 12].into_iter().any(planted), "{}; {}", best.buy, best.sell);
    assert_eq!(summary["best"]["exits"]["pause"], json!([23, 2]));

    let trials = ["screened", "tested"].map(|key| summary["selection"][key].as_u64().unwrap());
    assert!(trials[0] > 10_000 && summary["deflated_sharpe"]["trials"] == trials[0] + trials[1]);
    assert_eq!(summary["searched"]["to"], summary["periods"]["validation"]["to"]);
    for file in ["best.mq5", "report.html"] {
        assert!(
            scratch.read(&format!("one/{file}")).contains("uses training and validation together"),
            "{file}"
        );
    }
}

#[test]
fn a_sagging_bid_is_no_edge_for_either_vocabulary_and_its_hour_is_named() {
    let sag = |_: &[Row], time: Time| {
        [[-60, 30, 30][(usize::from(time.hour()) + 1) % 24 % 3], 0]
            [usize::from((2..23).contains(&time.hour()))]
    };
    let on_new_york_time =
        leaning(364, sag).into_iter().map(|row| Row { time: Time(row.time.0 - 7 * 3600), ..row });
    let scratch = with_prices(&on_new_york_time.collect::<Vec<_>>());
    let full = scratch.json(RUN);
    assert_eq!(
        (&full["best"]["exits"]["pause"], &full["rollover"]["known_by"]),
        (&json!([16, 19]), &json!("sag"))
    );
    assert_ne!(full["verdict"], "edge");

    scratch.write("chandler.toml", "[search]\ngenerations = 25\nmax_terms = 4\n");
    let candles = scratch.json(&format!("{RUN} --vocabulary candles"));
    let [tested, cautious] =
        [&candles["best"]["holdout"]["profit"], &candles["best"]["cautious_profit"]["holdout"]]
            .map(Value::as_f64);
    assert!(tested > Some(0.0) && cautious < Some(0.0) && candles["verdict"] == "no-evidence", "{candles}");

    let buys_the_sag = "backtest --history EURUSD.csv --buy hour_in(17,18) --sell false";
    scratch.fails(
        buys_the_sag,
        0,
        &["warning: One hour of the day supplies most", "from 17:00", "That is the rollover"],
    );
    assert!(scratch.json(buys_the_sag)["profit"].as_f64() > Some(1000.0));
    assert!(scratch.ok(buys_the_sag).contains("Cautious profit: -"));
}

#[test]
fn a_run_warns_everywhere_when_one_hour_supplies_the_profit() {
    let scratch = with_prices(&leaning(182, |_, time| if time.hour() == 14 { 40 } else { 0 }));
    let warning = "One hour of the day supplies most of the profit";
    scratch.fails(&format!("{RUN} --out one --terms hour_in --sides long"), 0, &[warning, "from 14:00"]);
    for file in ["summary.json", "best.mq5", "report.html"] {
        assert!(scratch.read(&format!("one/{file}")).contains(warning), "{file}");
    }
}

#[test]
fn an_edge_in_one_bar_of_the_hour_is_held_through_that_bar() {
    let scratch =
        with_prices(&leaning(182, |_, time| if time.0 % 86_400 == 10 * 3600 + 2700 { 120 } else { 0 }));
    let summary = scratch.json(&format!("{RUN} --out one"));
    let fittest =
        scratch.read("one/dynamic.csv").lines().last().unwrap().split(',').nth(6).unwrap().parse::<f64>();
    assert!(
        fittest.unwrap() > 800.0 && summary["best"]["training"]["profit"].as_f64() > Some(600.0),
        "{}",
        summary["best"]
    );
}

#[test]
fn a_stop_in_the_screen_shows_something_and_changes_nothing() {
    let scratch = with_prices(&leaning(91, |_, _| 0));
    let whole = without_timing(scratch.json(&format!("{RUN} --out whole --threads 1")));
    let mut command = scratch.command(&format!("{RUN} --out cut --json -q"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b".").unwrap();
    let stopped: Value = serde_json::from_str(&succeeded(child.wait_with_output().unwrap())).unwrap();
    assert!(stopped["stopped"] == true && scratch.path("cut/best.mq5").exists());
    assert!(stopped["selection"]["screened"].as_u64() < whole["selection"]["screened"].as_u64());

    scratch.ok("run --resume --out cut --generations 4");
    scratch.ok("report cut");
    assert_eq!(without_timing(scratch.json("run --resume --out cut --generations 15 --threads 2")), whole);
    for file in ["best.mq5", "dynamic.csv", "layers.csv", "population.csv"] {
        assert_eq!(scratch.read(&format!("cut/{file}")), scratch.read(&format!("whole/{file}")));
    }
    scratch.fails(
        "run --resume --out cut --vocabulary candles",
        1,
        &[r#"vocabulary was "full", and is now "candles""#],
    );
    scratch.fails("run --resume --out cut --sides long", 1, &[r#"scope.sides was "both""#]);
}

#[test]
fn candles_stay_the_default_where_the_setting_was_made_for_them() {
    let scratch = Scratch::new();
    let vocabulary = |flags: &str| {
        scratch.json(&format!("{RUN} --generations 1 {flags}"))["settings"]["vocabulary"].take()
    };
    assert_eq!(vocabulary(""), "full");
    scratch.write("vita.toml", include_str!("../../../configs/vita.toml"));
    scratch.write("older.toml", include_str!("../../../configs/vita.toml").replace("vocabulary =", "#"));
    scratch.write(
        "forex.xml",
        "<mtgp><tester><from_date>2001-01-08</from_date><to_date>2001-06-01</to_date></tester></mtgp>",
    );
    for file in ["vita.toml", "older.toml", "forex.xml"] {
        assert_eq!(vocabulary(&format!("--config {file}")), "candles", "{file}");
    }

    let released = Template::releases().last().unwrap();
    scratch.write("template.mq5", released.text());
    assert_eq!(vocabulary(""), "full");
    scratch.write("template.mq5", format!("{}\nint my_own_code;\n", released.text()));
    let hybrid = format!("{RUN} --tester hybrid --queue queue --vocabulary full");
    scratch.fails(&hybrid, 1, &["--vocabulary candles", "`rsi()`", "`hour_in()`"]);
}

#[test]
fn odd_histories_run() {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", SMALL.replace("15", "2"));
    let flat = |row: &Row| Row {
        open: Points(120_000),
        high: Points(120_000),
        low: Points(120_000),
        close: Points(120_000),
        ..*row
    };
    let rows = leaning(700, |_, _| 0);
    let session = rows.iter().filter(|row| (9..16).contains(&row.time.hour())).take(2000).copied();
    for (rows, flags, pause) in [
        (rows[..2000].iter().map(flat).collect::<Vec<_>>(), "", json!([23, 2])),
        (rows[..900].to_vec(), "", json!([23, 2])),
        (session.collect(), "", Value::Null),
        (rows.clone(), "--timeframes D1,W1,MN1 --validation 0", Value::Null),
    ] {
        scratch.write_history("EURUSD.csv", &rows);
        let summary = scratch.json(&format!("{RUN} {flags}"));
        assert!(
            summary["best"]["buy"].is_string()
                && summary["verdict"] != "edge"
                && summary["best"]["exits"]["pause"] == pause,
            "{summary}"
        );
    }
    scratch.write("chandler.toml", format!("{QUICK}pause = false\n"));
    assert!(scratch.json(&format!("{RUN} --to 2001-03-01"))["best"]["exits"]["pause"].is_null());
}
