//! The strategies that a search may try, within the user's limits, and the price of each.

use chandler_backtest::strategy::{BarsNeeded, Condition, Exits, Hours, Opposite, Size, Strategy};
use chandler_backtest::{Period, Side, Timeframe, Timeframes};
use chandler_shared::config::Sides;

use super::design::{Design, Shape};
use super::prices;
use super::test::Test;
use crate::results::{Part, RunSettings, Scope};

/// The most conditions that are bred into one rule.
pub const MOST_TESTS: usize = 3;
/// A stop this far away seldom ends a trade, so it adds no luck of its own; and it still bounds a loss.
const USUAL_STOP_ATRS: f64 = 8.0;
/// No rule waits for more than this share of the searched days before its first decision.
const LONGEST_WARM_UP: f64 = 0.1;

pub struct Space<'a> {
    pub scope: &'a Scope,
    /// The hours of the rollover, if strategies are to pause in them.
    pub pause: Option<Hours>,
    /// The conditions to start from, by their forms.
    pub tests: Vec<Vec<Test>>,
    timeframes: Timeframes,
    max_terms: usize,
    longest_warm_up_seconds: f64,
}

/// A strategy, with the price of the choices that it is made of.
pub struct Priced {
    pub strategy: Strategy,
    pub price: f64,
}

impl<'a> Space<'a> {
    pub fn new(settings: &'a RunSettings, period: Period, rollover: Option<Hours>) -> Self {
        let (scope, timeframes) = (&settings.scope, settings.conditions.timeframes);
        // Every bar of a day or more starts at midnight, so a pause there would leave no decision.
        let pause = rollover.filter(|_| scope.pause && timeframes.shortest() < Timeframe::D1);
        let trading_seconds = f64::from(period.days()) * 5.0 / 7.0 * Timeframe::D1.seconds() as f64;
        let mut space = Self {
            scope,
            pause,
            tests: Vec::new(),
            timeframes,
            max_terms: settings.max_terms,
            longest_warm_up_seconds: LONGEST_WARM_UP * trading_seconds,
        };
        let is_allowed = |test: &Test| {
            [Side::Long, Side::Short].iter().any(|&side| space.condition(*test, side).is_some())
        };
        // With --terms ema, the exponential average takes the place of the simple one.
        let allowed = |test: Test| {
            std::iter::once(test).chain(test.neighbours().filter(|_| scope.terms.is_some())).find(is_allowed)
        };
        let mut tests: Vec<_> = Test::screened().filter_map(allowed).collect();
        tests.sort();
        tests.dedup();
        space.tests = tests.chunk_by(|a, b| a.kind() == b.kind()).map(<[_]>::to_vec).collect();
        space
    }

    /// The user's own strategy, if the search starts from one.
    pub fn original(&self) -> Option<&Strategy> {
        self.scope.start.as_ref().map(|start| &start.strategy)
    }

    pub fn may_change(&self, part: Part) -> bool {
        self.scope.start.as_ref().is_none_or(|start| start.improve.contains(&part))
    }

    /// What every design begins as: the user's strategy, or else no rules yet and the usual exits.
    pub fn blank(&self) -> Design {
        let mut exits = Exits::DEFAULT;
        exits.stop = Size::atrs(USUAL_STOP_ATRS).expect("it is a multiple of a quarter");
        (exits.target, exits.opposite, exits.pause) = (None, Opposite::Reverse, self.pause);
        let (exits, numbers) =
            self.original().map_or((exits, 0), |original| (original.exits, original.free_numbers()));
        Design { tests: Vec::new(), shape: self.plain_shape(), exits, steps: vec![0; numbers] }
    }

    /// What a design stands for, unless that is outside the limits.
    pub fn priced(&self, design: &Design) -> Option<Priced> {
        let is_mirrored = design.shape == Shape::Mirrored;
        let base = match self.original() {
            Some(original) => Some(original.stepped(&design.steps)?),
            // Both sides would wait for the same thing.
            None if is_mirrored && !design.tests.iter().any(|test| test.has_direction()) => return None,
            None => None,
        };
        if self.plain_shape() != Shape::Mirrored && design.shape != self.plain_shape() {
            return None;
        }
        let buy = self.rule(design, Side::Long, base.as_ref().map(|base| &base.buy))?;
        let mut strategy =
            Strategy::new(buy, self.rule(design, Side::Short, base.as_ref().map(|base| &base.sell))?);
        strategy.exits = design.exits;
        let mut fits = base.is_some() || strategy.terms() > 0;
        strategy.each_term(|term| fits &= term.check_window(self.timeframes).is_ok());
        let price = if self.original() == Some(&strategy) { 0.0 } else { self.price(design) };
        fits.then_some(Priced { strategy, price })
    }

    pub fn price(&self, design: &Design) -> f64 {
        let is_uneven = design.shape != self.plain_shape() && design.all_tests().any(Test::has_direction);
        let counted = [
            (prices::UNEVEN, usize::from(is_uneven)),
            (prices::NUMBER, design.steps.iter().filter(|&&steps| steps != 0).count()),
            (prices::CHANGE, usize::from(self.original().is_some())),
        ];
        design.all_tests().map(Test::price).sum::<f64>()
            + counted.iter().map(|&(price, count)| price * count as f64).sum::<f64>()
            + self.price_of_exits(&design.exits)
    }

    fn price_of_exits(&self, exits: &Exits) -> f64 {
        let usual = self.blank().exits;
        fn optional<T: PartialEq>(own: Option<T>, usual: Option<T>) -> f64 {
            match (own, usual) {
                (Some(_), None) => prices::EXIT,
                (own, usual) => f64::from(own != usual) * prices::EXIT_VALUE,
            }
        }
        // A bred strategy needs some time to hold for, and no time is plainer than another.
        let bars = if self.original().is_some() { optional(exits.bars, usual.bars) } else { 0.0 };
        optional(Some(exits.stop), Some(usual.stop))
            + optional(exits.target, usual.target)
            + optional(exits.trail, usual.trail)
            + optional(exits.break_even, usual.break_even)
            + optional(exits.daily_close, usual.daily_close)
            + optional(exits.friday_close, usual.friday_close)
            + optional(Some(exits.opposite), Some(usual.opposite))
            + bars
    }

    fn plain_shape(&self) -> Shape {
        match self.scope.sides {
            Sides::Long => Shape::Long,
            Sides::Short => Shape::Short,
            _ => Shape::Mirrored,
        }
    }

    /// One side's conditions, after the user's own rule if there is one.
    fn rule(&self, design: &Design, side: Side, own: Option<&Condition>) -> Option<Condition> {
        const NEVER: Condition = Condition::Constant(false);
        let mut tests = design.tests_of(side).to_vec();
        tests.sort();
        if tests.is_empty() || own == Some(&NEVER) {
            return Some(own.cloned().unwrap_or(NEVER));
        }
        let added = tests.iter().map(|&test| self.condition(test, side)).collect::<Option<Vec<_>>>()?;
        let fits = tests.len() <= MOST_TESTS
            && tests.is_sorted_by(|a, b| a < b)
            && added.iter().map(Condition::terms).sum::<usize>() <= self.max_terms;
        let parts = |rule| if let Condition::All(parts) = rule { parts } else { vec![rule] };
        let mut all: Vec<_> = own.cloned().into_iter().chain(added).flat_map(parts).collect();
        fits.then(|| if all.len() == 1 { all.remove(0) } else { Condition::All(all) })
    }

    /// A condition, if it has only allowed terms, and not too many, and they do not read too far back.
    fn condition(&self, test: Test, side: Side) -> Option<Condition> {
        let strategy = Strategy::new(test.condition(side)?, Condition::Constant(false));
        let needs = BarsNeeded::of(&strategy).get().into_iter().zip(BarsNeeded::LEAST.get());
        let mut is_allowed = needs.zip(self.timeframes.get()).all(|((bars, least), timeframe)| {
            bars <= least || bars as f64 * timeframe.seconds() as f64 <= self.longest_warm_up_seconds
        });
        if let Some(names) = &self.scope.terms {
            strategy.buy.each_name(&mut |name| is_allowed &= names.iter().any(|allowed| allowed == name));
        }
        (is_allowed && strategy.terms() <= self.max_terms).then_some(strategy.buy)
    }
}
