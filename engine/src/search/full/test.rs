//! One condition of a bred rule: a form with its blanks filled in.

use chandler_backtest::Side;
use chandler_backtest::strategy::Condition;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::forms::{Blanks, FORMS, Form};
use super::prices;
use crate::store::v2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Test {
    form: u8,
    timeframe: u8,
    /// Places on the form's ladders.
    rungs: [u8; 4],
    /// Whether a buy waits for a fall; or, without a direction, whether both sides wait for "less".
    is_turned: bool,
}

impl Test {
    /// Every form with every value that the screen tries, turned neither way.
    pub fn screened() -> impl Iterator<Item = Self> {
        (0..).zip(FORMS).flat_map(|(form, Form { ladders, timeframes, .. })| {
            let plain = |&timeframe| Self { form, timeframe, rungs: [0; 4], is_turned: false };
            ladders.iter().enumerate().fold(
                timeframes.iter().map(plain).collect::<Vec<_>>(),
                |tests, (place, ladder)| {
                    let rungs =
                        || (0..).zip(ladder.rungs).filter(|(_, value)| ladder.screened.contains(value));
                    tests
                        .iter()
                        .flat_map(|test| rungs().map(|(rung, _)| test.with_rung(place, rung)))
                        .collect()
                },
            )
        })
    }

    /// Tells its form from the others.
    pub fn kind(self) -> u8 {
        self.form
    }

    pub fn has_direction(self) -> bool {
        self.form().has_direction
    }

    pub fn turned(self) -> Self {
        Self { is_turned: !self.is_turned, ..self }
    }

    /// What a side waits for; `None` if its numbers make no sense.
    pub fn condition(self, side: Side) -> Option<Condition> {
        let (form, mut numbers) = (self.form(), [0.0; 4]);
        numbers.iter_mut().zip(self.values()).for_each(|(number, value)| *number = value);
        let is_up = (side == Side::Long || !form.has_direction) != self.is_turned;
        let text = (form.write)(&Blanks { timeframe: self.timeframe, numbers, is_up })?;
        Some(text.parse().unwrap_or_else(|error| unreachable!("`{text}` is well formed: {error}")))
    }

    pub fn price(self) -> f64 {
        let form = self.form();
        let numbers =
            form.ladders.iter().zip(self.values()).filter(|(ladder, value)| ladder.plain != Some(*value));
        let longer = if self.timeframe == form.timeframes[0] { 0.0 } else { prices::TIMEFRAME };
        form.price + prices::NUMBER * numbers.count() as f64 + longer
    }

    /// The same with one of its numbers a few rungs away, or now and then on another timeframe.
    pub fn nudged(self, rng: &mut impl Rng) -> Option<Self> {
        let form = self.form();
        if form.ladders.is_empty() || rng.random_bool(0.05) {
            return Some(Self { timeframe: *form.timeframes.choose(rng)?, ..self });
        }
        let place = rng.random_range(0..form.ladders.len());
        Some(self.stepped(place, *[-5, -3, -2, -1, -1, 1, 1, 2, 3, 5].choose(rng)?))
    }

    /// The same with one number a few rungs away, in each way that there is.
    pub fn neighbours(self) -> impl Iterator<Item = Self> {
        let steps =
            (0..self.form().ladders.len()).flat_map(|place| [-4, -2, -1, 1, 2, 4].map(|step| (place, step)));
        steps.map(move |(place, step)| self.stepped(place, step))
    }

    fn stepped(self, place: usize, step: i32) -> Self {
        let ladder = &self.form().ladders[place];
        let (rung, count) = (i32::from(self.rungs[place]) + step, ladder.rungs.len() as i32);
        self.with_rung(
            place,
            if ladder.is_circle { rung.rem_euclid(count) } else { rung.clamp(0, count - 1) } as u8,
        )
    }

    /// This one on `other`'s timeframe, turned its way and with its first number, as far as the form allows.
    /// Many forms say much the same, so this is a small step from `other`.
    pub fn like(self, other: Self) -> Self {
        let form = self.form();
        let timeframe =
            if form.timeframes.contains(&other.timeframe) { other.timeframe } else { self.timeframe };
        let same = form.ladders.first().zip(other.values().next());
        let rung = same.and_then(|(ladder, value)| ladder.rungs.iter().position(|&rung| rung == value));
        Self {
            timeframe,
            is_turned: other.is_turned,
            ..rung.map_or(self, |rung| self.with_rung(0, rung as u8))
        }
    }

    pub fn stored(self) -> v2::Test {
        let Self { form, timeframe, rungs, is_turned } = self;
        v2::Test { form, timeframe, rungs, is_turned }
    }

    pub fn from_stored(&v2::Test { form, timeframe, rungs, is_turned }: &v2::Test) -> Option<Self> {
        let Form { ladders, timeframes, .. } = FORMS.get(usize::from(form))?;
        let is_on_ladders =
            ladders.iter().zip(rungs).all(|(ladder, rung)| usize::from(rung) < ladder.rungs.len());
        (is_on_ladders && timeframes.contains(&timeframe)).then_some(Self {
            form,
            timeframe,
            rungs,
            is_turned,
        })
    }

    fn form(self) -> &'static Form {
        &FORMS[usize::from(self.form)]
    }

    fn values(self) -> impl Iterator<Item = f64> {
        self.form().ladders.iter().zip(self.rungs).map(|(ladder, rung)| ladder.rungs[usize::from(rung)])
    }

    fn with_rung(mut self, place: usize, rung: u8) -> Self {
        self.rungs[place] = rung;
        self
    }
}

#[cfg(test)]
mod tests {
    use chandler_backtest::synthetic::{self, Recipe};
    use chandler_backtest::{Conditions, History, Market, Points, Row};
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;

    /// Every screened test, turned both ways, and each with every rung of each of its ladders.
    fn many() -> Vec<Test> {
        let mut all: Vec<_> = Test::screened().flat_map(|test| [test, test.turned()]).collect();
        for first in all.clone().chunk_by(|a, b| a.form == b.form).map(|tests| tests[tests.len() / 2]) {
            for (place, ladder) in first.form().ladders.iter().enumerate() {
                all.extend((0..ladder.rungs.len() as u8).map(|rung| first.with_rung(place, rung)));
            }
        }
        all
    }

    #[test]
    fn a_sell_condition_is_the_buy_condition_on_prices_upside_down() {
        let plain = synthetic::history(&Recipe { days: 40, ..Recipe::default() }).unwrap();
        let turn = |price: Points| Points(240_000) - price;
        let turned = |row: &Row| Row {
            open: turn(row.open),
            high: turn(row.low),
            low: turn(row.high),
            close: turn(row.close),
            ..*row
        };
        let upside_down =
            History::new(plain.rows().iter().map(turned).collect(), plain.timeframe(), 5).unwrap();
        let [plain, upside_down] = [plain, upside_down].map(|history| {
            let market = Market::new(history.into(), Conditions::new(synthetic::instrument())).unwrap();
            market.tester(market.tradable_period())
        });
        for test in many() {
            let (buy, sell) = (test.condition(Side::Long), test.condition(Side::Short));
            assert_eq!(buy.is_some(), sell.is_some());
            let Some((buy, sell)) = buy.zip(sell) else { continue };
            assert_eq!(buy.to_string().parse(), Ok(buy.clone()));
            // An average that ends in a half is rounded up either way.
            let differing =
                plain.holds(&buy).into_iter().zip(upside_down.holds(&sell)).filter(|(a, b)| a != b).count();
            assert!(differing <= plain.decisions() / 40, "{buy} and {sell}: {differing}");
        }
    }

    #[test]
    fn every_term_is_in_some_form_and_every_screened_value_on_its_ladder() {
        let mut names = std::collections::BTreeSet::new();
        for rule in many().into_iter().filter_map(|test| test.condition(Side::Long)) {
            rule.each_name(&mut |name| _ = names.insert(name));
        }
        assert_eq!(names, Condition::all_names().collect());
        assert!(
            FORMS
                .iter()
                .flat_map(|form| form.ladders)
                .all(|ladder| ladder.screened.iter().all(|value| ladder.rungs.contains(value)))
        );
    }

    /// Users' checkpoints hold these places. To change what they mean, keep these forms for those, under a new version.
    #[test]
    fn stored_tests_keep_their_meaning() {
        let line = |test: Test| {
            assert_eq!(Test::from_stored(&test.stored()), Some(test));
            format!("{test:?} {:?}\n", test.condition(Side::Long).map(String::from))
        };
        assert_eq!(
            xxh3_64(many().into_iter().map(line).collect::<String>().as_bytes()),
            11_952_746_511_212_142_856
        );
        assert_eq!(
            Test::from_stored(&v2::Test { form: 0, timeframe: 0, rungs: [200; 4], is_turned: false }),
            None
        );
    }
}
