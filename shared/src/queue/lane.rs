//! Keeps each job away from the drivers that cannot read it.

use std::fmt;

use crate::{DocumentError, Job, JobId, JobVersion, Route};

/// The jobs of one route and one version. Shown as `TESTER-POOL` for version 1, and else as `vN-TESTER-POOL`.
///
/// No tester is called `vN`, so whatever its pool, a driver that knows only version 1 looks in no later lane.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lane {
    pub(super) route: Route,
    pub(super) version: JobVersion,
}

impl Lane {
    pub(super) fn of(job: &Job) -> Self {
        Self { route: job.manifest().route.clone(), version: job.version() }
    }

    /// The lanes of a worker that takes jobs up to `highest`, version 1 first.
    pub(super) fn up_to(route: &Route, highest: JobVersion) -> Vec<Self> {
        highest.and_earlier().map(|version| Self { route: route.clone(), version }).collect()
    }

    /// Passes on the job that was found in this lane under `id`, unless it belongs elsewhere.
    pub(super) fn admit(&self, id: &JobId, job: Job) -> Result<Job, DocumentError> {
        if job.id() == id && Self::of(&job) == *self {
            return Ok(job);
        }
        Err(DocumentError::Damaged("its manifest is another job's".into()))
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let (version, route) = match text.strip_prefix('v') {
            Some(rest) => {
                let (number, route) = rest.split_once('-')?;
                (JobVersion(number.parse().ok()?), route)
            }
            None => (JobVersion::TEAMS, text),
        };
        let (tester, pool) = route.split_once('-')?;
        Some(Self { route: Route { tester: tester.parse().ok()?, pool: pool.parse().ok()? }, version })
    }
}

impl fmt::Display for Lane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.version != JobVersion::TEAMS {
            write!(f, "v{}-", self.version)?;
        }
        self.route.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TesterKind;

    #[test]
    fn each_lane_has_a_name_of_its_own() {
        let route = Route { tester: TesterKind::Mt5, pool: "v2-demo".parse().unwrap() };
        let lanes = Lane::up_to(&route, JobVersion(7));
        assert_eq!(Vec::from_iter(lanes.iter().map(Lane::to_string)), ["mt5-v2-demo", "v2-mt5-v2-demo"]);
        for lane in lanes {
            assert_eq!(Lane::parse(&lane.to_string()), Some(lane));
        }
    }
}
