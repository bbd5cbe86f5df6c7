//! The search, on a small problem with three types: fit x² + x where x is positive, and -x elsewhere.

use std::collections::HashSet;

use chandler_gp::*;

const REAL: Type = Type(0);
const LOGIC: Type = Type(1);
/// A type with no terminal.
const PAIR: Type = Type(2);

struct Curve(SymbolSet);

impl Curve {
    fn new() -> Self {
        let symbols = vec![
            Symbol::terminal("x", REAL).weighted(3.0),
            Symbol::random_constant("c", REAL, -1.0..=1.0),
            Symbol::function("add", &[REAL, REAL], REAL),
            Symbol::function("mul", &[REAL, REAL], REAL),
            Symbol::function("neg", &[REAL], REAL),
            Symbol::function("if", &[LOGIC, REAL, REAL], REAL),
            Symbol::function("pair", &[REAL], PAIR),
            Symbol::function("positive", &[PAIR], LOGIC),
        ];
        Self(SymbolSet::new(symbols).unwrap())
    }

    fn value(&self, program: &Program, x: f64) -> f64 {
        let mut values = vec![0.0; program.genes().len()];
        for locus in program.active() {
            let gene = program.gene(locus);
            let argument = |index: usize| values[usize::from(gene.arguments()[index])];
            values[usize::from(locus)] = match self.0[gene.symbol()].name() {
                "x" => x,
                "c" => gene.constant(),
                "add" => argument(0) + argument(1),
                "mul" => argument(0) * argument(1),
                "neg" => -argument(0),
                "if" => argument(if argument(0) > 0.0 { 1 } else { 2 }),
                _ => argument(0),
            };
        }
        values[usize::from(program.root())]
    }

    fn score(&self, batch: &[Team]) -> Result<Vec<Fitness>, EvaluationError> {
        let error = |team: &Team, x: f64| {
            let wanted = if x > 0.0 { x * x + x } else { -x };
            (team.members().iter().map(|program| self.value(program, x)).sum::<f64>() - wanted).abs()
        };
        Ok(batch.iter().map(|team| (-(-5..=5).map(|x| error(team, x.into())).sum::<f64>()).into()).collect())
    }

    fn search(&self, settings: &Settings, seed: u64) -> State {
        let mut search = Search::new(self, settings.clone(), seed).unwrap();
        search.run(&mut |batch: &[Team]| self.score(batch)).unwrap();
        search.state().clone()
    }
}

impl Problem for Curve {
    type Candidate = Team;

    fn symbols(&self) -> &SymbolSet {
        &self.0
    }

    fn members(&self) -> &[Type] {
        &[REAL, REAL]
    }

    fn express(&self, team: &Team) -> Option<Expression<Team>> {
        Some(Expression::of(team))
    }
}

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    (settings.generations, settings.individuals, settings.age_gap, settings.code_length) = (25, 30, 4, 24);
    change(&mut settings);
    settings
}

#[test]
fn breeding_solves_what_random_search_does_not() {
    let best = |strategy| {
        let settings =
            settings(|s| (s.strategy, s.individuals, s.generations, s.runs) = (strategy, 60, 50, 2));
        Curve::new().search(&settings, 1).best().unwrap().fitness.score()
    };
    assert_eq!([best(Strategy::Alps), best(Strategy::Tournament)], [0.0, 0.0]);
    assert!(best(Strategy::Random) < 0.0);
}

#[test]
fn every_generation_keeps_the_invariants() {
    let curve = Curve::new();
    let mut search = Search::new(&curve, settings(|s| s.generations = 60), 2).unwrap();
    let (mut scored, mut best) = (HashSet::new(), Fitness::worst());
    while !search.is_finished() {
        let mut evaluator = |batch: &[Team]| {
            assert!(batch.iter().all(|team| scored.insert(team.active_key())), "a team was scored twice");
            curve.score(batch)
        };
        search.step(&mut evaluator).unwrap();
        let layers = search.state().layers();
        assert_eq!(layers.len(), (search.state().generation() as usize).div_ceil(4).min(4));
        for (index, layer) in layers.iter().enumerate() {
            assert!(
                layer.individuals().len() <= 30 && layer.individuals().is_sorted_by(|a, b| a.rank(b).is_le())
            );
            assert!(index + 1 == layers.len() || layer.individuals().iter().all(|one| one.age <= 4 << index));
        }
        let everyone = || layers.iter().flat_map(Layer::individuals);
        let fittest = everyone().map(|one| one.fitness.clone()).max().unwrap();
        assert!(fittest >= std::mem::replace(&mut best, fittest.clone()), "elitism lost the best");
        for program in everyone().flat_map(|one| one.team.members()) {
            assert!(program.genes().len() <= 24);
            assert_eq!(program.compacted().active_key(), program.active_key());
            for (locus, gene) in program.genes().iter().enumerate() {
                let given = gene
                    .arguments()
                    .iter()
                    .map(|&argument| curve.0[program.gene(argument).symbol()].result());
                assert!(given.eq(curve.0[gene.symbol()].arguments().iter().copied()));
                assert!(gene.arguments().iter().all(|&argument| usize::from(argument) < locus));
            }
        }
    }
    assert_eq!(search.state().evaluations(), scored.len() as u64);
}

#[test]
fn threads_and_the_cache_change_no_result() {
    let layers = |threads, cache| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Curve::new().search(&settings(|s| s.cache = cache), 3)).layers().to_vec()
    };
    assert!(layers(1, 1 << 16) == layers(3, 0) && layers(1, 1 << 16) == layers(2, 50));
}

#[test]
fn a_search_resumes_exactly_after_any_interruption() {
    let (curve, settings) = (Curve::new(), settings(|s| (s.runs, s.generations, s.elitism) = (2, 10, false)));
    let mut search = Search::new(&curve, settings.clone(), 4).unwrap();
    while !search.is_finished() {
        assert!(search.step(&mut |_: &[Team]| Err(EvaluationError::Interrupted)).is_err());
        assert!(matches!(search.step(&mut |_: &[Team]| Ok(Vec::new())), Err(EvaluationError::Failed(_))));
        let state = postcard::from_bytes(&postcard::to_stdvec(search.state()).unwrap()).unwrap();
        search = Search::resume(&curve, settings.clone(), state).unwrap();
        search.step(&mut |batch: &[Team]| curve.score(batch)).unwrap();
    }
    let whole = curve.search(&settings, 4);
    assert_eq!(whole.champions().len(), 2);
    assert_eq!(
        (search.state().champions(), search.state().evaluations()),
        (whole.champions(), whole.evaluations())
    );
}

#[test]
fn a_budget_of_evaluations_is_met_exactly() {
    assert_eq!(Curve::new().search(&settings(|s| s.evaluations = Some(333)), 5).evaluations(), 333);
}

#[test]
fn a_converged_layer_shrinks_and_the_smaller_team_wins_a_tie() {
    let curve = Curve::new();
    let mut search = Search::new(&curve, settings(|_| ()), 6).unwrap();
    search.run(&mut |batch: &[Team]| Ok(vec![Fitness::from(1.0); batch.len()])).unwrap();
    assert!(search.state().layers().iter().all(|layer| layer.individuals().len() <= 8));
    assert_eq!(search.state().best().unwrap().size, 2);
}

#[test]
fn unusable_symbols_and_settings_are_refused() {
    let orphan = SymbolSet::new(vec![Symbol::terminal("x", REAL), Symbol::function("not", &[LOGIC], LOGIC)]);
    assert_eq!(orphan.unwrap_err().to_string(), "the symbol `not` takes a type that no terminal leads to");
    let error = Search::new(&Curve::new(), settings(|s| s.mutation = 1.5), 0).err().unwrap();
    assert_eq!(error.to_string(), "`mutation` is 1.5, but must be from 0 to 1");
    assert_eq!(error.key(), Some("mutation"));
}

#[test]
fn too_large_a_population_is_blamed_on_the_individuals() {
    let mut settings = Settings::default();
    (settings.individuals, settings.layers) = (100_000, 3);
    let error = settings.check().unwrap_err();
    assert_eq!(error.to_string(), "`individuals × layers` is 300000, but must be from 2 to 200000");
    assert_eq!(error.key(), Some("individuals"));
}
