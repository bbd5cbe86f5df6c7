//! Which candidates of a batch go out together, and again. It does no I/O.

use std::collections::{HashMap, VecDeque};

use anyhow::{Result, bail};
use chandler_backtest::Period;
use chandler_shared::{Failure, FailureKind, JobId, JobVersion};

use super::answer::{Answer, Measured};
use super::candidate::Candidate;
use super::timing::Deadline;
use crate::store::Key;

/// So many temporary faults in company, and a candidate is launched alone.
const FAULTS_IN_COMPANY: u32 = 2;

pub(super) struct Batch<'a> {
    /// Each different candidate once.
    candidates: Vec<Entry<'a>>,
    places: HashMap<Key, usize>,
    /// For each candidate asked for, its place.
    asked: Vec<usize>,
    /// The candidates to send. One may have got its answer since it joined the line.
    line: VecDeque<usize>,
    flights: Vec<Flight>,
    /// How many candidates had no answer at the start, and have none now.
    to_test: usize,
    unanswered: usize,
}

struct Entry<'a> {
    candidate: Candidate<'a>,
    key: Key,
    answer: Option<Measured>,
    faults: u32,
    copies: u32,
    alone: bool,
}

/// A job that is out.
struct Flight {
    id: JobId,
    members: Vec<usize>,
    /// `None` once its work has been put in line again. Whichever copy is answered first counts.
    deadline: Option<Deadline>,
}

/// The candidates of a job that is about to go out.
pub(super) struct Group {
    members: Vec<usize>,
    pub(super) keys: Vec<Key>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(
        asked: Vec<Candidate<'a>>,
        period: Period,
        known: impl Fn(Key) -> Option<Measured>,
    ) -> Self {
        let (mut candidates, mut places) = (Vec::new(), HashMap::new());
        let place = |candidate: Candidate<'a>| {
            let key = candidate.key(period);
            *places.entry(key).or_insert_with(|| {
                candidates.push(Entry {
                    candidate,
                    key,
                    answer: known(key),
                    faults: 0,
                    copies: 0,
                    alone: false,
                });
                candidates.len() - 1
            })
        };
        let asked = asked.into_iter().map(place).collect();
        let line: VecDeque<_> = (0..candidates.len()).filter(|&at| candidates[at].answer.is_none()).collect();
        Self {
            candidates,
            places,
            asked,
            to_test: line.len(),
            unanswered: line.len(),
            line,
            flights: Vec::new(),
        }
    }

    /// What a driver must take to test any of the candidates that have no answer.
    pub(super) fn job_version(&self) -> JobVersion {
        let unanswered = self.candidates.iter().filter(|entry| entry.answer.is_none());
        unanswered.map(|entry| entry.candidate.job_version()).max().unwrap_or_default()
    }

    /// How many different candidates have an answer, and how many there are.
    pub(super) fn progress(&self) -> (usize, usize) {
        (self.candidates.len() - self.unanswered, self.candidates.len())
    }

    /// The answers in the order asked, once all are in.
    pub(super) fn answers(&self) -> Option<Vec<Measured>> {
        (self.unanswered == 0)
            .then(|| self.asked.iter().filter_map(|&at| self.candidates[at].answer.clone()).collect())
    }

    /// The fewest rounds in which the workers can test the batch, and the size that fills them evenly.
    pub(super) fn plan(&self, workers: usize, max_batch: usize) -> (usize, usize) {
        let rounds = self.to_test.div_ceil(workers * max_batch).max(1);
        (rounds, self.to_test.div_ceil(workers * rounds))
    }

    /// The next job's candidates. Each worker gets one job to run and one to wait, and no more, so that other
    /// engines' jobs get their turn.
    pub(super) fn next_group(&mut self, workers: usize, max_batch: usize) -> Option<Group> {
        let workers = workers.max(1);
        let out = self.flights.iter().filter(|flight| flight.deadline.is_some()).count();
        if out >= 2 * workers {
            return None;
        }
        self.line.retain(|&at| self.candidates[at].answer.is_none());
        let free_workers = workers.saturating_sub(out).max(1);
        let size = self.plan(workers, max_batch).1.min(self.line.len().div_ceil(free_workers));
        let in_company = self.line.iter().take(size).take_while(|&&at| !self.candidates[at].alone).count();
        let members: Vec<_> = self.line.drain(..in_company.max(1).min(size)).collect();
        let keys = members.iter().map(|&at| self.candidates[at].key).collect();
        (!members.is_empty()).then_some(Group { members, keys })
    }

    pub(super) fn members_of(&self, group: &Group) -> Vec<&Candidate<'a>> {
        group.members.iter().map(|&at| &self.candidates[at].candidate).collect()
    }

    pub(super) fn launch(&mut self, id: JobId, group: &Group) {
        let copies = group.members.iter().map(|&at| self.candidates[at].copies).max().unwrap_or(0);
        self.flights.push(Flight {
            id,
            members: group.members.clone(),
            deadline: Some(Deadline::new(copies)),
        });
    }

    /// Puts back a group that did not go out.
    pub(super) fn put_back(&mut self, group: Group) {
        self.line.extend(group.members);
    }

    /// Takes a job's answers, whichever job or process asked for them. A candidate's first answer counts.
    pub(super) fn answer(&mut self, id: &JobId, answers: impl IntoIterator<Item = (Key, Measured)>) {
        self.flights.retain(|flight| flight.id != *id);
        for (key, answer) in answers {
            let candidate = self.places.get(&key).map(|&at| &mut self.candidates[at]);
            if let Some(candidate) = candidate.filter(|candidate| candidate.answer.is_none()) {
                candidate.answer = Some(answer);
                self.unanswered -= 1;
            }
        }
    }

    /// Puts a failed job's candidates in line again, or ends the run if that is of no use.
    pub(super) fn retry(&mut self, id: &JobId, failure: &Failure, max_faults: u32) -> Result<()> {
        let Some(at) = self.flights.iter().position(|flight| flight.id == *id) else { return Ok(()) };
        let flight = self.flights.remove(at);
        for &member in &flight.members {
            let candidate = &mut self.candidates[member];
            match failure.kind {
                _ if candidate.answer.is_some() => {}
                FailureKind::Refused => bail!("the job was refused: {failure}"),
                FailureKind::BrokenHost => {}
                FailureKind::BadCandidate => candidate.alone = true,
                FailureKind::PassingFault => {
                    candidate.faults += 1;
                    candidate.alone |= candidate.faults >= FAULTS_IN_COMPANY;
                    if candidate.faults >= max_faults {
                        bail!(
                            "one back-test has failed {max_faults} times, lastly because {failure}\n  \
                             Every result so far is kept. Mend the cause, then go on with --resume."
                        );
                    }
                }
            }
        }
        if flight.deadline.is_some() {
            self.line.extend(flight.members);
        }
        Ok(())
    }

    /// Puts the work of each overdue job in line again, and returns those jobs. They stay out.
    pub(super) fn copy_overdue(
        &mut self,
        mut is_past: impl FnMut(&mut Deadline, &JobId, usize) -> bool,
    ) -> Vec<JobId> {
        let mut overdue = Vec::new();
        for Flight { id, members, deadline } in &mut self.flights {
            if deadline.take_if(|deadline| is_past(deadline, id, members.len())).is_some() {
                members.iter().for_each(|&at| self.candidates[at].copies += 1);
                self.line.extend(members.iter());
                overdue.push(id.clone());
            }
        }
        overdue
    }

    /// Removes and returns the jobs whose candidates have all been answered by other jobs.
    pub(super) fn take_needless(&mut self) -> Vec<JobId> {
        let needless =
            |flight: &mut Flight| flight.members.iter().all(|&at| self.candidates[at].answer.is_some());
        self.flights.extract_if(.., needless).map(|flight| flight.id).collect()
    }

    /// Removes and returns every job that is out, and starts again with all that has no answer.
    pub(super) fn recall_all(&mut self) -> Vec<JobId> {
        self.line = (0..self.candidates.len()).collect();
        self.flights.drain(..).map(|flight| flight.id).collect()
    }

    /// Whether candidates failed in company, though none failed alone.
    pub(super) fn failed_only_in_company(&self) -> bool {
        let is_bad =
            |candidate: &Entry| matches!(candidate.answer, Some(Measured { answer: Answer::Bad(_), .. }));
        self.candidates.iter().any(|candidate| candidate.alone) && !self.candidates.iter().any(is_bad)
    }
}

#[cfg(test)]
mod tests {
    use chandler_backtest::{Day, Rule, Team};
    use chandler_shared::Name;

    use super::*;

    const PERIOD: Period = Period { from: Day(0), to: Day(1) };

    fn teams(count: usize) -> Vec<Team> {
        let rule = |n: usize| {
            Rule::parse(&format!("open({},{}) < close({},1)", n % 3, n / 3 % 3 + 1, n / 9)).unwrap()
        };
        (0..count).map(|n| Team { buy: rule(n % 27), sell: rule(n / 27) }).collect()
    }

    fn candidates(teams: &[Team]) -> Vec<Candidate<'_>> {
        teams.iter().map(Candidate::from).collect()
    }

    fn launch_all(batch: &mut Batch, workers: usize, max_batch: usize) -> Vec<(JobId, Vec<Key>)> {
        let launch = || {
            let (id, group) = (JobId::new(Name::random(), 1), batch.next_group(workers, max_batch)?);
            batch.launch(id.clone(), &group);
            Some((id, group.keys))
        };
        std::iter::from_fn(launch).collect()
    }

    fn sizes(jobs: &[(JobId, Vec<Key>)]) -> Vec<usize> {
        jobs.iter().map(|(_, keys)| keys.len()).collect()
    }

    fn answer(batch: &mut Batch, (id, keys): &(JobId, Vec<Key>), text: &str) {
        batch.answer(id, keys.iter().map(|key| (*key, Measured::bad(text))));
    }

    #[test]
    fn jobs_keep_every_worker_busy_in_the_fewest_launches() {
        let check = |count, workers, max_batch, expected: &[usize]| {
            let teams = teams(count);
            assert_eq!(
                sizes(&launch_all(&mut Batch::new(candidates(&teams), PERIOD, |_| None), workers, max_batch)),
                expected
            );
        };
        check(180, 1, 200, &[180]);
        check(180, 0, 200, &[180]);
        check(10, 4, 200, &[3, 3, 2, 2]);
        check(2, 4, 200, &[1, 1]);
        check(500, 2, 200, &[125; 4]);
        check(500, 2, 1, &[1; 4]);
    }

    #[test]
    fn repeated_and_known_teams_are_not_sent() {
        let teams = [teams(3), teams(3)].concat();
        let known = |key| (key == Key::of(&teams[1], PERIOD)).then(|| Measured::bad("known"));
        let mut batch = Batch::new(candidates(&teams), PERIOD, known);
        let jobs = launch_all(&mut batch, 1, 200);
        assert_eq!((sizes(&jobs), batch.answers()), (vec![2], None));
        answer(&mut batch, &jobs[0], "new");
        let expected = ["new", "known", "new", "new", "known", "new"].map(Measured::bad);
        assert_eq!(batch.answers().unwrap(), expected);
    }

    #[test]
    fn a_failed_batch_falls_back_to_one_candidate_a_launch() {
        let sizes_after = |failures: &[Failure]| {
            let teams = teams(4);
            let mut batch = Batch::new(candidates(&teams), PERIOD, |_| None);
            for failure in failures {
                let jobs = launch_all(&mut batch, 1, 200);
                batch.retry(&jobs[0].0, failure, 6).unwrap();
            }
            sizes(&launch_all(&mut batch, 1, 200))
        };
        assert_eq!(sizes_after(&[Failure::bad_candidate("")]), [1, 1]);
        assert_eq!(sizes_after(&[Failure::passing_fault("")]), [4]);
        assert_eq!(sizes_after(&vec![Failure::passing_fault(""); 2]), [1, 1]);
        assert_eq!(sizes_after(&vec![Failure::broken_host(""); 20]), [4]);
    }

    #[test]
    fn an_overdue_job_is_shared_out_and_the_first_answer_counts() {
        let teams = teams(8);
        let mut batch = Batch::new(candidates(&teams), PERIOD, |_| None);
        let first = launch_all(&mut batch, 2, 200);
        answer(&mut batch, &first[0], "quick");
        assert_eq!(batch.copy_overdue(|_, _, _| true), [first[1].0.clone()]);
        assert_eq!(batch.copy_overdue(|_, _, _| true), []);
        let copies = launch_all(&mut batch, 2, 200);
        assert_eq!(sizes(&copies), [2, 2]);
        answer(&mut batch, &copies[0], "quick");
        answer(&mut batch, &first[1], "slow");
        assert_eq!(batch.take_needless(), [copies[1].0.clone()]);
        let slow = batch.answers().unwrap().into_iter().filter(|answer| *answer == Measured::bad("slow"));
        assert_eq!(slow.count(), 2);
    }
}
