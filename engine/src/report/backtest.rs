//! The report of a back-test.

use std::path::Path;

use chandler_backtest::{Team, Tester};
use chandler_template::Template;

use super::data::{NamedPeriod, Report};
use super::error::{ReportError, Result};
use super::finalist::{Entrant, ExpertFile};
use super::page::Heading;
use crate::setup::Prices;

const MOST_TEAMS: usize = 50;

/// Writes the report of a back-test. `expert` is the file that the one team was read from, if it was.
pub fn write_for_backtest(
    path: &Path,
    prices: &Prices,
    tester: &Tester,
    teams: &[Team],
    expert: Option<&Path>,
) -> Result<()> {
    if teams.len() > MOST_TEAMS {
        return Err(ReportError::TooManyTeams { most: MOST_TEAMS, given: teams.len() });
    }
    let conditions = prices.market.conditions();
    let entrant = |(number, team): (usize, _)| {
        let (name, expert) = match expert {
            Some(path) => ExpertFile::read(path).map(|expert| (expert.file.clone(), expert))?,
            None => {
                let header = [
                    "Rendered by Chandler from given rules.",
                    "No back-test shows that an EA will make money.",
                ];
                let source = Template::shipped().export(team, &conditions.into(), &header);
                (format!("Team {number}"), ExpertFile { file: format!("team-{number}.mq5"), source })
            }
        };
        Ok(Entrant {
            name,
            team,
            expert: Some(expert),
            results: vec![Some(tester.test(team))],
            on_drivers: Vec::new(),
        })
    };
    let entrants = (1..).zip(teams).map(entrant).collect::<Result<_>>()?;
    let periods = vec![NamedPeriod { name: "tested", period: tester.period() }];
    let heading = Heading {
        verdict: String::new(),
        headline: "A back-test, not a verdict",
        reason: "Nothing says whether these prices had a part in choosing the rules, or how many others were tried. \
                 Only a run, with its untouched holdout, can tell an edge from luck."
            .into(),
    };
    Report::<()>::new(&prices.source, conditions, periods, entrants, Some(&prices.market))?
        .write(path, &heading)
}
