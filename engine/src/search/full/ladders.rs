//! The values that a rule's numbers may take. Few values leave few ways to fit noise, and each has neighbours.

/// The values of one number, in order.
pub struct Ladder {
    pub rungs: &'static [f64],
    /// Those that the screen tries.
    pub screened: &'static [f64],
    /// The one that needs no reason, and so has no price.
    pub plain: Option<f64>,
    /// Whether the last one is next to the first.
    pub is_circle: bool,
}

const fn ladder(rungs: &'static [f64], screened: &'static [f64]) -> Ladder {
    Ladder { rungs, screened, plain: None, is_circle: false }
}

/// One whose first screened value is plain.
const fn from_plain(rungs: &'static [f64], screened: &'static [f64]) -> Ladder {
    Ladder { plain: Some(screened[0]), ..ladder(rungs, screened) }
}

/// About a tenth apart, and with those that traders favour.
const ALL_PERIODS: &[f64] = &[
    2., 3., 4., 5., 6., 7., 8., 9., 10., 12., 14., 16., 18., 20., 22., 24., 27., 30., 32., 36., 40., 44.,
    48., 50., 55., 60., 64., 72., 80., 88., 96., 100., 110., 120., 135., 150., 160., 180., 192., 200.,
];

pub const PERIOD: Ladder = ladder(ALL_PERIODS, &[2., 4., 8., 14., 24., 48., 96., 200.]);
/// For indicators that read many times their period, or are slow to work out.
pub const SHORT_PERIOD: Ladder = ladder(ALL_PERIODS.split_at(32).0, &[2., 4., 8., 14., 24., 48.]);
pub const FAST_PERIOD: Ladder = ladder(ALL_PERIODS.split_at(29).0, &[4., 8., 14., 24., 48.]);
pub const SLOW_PERIOD: Ladder = ladder(ALL_PERIODS.split_at(6).1, &[24., 48., 96., 200.]);
/// Of an ATR that is only a yardstick.
pub const ATR_PERIOD: Ladder = from_plain(&[10., 14., 20., 30., 50., 96., 200.], &[14.]);
/// A simple average, or an exponential one.
pub const AVERAGE: Ladder = from_plain(&[0., 1.], &[0.]);

/// A distance in standard deviations.
pub const DEVIATIONS: Ladder = from_plain(
    &[-2., -1.5, -1., -0.5, 0., 0.5, 0.75, 1., 1.25, 1.5, 1.75, 2., 2.25, 2.5, 2.75, 3., 3.5],
    &[0., 1., 1.5, 2., 2.5],
);
/// A part of one candle, in ATRs.
pub const CANDLE_ATRS: Ladder =
    ladder(&[0.25, 0.5, 0.75, 1., 1.25, 1.5, 1.75, 2., 2.5, 3.], &[0.5, 1., 1.5, 2.]);
/// A distance from a level, in ATRs.
pub const ATRS: Ladder =
    from_plain(&[-4., -2., -1., 0., 0.25, 0.5, 1., 1.5, 2., 3., 4., 5., 6., 8., 10.], &[0., 1., 3., 6.]);
/// From 50, for the RSI.
pub const RSI: Ladder = from_plain(
    &[-20., -10., 0., 2.5, 5., 7.5, 10., 12.5, 15., 17.5, 20., 22.5, 25., 30., 35., 40., 45.],
    &[0., 10., 20., 30., 40.],
);
/// From 50, for the stochastic.
pub const STOCHASTIC: Ladder =
    from_plain(&[-30., -15., 0., 10., 20., 25., 30., 35., 40., 45., 47.5], &[0., 20., 30., 40.]);
pub const CCI: Ladder =
    from_plain(&[-100., 0., 50., 75., 100., 125., 150., 175., 200., 250., 300.], &[0., 100., 150., 200.]);
pub const ADX: Ladder =
    ladder(&[10., 15., 17.5, 20., 22.5, 25., 27.5, 30., 35., 40., 45., 50.], &[20., 30., 40.]);
/// Between two sizes of the market.
pub const RATIO: Ladder = from_plain(&[0.25, 0.5, 0.75, 1., 1.25, 1.5, 1.75, 2., 2.5], &[1., 0.75, 1.25]);
/// Between two parts of a candle.
pub const TIMES: Ladder = ladder(&[1., 1.5, 2., 3., 4., 6., 9.], &[1., 3.]);
pub const CANDLES: Ladder = ladder(&[1., 2., 3.], &[1., 2., 3.]);

const ALL_HOURS: &[f64] = &[
    0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15., 16., 17., 18., 19., 20., 21., 22.,
    23.,
];
pub const HOUR: Ladder = Ladder { is_circle: true, ..ladder(ALL_HOURS, ALL_HOURS) };
pub const WEEKDAY: Ladder = ladder(ALL_HOURS.split_at(7).0, ALL_HOURS.split_at(7).0);

/// Stops, targets and the like, in ATRs.
pub const EXIT_ATRS: &[f64] = &[1., 1.5, 2., 3., 4., 6., 8., 12.];
/// How long a position lasts, and how long a signal's effect may.
pub const BARS: [u32; 15] = [1, 2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 48, 64, 96, 192];
