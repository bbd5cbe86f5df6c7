//! What a run tests on, and the jobs that are made from it.

use std::sync::Arc;

use anyhow::Result;
use chandler_backtest::{Conditions, History, Period, Team};
use chandler_shared::{
    ContentHash, Document, DocumentError, Job, JobId, MAX_DOCUMENT_BYTES, Manifest, Route, Task,
    TerminalSettings, TestTask,
};
use chandler_template::Template;

use crate::setup::is_edited;

/// All that decides a back-test's figures, beside the team, the period and the driver's pool.
#[derive(Clone)]
pub struct Subject {
    /// The symbol, account and timeframes.
    pub conditions: Conditions,
    /// MT5's tick model and the like.
    pub terminal: TerminalSettings,
    /// What the teams are rendered into.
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

    /// Renders the teams into a job. The inner error says why no driver would take it.
    pub(super) fn job(
        &self,
        id: JobId,
        route: Route,
        teams: Vec<Team>,
        period: Period,
        history: Option<ContentHash>,
    ) -> Result<Result<Job, DocumentError>> {
        let expert = self.template.render_batch(&teams, &(&self.conditions).into())?.into_bytes();
        let task = TestTask {
            teams,
            expert: ContentHash::of(&expert),
            edited_template: !self.template.is_shipped() && is_edited(&self.template),
            period,
            conditions: self.conditions.clone(),
            terminal: self.terminal,
            history,
        };
        let manifest = Manifest { id, route, task: Task::Test(Box::new(task)) };
        // The rules are in both, so only a large Expert Advisor can come with a large manifest.
        if expert.len() > MAX_DOCUMENT_BYTES / 2 && manifest.to_bytes().len() > MAX_DOCUMENT_BYTES {
            return Ok(Err(DocumentError::Invalid("its rules are too long".into())));
        }
        Ok(Job::new(manifest, expert))
    }
}
