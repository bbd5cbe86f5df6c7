//! The end of a run: the finalists, the verdict, the EAs, the summary and the report.

use chandler_backtest::Time;

use super::error::Result;
use crate::events::{Events, SearchProgress};
use crate::results::{Finalist, Periods, Summary};
use crate::search::{Backtester, Found, SearchError};
use crate::setup::Plan;
use crate::store::{self, RunFolder};
use crate::{experts, finalists, report, verdict};

/// Writes the EAs, the summary and the report.
pub fn write(plan: &Plan, summary: &Summary, folder: &RunFolder, events: &Events) -> Result<()> {
    folder
        .write_results(summary, |rank, finalist| experts::source(plan.template(), summary, rank, finalist))?;
    Ok(report::write_for_run(folder, summary, plan.market(), events)?)
}

/// Chooses the finalists, and only then scores them on the holdout, if `periods` has one, and judges the best.
pub fn summarise(
    plan: &Plan,
    periods: &Periods,
    found: &Found,
    tester: &mut dyn Backtester,
) -> Result<Summary> {
    let (settings, market) = (plan.settings(), plan.market());
    let mut choice = finalists::choose(&found.archive, settings, periods, tester, market)?;
    let finalists = &mut choice.finalists;
    if let Some(holdout) = periods.holdout {
        let teams: Vec<_> = finalists.iter().map(|finalist| finalist.team.clone()).collect();
        let results = tester.test(&teams, holdout).map_err(SearchError::from)?;
        finalists.iter_mut().zip(results).for_each(|(finalist, result)| finalist.results.holdout = result);
    }
    let whole = market.map(|market| market.tester(periods.whole()));
    for (rank, finalist) in (1..).zip(finalists) {
        finalist.trading_from =
            whole.as_ref().and_then(|tester| tester.first_decision(&finalist.team)).map(Time::day);
        finalist.file = store::expert_file(rank);
    }

    let SearchProgress { run, generation, generations, evaluations, .. } = found.progress;
    Ok(Summary {
        format_version: store::SUMMARY.version(),
        chandler: env!("CARGO_PKG_VERSION").into(),
        source: plan.markets().first().map_or("the drivers' own".into(), |prices| prices.source.clone()),
        synthetic: plan.is_synthetic(),
        settings: settings.clone(),
        seed: plan.seed(),
        generations: u64::from(run - 1) * u64::from(generations) + u64::from(generation),
        evaluations,
        stopped: !found.is_finished,
        timing: found.timing,
        drivers: None,
        testers_agree: None,
        periods: *periods,
        evidence: verdict::evidence(&choice, &found.archive, settings, periods, market),
        selection: choice.selection,
        best: choice
            .finalists
            .first()
            .map(|best| Finalist { file: store::BEST_EXPERT.into(), ..best.clone() }),
        finalists: choice.finalists,
    })
}
