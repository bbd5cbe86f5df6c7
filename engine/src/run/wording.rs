//! A run's summary for people: in the terminal, and in the header of each EA.

use std::path::Path;
use std::time::Duration;

use chandler_backtest::{Account, Conditions, Instrument, Statistics};
use chandler_shared::config::RunTester;

use super::hybrid;
use super::summary::{EXPERTS, Finalist, RunSettings, Summary};
use crate::console::text;
use crate::flags::name_of;
use crate::periods::{ByPeriod, Periods};
use crate::report;

/// What the terminal shows at the end of a run.
pub fn describe(summary: &Summary, folder: &Path) -> String {
    let Summary { generations, evaluations, timing, seed, .. } = summary;
    let ended = if summary.stopped { "Stopped after" } else { "Finished" };
    let time = text::duration(Duration::from_secs_f64(timing.seconds));
    let mut lines = vec![
        format!(
            "{ended} {generations} generations and {} back-tests in {time} (seed {seed}).",
            text::count(*evaluations)
        ),
        format!("Prices: {}", summary.source),
    ];
    if let Some(best) = &summary.best {
        lines.extend([
            String::new(),
            format!("buy:  {}", best.team.buy),
            format!("sell: {}", best.team.sell),
            String::new(),
        ]);
        lines.extend(results_table(&summary.periods, &best.results));
        lines.push(String::new());
        if summary.settings.tester == RunTester::Hybrid {
            lines.extend(hybrid::describe(summary));
            lines.push(String::new());
        }
        lines.extend(summary.evidence.lines());
        lines.push(String::new());
        lines.push(format!("Report:    {}", folder.join(report::FILE_NAME).display()));
        lines.push(format!("Best EA:   {}", folder.join(&best.file).display()));
        lines.push(format!("Finalists: {} in {}", summary.finalists.len(), folder.join(EXPERTS).display()));
        lines.push(format!("Rejected:  {}", summary.selection.rejections()));
    }
    if summary.stopped {
        lines.push(format!("To go on:  chandler-engine run --resume --out \"{}\"", folder.display()));
    }
    lines.join("\n") + "\n"
}

/// How an EA was bred and tested.
pub fn expert_header(summary: &Summary, finalist: &Finalist, rank: usize) -> Vec<String> {
    let RunSettings { tester, fitness, conditions, search, .. } = &summary.settings;
    let Conditions { instrument, account, timeframes, spread } = conditions;
    let (
        Instrument { symbol, swap_long, swap_short, .. },
        Account { deposit, currency, lots, commission, .. },
    ) = (instrument, account);
    let spread = spread.map_or("as in the history".into(), |spread| format!("{} points", spread.0));
    let mut lines = vec![
        format!("Bred by Chandler {}: finalist {rank} of {}.", summary.chandler, summary.finalists.len()),
        String::new(),
        format!("Prices:  {}", summary.source),
        format!(
            "Market:  {symbol} on {timeframes}; spread {spread}; swap {swap_long} long, {swap_short} short"
        ),
        format!("Account: {deposit} {currency}; {lots} lots; commission {commission} a lot and side"),
        format!("Search:  {}, fitness {}, seed {}", name_of(search.strategy), name_of(fitness), summary.seed),
        format!(
            "Tested:  {} teams in {} generations, tester {}",
            text::count(summary.evaluations),
            summary.generations,
            name_of(tester)
        ),
        String::new(),
    ];
    lines.extend(results_table(&summary.periods, &finalist.results));
    lines.extend(hybrid::header_line(finalist));
    lines.push(String::new());
    if rank == 1 {
        lines.extend(summary.evidence.lines());
    } else {
        let verdict = summary.evidence.judgement.verdict;
        lines.push(format!(
            "Verdict: none for this EA. The run's verdict, {verdict}, is on finalist 1 alone."
        ));
        lines.push("Prefer this one for its holdout figures, and they are a matter of luck again.".into());
    }
    lines.push(String::new());
    lines.push("It was picked for its training and validation figures, so those flatter it.".into());
    lines.push("No back-test shows that an EA will make money.".into());
    lines
}

/// A finalist's figures, a line for each period under a line of headings.
fn results_table(periods: &Periods, results: &ByPeriod<Statistics>) -> Vec<String> {
    let rows = periods.named().map(|(name, period)| {
        ([name.to_owned(), period.from.to_string(), period.to.to_string()], results.get(name))
    });
    text::statistics_table(["period", "from", "to"], rows)
}
