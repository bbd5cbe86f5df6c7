//! `--tester drivers`: a run's back-tests, made on drivers.

use std::sync::Arc;

use chandler_backtest::{Period, Statistics, Team};
use chandler_gp::EvaluationError;
use chandler_shared::config::RunTester;
use chandler_shared::{Route, TesterKind};

use super::error::{DriversError, Result, RunError};
use crate::events::{Event, Events, Stop};
use crate::remote::{Answer, Drivers, Interrupted, Subject};
use crate::results::Summary;
use crate::search::{Backtester, Builtin};
use crate::setup::Plan;
use crate::store::RunFolder;
use crate::text;

/// The drivers of one run.
pub struct Remote<'a> {
    plan: &'a Plan,
    drivers: Drivers,
    events: &'a Events,
    /// Whether a stop has left some of the finalists' back-tests unmade.
    pub was_cut_short: bool,
}

impl<'a> Remote<'a> {
    /// Connects to the plan's queue. `None` if the user stops while it is away.
    pub fn open(plan: &'a Plan, folder: &RunFolder, events: &'a Events, stop: &Stop) -> Result<Option<Self>> {
        let subject = Subject {
            conditions: plan.settings().conditions.clone(),
            terminal: plan.terminal(),
            template: plan.template().clone(),
            history: plan.market().map(|market| Arc::clone(market.history())),
        };
        let mut config = plan.queue().clone();
        if plan.is_synthetic() && config.driver_tester.is_none() {
            events.note(
                "MetaTrader has no synthetic market, so this run takes only drivers with --tester builtin. \
                 For MetaTrader, give --history FILE, or --symbol with --from and --to.",
            );
            config.driver_tester = Some(TesterKind::Builtin);
        }
        match Drivers::open_reporting(&config, subject, folder.path(), stop.into(), events) {
            Err(error) if error.is::<Interrupted>() => Ok(None),
            Err(error) => Err(RunError::Drivers(error.into())),
            Ok(drivers) => Ok(Some(Self { plan, drivers, events, was_cut_short: false })),
        }
    }

    /// The tester and pool of the drivers.
    fn route(&self) -> &Route {
        self.drivers.route()
    }

    /// The drivers as the search's tester.
    pub fn for_search(&mut self) -> impl Backtester {
        ForSearch { drivers: &mut self.drivers, events: self.events }
    }

    /// Tests finalists. After a stop it waits for no driver, and a team that has no answer yet gets `None`.
    pub fn answers(&mut self, teams: &[Team], period: Period) -> Result<Vec<Option<Answer>>, DriversError> {
        let answers = self
            .drivers
            .test(teams, period, |batch| self.events.send(Event::FinalistsOnDrivers { period, batch }));
        self.events.send(Event::StepEnded);
        match answers {
            Err(error) if error.is::<Interrupted>() => {
                self.was_cut_short = true;
                Ok(teams.iter().map(|team| self.drivers.recall(team, period)).collect())
            }
            answers => Ok(answers?.into_iter().map(Some).collect()),
        }
    }

    /// Puts in a summary what the drivers had to do with it.
    pub fn sign(&self, summary: &mut Summary) {
        let route = self.route();
        summary.drivers = Some(route.clone());
        summary.stopped |= self.was_cut_short;
        if route.tester != TesterKind::Mt5 {
            return;
        }
        let conditions = &self.plan.settings().conditions;
        if conditions.spread.is_some() || conditions.account.commission > 0.0 {
            self.events.warn(text::BROKERS_COSTS);
        }
        if summary.settings.tester != RunTester::Drivers {
            return;
        }
        if self.plan.market().is_some() {
            summary.source =
                format!("the broker's, on MetaTrader; charts and tests of luck use {}", summary.source);
        }
        if self.was_cut_short && summary.best.is_some() && summary.settings.search.runs == 1 {
            self.events.note(format_args!(
                "A stop waits for no driver, so some of the finalists' figures are missing. \
                 To get them and breed no further, add --generations {} to --resume.",
                summary.generations
            ));
        }
    }
}

/// For choosing the finalists, also after a stop.
impl Backtester for Remote<'_> {
    fn test(&mut self, teams: &[Team], period: Period) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        let answers = self.answers(teams, period)?;
        let same_tester = self.plan.market().filter(|_| self.route().tester == TesterKind::Builtin);
        match same_tester {
            // Those drivers would run this very tester on this very history.
            Some(market) if self.was_cut_short => Builtin::new(market).test(teams, period),
            _ => Ok(answers.iter().map(|answer| answer.as_ref()?.statistics()).collect()),
        }
    }
}

struct ForSearch<'s> {
    drivers: &'s mut Drivers,
    events: &'s Events,
}

impl Backtester for ForSearch<'_> {
    fn test(&mut self, teams: &[Team], period: Period) -> Result<Vec<Option<Statistics>>, EvaluationError> {
        let answers =
            self.drivers.test(teams, period, |batch| self.events.send(Event::GenerationOnDrivers(batch)));
        match answers {
            Ok(answers) => Ok(answers.iter().map(Answer::statistics).collect()),
            Err(error) if error.is::<Interrupted>() => Err(EvaluationError::Interrupted),
            Err(error) => Err(EvaluationError::Failed(error.into())),
        }
    }
}
