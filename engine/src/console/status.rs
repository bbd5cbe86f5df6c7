//! A queue's status, for the terminal.

use std::fmt;

use chandler_shared::queue::Backlog;

use crate::remote::status::{Jobs, Line, Status, Worker};
use crate::text;

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Jobs { backlog: Backlog { waiting, running }, failed } = self.jobs;
        writeln!(f, "Jobs: {waiting} waiting, {running} running, {failed} failed")?;
        writeln!(f, "Rate: {:.0} back-tests an hour\n", self.evaluations_per_hour)?;
        if self.drivers.is_empty() {
            writeln!(f, "No driver is serving this queue.")?;
        }
        table(f, "DRIVER", &self.drivers)?;
        if !self.engines.is_empty() {
            writeln!(f)?;
        }
        table(f, "ENGINE", &self.engines)
    }
}

fn table(f: &mut fmt::Formatter<'_>, title: &str, lines: &[Line]) -> fmt::Result {
    /// The columns from this one on hold numbers.
    const FIRST_NUMBER: usize = 5;
    if lines.is_empty() {
        return Ok(());
    }
    let heading = [title, "HOST", "TESTER", "POOL", "STATE", "JOBS", "FAILED", "BACK-TESTS", "AN HOUR"];
    let of_workers = lines.iter().any(|line| line.worker.is_some()).then_some("JOB VERSION");
    let heading = heading.into_iter().chain(of_workers).map(String::from).collect();
    let rows: Vec<_> = std::iter::once(heading).chain(lines.iter().map(Line::cells)).collect();
    let workers = std::iter::once(None).chain(lines.iter().map(|line| line.worker.as_ref()));
    for (row, worker) in text::table(&rows, FIRST_NUMBER).iter().zip(workers) {
        writeln!(f, "{row}")?;
        if let Some(Worker { description, last_error: Some(error), .. }) = worker {
            writeln!(f, "  last error of {}: {}", one_line(description, 80), one_line(error, 400))?;
        }
    }
    Ok(())
}

impl Line {
    fn cells(&self) -> Vec<String> {
        let mut cells = vec![
            self.id.to_string(),
            one_line(&self.host, 32),
            self.route.tester.to_string(),
            self.route.pool.to_string(),
            self.state.clone(),
            self.tally.jobs_done.to_string(),
            self.tally.jobs_failed.to_string(),
            self.tally.evaluations.to_string(),
            format!("{:.0}", self.tally.evaluations_per_hour),
        ];
        cells.extend(self.worker.as_ref().map(|worker| worker.job_version.to_string()));
        cells
    }
}

/// Another host's text, cut short and with nothing in it that a terminal would obey.
fn one_line(text: &str, longest: usize) -> String {
    let words: Vec<_> = text
        .split(|letter: char| letter.is_control() || letter == ' ')
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").chars().take(longest).collect()
}
