//! The choice of finalists from a search's archive. The holdout has no part in it.

mod ranking;

use chandler_backtest::{Market, Team, Tester};
use chandler_shared::config::FitnessKind;
use rayon::prelude::*;

use self::ranking::Ranking;
use crate::results::{ByPeriod, Finalist, Periods, RunSettings, Selection};
use crate::search::{Archive, Backtester, Entry, SearchError, fitness};
use crate::stats::{correlation, daily_results, profit_factor};

/// The outcome of [`choose`].
pub struct Choice {
    /// Best first, without their files and their holdout figures.
    pub finalists: Vec<Finalist>,
    /// The teams that they were chosen from.
    pub candidates: Vec<Team>,
    /// How it came to these.
    pub selection: Selection,
}

/// Ranks the archive's best teams on the validation period, and keeps the best that differ from each other.
pub fn choose(
    archive: &Archive,
    settings: &RunSettings,
    periods: &Periods,
    tester: &mut dyn Backtester,
    market: Option<&Market>,
) -> Result<Choice, SearchError> {
    let limits = &settings.finalists;
    let archived = archive.ranked();
    let training = market.map(|market| market.tester(periods.training));
    let is_accepted = |entry: &&Entry| {
        let factor = training.as_ref().and_then(|tester| profit_factor(&tester.closed_trades(&entry.team)));
        factor.is_none_or(|factor| factor >= limits.min_profit_factor)
    };
    let mut accepted: Vec<_> = archived.par_iter().with_max_len(1).copied().filter(is_accepted).collect();
    let ranking = market
        .filter(|_| settings.fitness == FitnessKind::Steady && !settings.edited_template)
        .zip(periods.validation)
        .map(|(market, validation)| Ranking::new(market, periods.training, validation));
    if let Some(ranking) = &ranking {
        sort_best_first(&mut accepted, |entry| ranking.in_training(&entry.team));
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
            results.validation.map(|result| match &ranking {
                Some(ranking) => ranking.overall(team, &result),
                None => fitness(settings.fitness, &result, period),
            })
        });
    }
    let rejected_for_correlation =
        market.map(|market| keep_distinct(&mut ranked, &market.tester(periods.seen()), settings));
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

fn finalist(Entry { team, statistics, fitness }: &Entry) -> Finalist {
    let results = ByPeriod { training: *statistics, validation: None, holdout: None };
    Finalist {
        file: String::new(),
        team: team.clone(),
        fitness: fitness.clone(),
        results,
        trading_from: None,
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
