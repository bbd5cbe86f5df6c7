//! What each choice in a strategy takes from its score. The more there was to choose from, the more luck can be had by
//! choosing, so a choice must bring more than that. Prices are about the logarithm of the number of alternatives.

/// What one unit of price takes from a t-statistic.
pub const IN_T: f64 = 0.12;
/// And from the logarithm of the odds that a signal is real.
pub const IN_EVIDENCE: f64 = 1.3;

pub const CONDITION: f64 = 3.5;
pub const RARE_CONDITION: f64 = 4.5;
/// Hours or a weekday. Most of their choices overlap, so luck has few to pick from.
pub const CLOCK: f64 = 1.5;
/// A period, a threshold or an hour.
pub const NUMBER: f64 = 1.5;
/// Another timeframe than the shortest.
pub const TIMEFRAME: f64 = 1.5;
/// A sell rule that is not the buy rule's mirror image. Its own conditions are paid for too.
pub const UNEVEN: f64 = 1.5;
/// One more exit, such as a target.
pub const EXIT: f64 = 3.5;
/// Another value for an exit that is there anyway.
pub const EXIT_VALUE: f64 = 1.0;
/// Any change at all to the user's own strategy.
pub const CHANGE: f64 = 2.0;
