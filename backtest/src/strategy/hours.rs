//! Hours of the day, on the history's clock.

use std::fmt;

/// From one full hour up to, not including, another. They may wrap past midnight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hours {
    from: u8,
    to: u8,
}

impl Hours {
    /// What [`Hours::new`] takes, for errors.
    pub(crate) const ALLOWED: &str = "two different hours from 0 to 23";

    /// `None` unless both are from 0 to 23, and they differ.
    pub fn new(from: u8, to: u8) -> Option<Self> {
        (from < 24 && to < 24 && from != to).then_some(Self { from, to })
    }

    /// The first hour that is in.
    pub fn from(self) -> u8 {
        self.from
    }

    /// The first hour after that which is not.
    pub fn to(self) -> u8 {
        self.to
    }

    /// The rest of the day.
    pub fn others(self) -> Self {
        Self { from: self.to, to: self.from }
    }

    /// A bit for each hour that is in.
    pub(crate) fn mask(self) -> u32 {
        let before = |hour: u8| (1u32 << hour) - 1;
        before(self.from) ^ before(self.to) ^ if self.from < self.to { 0 } else { before(24) }
    }
}

impl fmt::Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from {:02}:00 until {:02}:00", self.from, self.to)
    }
}
