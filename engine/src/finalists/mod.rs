//! The teams worth keeping: an archive over the whole run, and the choice among them. The holdout has no part in it.

mod archive;
mod merit;

use archive::Entry;
pub use archive::{Archive, Trial};
use chandler_backtest::{Cents, Market, Period, Team, Tester, Trade};
use chandler_gp::EvaluationError;
use chandler_shared::config::FitnessKind;
use merit::Merit;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::console::text;
use crate::fitness::fitness;
use crate::periods::{ByPeriod, Periods};
use crate::run::backtester::Backtester;
use crate::run::summary::{Finalist, RunSettings};
use crate::verdict::calendar::daily_results;
use crate::verdict::series::correlation;

/// The outcome of [`choose`].
pub struct Choice {
    /// Best first, without their files and their holdout figures.
    pub finalists: Vec<Finalist>,
    /// The teams that they were chosen from.
    pub candidates: Vec<Team>,
    /// How it came to these.
    pub selection: Selection,
}

/// How many teams each step of the choice kept or rejected.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Selection {
    /// Teams tested on the training period.
    pub tested: u64,
    /// Those of them under `min_trades`.
    pub rejected_for_trades: u64,
    /// Those of the rest over `max_drawdown_percent`.
    pub rejected_for_drawdown: u64,
    /// The fittest of each kind among the rest.
    pub archived: usize,
    /// Those of them under `min_profit_factor`, which takes a local history to tell.
    pub rejected_for_profit_factor: Option<usize>,
    /// The best of the rest in training. With none, the one finalist is the fittest team, though the limits reject it.
    pub candidates: usize,
    /// Those passed over for being too like a better one, which also takes a local history.
    pub rejected_for_correlation: Option<usize>,
}

impl Selection {
    /// How many teams each limit rejected, in words.
    pub fn rejections(&self) -> String {
        let counts = [
            (Some(self.rejected_for_trades), "too few trades"),
            (Some(self.rejected_for_drawdown), "drawdown"),
            (self.rejected_for_profit_factor.map(|count| count as u64), "profit factor"),
            (self.rejected_for_correlation.map(|count| count as u64), "correlation"),
        ];
        let phrases = counts
            .into_iter()
            .filter_map(|(count, cause)| Some(format!("{} for {cause}", text::count(count?))));
        phrases.collect::<Vec<_>>().join(", ")
    }
}

/// Ranks the archive's best teams on the validation period, and keeps the best that differ from each other.
pub fn choose(
    archive: &Archive,
    settings: &RunSettings,
    periods: &Periods,
    tester: &mut dyn Backtester,
    market: Option<&Market>,
) -> Result<Choice, EvaluationError> {
    let limits = &settings.finalists;
    let archived = archive.ranked();
    let training = market.map(|market| market.tester(periods.training));
    let is_accepted = |entry: &&Entry| {
        let factor = training.as_ref().and_then(|tester| profit_factor(&tester.trades(&entry.team)));
        factor.is_none_or(|factor| factor >= limits.min_profit_factor)
    };
    let mut accepted: Vec<_> = archived.par_iter().with_max_len(1).copied().filter(is_accepted).collect();
    let merit = market
        .filter(|_| settings.fitness == FitnessKind::Steady && !settings.edited_template)
        .zip(periods.validation)
        .map(|(market, validation)| Merit::new(market, periods.training, validation));
    if let Some(merit) = &merit {
        sort_best_first(&mut accepted, |entry| merit.in_training(&entry.team));
    }
    let shortlist: Vec<_> = match accepted[..] {
        [] => archive.fittest().into_iter().collect(),
        _ => accepted.iter().copied().take(limits.candidates).collect(),
    };

    let candidates: Vec<_> = shortlist.iter().map(|entry| entry.team.clone()).collect();
    let mut ranked: Vec<_> = shortlist.into_iter().map(finalist).collect();
    if let Some(period) = periods.validation {
        let results = tester.test(&candidates, period)?;
        ranked.iter_mut().zip(results).for_each(|(finalist, result)| finalist.results.validation = result);
        sort_best_first(&mut ranked, |Finalist { team, results, .. }| {
            results.validation.map(|result| match &merit {
                Some(merit) => merit.overall(team, &result),
                None => fitness(settings.fitness, &result, period),
            })
        });
    }
    let rejected_for_correlation =
        market.map(|market| keep_distinct(&mut ranked, &market.tester(seen_period(periods)), settings));
    ranked.truncate(limits.count);

    let selection = Selection {
        tested: archive.tested,
        rejected_for_trades: archive.too_few_trades,
        rejected_for_drawdown: archive.too_deep_drawdown,
        archived: archived.len(),
        rejected_for_profit_factor: market.map(|_| archived.len() - accepted.len()),
        candidates: accepted.len().min(limits.candidates),
        rejected_for_correlation,
    };
    Ok(Choice { finalists: ranked, candidates, selection })
}

/// A stable sort by a score that takes back-tests. Their costs differ widely, so the threads take them one by one.
fn sort_best_first<T: Send, S: Ord + Send>(items: &mut Vec<T>, score: impl Fn(&T) -> S + Sync) {
    let mut scored: Vec<_> = items.par_drain(..).with_max_len(1).map(|item| (score(&item), item)).collect();
    scored.sort_by(|(a, _), (b, _)| b.cmp(a));
    items.extend(scored.into_iter().map(|(_, item)| item));
}

/// Training and validation together: the days on which finalists are compared with each other.
pub fn seen_period(periods: &Periods) -> Period {
    Period { to: periods.validation.unwrap_or(periods.training).to, ..periods.training }
}

/// Gains over losses; `None` without a loss.
pub fn profit_factor(trades: &[Trade]) -> Option<f64> {
    let total = |sign: i64| trades.iter().map(|trade| Cents((sign * trade.profit.0).max(0))).sum::<Cents>();
    let (gains, losses) = (total(1), total(-1));
    (losses.0 > 0).then(|| gains.amount() / losses.amount())
}

fn finalist(Entry { team, statistics, fitness }: &Entry) -> Finalist {
    let results = ByPeriod { training: *statistics, validation: None, holdout: None };
    Finalist {
        file: String::new(),
        team: team.clone(),
        fitness: fitness.clone(),
        results,
        confirmation: Vec::new(),
    }
}

/// Going down the ranking until there are enough, drops each team too like one already kept. Says how many it dropped.
fn keep_distinct(ranked: &mut Vec<Finalist>, tester: &Tester, settings: &RunSettings) -> usize {
    let limits = &settings.finalists;
    let mut results = daily_results(tester, ranked.iter().map(|finalist| &finalist.team)).into_iter();
    let (mut kept, before) = (Vec::<Vec<f64>>::new(), ranked.len());
    ranked.retain(|_| {
        let Some(own) = results.next().filter(|_| kept.len() < limits.count) else { return true };
        let is_distinct = kept.iter().all(|other| correlation(&own, other) <= limits.max_correlation);
        kept.extend(is_distinct.then_some(own));
        is_distinct
    });
    before - ranked.len()
}
