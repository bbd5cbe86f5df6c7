//! `backtest`: scores given rules on the built-in tester.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use chandler_backtest::{Rule, Statistics, Team, Tester, Timeframes, synthetic};
use chandler_shared::config::Config;
use chandler_template::Expert;
use serde::{Deserialize, Serialize};

use super::destination::check_destination;
use crate::events::Events;
use crate::flags::{self, Globals, MarketFlags};
use crate::setup::{self, Prices};
use crate::text;

const RULES_LIMIT_BYTES: u64 = 64 << 20;

const EXAMPLES: &str = "\
Examples:
  chandler-engine backtest --history EURUSD_M15.csv --buy 'bullish_harami(1,1)' --sell 'close(0,1) < low(2,1)'
  chandler-engine backtest --history EURUSD_M15.csv --ea best.mq5 --from 2021-01-01 --trades trades.csv
  chandler-engine backtest --history EURUSD_M15.csv --rules teams.jsonl --json";

/// Score given rules, or an EA, on the built-in tester
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("what").args(["buy", "ea", "rules"]).required(true))]
pub struct Args {
    /// The buy rule; `false` never buys
    #[arg(long, value_name = "RULE", requires = "sell")]
    buy: Option<String>,
    /// The sell rule; `false` never sells
    #[arg(long, value_name = "RULE", requires = "buy", conflicts_with_all = ["ea", "rules"])]
    sell: Option<String>,
    /// An EA to read the rules, timeframes and lots from
    #[arg(long, value_name = "FILE")]
    ea: Option<PathBuf>,
    /// JSON Lines, each with `buy` and `sell`
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// Write the trade list to this file
    #[arg(long, value_name = "CSV")]
    trades: Option<PathBuf>,
    /// Write an HTML report to this file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Threads to test on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = flags::threads())]
    threads: Option<usize>,
    #[command(flatten)]
    market: MarketFlags,
}

/// Prints one line of statistics for each team, in order.
pub fn run(args: &Args, globals: &Globals, events: &Events) -> Result<()> {
    let mut config = globals.load_config()?;
    args.market.request().apply(&mut config.market);
    let teams = match (&args.buy, &args.sell, &args.ea, &args.rules) {
        (Some(buy), Some(sell), ..) => vec![Team { buy: rule(buy, "--buy")?, sell: rule(sell, "--sell")? }],
        (.., Some(path), _) => vec![adopt_expert(path, &args.market, &mut config, events)?],
        (.., Some(path)) => read_teams(path)?,
        _ => unreachable!("clap requires one of them"),
    };
    for path in args.trades.iter().chain(&args.report) {
        check_destination(path, config.market.history.iter().chain(&args.ea).chain(&args.rules))?;
    }
    setup::on_threads(args.threads.or(config.run.threads), || {
        let prices = Prices::configured(&config, events)?;
        let from = config.market.from.unwrap_or(prices.market.history().period().from);
        let tester = prices.market.tester(prices.period(from, config.market.to, events)?);
        events.note(prices.describe());
        if let Some(path) = &args.trades {
            chandler_files::write_atomic(path, &trade_list(&tester, &teams)?)?;
        }
        if let Some(path) = &args.report {
            crate::report::write_for_backtest(path, &prices, &tester, &teams, args.ea.as_deref())?;
        }
        let results = tester.test_batch(&teams);
        let lines =
            if globals.json { json_lines(&results, &prices)? } else { table(&results, &prices, &tester) };
        Ok(io::stdout().write_all((lines.join("\n") + "\n").as_bytes())?)
    })
}

/// Parses a rule, and on a fault shows the text around it.
fn rule(text: &str, place: &str) -> Result<Rule> {
    Rule::parse(text).map_err(|error| {
        let skipped = error.column.saturating_sub(60);
        let near: String =
            text.chars().skip(skipped).take(100).map(|c| if c.is_control() { ' ' } else { c }).collect();
        anyhow!("{place}: {error}\n  {near}\n  {:>1$}", '^', error.column - skipped)
    })
}

fn read_teams(path: &Path) -> Result<Vec<Team>> {
    #[derive(Deserialize)]
    struct Line {
        buy: String,
        sell: String,
    }
    let text = chandler_files::read_text(path, RULES_LIMIT_BYTES)?;
    let team = |(number, line): (usize, &str)| {
        let place = format!("{}:{number}", path.display());
        let Line { buy, sell } = serde_json::from_str(line).map_err(|error| {
            let cause = error.to_string().replace(" at line 1 column", " at column");
            anyhow!("{place}: {cause}\n  Each line is one JSON object, such as {{\"buy\": \"doji(0,1)\", \"sell\": \"false\"}}.")
        })?;
        Ok(Team {
            buy: rule(&buy, &format!("{place}: buy rule"))?,
            sell: rule(&sell, &format!("{place}: sell rule"))?,
        })
    };
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let teams = lines.map(team).collect::<Result<Vec<_>>>()?;
    ensure!(!teams.is_empty(), "{}: the file holds no rules", path.display());
    Ok(teams)
}

/// Reads an EA's team. Its timeframes and lots replace the configuration's, since they are what it would trade with.
fn adopt_expert(path: &Path, flags: &MarketFlags, config: &mut Config, events: &Events) -> Result<Team> {
    let Expert { team, settings, from_shipped_template, .. } = Expert::load(path)?;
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
    Ok(team)
}

fn json_lines(results: &[Statistics], prices: &Prices) -> Result<Vec<String>> {
    #[derive(Serialize)]
    struct Line<'a> {
        #[serde(flatten)]
        statistics: &'a Statistics,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        synthetic: bool,
    }
    let line = |statistics| serde_json::to_string(&Line { statistics, synthetic: prices.is_synthetic() });
    Ok(results.iter().map(line).collect::<Result<_, _>>()?)
}

fn table(results: &[Statistics], prices: &Prices, tester: &Tester) -> Vec<String> {
    let conditions = prices.market.conditions();
    let rows = (1usize..).zip(results).map(|(number, result)| ([number.to_string()], Some(result)));
    let title =
        format!("{}, {}, in {}", conditions.instrument.symbol, tester.period(), conditions.account.currency);
    [vec![title], text::statistics_table(["team"], rows)].concat()
}

fn trade_list(tester: &Tester, teams: &[Team]) -> Result<Vec<u8>> {
    let conditions = tester.market().conditions();
    let digits = conditions.instrument.digits;
    let price =
        |points: chandler_backtest::Points| format!("{:.*}", digits as usize, points.to_price(digits));
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record([
        "team",
        "side",
        "entry_time",
        "entry_price",
        "exit_time",
        "exit_price",
        "reason",
        "commission",
        "swap",
        "profit",
        "balance",
    ])?;
    for (number, team) in (1usize..).zip(teams) {
        let mut balance = conditions.account.deposit;
        for trade in tester.trades(team) {
            balance += trade.profit;
            let cells: [&dyn ToString; 11] = [
                &number,
                &trade.side,
                &trade.entry_time,
                &price(trade.entry_price),
                &trade.exit_time,
                &price(trade.exit_price),
                &trade.reason,
                &trade.commission,
                &trade.swap,
                &trade.profit,
                &balance,
            ];
            csv.write_record(cells.map(ToString::to_string))?;
        }
    }
    Ok(csv.into_inner()?)
}
