//! How designs are made and changed. Most changes are one small step, so that a good idea's neighbours get tried.

use chandler_backtest::Side;
use chandler_backtest::strategy::{BarCount, ClosingHour, Exits, Opposite, Size};
use chandler_gp::{Expression, Key, Settings, Species};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::design::{Design, Shape};
use super::ladders::{BARS, EXIT_ATRS};
use super::space::{Priced, Space};
use super::test::Test;
use crate::results::Part;

/// The chance of one more change, after each.
const AGAIN: f64 = 0.3;

#[derive(Clone, Copy)]
enum Change {
    /// One number of a bred condition.
    Nudge,
    /// A condition for one of another form that says about the same.
    Restate,
    Replace,
    Add,
    Remove,
    Shape,
    /// One number of the user's own rules.
    Step,
    Bars,
    Exit,
}

/// Each change, the part that it changes, and how often it is tried.
const CHANGES: [(Change, Part, u32); 9] = [
    (Change::Nudge, Part::Filters, 32),
    (Change::Restate, Part::Filters, 12),
    (Change::Replace, Part::Filters, 5),
    (Change::Add, Part::Filters, 18),
    (Change::Remove, Part::Filters, 6),
    (Change::Shape, Part::Filters, 5),
    (Change::Step, Part::Numbers, 40),
    (Change::Bars, Part::Exits, 14),
    (Change::Exit, Part::Exits, 8),
];

impl Species for Space<'_> {
    type Genome = Design;
    type Scored = Priced;

    fn newcomer(&self, _: &Settings, rng: &mut impl Rng) -> Option<Design> {
        let mut design = self.blank();
        if self.original().is_some() {
            return self.changed(design, rng);
        }
        design.tests = (0..rng.random_range(1..=2)).map(|_| self.any_test(rng)).collect::<Option<_>>()?;
        let needs_a_side = !design.tests.iter().any(|test| test.has_direction());
        if design.shape == Shape::Mirrored && (needs_a_side || rng.random_bool(0.3)) {
            design.shape = if rng.random() { Shape::Long } else { Shape::Short };
        }
        design.exits.bars = BarCount::new(*BARS[3..].choose(rng)?);
        Some(design)
    }

    fn offspring(
        &self,
        parent: &Design,
        mate: Option<&Design>,
        _: &Settings,
        rng: &mut impl Rng,
    ) -> Option<Design> {
        match mate.map(|mate| crossed(parent, mate, rng)) {
            Some(Some(child)) if !rng.random_bool(AGAIN) => Some(child),
            child => self.changed(child.flatten().unwrap_or_else(|| parent.clone()), rng),
        }
    }

    fn expression(&self, design: &Design) -> Option<Expression<Priced>> {
        let candidate = self.priced(design)?;
        let text = serde_json::to_vec(&(&candidate.strategy, candidate.price)).ok()?;
        Some(Expression { key: Key::of(&text), size: candidate.strategy.terms(), candidate })
    }
}

impl Space<'_> {
    /// Each form is as likely as any other.
    fn any_test(&self, rng: &mut impl Rng) -> Option<Test> {
        let test = *self.tests.choose(rng)?.choose(rng)?;
        let can_turn = test.turned().condition(Side::Long).is_some();
        Some(if can_turn && rng.random() { test.turned() } else { test })
    }

    fn changed(&self, mut design: Design, rng: &mut impl Rng) -> Option<Design> {
        loop {
            let applies = |change| match change {
                Change::Step => !design.steps.is_empty(),
                Change::Add => !self.tests.is_empty(),
                Change::Bars | Change::Exit => true,
                _ => !design.tests.is_empty(),
            };
            let weight = |&(change, part, weight): &_| {
                if self.may_change(part) && applies(change) { weight } else { 0 }
            };
            self.apply(CHANGES.choose_weighted(rng, weight).ok()?.0, &mut design, rng)?;
            if !rng.random_bool(AGAIN) {
                return Some(design);
            }
        }
    }

    fn apply(&self, change: Change, design: &mut Design, rng: &mut impl Rng) -> Option<()> {
        let tests = match &mut design.shape {
            Shape::Apart(own) if rng.random() => own,
            _ => &mut design.tests,
        };
        let place = rng.random_range(0..tests.len().max(1));
        match change {
            Change::Nudge => *tests.get_mut(place)? = tests.get(place)?.nudged(rng)?,
            Change::Restate => *tests.get_mut(place)? = self.any_test(rng)?.like(*tests.get(place)?),
            Change::Replace => *tests.get_mut(place)? = self.any_test(rng)?,
            Change::Add => tests.push(self.any_test(rng)?),
            Change::Remove if tests.len() > usize::from(self.original().is_none()) => _ = tests.remove(place),
            Change::Remove => return None,
            Change::Shape => {
                design.tests = tests.clone();
                let shapes = [
                    Shape::Mirrored,
                    Shape::Mirrored,
                    Shape::Long,
                    Shape::Short,
                    Shape::Apart(design.tests.clone()),
                ];
                design.shape = shapes.choose(rng)?.clone();
            }
            Change::Step => {
                let place = rng.random_range(0..design.steps.len());
                let steps = &mut design.steps[place];
                *steps = if rng.random_bool(0.1) {
                    0
                } else {
                    steps.checked_add(*[-4, -2, -1, -1, 1, 1, 2, 4].choose(rng)?)?
                };
            }
            Change::Bars => {
                let bars = nearby(design.exits.bars.map(|bars| bars.get().into()), &BARS.map(f64::from), rng);
                design.exits.bars = bars.and_then(|bars| BarCount::new(bars as u32));
            }
            Change::Exit => self.change_an_exit(&mut design.exits, rng)?,
        }
        Some(())
    }

    fn change_an_exit(&self, exits: &mut Exits, rng: &mut impl Rng) -> Option<()> {
        fn size(size: Option<Size>, rng: &mut impl Rng) -> Option<Size> {
            nearby(size.and_then(Size::in_atrs), EXIT_ATRS, rng).and_then(Size::atrs)
        }
        fn hour(hour: Option<ClosingHour>, rng: &mut impl Rng) -> Option<ClosingHour> {
            let hours: Vec<_> = (10..=23).map(f64::from).collect();
            nearby(hour.map(|hour| hour.get().into()), &hours, rng)
                .and_then(|hour| ClosingHour::new(hour as u32))
        }
        match rng.random_range(0..10) {
            0 | 1 => exits.stop = size(Some(exits.stop), rng)?,
            2 => exits.target = size(exits.target, rng),
            3 => exits.trail = size(exits.trail, rng),
            4 => exits.break_even = size(exits.break_even, rng),
            5 => exits.opposite = *[Opposite::Close, Opposite::Reverse, Opposite::Ignore].choose(rng)?,
            6 => exits.daily_close = hour(exits.daily_close, rng),
            7 => exits.friday_close = hour(exits.friday_close, rng),
            8 if exits.pause.is_none() => exits.pause = self.pause,
            _ => {
                let kept = (exits.bars, exits.pause);
                *exits = self.blank().exits;
                (exits.bars, exits.pause) = kept;
            }
        }
        Some(())
    }
}

/// A value a rung or two from this one, or now and then none. From none, it is any.
fn nearby(value: Option<f64>, rungs: &[f64], rng: &mut impl Rng) -> Option<f64> {
    let Some(value) = value else { return rungs.choose(rng).copied() };
    let place = rungs
        .partition_point(|&rung| rung < value)
        .saturating_add_signed(*[-3, -2, -1, -1, 1, 1, 2, 3].choose(rng)?);
    rungs.get(place).copied().filter(|_| !rng.random_bool(0.15))
}

/// The parent with one part of the mate: a condition, its exits, its numbers, or its rule for the other side.
fn crossed(parent: &Design, mate: &Design, rng: &mut impl Rng) -> Option<Design> {
    let mut child = parent.clone();
    match (rng.random_range(0..4), &parent.shape, &mate.shape) {
        (0, ..) => child.exits = mate.exits,
        (1, ..) if parent.steps != mate.steps => child.steps.clone_from(&mate.steps),
        (1, Shape::Long | Shape::Apart(_), Shape::Short) => child.shape = Shape::Apart(mate.tests.clone()),
        (1, Shape::Short, Shape::Long) => {
            (child.tests, child.shape) = (mate.tests.clone(), Shape::Apart(parent.tests.clone()))
        }
        _ => {
            let (test, place) = (*mate.tests.choose(rng)?, rng.random_range(0..=child.tests.len()));
            child.tests.splice(place..child.tests.len().min(place + 1), [test]);
        }
    }
    (child != *parent).then_some(child)
}
