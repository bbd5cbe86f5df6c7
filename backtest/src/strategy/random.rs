//! Random strategies, for property tests and benchmarks.

use rand::Rng;

use super::condition::{Comparison, Condition, Operand, Relation};
use super::exits::{BarCount, ClosingHour, Exits, Opposite, Size};
use super::hours::Hours;
use super::indicator::Indicator;
use super::term::{DayPrice, Reading, Term, Unit};
use super::whole::Strategy;
use crate::{Field, Pattern, Price, Weekday};

impl Strategy {
    /// Two [random](Condition::random) rules, and [random](Exits::random) exits.
    pub fn random(rng: &mut impl Rng, longest_window: usize) -> Self {
        let [buy, sell] = [(); 2].map(|()| Condition::random(rng, longest_window));
        Self { buy, sell, exits: Exits::random(rng) }
    }
}

impl Condition {
    /// A rule of about three conditions, drawn from the whole language. No indicator reads more than
    /// `longest_window` bars, unless its shortest period does.
    pub fn random(rng: &mut impl Rng, longest_window: usize) -> Self {
        Drawer { rng, longest_window }.rule(2)
    }
}

impl Exits {
    /// Exits of which each key is set now and then.
    pub fn random(rng: &mut impl Rng) -> Self {
        let mut size = |chance| {
            let size = Size::atrs(pick(rng, &[0.0, 0.25, 0.75, 1.0, 1.5, 2.25, 3.0, 6.0, 20.0]))
                .unwrap_or(Size::RANGE);
            rng.random_bool(chance).then_some(size)
        };
        let (stop, target, trail, break_even) =
            (size(0.9).unwrap_or(Size::RANGE), size(0.75), size(0.3), size(0.3));
        let mut hour = || ClosingHour::new(rng.random_range(1..80));
        let (daily_close, friday_close) = (hour(), hour());
        let bars = BarCount::new(pick(rng, &[0, 0, 0, 0, 0, 0, 1, 2, 7, 40]));
        let opposite = pick(rng, &[Opposite::Close, Opposite::Reverse, Opposite::Ignore]);
        let pause = Some(hours(rng)).filter(|_| rng.random_bool(0.3));
        Self { stop, target, trail, break_even, bars, opposite, daily_close, friday_close, pause }
    }
}

struct Drawer<'a, R> {
    rng: &'a mut R,
    longest_window: usize,
}

impl<R: Rng> Drawer<'_, R> {
    fn rule(&mut self, depth: u32) -> Condition {
        if depth > 0 && self.rng.random_bool(0.35 * f64::from(depth)) {
            let rules = (0..self.rng.random_range(2..=3)).map(|_| self.rule(depth - 1)).collect();
            return if self.rng.random_bool(0.6) { Condition::All(rules) } else { Condition::Any(rules) };
        }
        let (left, right) = match self.rng.random_range(0..26) {
            0 => return Condition::Weekday(pick(self.rng, &Weekday::ALL)),
            1..3 => return Condition::Hours(hours(self.rng)),
            3..6 => return Condition::Pattern(Pattern::at(self.rng.random_range(0..Pattern::COUNT))),
            6..9 => return Condition::Not(Box::new(self.rule(depth))),
            9..13 => (
                self.term(Unit::Level).into(),
                Operand::number(pick(self.rng, &[-10_000, 0, 2000, 3333, 5000, 7000, 10_000])),
            ),
            13..15 => (self.term(Unit::Level).into(), self.term(Unit::Level).into()),
            15..18 => (self.term(Unit::Price).into(), self.term(Unit::Price).into()),
            18..21 => (self.term(Unit::Price).into(), self.sum(&[Unit::Price, Unit::Distance])),
            21..25 => (self.term(Unit::Distance).into(), self.sum(&[Unit::Distance])),
            _ => (
                self.sum(&[Unit::Distance, Unit::Price, Unit::Price]),
                self.sum(&[Unit::Price, Unit::Distance, Unit::Price]),
            ),
        };
        let (left, right) = if self.rng.random_bool(0.8) { (left, right) } else { (right, left) };
        Condition::Compare(Comparison { left, relation: pick(self.rng, &Relation::ALL), right })
    }

    /// Terms of these units, of which a first price is not scaled, and now and then a number.
    fn sum(&mut self, units: &[Unit]) -> Operand {
        let mut operand = Operand::number(pick(self.rng, &[0, 0, 0, 25, -1500, 4000]));
        for (index, &unit) in units.iter().enumerate() {
            let factor = pick(self.rng, &[-9, -4, -1, 1, 2, 4, 4, 6, 12]);
            operand.terms.push((
                self.term(unit),
                if index == 0 && unit == Unit::Price { Operand::ONE } else { factor },
            ));
        }
        operand
    }

    fn term(&mut self, unit: Unit) -> Term {
        let rng = &mut *self.rng;
        match rng.random_range(0..10) {
            0..3 if unit == Unit::Price => return Term::Price(Price::at(rng.random_range(0..Price::COUNT))),
            3 if unit == Unit::Price => {
                let field = pick(rng, &Field::ALL);
                return Term::Day(
                    DayPrice::new(field, rng.random_range(field.bars().0..=3)).expect("the bar is in range"),
                );
            }
            _ => {}
        }
        let fitting: Vec<_> =
            Indicator::ALL.iter().copied().filter(|indicator| indicator.unit() == unit).collect();
        let (indicator, (shortest, longest)) = (pick(rng, &fitting), Reading::PERIODS);
        let longest = (shortest..=longest)
            .rfind(|&period| indicator.window(period) <= self.longest_window)
            .unwrap_or(shortest);
        let period = rng.random_range(shortest..=longest).min(pick(rng, &[5, 20, longest]));
        let reading = Reading::new(indicator, pick(rng, &[0, 0, 1, 2]), rng.random_range(1..=3), period);
        Term::Indicator(reading.expect("the arguments are in range"))
    }
}

fn hours(rng: &mut impl Rng) -> Hours {
    let from = rng.random_range(0..24);
    Hours::new(from, (from + rng.random_range(1..24)) % 24).expect("the hours differ")
}

fn pick<T: Copy>(rng: &mut impl Rng, values: &[T]) -> T {
    values[rng.random_range(0..values.len())]
}
