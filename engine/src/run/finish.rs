//! The end of a run: the finalists, the verdict, the EAs, the summary and the report.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use chandler_files::write_atomic;

use super::backtester::Backtester;
use super::evolution::Evolution;
use super::plan::{self, Plan};
use super::summary::{self, EXPERTS, Finalist, RunSettings, Summary, Timing};
use super::wording;
use crate::files::make_folder;
use crate::verdict::Evidence;
use crate::{finalists, report};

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
    plan.template.export(
        &finalist.team,
        &(&plan.conditions).into(),
        &wording::expert_header(summary, finalist, rank),
    )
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
