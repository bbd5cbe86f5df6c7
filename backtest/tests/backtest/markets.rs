//! Random markets that are hard on a tester: gaps, holes, ties, flat rows, wild spreads and huge prices.

use chandler_backtest::*;
use proptest::test_runner::{Config, RngSeed};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

pub fn rng(seed: u64) -> impl Rng {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn market(rng: &mut impl Rng) -> Market {
    let (rows, timeframes) = *[
        ("M15", "M15,H1,H4"),
        ("M5", "M15,H1,H4"),
        ("M1", "M2,M3,M20"),
        ("M1", "M12,M20,M30"),
        ("H1", "H4,H6,H8"),
        ("D1", "D1,W1,MN1"),
    ]
    .choose(rng)
    .unwrap();
    let mut conditions = Conditions::new(
        Instrument::known(["EURUSD", "USDJPY", "EURGBP", "XAUUSD"].choose(rng).unwrap()).unwrap(),
    );
    conditions.timeframes = timeframes.parse().unwrap();
    conditions.spread =
        *[None, None, Some(Points(0)), Some(Points(12)), Some(Points(120))].choose(rng).unwrap();
    conditions.account.conversion_rate = Some(1.27345);
    if rng.random() {
        conditions.account.lots = *[0.01, 0.05, 0.37, 2.0].choose(rng).unwrap();
        conditions.account.commission = 3.5;
        (conditions.instrument.swap_long, conditions.instrument.swap_short) = (-6.35, 1.25);
    }
    let history = history(rng, rows.parse().unwrap(), conditions.instrument.digits);
    Market::new(history.into(), conditions).unwrap()
}

pub fn history(rng: &mut impl Rng, timeframe: Timeframe, digits: u32) -> History {
    // The sizes of prices and steps reach each width of lane, and make unbalanced comparisons matter.
    let (mut price, step, grain) = *[
        (110_000, 60, 1),
        (110_000, 3, 1),
        (110_000, 4, 25),
        (900, 90, 1),
        (9_000_000, 9000, 1),
        (500_000_000, 90_000_000, 1),
    ]
    .choose(rng)
    .unwrap();
    let mut time = Day(18_000).start();
    let row = |_| {
        let mut walk =
            |price: i32, step: i32| (price + grain * rng.random_range(-step..=step)).clamp(100, 900_000_000);
        let jumped = walk(price, 4 * step);
        let mut path = [price; 4];
        (1..4).for_each(|index| path[index] = walk(path[index - 1], step));
        match rng.random_range(0..20) {
            0 => path[0] = jumped,
            1 => path = [price; 4],
            2 => path[3] = path[0],
            _ => {}
        }
        price = path[3];
        time.0 += timeframe.seconds() * if rng.random_ratio(1, 60) { rng.random_range(2..40) } else { 1 };
        let spread = *[0, 0, 0, 3, 8, 20, 100, 400].choose(rng).unwrap();
        let [open, high, low, close, spread] =
            [path[0], *path.iter().max().unwrap(), *path.iter().min().unwrap(), path[3], spread].map(Points);
        Row { time, open, high, low, close, spread }
    };
    History::new((0..2500).map(row).collect(), timeframe, digits).unwrap()
}

/// A period that may start before the history, end after it, or be empty.
pub fn period(rng: &mut impl Rng, market: &Market) -> Period {
    let whole = market.history().period();
    let days = whole.days() as i32;
    Period {
        from: whole.from.plus(rng.random_range(-1..=days / 2)),
        to: whole.to.plus(rng.random_range(-days / 2..=1)),
    }
}

/// The market with all that follows the open of one row changed, the rest of that row included; and that row's time.
pub fn changed_after_an_open(rng: &mut impl Rng, market: &Market) -> (Market, Time) {
    let history = market.history();
    let mut rows = history.rows().to_vec();
    let cut = rng.random_range(1500..rows.len());
    let now = rows[cut].time;
    for row in &mut rows[cut..] {
        let open = if row.time == now { row.open } else { Points(rng.random_range(200..900_000)) };
        *row =
            Row { open, high: open + Points(700), low: open - Points(90), close: open - Points(40), ..*row };
    }
    let changed = History::new(rows, history.timeframe(), history.digits()).unwrap();
    (Market::new(changed.into(), market.conditions().clone()).unwrap(), now)
}
