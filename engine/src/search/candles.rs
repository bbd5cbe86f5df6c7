//! The vocabulary of candles, as a problem for genetic programming.
//!
//! Prices and the distances between them are different types. A price is compared only with a price and a distance
//! with a distance, so the two sides of every comparison balance, and `high + open < close` cannot be bred.

use std::borrow::Cow;

use chandler_backtest::strategy::Strategy;
use chandler_backtest::{Pattern, Period, Price, Rule, Statistics, Sum, Team};
use chandler_gp::{
    EvaluationError, Expression, Fitness, Key, Locus, Problem, Program, State, Symbol, SymbolSet, Type,
};
use chandler_shared::config::FitnessKind;

use super::evolution::Vocabulary;
use super::{Archive, Backtester, fitness};
use crate::results::RunSettings;
use crate::store::SavedSearch;

const LOGIC: Type = Type(0);
const PRICE: Type = Type(1);
const DISTANCE: Type = Type(2);

/// A rule may unfold to this many times its limit before it is simplified. Shared genes can make it exponentially long.
const SLACK: usize = 4;

/// What a symbol means.
#[derive(Clone, Copy)]
enum Meaning {
    Pattern(Pattern),
    Price(Price),
    And,
    Or,
    Less,
    Add,
    Subtract,
}

/// The search of the first release, seed for seed.
pub struct Candles {
    problem: Forex,
    fitness: FitnessKind,
}

impl Candles {
    pub fn new(settings: &RunSettings) -> Self {
        Self { problem: Forex::new(settings.max_terms), fitness: settings.fitness }
    }

    /// The names of what it builds rules from, in the order that a checkpoint depends on.
    pub fn symbols(&self) -> Vec<String> {
        self.problem.symbols.symbols().iter().map(|symbol| symbol.name().to_owned()).collect()
    }
}

impl Vocabulary for Candles {
    type Species = Forex;

    fn species(&self) -> &Forex {
        &self.problem
    }

    fn test(
        &self,
        batch: &[Team],
        tester: &mut dyn Backtester,
        period: Period,
    ) -> Result<Vec<Option<(Statistics, Fitness)>>, EvaluationError> {
        let scored = |statistics| (statistics, fitness(self.fitness, &statistics, period));
        Ok(tester.test_teams(batch, period)?.into_iter().map(|result| result.map(scored)).collect())
    }

    fn strategy(team: &Team) -> Strategy {
        team.into()
    }

    fn terms(team: &Team) -> usize {
        team.terms()
    }

    fn saved<'s>(&self, state: &'s State, archive: &Archive) -> SavedSearch<'s> {
        SavedSearch::Candles(Cow::Borrowed(state), archive.into())
    }

    fn restored(&self, saved: SavedSearch) -> Option<(State, Archive)> {
        let SavedSearch::Candles(state, archive) = saved else { return None };
        Some((state.into_owned(), archive.into()))
    }
}

/// Teams of a buy rule and a sell rule.
pub struct Forex {
    symbols: SymbolSet,
    meanings: Vec<Meaning>,
    max_terms: usize,
}

impl Forex {
    /// A problem whose rules print at most `max_terms` prices and patterns each.
    pub fn new(max_terms: usize) -> Self {
        let patterns =
            Pattern::all().map(|term| (Symbol::terminal(term.to_string(), LOGIC), Meaning::Pattern(term)));
        let prices =
            Price::all().map(|term| (Symbol::terminal(term.to_string(), PRICE), Meaning::Price(term)));
        let functions = [
            (Symbol::function("&&", &[LOGIC, LOGIC], LOGIC).weighted(6.0), Meaning::And),
            (Symbol::function("||", &[LOGIC, LOGIC], LOGIC).weighted(3.0), Meaning::Or),
            (Symbol::function("price < price", &[PRICE, PRICE], LOGIC).weighted(2.0), Meaning::Less),
            (
                Symbol::function("distance < distance", &[DISTANCE, DISTANCE], LOGIC).weighted(0.5),
                Meaning::Less,
            ),
            (Symbol::function("price + distance", &[PRICE, DISTANCE], PRICE), Meaning::Add),
            (Symbol::function("price - price", &[PRICE, PRICE], DISTANCE), Meaning::Subtract),
        ];
        let (symbols, meanings) = patterns.chain(prices).chain(functions).unzip();
        let symbols = SymbolSet::new(symbols).expect("these symbols are well typed");
        Self { symbols: symbols.with_branching(LOGIC, 0.8).with_branching(PRICE, 0.1), meanings, max_terms }
    }

    /// The simplified rules that a team of programs means, unless one is too long.
    pub fn rules(&self, team: &chandler_gp::Team) -> Option<Team> {
        let [buy, sell] = team.members() else { return None };
        Some(Team { buy: self.rule(buy)?, sell: self.rule(sell)? })
    }

    fn rule(&self, program: &Program) -> Option<Rule> {
        let mut unfolding = Unfolding { meanings: &self.meanings, program, room: SLACK * self.max_terms };
        Some(unfolding.rule(program.root())?.simplified()).filter(|rule| rule.terms() <= self.max_terms)
    }
}

impl Problem for Forex {
    type Candidate = Team;

    fn symbols(&self) -> &SymbolSet {
        &self.symbols
    }

    fn members(&self) -> &[Type] {
        &[LOGIC, LOGIC]
    }

    fn express(&self, team: &chandler_gp::Team) -> Option<Expression<Team>> {
        // A team of two constants never looks at a price.
        let candidate = self.rules(team).filter(|team| team.terms() > 0)?;
        Some(Expression { key: Key::of(&candidate.digest()), size: candidate.terms(), candidate })
    }
}

/// Writes a program out as a tree, for as long as there is room for its terms.
struct Unfolding<'a> {
    meanings: &'a [Meaning],
    program: &'a Program,
    room: usize,
}

impl Unfolding<'_> {
    fn rule(&mut self, locus: Locus) -> Option<Rule> {
        let gene = self.program.gene(locus);
        Some(match (self.meanings[gene.symbol().index()], gene.arguments()) {
            (Meaning::Pattern(term), _) => self.spend(Rule::Pattern(term))?,
            (Meaning::And, &[a, b]) => Rule::All(vec![self.rule(a)?, self.rule(b)?]),
            (Meaning::Or, &[a, b]) => Rule::Any(vec![self.rule(a)?, self.rule(b)?]),
            (Meaning::Less, &[a, b]) => Rule::Less(self.sum(a)?, self.sum(b)?),
            _ => unreachable!("programs are well typed"),
        })
    }

    fn sum(&mut self, locus: Locus) -> Option<Sum> {
        let gene = self.program.gene(locus);
        Some(match (self.meanings[gene.symbol().index()], gene.arguments()) {
            (Meaning::Price(term), _) => self.spend(term.into())?,
            (Meaning::Add, &[a, b]) => self.sum(a)? + self.sum(b)?,
            (Meaning::Subtract, &[a, b]) => self.sum(a)? - self.sum(b)?,
            _ => unreachable!("programs are well typed"),
        })
    }

    fn spend<T>(&mut self, term: T) -> Option<T> {
        self.room = self.room.checked_sub(1)?;
        Some(term)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use chandler_gp::{Search, Settings};

    use super::*;

    fn balances(rule: &Rule) -> bool {
        match rule {
            Rule::Less(left, right) => left.prices().len() == right.prices().len(),
            Rule::All(rules) | Rule::Any(rules) => rules.iter().all(balances),
            Rule::Constant(_) | Rule::Pattern(_) => true,
        }
    }

    #[test]
    fn bred_rules_are_new_balanced_and_capped_even_when_length_pays() {
        let (forex, mut settings) = (Forex::new(12), Settings::default());
        (settings.generations, settings.individuals) = (30, 40);
        let mut seen = HashSet::new();
        let mut evaluator = |batch: &[Team]| {
            for team in batch {
                assert!(
                    [&team.buy, &team.sell].iter().all(|rule| balances(rule) && rule.terms() <= 12),
                    "{team:?}"
                );
                assert!(seen.insert(team.simplified()), "{team:?} was tested twice");
            }
            Ok(batch.iter().map(|team| Fitness::from(team.terms() as f64)).collect())
        };
        let mut search = Search::new(&forex, settings, 1).unwrap();
        search.run(&mut evaluator).unwrap();
        assert_eq!(search.state().best().unwrap().size, 24);
    }
}
