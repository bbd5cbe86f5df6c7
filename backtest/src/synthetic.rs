//! Generated markets, for trying the program without a history and for tests. They are random walks:
//! nothing in one candle foretells the next, so any profit found in them is luck.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::history::InvalidHistory;
use crate::{Day, History, Instrument, Points, Row, Time, Timeframe, Weekday};

/// The name that marks a generated market wherever a symbol is shown.
pub const SYMBOL: &str = "SYNTHETIC";

/// Steps of the walk within one row.
const STEPS: u32 = 8;

/// What a generated market looks like. One recipe gives the same rows on every platform.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Chooses the walk.
    pub seed: u64,
    /// The first day.
    pub from: Day,
    /// Calendar days; weekends have no rows.
    pub days: u32,
    /// The length of a row, at most D1.
    pub timeframe: Timeframe,
    /// The first price.
    pub price: Points,
    /// The typical move of a day, in points. Days differ in how lively they are.
    pub daily_move: f64,
    /// The spread of every row.
    pub spread: Points,
}

impl Default for Recipe {
    /// Two years of M15 on the scale of EURUSD.
    fn default() -> Self {
        Self {
            seed: 1,
            from: jiff::civil::date(2001, 1, 1).into(),
            days: 728,
            timeframe: Timeframe::M15,
            price: Points(120_000),
            daily_move: 600.0,
            spread: Points(10),
        }
    }
}

/// A five-digit contract of 100,000, quoted in US dollars.
pub fn instrument() -> Instrument {
    Instrument {
        symbol: SYMBOL.into(),
        digits: 5,
        contract_size: 100_000.0,
        base: "SYN".into(),
        quote: "USD".into(),
        swap_long: 0.0,
        swap_short: 0.0,
        triple_swap_day: Weekday::Wednesday,
    }
}

/// Generates a history with the digits of [`instrument`]. It fails if the recipe's days hold no weekday.
pub fn history(recipe: &Recipe) -> Result<History, InvalidHistory> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(recipe.seed);
    let timeframe = recipe.timeframe.min(Timeframe::D1);
    let rows_a_day = Timeframe::D1.seconds() / timeframe.seconds();
    let step = recipe.daily_move / (rows_a_day as f64 * f64::from(STEPS)).sqrt();
    let (mut price, mut volatility) = (f64::from(recipe.price.0), 1.0);
    let mut rows = Vec::new();
    for day in
        (0..recipe.days).map(|day| recipe.from.plus(day as i32)).filter(|day| !day.weekday().is_weekend())
    {
        volatility = 0.7 * volatility + 0.3 * rng.random_range(0.2..1.8);
        for index in 0..rows_a_day {
            let open = Points(price.round() as i32);
            let time = Time(day.start().0 + index * timeframe.seconds());
            let mut row = Row { time, open, high: open, low: open, close: open, spread: recipe.spread };
            for _ in 0..STEPS {
                price = (price + step * volatility * roughly_normal(&mut rng)).max(1.0);
                row.close = Points(price.round() as i32);
                (row.high, row.low) = (row.high.max(row.close), row.low.min(row.close));
            }
            rows.push(row);
        }
    }
    History::new(rows, timeframe, instrument().digits)
}

/// Mean 0, variance 1, roughly normal, by additions alone: `ln` and `cos` differ between platforms.
fn roughly_normal(rng: &mut impl Rng) -> f64 {
    (0..3).map(|_| rng.random_range(-1.0..1.0)).sum()
}
