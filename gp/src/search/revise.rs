//! Changing a search from outside, between two steps.

use super::{Search, State, evaluate};
use crate::cache::Cache;
use crate::{EvaluationError, Evaluator, Expression, Individual, Species};

impl<P: Species> Search<'_, P> {
    /// Scores the population and the champions anew, and forgets every other fitness. Call it when the evaluator
    /// has changed its measure, such as the data that it looks at. After an error, nothing has changed.
    ///
    /// This counts neither among the [evaluations](State::evaluations) nor against their budget.
    pub fn rescore(
        &mut self,
        evaluator: &mut (impl Evaluator<P::Scored> + ?Sized),
    ) -> Result<(), EvaluationError> {
        let State { population, champions, cache, .. } = &mut self.state;
        let residents = population.layers.iter_mut().flat_map(|layer| &mut layer.0);
        let (everyone, batch): (Vec<_>, Vec<_>) = (residents.chain(champions))
            .filter_map(|one| {
                self.problem.expression(&one.team).map(|expression| (one, expression.candidate))
            })
            .unzip();
        for (one, fitness) in everyone.into_iter().zip(evaluate(evaluator, &batch)?) {
            one.fitness = fitness;
        }
        *cache = Cache::default();
        population.layers.iter_mut().for_each(|layer| layer.0.sort_by(Individual::rank));
        self.record_best(false);
        Ok(())
    }

    /// Scores a team that was improved outside the search, such as a champion with tuned constants, and lets it
    /// compete in the oldest layer. Nothing happens before the first step, or if the problem rejects the team.
    ///
    /// The team must be one of this problem's. Like [`rescore`](Self::rescore), this is not counted.
    pub fn adopt(
        &mut self,
        team: P::Genome,
        evaluator: &mut (impl Evaluator<P::Scored> + ?Sized),
    ) -> Result<(), EvaluationError> {
        let State { population, generation, .. } = &mut self.state;
        let (Some(layer), Some(Expression { candidate, key, size })) =
            (population.layers.last_mut(), self.problem.expression(&team))
        else {
            return Ok(());
        };
        let fitness = evaluate(evaluator, &[candidate])?.remove(0);
        layer.admit(vec![Individual { team, fitness, key, size, age: *generation }], &self.settings);
        self.record_best(false);
        Ok(())
    }
}
