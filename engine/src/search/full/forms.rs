//! The kinds of condition that rules are made of. Each is a text with blanks, written for a rise; a fall is its mirror
//! image. Checkpoints name a form by its place in [`FORMS`], and a number by its place on a ladder.

use super::ladders::{self as of, Ladder};
use super::prices;

/// One kind of condition.
pub struct Form {
    pub ladders: &'static [Ladder],
    /// Whether it tells a rise from a fall. One that does not is the same for both sides, and is written for "more".
    pub has_direction: bool,
    /// The timeframes that it may read.
    pub timeframes: &'static [u8],
    /// Without that of its numbers.
    pub price: f64,
    /// `None` for numbers that make no sense together.
    pub write: fn(&Blanks) -> Option<String>,
}

/// What fills a form.
pub struct Blanks {
    pub timeframe: u8,
    pub numbers: [f64; 4],
    pub is_up: bool,
}

impl Blanks {
    fn either(&self, up: &'static str, down: &'static str) -> &'static str {
        if self.is_up { up } else { down }
    }

    /// The same for the other direction.
    fn turned(&self) -> Self {
        Self { is_up: !self.is_up, ..*self }
    }

    fn beyond(&self) -> &'static str {
        self.either(">", "<")
    }

    /// A price or a pattern of a bar.
    fn bar(&self, name: &str, back: u8) -> String {
        format!("{name}({},{back})", self.timeframe)
    }

    fn edge(&self, back: u8) -> String {
        self.bar(self.either("high", "low"), back)
    }

    fn colour(&self, back: u8) -> String {
        self.bar(self.either("white_candle", "black_candle"), back)
    }

    fn indicator(&self, name: &str, back: u8, period: f64) -> String {
        format!("{name}({},{back},{period})", self.timeframe)
    }

    fn extreme(&self, back: u8, period: f64) -> String {
        self.indicator(self.either("highest", "lowest"), back, period)
    }

    fn average(&self, kind: f64, back: u8, period: f64) -> String {
        self.indicator(if kind == 0.0 { "sma" } else { "ema" }, back, period)
    }

    fn atr(&self, period: f64) -> String {
        self.indicator("atr", 1, period)
    }

    /// `a` is beyond `b`.
    fn past(&self, a: impl AsRef<str>, b: impl AsRef<str>) -> String {
        format!("{} {} {}", a.as_ref(), self.beyond(), b.as_ref())
    }

    /// `a` is beyond `b` by so many of a `unit`.
    fn past_by(&self, a: impl AsRef<str>, b: impl AsRef<str>, units: f64, unit: String) -> String {
        match quarters(if self.is_up { units } else { -units }) {
            0.0 => self.past(a, b),
            units => format!(
                "{} {} {} * {unit}",
                self.past(a, b),
                if units > 0.0 { "+" } else { "-" },
                units.abs()
            ),
        }
    }

    /// An oscillator is so far beyond its centre.
    fn level(&self, name: &str, centre: f64) -> Option<String> {
        let [period, away, ..] = self.numbers;
        Some(self.past(
            self.indicator(name, 1, period),
            (centre + if self.is_up { away } else { -away }).to_string(),
        ))
    }

    /// One size is beyond so many times another.
    fn exceeds(&self, size: String, times: f64, other: String) -> Option<String> {
        (quarters(times) > 0.0).then(|| self.past(size, format!("{} * {other}", quarters(times))))
    }

    /// That holds for each of the last so many bars.
    fn in_a_row(&self, holds: impl Fn(u8) -> String) -> Option<String> {
        Some((1..=self.numbers[0] as u8).map(holds).collect::<Vec<_>>().join(" && "))
    }
}

fn quarters(number: f64) -> f64 {
    (4.0 * number).round() / 4.0
}

/// An ATR is about so many standard deviations of one bar's move.
const ATR_IN_DEVIATIONS: f64 = 1.5;

const fn form(ladders: &'static [Ladder], write: fn(&Blanks) -> Option<String>) -> Form {
    Form { ladders, has_direction: true, timeframes: &[0, 1, 2], price: prices::CONDITION, write }
}

impl Form {
    const fn rare(self) -> Self {
        Self { price: prices::RARE_CONDITION, ..self }
    }

    const fn clock(self) -> Self {
        Self { price: prices::CLOCK, ..self.neutral().on(&[0]) }
    }

    const fn neutral(self) -> Self {
        Self { has_direction: false, ..self }
    }

    const fn on(self, timeframes: &'static [u8]) -> Self {
        Self { timeframes, ..self }
    }
}

/// A new one goes at the end.
pub const FORMS: &[Form] = &[
    // A move over some bars.
    form(&[of::PERIOD, of::DEVIATIONS, of::ATR_PERIOD], |b| {
        let [period, deviations, atr, _] = b.numbers;
        Some(b.past_by(
            b.indicator("momentum", 1, period),
            "0",
            deviations * period.sqrt() / ATR_IN_DEVIATIONS,
            b.atr(atr),
        ))
    }),
    // A Bollinger band. Of few closes, none can be far from their mean.
    form(&[of::PERIOD, of::DEVIATIONS], |b| {
        let [period, deviations, ..] = b.numbers;
        (deviations * deviations < period - 1.0).then(|| {
            b.past_by(
                b.bar("close", 1),
                b.average(0.0, 1, period),
                deviations,
                b.indicator("stddev", 1, period),
            )
        })
    }),
    // A Keltner channel.
    form(&[of::PERIOD, of::DEVIATIONS, of::AVERAGE, of::ATR_PERIOD], |b| {
        let [period, deviations, kind, atr] = b.numbers;
        let atrs = deviations * (period / 3.0).sqrt() / ATR_IN_DEVIATIONS;
        Some(b.past_by(b.bar("close", 1), b.average(kind, 1, period), atrs, b.atr(atr)))
    }),
    form(&[of::PERIOD, of::STOCHASTIC], |b| b.level("stochastic", 50.0)),
    form(&[of::SHORT_PERIOD, of::RSI], |b| b.level("rsi", 50.0)),
    form(&[of::SHORT_PERIOD, of::CCI], |b| b.level("cci", 0.0).filter(|_| b.numbers[0] > 2.0)),
    // A breakout, a new extreme, and a breakout that failed.
    form(&[of::PERIOD], |b| Some(b.past(b.bar("close", 1), b.extreme(2, b.numbers[0])))),
    form(&[of::PERIOD], |b| Some(b.past(b.edge(1), b.extreme(2, b.numbers[0])))).rare(),
    form(&[of::PERIOD], |b| {
        let level = b.extreme(2, b.numbers[0]);
        Some(format!("{} && {}", b.past(b.edge(1), &level), b.turned().past(b.bar("close", 1), &level)))
    })
    .rare(),
    // One average beyond another, the moment of their cross, and that of a close's.
    form(&[of::FAST_PERIOD, of::SLOW_PERIOD, of::AVERAGE], |b| {
        let [fast, slow, kind, _] = b.numbers;
        (1.5 * fast <= slow).then(|| b.past(b.average(kind, 1, fast), b.average(kind, 1, slow)))
    }),
    form(&[of::FAST_PERIOD, of::SLOW_PERIOD, of::AVERAGE], |b| {
        let [fast, slow, kind, _] = b.numbers;
        let at = |back, relation| {
            format!("{} {relation} {}", b.average(kind, back, fast), b.average(kind, back, slow))
        };
        (1.5 * fast <= slow).then(|| format!("{} && {}", at(1, b.beyond()), at(2, b.either("<=", ">="))))
    }),
    form(&[of::PERIOD, of::AVERAGE], |b| {
        let [period, kind, ..] = b.numbers;
        let at =
            |back, relation| format!("{} {relation} {}", b.bar("close", back), b.average(kind, back, period));
        Some(format!("{} && {}", at(1, b.beyond()), at(2, b.either("<=", ">="))))
    })
    .rare(),
    // Candles of one colour, closes that go one way, and whole candles that do.
    form(&[of::CANDLES], |b| b.in_a_row(|back| b.colour(back))),
    form(&[of::CANDLES], |b| {
        b.in_a_row(|back| b.past(b.bar("close", back), b.bar("close", back + 1)))
            .filter(|_| b.numbers[0] < 3.0)
    })
    .rare(),
    form(&[of::CANDLES], |b| {
        let step = |name, back| b.past(b.bar(name, back), b.bar(name, back + 1));
        b.in_a_row(|back| format!("{} && {}", step("high", back), step("low", back)))
            .filter(|_| b.numbers[0] < 3.0)
    })
    .rare(),
    // A close beyond the candle before, and a large body.
    form(&[], |b| Some(b.past(b.bar("close", 1), b.edge(2)))).rare(),
    form(&[of::CANDLE_ATRS, of::ATR_PERIOD], |b| {
        Some(b.past_by(b.bar("close", 1), b.bar("open", 1), b.numbers[0], b.atr(b.numbers[1])))
    }),
    // Named patterns: a long body, a harami, a piercing line or dark cloud cover, and an engulfing candle.
    form(&[], |b| Some(b.bar(b.either("long_white_candle", "long_black_candle"), 1))).rare(),
    form(&[], |b| Some(b.bar(b.either("bullish_harami", "bearish_harami"), 1))).rare(),
    form(&[], |b| {
        let [open, close, before, low] =
            [("open", 1), ("close", 1), ("open", 2), ("low", 2)].map(|(name, back)| b.bar(name, back));
        let piercing =
            format!("{} && {} && {close} < {before} && {open} <= {low}", b.turned().colour(2), b.colour(1));
        Some(if b.is_up { piercing } else { b.bar("dark_cloud_cover", 1) })
    })
    .rare(),
    form(&[], |b| {
        Some(format!("{} && {}", b.turned().colour(2), b.past(b.bar("close", 1), b.bar("open", 2))))
    })
    .rare(),
    // A long wick behind the body, against the ATR or against the rest of the candle; and a close near the edge.
    form(&[of::CANDLE_ATRS], |b| {
        let clear = |name| b.past_by(b.bar(name, 1), b.turned().edge(1), b.numbers[0], b.atr(14.0));
        Some(format!("{} && {}", clear("open"), clear("close")))
    })
    .rare(),
    form(&[of::TIMES], |b| Some(format!("{} && {}", near_the_edge(b, "open"), near_the_edge(b, "close"))))
        .rare(),
    form(&[of::TIMES], |b| Some(near_the_edge(b, "close"))).rare(),
    // The price against yesterday's range, today's open and yesterday's close.
    form(&[of::ATRS], |b| Some(from_level(b, b.either("day_high(1)", "day_low(1)")))).on(&[0]),
    form(&[of::ATRS], |b| Some(from_level(b, "day_open(0)"))).on(&[0]),
    form(&[of::ATRS], |b| Some(from_level(b, "day_close(1)"))).on(&[0]).rare(),
    // Days of one colour, and a gap before today or before this bar.
    form(&[of::CANDLES], |b| {
        b.in_a_row(|back| b.past(format!("day_close({back})"), format!("day_open({back})")))
    })
    .on(&[0]),
    form(&[of::ATRS], |b| Some(b.past_by("day_open(0)", "day_close(1)", b.numbers[0], b.atr(14.0))))
        .on(&[0])
        .rare(),
    form(&[of::ATRS], |b| Some(b.past_by(b.bar("open", 0), b.bar("close", 1), b.numbers[0], b.atr(14.0))))
        .on(&[0])
        .rare(),
    // The price against a longer timeframe's last candle, and against its open.
    form(&[], |b| Some(b.past("close(0,1)", b.edge(1)))).on(&[1, 2]).rare(),
    form(&[], |b| Some(b.past("close(0,1)", b.bar("open", 0)))).on(&[1, 2]).rare(),
    // One price that has moved since the bar before. These need no second term.
    form(&[], |b| Some(b.past(b.bar("open", 0), b.bar("open", 2)))).rare(),
    form(&[], |b| Some(b.past(b.edge(1), b.edge(2)))).rare(),
    form(&[of::PERIOD], |b| Some(b.past(b.extreme(1, b.numbers[0]), b.extreme(3, b.numbers[0]))))
        .on(&[0])
        .rare(),
    form(&[], |b| Some(b.either("day_high(1) > day_high(2)", "day_low(1) < day_low(2)").into()))
        .on(&[0])
        .rare(),
    form(&[], |b| Some(b.past("day_close(1)", "day_close(2)"))).on(&[0]).rare(),
    form(&[], |b| Some(b.past("day_open(0)", "day_open(2)"))).on(&[0]).rare(),
    // The clock. Hours turn round by changing places.
    form(&[of::HOUR, of::HOUR], |b| {
        let [from, to, ..] = b.numbers;
        (b.is_up && from != to).then(|| format!("hour_in({from},{to})"))
    })
    .clock(),
    form(&[of::WEEKDAY], |b| Some(format!("{}weekday_is({})", b.either("", "!"), b.numbers[0]))).clock(),
    // How strong a trend is, and how lively the market.
    form(&[of::FAST_PERIOD, of::ADX], |b| {
        Some(b.past(b.indicator("adx", 1, b.numbers[0]), b.numbers[1].to_string()))
    })
    .neutral(),
    form(&[of::FAST_PERIOD, of::SLOW_PERIOD, of::RATIO], |b| {
        let [fast, slow, ratio, _] = b.numbers;
        b.exceeds(b.atr(fast), ratio, b.atr(slow)).filter(|_| 3.0 * fast <= slow)
    })
    .neutral(),
    form(&[of::FAST_PERIOD, of::SLOW_PERIOD, of::RATIO], |b| {
        let [fast, slow, ratio, _] = b.numbers;
        let [recent, usual] = [fast, slow].map(|period| b.indicator("stddev", 1, period));
        b.exceeds(recent, ratio * (fast / slow).sqrt(), usual).filter(|_| 3.0 * fast <= slow)
    })
    .neutral()
    .rare(),
    form(&[of::FAST_PERIOD, of::RATIO, of::ATR_PERIOD], |b| {
        let [period, ratio, atr, _] = b.numbers;
        b.exceeds(
            b.indicator("stddev", 1, period),
            ratio * (period / 6.0).sqrt() / ATR_IN_DEVIATIONS,
            b.atr(atr),
        )
    })
    .neutral()
    .rare(),
    form(&[of::FAST_PERIOD, of::RATIO, of::ATR_PERIOD], |b| {
        let [period, ratio, atr, _] = b.numbers;
        let range = format!("{} - {}", b.indicator("highest", 1, period), b.indicator("lowest", 1, period));
        b.exceeds(range, ratio * period.sqrt(), b.atr(atr))
    })
    .neutral()
    .rare(),
    // A wide candle, one outside or inside the candle before, a doji, and a long body of either colour.
    form(&[of::CANDLE_ATRS, of::ATR_PERIOD], |b| {
        b.exceeds(format!("{} - {}", b.bar("high", 1), b.bar("low", 1)), b.numbers[0], b.atr(b.numbers[1]))
    })
    .neutral()
    .rare(),
    form(&[], |b| {
        Some(format!(
            "{} && {}",
            b.past(b.bar("high", 1), b.bar("high", 2)),
            b.turned().past(b.bar("low", 1), b.bar("low", 2))
        ))
    })
    .neutral()
    .rare(),
    form(&[], |b| b.is_up.then(|| b.bar("doji", 1))).neutral().rare(),
    form(&[], |b| b.is_up.then(|| b.bar("long_candle", 1))).neutral().rare(),
];

/// A price of the last candle is so many times as far from the edge behind it as from the edge ahead.
fn near_the_edge(b: &Blanks, name: &str) -> String {
    let [price, ahead, behind] = [b.bar(name, 1), b.edge(1), b.turned().edge(1)];
    b.past(format!("{price} - {behind}"), format!("{} * ({ahead} - {price})", b.numbers[0]))
}

fn from_level(b: &Blanks, level: &str) -> String {
    b.past_by(b.bar("close", 1), level, b.numbers[0], b.atr(14.0))
}
