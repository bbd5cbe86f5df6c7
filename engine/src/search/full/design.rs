//! The genome of the full vocabulary.

use chandler_backtest::Side;
use chandler_backtest::strategy::Exits;

use super::test::Test;
use crate::store::v2::{self, AsJson};

/// A strategy as the search varies it. With a strategy of the user's, its conditions are added to that one's rules.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    /// Conditions that must all hold.
    pub tests: Vec<Test>,
    pub shape: Shape,
    pub exits: Exits,
    /// How far each number of the user's rules has moved.
    pub steps: Vec<i8>,
}

/// Which rules the conditions go to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    /// The buy rule has them, and the sell rule their mirror images.
    Mirrored,
    /// The same, for one of the two alone.
    Long,
    Short,
    /// The buy rule has them, and the sell rule the mirror images of these.
    Apart(Vec<Test>),
}

impl Design {
    /// The conditions of one side's rule.
    pub fn tests_of(&self, side: Side) -> &[Test] {
        match (&self.shape, side) {
            (Shape::Long, Side::Short) | (Shape::Short, Side::Long) => &[],
            (Shape::Apart(own), Side::Short) => own,
            _ => &self.tests,
        }
    }

    /// Each condition that was chosen, once.
    pub fn all_tests(&self) -> impl Iterator<Item = Test> {
        let own = if let Shape::Apart(own) = &self.shape { &own[..] } else { &[] };
        self.tests.iter().chain(own).copied()
    }

    /// The same, but buying where it sold and selling where it bought, if it is mirrored.
    pub fn turned(&self) -> Self {
        let turn = |test: &Test| if test.has_direction() { test.turned() } else { *test };
        Self { tests: self.tests.iter().map(turn).collect(), ..self.clone() }
    }

    pub fn stored(&self) -> v2::Design {
        let all = |tests: &[Test]| tests.iter().map(|test| test.stored()).collect();
        let shape = match &self.shape {
            Shape::Mirrored => v2::Shape::Mirrored,
            Shape::Long => v2::Shape::Long,
            Shape::Short => v2::Shape::Short,
            Shape::Apart(own) => v2::Shape::Apart(all(own)),
        };
        v2::Design { tests: all(&self.tests), shape, exits: AsJson(self.exits), steps: self.steps.clone() }
    }

    pub fn from_stored(stored: &v2::Design) -> Option<Self> {
        let all = |tests: &[v2::Test]| tests.iter().map(Test::from_stored).collect::<Option<_>>();
        let shape = match &stored.shape {
            v2::Shape::Mirrored => Shape::Mirrored,
            v2::Shape::Long => Shape::Long,
            v2::Shape::Short => Shape::Short,
            v2::Shape::Apart(own) => Shape::Apart(all(own)?),
        };
        Some(Self { tests: all(&stored.tests)?, shape, exits: stored.exits.0, steps: stored.steps.clone() })
    }
}
