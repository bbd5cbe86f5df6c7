//! Learning a model from a table.
//!
//! A model is a weighted sum of the plain inputs and of a team's programs; for classes, one sum for each, under a
//! softmax. The search breeds the programs, and the weights are solved for.

mod constants;
mod design;
mod effort;
mod finish;
mod least_squares;
mod objective;
mod options;
mod rows;
mod run;
mod scorer;
mod screen;
mod softmax;
mod study;
mod subset;
mod target;
mod vocabulary;

use std::ops::ControlFlow;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use options::{LearnOptions, Loss, Task};

use crate::formula::Formula;
use crate::model::{Input, Schema, likeliest};
use crate::text::counted;
use crate::{ClassScores, Dataframe, Error, Model, NumberScores, Remark, Scores};
use effort::Effort;
use finish::{Finished, finish};
use rows::Rows;
use run::Run;
use study::Study;
use target::Target;

/// The most rows that a model is fitted to. Of a longer table, a random sample is taken.
const MOST_ROWS: usize = 100_000;

/// A table that has been checked and is ready to be learned from.
pub struct Learner {
    schema: Schema,
    inputs: Vec<Input>,
    study: Study,
    holdout: Option<Rows>,
    effort: Effort,
    seeds: Vec<u64>,
    extrapolates: bool,
    reason: &'static str,
    notes: Vec<Remark>,
}

/// A model, and how good it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The winning run's model.
    pub model: Model,
    /// Its scores on the rows that it was fitted to, which flatter it.
    pub training: Scores,
    /// Its scores on the holdout rows, if there are any.
    pub holdout: Option<Scores>,
    /// The runs that were begun.
    pub runs: u32,
    /// The teams that were scored in them.
    pub evaluations: u64,
    /// Whether the observer ended the search early.
    pub stopped: bool,
}

/// How far learning has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The run, counting from 1.
    pub run: u32,
    /// Generations finished in it.
    pub generation: u32,
    /// The share of all runs that is done, from 0 to 1.
    pub done: f64,
    /// Teams scored in all runs.
    pub evaluations: u64,
    /// The share of the target's variation that the run's best team explains on the training rows.
    pub explained: f64,
}

impl Learner {
    /// Chooses the task and the inputs for a table's output, and divides the rows.
    pub fn new(table: &Dataframe, options: &LearnOptions) -> Result<Self, Error> {
        options.check()?;
        let mut notes = Vec::new();
        let Target { position, classes, values, reason } = Target::new(table, options.task, &mut notes)?;
        if !classes.is_empty() && options.loss != Loss::Mse {
            notes.push(
                table.remark(None, "the loss that was asked for is one of regression, and is not used"),
            );
        }
        let inputs = screen::inputs(table, options, &mut notes)?;
        let columns = inputs.iter().map(|input| input.encode(table, input.column, &mut notes));
        let rows = Rows { inputs: columns.collect::<Result<_, _>>()?, target: values };

        let mut rng = Xoshiro256PlusPlus::seed_from_u64(options.seed);
        let mut training = rows.stratified(classes.len(), &mut rng);
        let held = (options.holdout * training.len() as f64).ceil() as usize;
        let holdout = training.split_off(training.len() - held);
        if training.len() > MOST_ROWS {
            notes.push(table.remark(
                None,
                format!("a random {MOST_ROWS} of its {} training rows are used", training.len()),
            ));
            training.truncate(MOST_ROWS);
        }
        training.sort_unstable();
        if training.len() < classes.len()
            || training.iter().all(|&row| rows.target[row] == rows.target[training[0]])
        {
            let fault = format!(
                "the {} left for training cannot show every class or two values; hold out less",
                counted(training.len(), "row")
            );
            return Err(table.remark(None, fault).into());
        }

        let study = Study::new(rows.select(&training), &inputs, classes.len(), options)?;
        let effort = Effort::new(&study, options);
        let columns = table.source_names().into_iter().map(str::to_owned).collect();
        Ok(Self {
            schema: Schema { columns, has_header: table.has_header(), target: position, classes },
            inputs,
            study,
            holdout: (held > 0).then(|| rows.select(&holdout)),
            seeds: (0..effort.runs).map(|_| rng.random()).collect(),
            effort,
            extrapolates: options.extrapolate,
            reason,
            notes,
        })
    }

    /// The task, as it was asked for or chosen.
    pub fn task(&self) -> Task {
        if self.schema.classes.is_empty() { Task::Regression } else { Task::Classification }
    }

    /// Why the target gets that task, in a few words.
    pub fn task_reason(&self) -> &str {
        self.reason
    }

    /// The columns and rows that were set aside, and why. Show these to the user.
    pub fn notes(&self) -> &[Remark] {
        &self.notes
    }

    /// Searches to the end, on the current rayon pool.
    pub fn learn(&self) -> Result<Learned, Error> {
        self.learn_with(|_| ControlFlow::Continue(()))
    }

    /// Searches, and calls `observe` after each generation. If that breaks, the best model so far is the result.
    pub fn learn_with(
        &self,
        mut observe: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Learned, Error> {
        let Effort { runs, subset, settings } = &self.effort;
        let (mut finalists, mut evaluations, mut stopped) = (Vec::new(), 0, false);
        for (index, &seed) in (0..*runs).zip(&self.seeds) {
            let mut run = Run::new(&self.study, settings.clone(), *subset, seed)?;
            let flow = run.breed(|run| {
                let runs_done =
                    f64::from(index) + f64::from(run.generation()) / f64::from(settings.generations);
                observe(&Progress {
                    run: index + 1,
                    generation: run.generation(),
                    done: runs_done / f64::from(*runs),
                    evaluations: evaluations + run.evaluations(),
                    explained: run.explained(),
                })
            });
            evaluations += run.evaluations();
            finalists.push(finish(&self.study, run.into_team().as_ref(), self.extrapolates));
            if flow.is_break() {
                stopped = true;
                break;
            }
        }

        let runs = finalists.len() as u32;
        let judged = finalists.into_iter().map(|finalist| (self.final_cost(&finalist), finalist.formula));
        let (_, formula) = judged.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is at least one run");
        Ok(Learned {
            training: self.scores(&formula, &self.study.training),
            holdout: self.holdout.as_ref().map(|rows| self.scores(&formula, rows)),
            model: Model::new(self.schema.clone(), &self.inputs, formula),
            runs,
            evaluations,
            stopped,
        })
    }

    /// What the winner has least of: error on the holdout rows, or else length of description.
    fn final_cost(&self, finalist: &Finished) -> f64 {
        self.holdout.as_ref().map_or(finalist.length, |rows| {
            let outputs = finalist.formula.run_exactly(&rows.inputs, rows.len());
            // Clearing the sign sorts a NaN, which an overflow gives, after every length.
            self.study.objective.error_length(&rows.target, outputs, self.study.total_error).abs()
        })
    }

    fn scores(&self, formula: &Formula, rows: &Rows) -> Scores {
        let outputs = formula.run_exactly(&rows.inputs, rows.len());
        let pair = |row: usize| (rows.target[row] as usize, likeliest(&outputs, row).0);
        match self.task() {
            Task::Regression => Scores::Numbers(NumberScores::new(&rows.target, &outputs[0])),
            Task::Classification => {
                Scores::Classes(ClassScores::new(outputs.len(), (0..rows.len()).map(pair)))
            }
        }
    }
}
