//! Results in words.

use chandler_backtest::{Day, Statistics};

use super::layout::{count, statistics_table, wrapped};
use crate::results::{ByPeriod, Evidence, Judgement, Periods};
use crate::stats::{DeflatedSharpe, Overfitting};

/// How a generated market is named in every output.
pub const SYNTHETIC_LABEL: &str = "SYNTHETIC market: a generated random walk, not real prices";

/// Said beside every verdict.
pub const HOLDOUT_WEARS_OUT: &str = "Running again and again on one holdout wears it out: \
     sooner or later a run passes by luck. Only the first verdict on a holdout counts in full.";

/// Said where costs are set that MetaTrader does not take.
pub const BROKERS_COSTS: &str =
    "MetaTrader charges its broker's spread and commission, not those that this run sets";

/// Said of a run whose acceptance limits let nothing through.
pub const NO_ACCEPTED_TEAM: &str =
    "No team met the acceptance limits under [finalists], so the fittest is shown although they reject it.";

/// A verdict and its grounds, as lines.
pub fn evidence(evidence: &Evidence) -> Vec<String> {
    let Judgement { verdict, reason, .. } = &evidence.judgement;
    let sharpe = evidence.deflated_sharpe.iter().map(|DeflatedSharpe { probability, trials, .. }| {
            let trials = count(*trials);
            format!("Deflated Sharpe ratio: {probability:.2} in training, after {trials} trials (above 0.95 would stand out).")
        });
    let overfitting = evidence.overfitting.iter().map(|Overfitting { probability, candidates, .. }| {
        let percent = 100.0 * probability;
        format!(
            "Probability of overfitting: {percent:.0}% among {candidates} candidates (50% is a coin toss)."
        )
    });
    let ruling = [format!("Verdict: {verdict}"), reason.clone()];
    let paragraphs = ruling.into_iter().chain(sharpe).chain(overfitting).chain([HOLDOUT_WEARS_OUT.into()]);
    paragraphs.flat_map(|paragraph| wrapped(&paragraph)).collect()
}

/// Says when a strategy made its first decision.
pub fn trading_began(day: Day) -> String {
    format!("Trading began on {day}, once the rules had all the bars that they read.")
}

/// A finalist's figures, a line for each period under a line of headings.
pub fn results_table(periods: &Periods, results: &ByPeriod<Statistics>) -> Vec<String> {
    let rows = periods.named().map(|(name, period)| {
        ([name.to_owned(), period.from.to_string(), period.to.to_string()], results.get(name))
    });
    statistics_table(["period", "from", "to"], rows)
}
