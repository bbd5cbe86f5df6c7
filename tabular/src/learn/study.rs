//! All that the search needs to know of a table.

use rayon::prelude::*;

use super::effort::team_size;
use super::least_squares::Weights;
use super::objective::Objective;
use super::rows::Rows;
use super::vocabulary::Vocabulary;
use crate::formula::Builder;
use crate::model::Input;
use crate::vector::dot;
use crate::{Error, LearnOptions};

/// The most plain inputs that are used beside a team's programs.
const MOST_PLAIN: usize = 128;
/// Rows that each of them needs.
const ROWS_PER_PLAIN: usize = 3;

/// The training rows, the programs that can be made over them, and the measure of those.
pub(super) struct Study {
    pub(super) training: Rows,
    pub(super) vocabulary: Vocabulary,
    pub(super) objective: Objective,
    /// Which of the vocabulary's plain inputs get a weight of their own, so that programs need only add to them.
    pub(super) plain: Vec<usize>,
    /// The objective's total error on the training rows.
    pub(super) total_error: f64,
}

impl Study {
    pub(super) fn new(
        training: Rows,
        inputs: &[Input],
        classes: usize,
        options: &LearnOptions,
    ) -> Result<Self, Error> {
        let team = options.team.unwrap_or(team_size(training.len()));
        let vocabulary = Vocabulary::new(inputs, &training, &options.symbols, team)?;
        let objective = Objective::new(&training.target, classes, options.loss, options.parsimony);
        let plain = most_telling(&vocabulary, &objective, &training);
        Ok(Self {
            total_error: objective.total_error(&training.target),
            training,
            vocabulary,
            objective,
            plain,
        })
    }
}

/// The plain inputs; if they are too many for the rows, those that each explain the most alone.
fn most_telling(vocabulary: &Vocabulary, objective: &Objective, rows: &Rows) -> Vec<usize> {
    let weights = Weights::new(vec![1.0; rows.len()]);
    let responses = objective.responses(&rows.target);
    let explained = |index: usize| {
        let mut builder = Builder::default();
        let terms = vocabulary.plain_terms(&mut builder, &[index]);
        let column =
            weights.standardise(builder.formula(&terms).run_exactly(&rows.inputs, rows.len()).remove(0))?;
        Some((responses.iter().map(|response| dot(response, &column.values).powi(2)).sum::<f64>(), index))
    };
    let mut ranked: Vec<_> = (0..vocabulary.plain_count()).into_par_iter().filter_map(explained).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.truncate(MOST_PLAIN.min(rows.len().div_ceil(ROWS_PER_PLAIN)));
    let mut chosen: Vec<_> = ranked.into_iter().map(|(_, index)| index).collect();
    chosen.sort_unstable();
    chosen
}
