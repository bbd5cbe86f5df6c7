//! Back-tests a second on one core, signals included: each vector path, the plain tick loop, and M1 rows against M15.
//!
//! Usage: `tester RULES.jsonl EURUSD_HISTORY FROM TO EURUSD_M1_HISTORY SIGNALS_OUT`. It prints JSON for `scripts/bench`,
//! and writes the signals and prices that the peers there start from.

#[path = "../tests/backtest/oracle/mod.rs"]
mod oracle;

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use chandler_backtest::history::{ReadOptions, read};
use chandler_backtest::*;
use serde_json::json;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PASSES: usize = 41;
/// The tick loop and the peers are slow, so they get one team in so many.
const SAMPLE_STEP: usize = 4;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [rules, history, from, to, minutes, signals_out] = &arguments[..] else {
        eprintln!("This benchmark needs price histories: run it through scripts/bench.");
        return Ok(());
    };
    let teams = std::fs::read_to_string(rules)?
        .lines()
        .map(serde_json::from_str)
        .collect::<serde_json::Result<Vec<Team>>>()?;
    let (market, period) = (market_of(load(history)?)?, Period { from: from.parse()?, to: to.parse()? });

    let by_simd =
        Simd::available().map(|simd| (simd.to_string(), json!(rates([(&market, period)], simd, &teams)[0])));
    let by_simd: Vec<_> = by_simd.collect();
    let sample: Vec<_> = teams.iter().step_by(SAMPLE_STEP).cloned().collect();
    let tester = market.tester(period);
    write_signals(&tester, &sample, signals_out.as_ref())?;

    let fine = market_of(load(minutes)?)?;
    let coarse = market_of(gathered(fine.history(), Timeframe::M15)?)?;
    let fastest = Simd::available().next().ok_or("no instruction set")?;
    let [m1, m15] = rates([&fine, &coarse].map(|market| (market, market.tradable_period())), fastest, &teams);

    let trades: u32 = tester.test_batch(&teams).iter().map(Statistics::trades).sum();
    let figures = json!({
        "teams": teams.len(),
        "bars": tester.decisions(),
        "mean_trades": f64::from(trades) / teams.len() as f64,
        "by_simd": by_simd,
        "tick_loop": tick_loop_rate(&tester, &sample)?,
        "m1_rows": m1,
        "m15_rows": m15,
    });
    println!("{figures}");
    Ok(())
}

fn load(path: &str) -> Result<History> {
    Ok(read(&[path.into()], &ReadOptions { digits: Some(5), ..Default::default() })?.history)
}

fn market_of(history: History) -> Result<Market> {
    let conditions = Conditions::new(Instrument::known("EURUSD").ok_or("no EURUSD")?);
    Ok(Market::new(history.into(), Conditions { spread: Some(Points(10)), ..conditions })?)
}

/// The median rate on each market, with their passes taken in turn. Each pass has a new tester,
/// so it gains nothing from the comparisons that an earlier pass worked out.
fn rates<const N: usize>(markets: [(&Market, Period); N], simd: Simd, teams: &[Team]) -> [f64; N] {
    let pass = |(market, period): (&Market, Period)| {
        let started = Instant::now();
        let tester = market.tester(period).with_simd(simd).expect("it is available");
        teams.iter().for_each(|team| _ = black_box(tester.test(team)));
        teams.len() as f64 / started.elapsed().as_secs_f64()
    };
    let mut passes: Vec<_> = (0..PASSES).map(|_| markets.map(pass)).collect();
    std::array::from_fn(|market| {
        passes.select_nth_unstable_by(PASSES / 2, |a, b| a[market].total_cmp(&b[market])).1[market]
    })
}

/// It gets the rows of the period and a month of warm-up, and must agree with the tester.
fn tick_loop_rate(tester: &Tester, teams: &[Team]) -> Result<f64> {
    let (all, conditions, period) =
        (tester.market().history(), tester.market().conditions(), tester.period());
    let rows = all.rows().iter().filter(|row| row.time >= period.from.plus(-30).start());
    let history = History::new(rows.copied().collect(), all.timeframe(), all.digits())?;
    let test = |team: &Team| {
        oracle::statistics(
            conditions.account.deposit,
            &oracle::deals(&history, conditions, period, &team.into()),
        )
    };
    let started = Instant::now();
    let results: Vec<_> = teams.iter().map(test).collect();
    let rate = teams.len() as f64 / started.elapsed().as_secs_f64();
    if results == tester.test_batch(teams) {
        Ok(rate)
    } else {
        Err("the tick loop and the tester disagree".into())
    }
}

/// The same prices in longer rows.
fn gathered(history: &History, timeframe: Timeframe) -> Result<History> {
    let join = |a: Row, b: Row| Row { high: a.high.max(b.high), low: a.low.min(b.low), close: b.close, ..a };
    let bars = timeframe.bars(history.rows()).filter_map(|rows| rows.iter().copied().reduce(join));
    Ok(History::new(bars.collect(), timeframe, history.digits())?)
}

/// `prices.bin` has five `f64` a bar: time, open, high, low, close. `signals.bin` has a byte for each team, rule and bar.
fn write_signals(tester: &Tester, teams: &[Team], folder: &Path) -> Result<()> {
    let (history, period) = (tester.market().history(), tester.period());
    let rows = history.rows().iter().filter(|row| (period.from..period.to).contains(&row.time.day()));
    let numbers = rows.flat_map(|row| {
        let [open, high, low, close] =
            [row.open, row.high, row.low, row.close].map(|price| price.to_price(history.digits()));
        [row.time.0 as f64, open, high, low, close]
    });
    std::fs::write(folder.join("prices.bin"), numbers.flat_map(f64::to_le_bytes).collect::<Vec<_>>())?;
    let signals = teams.iter().flat_map(|team| [&team.buy, &team.sell]).flat_map(|rule| tester.signal(rule));
    Ok(std::fs::write(folder.join("signals.bin"), signals.map(u8::from).collect::<Vec<_>>())?)
}
