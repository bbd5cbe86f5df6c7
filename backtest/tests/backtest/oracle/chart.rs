//! Bars that are built tick by tick, and the model's terms on them, each worked out from its whole window.

use chandler_backtest::{Shape, Time};

/// Open, high, low and close.
type Candle = [i64; 4];

#[derive(Default)]
pub struct Chart {
    start: Option<Time>,
    pub candles: Vec<Candle>,
}

impl Chart {
    /// Whether the tick began a bar.
    pub fn tick(&mut self, start: Time, bid: i64) -> bool {
        let is_new = self.start.replace(start) != Some(start);
        if is_new {
            self.candles.push([bid; 4]);
        }
        let [_, high, low, close] = self.candles.last_mut().unwrap();
        (*high, *low, *close) = (bid.max(*high), bid.min(*low), bid);
        is_new
    }

    pub fn bar(&self, i: usize) -> Candle {
        self.candles[self.candles.len() - 1 - i]
    }

    pub fn has(&self, shape: Shape, i: usize) -> bool {
        let body = |i| (self.bar(i)[0] - self.bar(i)[3]).abs();
        let ([open, high, low, close], [last_open, last_high, _, last_close]) =
            (self.bar(i), self.bar(i + 1));
        match shape {
            Shape::White => close > open,
            Shape::Black => close < open,
            Shape::Doji => 40 * body(i) < high - low,
            Shape::Long => {
                let sum: i64 = (i + 1..=i + 5).map(body).sum();
                3 * sum < 5 * body(i) && 5 * body(i) < 6 * sum
            }
            Shape::LongWhite => self.has(Shape::Long, i) && close > open,
            Shape::LongBlack => self.has(Shape::Long, i) && close < open,
            Shape::BearishHarami => {
                self.has(Shape::LongWhite, i + 1) && close < open && close > last_open && open < last_close
            }
            Shape::BullishHarami => {
                self.has(Shape::LongBlack, i + 1) && close > open && close < last_open && open > last_close
            }
            Shape::DarkCloudCover => {
                last_close > last_open && close < open && close > last_open && open >= last_high
            }
        }
    }

    /// The indicator of this name, whose window ends on bar `i`.
    pub fn indicator(&self, name: &str, i: usize, n: usize) -> f64 {
        let end = self.candles.len() - i;
        let bars = &self.candles[end - window(name, n)..end];
        let column = |field: usize| bars.iter().map(move |bar| bar[field] as f64);
        let (period, closes) = (n as f64, column(3).collect::<Vec<_>>());
        let (first, last) = (closes[0], closes[closes.len() - 1]);
        let (highest, lowest) = (column(1).fold(f64::MIN, f64::max), column(2).fold(f64::MAX, f64::min));
        let mean = closes.iter().sum::<f64>() / period;
        let step = 2.0 / (period + 1.0);
        match name {
            "sma" => whole(mean),
            "ema" => whole(closes[1..].iter().fold(first, |e, x| e + step * (x - e))),
            "highest" => highest,
            "lowest" => lowest,
            "momentum" => last - first,
            "atr" => whole(bars.windows(2).map(true_range).sum::<f64>() / period),
            "stddev" => whole((closes.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / period).sqrt()),
            "rsi" => {
                let [u, d] = [1.0, -1.0].map(|sign| {
                    let moves: Vec<_> =
                        closes.windows(2).map(|pair| (sign * (pair[1] - pair[0])).max(0.0)).collect();
                    let start = moves[..n].iter().sum::<f64>() / period;
                    moves[n..].iter().fold(start, |mean, x| (mean * (period - 1.0) + x) / period)
                });
                if u + d == 0.0 { 50.0 } else { hundredths(100.0 * u / (u + d)) }
            }
            "stochastic" if highest == lowest => 50.0,
            "stochastic" => hundredths(100.0 * (last - lowest) / (highest - lowest)),
            "cci" => {
                let p: Vec<_> = bars.iter().map(|bar| (bar[1] + bar[2] + bar[3]) as f64).collect();
                let mean = p.iter().sum::<f64>() / period;
                let deviation = p.iter().map(|p| (p - mean).abs()).sum::<f64>() / period;
                if deviation == 0.0 { 0.0 } else { hundredths((p[n - 1] - mean) / (0.015 * deviation)) }
            }
            "adx" => {
                let (mut p, mut m, mut a) = (0.0, 0.0, 0.0);
                for pair in bars.windows(2) {
                    let (up, down) =
                        ((pair[1][1] - pair[0][1]).max(0) as f64, (pair[0][2] - pair[1][2]).max(0) as f64);
                    let range = true_range(pair);
                    let share =
                        |own: f64, other| if own > other && range > 0.0 { 100.0 * own / range } else { 0.0 };
                    p += step * (share(up, down) - p);
                    m += step * (share(down, up) - m);
                    a += step * (if p + m == 0.0 { 0.0 } else { 100.0 * (p - m).abs() / (p + m) } - a);
                }
                hundredths(a)
            }
            _ => panic!("the oracle does not know {name}"),
        }
    }
}

pub fn window(name: &str, n: usize) -> usize {
    match name {
        "ema" => 5 * n,
        "momentum" | "atr" => n + 1,
        "rsi" => 10 * n + 1,
        "adx" => 7 * n + 1,
        _ => n,
    }
}

fn whole(x: f64) -> f64 {
    (x + 0.500001).floor()
}

fn hundredths(x: f64) -> f64 {
    whole(100.0 * x) / 100.0
}

fn true_range(pair: &[Candle]) -> f64 {
    (pair[1][1].max(pair[0][3]) - pair[1][2].min(pair[0][3])) as f64
}
