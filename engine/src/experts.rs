//! A finalist as an Expert Advisor, with a header that says how it was bred and tested.

use chandler_backtest::{Account, Conditions, Instrument};
use chandler_template::Template;

use crate::results::{Finalist, RunSettings, Summary};
use crate::text::{self, name_of};

/// The source of the EA of a run's finalist of this rank.
pub fn source(template: &Template, summary: &Summary, rank: usize, finalist: &Finalist) -> String {
    template.export(&finalist.team, &(&summary.settings.conditions).into(), &header(summary, rank, finalist))
}

fn header(summary: &Summary, rank: usize, finalist: &Finalist) -> Vec<String> {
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
    lines.extend(text::results_table(&summary.periods, &finalist.results));
    lines.extend(confirmation(finalist));
    lines.push(String::new());
    if rank == 1 {
        lines.extend(text::evidence(&summary.evidence));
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

/// A line on the drivers' figures, if it was tested on drivers too.
fn confirmation(finalist: &Finalist) -> Option<String> {
    let periods = |agree: bool| {
        let matching = finalist.confirmation.iter().filter(|comparison| comparison.agrees() == agree);
        Some(matching.map(|comparison| comparison.period.as_str()).collect::<Vec<_>>().join(", "))
            .filter(|list| !list.is_empty())
    };
    let differing =
        periods(false).map(|list| format!("Drivers gave DIFFERENT figures for {list}: see summary.json."));
    differing.or_else(|| periods(true).map(|list| format!("Drivers gave the same figures for {list}.")))
}
