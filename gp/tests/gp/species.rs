//! A search among genomes that are not programs.

use chandler_gp::{EvaluationError, Expression, Fitness, Key, Search, Settings, Species};
use rand::Rng;

/// Even numbers, which start below 100.
struct Even;

impl Species for Even {
    type Genome = i32;
    type Scored = i32;

    fn newcomer(&self, _: &Settings, rng: &mut impl Rng) -> Option<i32> {
        Some(rng.random_range(0..100))
    }

    fn offspring(&self, parent: &i32, _: Option<&i32>, _: &Settings, rng: &mut impl Rng) -> Option<i32> {
        Some(parent + rng.random_range(-4..=4))
    }

    fn expression(&self, &number: &i32) -> Option<Expression<i32>> {
        (number % 2 == 0).then(|| Expression {
            candidate: number,
            key: Key::of(&number.to_le_bytes()),
            size: 1,
        })
    }
}

fn near_5000(batch: &[i32]) -> Result<Vec<Fitness>, EvaluationError> {
    Ok(batch.iter().map(|number| f64::from(-(number - 5000).abs()).into()).collect())
}

#[test]
fn given_genomes_start_a_search_which_resumes_from_another_form() {
    let mut settings = Settings::default();
    (settings.individuals, settings.generations) = (10, 20);
    let mut search = Search::new(&Even, settings.clone(), 1).unwrap();
    search.step_with(vec![4999, 4980], &mut near_5000).unwrap();
    assert_eq!(search.state().best().unwrap().team, 4980);

    let stored = search.state().try_map(|number| Some(number.to_string())).unwrap();
    assert!(stored.try_map(|text| text.parse::<i8>().ok()).is_none());
    let mut resumed =
        Search::resume(&Even, settings, stored.try_map(|text| text.parse().ok()).unwrap()).unwrap();
    [&mut search, &mut resumed].into_iter().for_each(|search| search.run(&mut near_5000).unwrap());
    assert_eq!(search.state().best().unwrap().team, 5000);
    assert_eq!(search.state().layers(), resumed.state().layers());
}
