//! The end of a run: the finalists, the verdict, the EAs, the summary and the report.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use chandler_backtest::{Account, Conditions, Instrument};
use chandler_files::write_atomic;

use super::backtester::Backtester;
use super::evolution::Evolution;
use super::plan::{self, Plan};
use super::summary::{self, Finalist, RunSettings, Summary, Timing};
use crate::console::text;
use crate::files::make_folder;
use crate::flags::name_of;
use crate::verdict::Evidence;
use crate::{finalists, report};

/// The folder of the finalists' EAs, within a run's.
pub const EXPERTS: &str = "experts";
const BEST_FILE: &str = "best.mq5";

/// Said of a run whose acceptance limits let nothing through.
pub const NO_ACCEPTED_TEAM: &str =
    "No team met the acceptance limits under [finalists], so the fittest is shown although they reject it.";

/// Writes the EAs, the summary and the report.
pub fn write(plan: &Plan, summary: &Summary, folder: &Path) -> Result<()> {
    write_experts(plan, summary, folder)?;
    write_atomic(folder.join(summary::FILE_NAME), summary.to_json()?.as_bytes())?;
    report::write_for_run(folder, summary, plan.market()).map(drop)
}

/// Chooses the finalists, and only then scores them on the holdout and judges the best.
pub fn summarise(
    plan: &Plan,
    evolution: &Evolution,
    tester: &mut dyn Backtester,
    timing: Timing,
) -> Result<Summary> {
    let settings = RunSettings {
        tester: plan.config.run.tester,
        fitness: plan.config.search.fitness,
        conditions: plan.conditions.clone(),
        search: plan.settings.clone(),
        max_terms: plan.max_terms,
        finalists: plan.config.finalists,
        edited_template: plan::is_edited(&plan.template),
    };
    let Evolution { search, archive, .. } = evolution;
    let mut choice = finalists::choose(archive, &settings, &plan.periods, tester, plan.market())
        .map_err(|error| anyhow!(error))?;
    let finalists = &mut choice.finalists;
    if let Some(holdout) = plan.periods.holdout {
        let teams: Vec<_> = finalists.iter().map(|finalist| finalist.team.clone()).collect();
        let results = tester.test(&teams, holdout).map_err(|error| anyhow!(error))?;
        finalists.iter_mut().zip(results).for_each(|(finalist, result)| finalist.results.holdout = result);
    }
    for (rank, finalist) in (1..).zip(finalists) {
        finalist.file = format!("{EXPERTS}/finalist-{rank:02}.mq5");
    }

    let state = search.state();
    Ok(Summary {
        format_version: summary::FORMAT_VERSION,
        chandler: env!("CARGO_PKG_VERSION").into(),
        source: plan.prices.as_ref().map_or("the drivers' own".into(), |prices| prices.source.clone()),
        synthetic: plan.is_synthetic(),
        seed: plan.seed,
        generations: u64::from(state.run()) * u64::from(plan.settings.generations)
            + u64::from(state.generation()),
        evaluations: state.evaluations(),
        stopped: !search.is_finished(),
        timing,
        drivers: None,
        testers_agree: None,
        periods: plan.periods,
        evidence: Evidence::new(&choice, archive, &settings, &plan.periods, plan.market()),
        settings,
        selection: choice.selection,
        best: choice.finalists.first().map(|best| Finalist { file: BEST_FILE.into(), ..best.clone() }),
        finalists: choice.finalists,
    })
}

/// The source of a finalist's EA.
pub fn expert(plan: &Plan, summary: &Summary, finalist: &Finalist, rank: usize) -> String {
    plan.template.export(&finalist.team, &(&plan.conditions).into(), &header(summary, finalist, rank))
}

/// Writes each finalist's EA, and removes those of an earlier end of this run that are left over.
fn write_experts(plan: &Plan, summary: &Summary, folder: &Path) -> Result<()> {
    let experts = folder.join(EXPERTS);
    make_folder(&experts)?;
    for (rank, finalist) in summary.best.iter().map(|best| (1, best)).chain((1..).zip(&summary.finalists)) {
        write_atomic(folder.join(&finalist.file), expert(plan, summary, finalist, rank).as_bytes())?;
    }
    let stale = (summary.finalists.len() + 1..).map(|rank| experts.join(format!("finalist-{rank:02}.mq5")));
    for path in stale.take_while(|path| path.exists()) {
        fs::remove_file(&path).with_context(|| format!("{}: cannot remove it", path.display()))?;
    }
    Ok(())
}

/// How an EA was bred and tested.
fn header(summary: &Summary, finalist: &Finalist, rank: usize) -> Vec<String> {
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
    lines.extend(summary::results_table(&summary.periods, &finalist.results));
    lines.extend(super::hybrid::header_line(finalist));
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
