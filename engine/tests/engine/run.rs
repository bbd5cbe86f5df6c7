//! `run` and `init`.

use chandler_backtest::{Day, Row};

use crate::support::{QUICK, SMALL, Scratch, rows, without_timing};

const RUN: &str = "run --history EURUSD.csv --seed 5";
const VOCABULARIES: [&str; 2] = ["--vocabulary full", "--vocabulary candles"];

#[test]
fn the_exported_eas_repeat_the_figures_of_the_summary() {
    let scratch = Scratch::new();
    scratch
        .write("chandler.toml", format!("{QUICK}[account]\ncommission = 3.5\n[market]\nswap_long = -4.2\n"));
    let summary = scratch.json(&format!("{RUN} --out one --timeframes M30,H2,H8"));
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&scratch.read("one/summary.json")).unwrap(),
        summary
    );
    let periods = &summary["periods"];
    assert_eq!(periods["training"]["to"], periods["validation"]["from"]);
    assert_eq!(periods["validation"]["to"], periods["holdout"]["from"]);
    for finalist in [&summary["best"], summary["finalists"].as_array().unwrap().last().unwrap()] {
        for name in ["training", "validation", "holdout"] {
            let [file, from, to] = [&finalist["file"], &periods[name]["from"], &periods[name]["to"]]
                .map(|text| text.as_str().unwrap());
            assert_eq!(
                scratch.statistics(&format!(
                    "backtest --history EURUSD.csv --ea one/{file} --from {from} --to {to}"
                )),
                finalist[name]
            );
        }
    }
    assert_eq!(scratch.read("one/dynamic.csv").lines().count(), 1 + 15);
    assert!(scratch.read("one/layers.csv").contains("\n1,15,2,"));
    assert!(scratch.read("one/population.csv").contains("\n1,15,"));
}

#[test]
fn one_seed_gives_one_result_on_any_threads_and_across_a_resume() {
    for vocabulary in VOCABULARIES {
        let (scratch, run) = (Scratch::new(), format!("{RUN} {vocabulary}"));
        let whole = without_timing(scratch.json(&format!("{run} --out one --threads 1")));
        assert_eq!(without_timing(scratch.json(&format!("{run} --out two --threads 2"))), whole);
        scratch.ok(&format!("{run} --generations 6"));
        assert_eq!(without_timing(scratch.json("run --resume --generations 15")), whole);
        assert_ne!(
            scratch.json(&format!("run --history EURUSD.csv --seed 6 {vocabulary}"))["best"],
            whole["best"]
        );
    }
}

#[test]
fn holdout_prices_do_not_change_the_choice() {
    VOCABULARIES
        .into_iter()
        .for_each(|vocabulary| check_the_holdout_is_unseen(&format!("{RUN} {vocabulary}")));
}

fn check_the_holdout_is_unseen(run: &str) {
    let scratch = Scratch::new();
    scratch.write("chandler.toml", SMALL);
    let first = scratch.json(run);
    let holdout: Day = first["periods"]["holdout"]["from"].as_str().unwrap().parse().unwrap();
    let swap = |(own, other): (Row, Row)| if own.time < holdout.start() { own } else { other };
    scratch.write_history("EURUSD.csv", &rows(1).into_iter().zip(rows(2)).map(swap).collect::<Vec<_>>());
    let second = scratch.json(run);
    let choice = |summary: &serde_json::Value| -> Vec<_> {
        let finalists = summary["finalists"].as_array().unwrap().iter();
        finalists
            .map(|finalist| {
                ["buy", "sell", "exits", "fitness", "training", "validation"].map(|key| finalist[key].clone())
            })
            .collect()
    };
    assert_eq!(choice(&first), choice(&second));
    assert_ne!(first["best"]["holdout"], second["best"]["holdout"]);
}

#[test]
fn a_run_is_resumed_only_on_the_same_terms_and_never_overwritten() {
    let scratch = Scratch::new();
    scratch.ok(&format!("{RUN} --out one --generations 2"));
    let summary = scratch.read("one/summary.json");
    scratch.fails(&format!("{RUN} --out one"), 1, &["one: the folder is not empty", "--resume"]);
    scratch.fails("run --resume --out none", 1, &["none: there is no run to resume"]);
    scratch.fails(
        "run --resume --out one --spread 3 --seed 9",
        1,
        &["spread was unset, and is now 3", "seed was 5, and is now 9"],
    );
    scratch.fails("run --resume --out one --symbol GBPUSD", 1, &["market.symbol was \"EURUSD\""]);
    scratch.write_history("EURUSD.csv", &rows(2));
    scratch.fails("run --resume --out one", 1, &["history was"]);
    scratch.write_history("EURUSD.csv", &rows(1));
    let mut checkpoint = std::fs::read(scratch.path("one/checkpoint.bin")).unwrap();
    checkpoint[500] ^= 1;
    scratch.write("one/checkpoint.bin", checkpoint);
    scratch.fails("run --resume --out one", 1, &["checkpoint.bin: the checkpoint is damaged"]);
    assert_eq!(scratch.read("one/summary.json"), summary);
}

#[test]
fn without_a_history_every_output_says_synthetic() {
    let scratch = Scratch::new();
    let printed = scratch.ok("run --out one --generations 2 --validation 0 --holdout 0");
    for output in [
        printed,
        scratch.read("one/summary.json"),
        scratch.read("one/best.mq5"),
        scratch.ok("backtest --ea one/best.mq5"),
    ] {
        assert!(output.contains("SYNTHETIC"), "{output}");
    }
}

#[test]
fn every_fitness_and_strategy_runs() {
    let scratch = Scratch::new();
    let training = |flags: &str| {
        let summary = scratch.json(&format!("{RUN} --vocabulary candles --generations 3 {flags}"));
        let figure = |key: &str| summary["best"]["training"][key].as_f64().unwrap();
        (
            summary["best"]["fitness"][0].as_f64().unwrap(),
            figure("profit"),
            figure("drawdown"),
            summary["generations"].clone(),
        )
    };
    let (score, profit, _, generations) = training("--fitness profit --strategy tournament --runs 2");
    assert_eq!((score, generations), (profit, 6.into()));
    let (score, profit, drawdown, _) = training("--fitness profit-drawdown --strategy random");
    assert!((score - (profit - drawdown)).abs() < 1e-6);
    let (score, profit, drawdown, _) = training("--fitness vita --validation 0");
    assert!(profit > 0.0 && (0.5..1.5).contains(&(score / (profit / (drawdown + 0.1)))));

    let full = scratch.json(&format!(
        "{RUN} --generations 3 --fitness profit --strategy tournament --runs 2 --validation 0"
    ));
    assert_eq!(full["best"]["fitness"][0], full["best"]["cautious_profit"]["training"]);
}

#[test]
fn init_writes_files_that_work_and_keeps_the_users() {
    let scratch = Scratch::new();
    assert!(scratch.ok("init").contains("Kept your chandler.toml"));
    scratch.fails("init", 1, &["--force"]);
    assert_eq!(scratch.read("chandler.toml"), QUICK);
    scratch.ok("init --force");

    let template = scratch.read("template.mq5");
    scratch.write("template.mq5", format!("// My own note.\n{template}"));
    scratch.ok(&format!("{RUN} --out one --evaluations 50"));
    assert!(scratch.read("one/best.mq5").contains("// My own note."));
    scratch.write("template.mq5", format!("{template}\nint my_own_code;\n"));
    scratch.fails(RUN, 1, &["template.mq5 has been edited", "--tester drivers"]);
}
