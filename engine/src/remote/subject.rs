//! What a run tests on, and the jobs that are made from it.

use std::sync::Arc;

use anyhow::Result;
use chandler_backtest::{Conditions, History, Period};
use chandler_shared::{
    ContentHash, DocumentError, Job, JobId, MAX_DOCUMENT_BYTES, Manifest, Route, Task, TerminalSettings,
    TestTask,
};
use chandler_template::Template;

use super::candidate::Candidate;
use crate::setup::is_edited;

/// All that decides a back-test's figures, beside the candidate, the period and the driver's pool.
#[derive(Clone)]
pub struct Subject {
    /// The symbol, account and timeframes.
    pub conditions: Conditions,
    /// MT5's tick model and the like.
    pub terminal: TerminalSettings,
    /// What the candidates are rendered into.
    pub template: Template,
    /// The prices, for drivers with the built-in tester. MT5 has its broker's.
    pub history: Option<Arc<History>>,
}

impl Subject {
    /// Changes whenever a score that was received earlier might no longer hold.
    pub(super) fn fingerprint(&self) -> Result<ContentHash> {
        let history = self.history.as_ref().map(|history| history.content_hash());
        Ok(ContentHash::of(&serde_json::to_vec(&(
            &self.conditions,
            self.terminal,
            self.template.text(),
            history,
        ))?))
    }

    /// Refuses a strategy that the template cannot carry out.
    pub(super) fn check(&self, candidates: &[Candidate<'_>]) -> Result<()> {
        for candidate in candidates {
            if let Candidate::Strategy(strategy) = candidate {
                self.template.check_supports(strategy)?;
            }
        }
        Ok(())
    }

    /// Renders the candidates into a job of the lowest version that holds them. The inner error says why no
    /// driver would take it.
    pub(super) fn job(
        &self,
        id: JobId,
        route: Route,
        candidates: &[&Candidate<'_>],
        period: Period,
        history: Option<ContentHash>,
    ) -> Result<Result<Job, DocumentError>> {
        let manifest = |teams, expert: &str| {
            let task = TestTask {
                teams,
                expert: ContentHash::of(expert.as_bytes()),
                edited_template: !self.template.is_shipped() && is_edited(&self.template),
                period,
                conditions: self.conditions.clone(),
                terminal: self.terminal,
                history,
            };
            Manifest { id, route, task: Task::Test(Box::new(task)) }
        };
        let settings = (&self.conditions).into();
        let job = match candidates.iter().map(|candidate| candidate.to_team()).collect::<Option<Vec<_>>>() {
            Some(teams) => {
                let expert = self.template.render_batch(&teams, &settings)?;
                Job::new(manifest(teams, &expert), expert.into())
            }
            None => {
                let strategies = Vec::from_iter(candidates.iter().map(|candidate| candidate.to_strategy()));
                let expert = self.template.render_strategies(&strategies, &settings)?;
                Job::with_strategies(manifest(Vec::new(), &expert), strategies, expert.into())
            }
        };
        Ok(job.and_then(check_size))
    }
}

fn check_size(job: Job) -> Result<Job, DocumentError> {
    // The rules are in both, so only a large Expert Advisor can come with a large manifest.
    if job.expert().len() > MAX_DOCUMENT_BYTES / 2 && job.manifest_bytes().len() > MAX_DOCUMENT_BYTES {
        return Err(DocumentError::Invalid("its rules are too long".into()));
    }
    Ok(job)
}
