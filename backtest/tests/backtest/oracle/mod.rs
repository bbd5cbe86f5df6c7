//! The trading model as a plain loop over ticks. It shares no logic with the tester, which is held to it.

pub mod chart;
pub mod rules;

use chandler_backtest::strategy::{CloseReason, ClosingHour, Exits, Opposite, Size, Strategy};
use chandler_backtest::*;
use rules::{Charts, Rule, is_in_hours};

/// A trade's side, entry time, entry price, first stop, target, exit time, exit price, reason and profit.
pub type Deal = (Side, Time, Points, Points, Option<Points>, Time, Points, CloseReason, Cents);

#[derive(Clone, Copy)]
struct Position {
    side: Side,
    time: Time,
    /// How many bars of timeframe 0 there were then.
    bar: usize,
    entry: i64,
    first_stop: i64,
    stop: i64,
    target: Option<i64>,
    swap: i64,
}

#[derive(Clone, Copy)]
struct Tick {
    time: Time,
    bid: i64,
    ask: i64,
}

impl Tick {
    fn closing_price(self, side: Side) -> i64 {
        if side == Side::Long { self.bid } else { self.ask }
    }
}

fn direction(side: Side) -> i64 {
    if side == Side::Long { 1 } else { -1 }
}

fn rounded(numerator: i128, denominator: i128) -> i64 {
    (numerator.signum() * ((2 * numerator.abs() + denominator) / (2 * denominator))) as i64
}

/// The tests' settings have at most five decimals.
fn scaled(decimal: f64) -> i128 {
    (decimal * SCALE as f64).round() as i128
}

const SCALE: i128 = 100_000;

fn cents(Conditions { instrument, account, .. }: &Conditions, points: f64, price: i64) -> i64 {
    let amount = scaled(points) * scaled(account.lots) * instrument.contract_size as i128 * 100;
    let one = 10i128.pow(instrument.digits);
    if instrument.quote == account.currency {
        rounded(amount, SCALE * SCALE * one)
    } else if instrument.base == account.currency {
        rounded(amount, SCALE * SCALE * i128::from(price))
    } else {
        rounded(amount * scaled(account.conversion_rate.unwrap()), SCALE * SCALE * SCALE * one)
    }
}

/// An EA and its account.
struct Trader<'a> {
    conditions: &'a Conditions,
    buy: Rule,
    sell: Rule,
    exits: Exits,
    charts: Charts,
    position: Option<Position>,
    deals: Vec<Deal>,
}

pub fn deals(history: &History, conditions: &Conditions, period: Period, strategy: &Strategy) -> Vec<Deal> {
    let (buy, sell, exits) = (Rule::new(&strategy.buy), Rule::new(&strategy.sell), strategy.exits);
    let mut trader =
        Trader { conditions, buy, sell, exits, charts: Charts::default(), position: None, deals: Vec::new() };
    let [short, medium, long] = conditions.timeframes.get();
    let (mut spread, mut rising, mut tick) = (10, false, Tick { time: Time(0), bid: 0, ask: 0 });
    for row in history.rows().iter().take_while(|row| row.time < period.to.start()) {
        trader.charge_swap(tick, row.time.day());
        spread =
            conditions.spread.map_or(if row.spread.0 > 0 { row.spread.0 } else { spread }, |fixed| fixed.0);
        rising = row.close > row.open || (row.close == row.open && !rising);
        let bids = if rising {
            [row.open, row.low, row.high, row.close]
        } else {
            [row.open, row.high, row.low, row.close]
        };
        let starts = [short, medium, long, Timeframe::D1].map(|timeframe| timeframe.bar_start(row.time));
        for bid in bids.map(|bid| i64::from(bid.0)) {
            tick = Tick { time: row.time, bid, ask: bid + i64::from(spread) };
            let is_new = [0, 1, 2, 3].map(|index| trader.charts[index].tick(starts[index], bid))[0];
            if row.time >= period.from.start() {
                trader.watch_stops(tick);
                if is_new && trader.is_warm() {
                    trader.decide(tick, starts[0]);
                }
            }
        }
    }
    if let Some(position) = trader.position {
        trader.close(tick.time, tick.closing_price(position.side), CloseReason::End);
    }
    trader.deals
}

impl Trader<'_> {
    fn is_warm(&self) -> bool {
        self.charts[..3].iter().all(|chart| chart.candles.len() >= 16)
            && self.buy.has_its_windows(&self.charts)
            && self.sell.has_its_windows(&self.charts)
    }

    fn charge_swap(&mut self, last: Tick, today: Day) {
        let (Some(position), instrument) = (&mut self.position, &self.conditions.instrument) else { return };
        let points = if position.side == Side::Long { instrument.swap_long } else { instrument.swap_short };
        for day in (last.time.day().0..today.0).map(|day| Day(day).weekday()).filter(|day| !day.is_weekend())
        {
            let nights = if day == instrument.triple_swap_day { 3.0 } else { 1.0 };
            position.swap += cents(self.conditions, points * nights, last.bid);
        }
    }

    fn watch_stops(&mut self, tick: Tick) {
        let Some(Position { side, entry, first_stop, stop, target, .. }) = self.position else { return };
        let beyond = |level: i64| (tick.closing_price(side) - level) * direction(side);
        if beyond(stop) <= 0 {
            let reason = match () {
                _ if stop == first_stop => CloseReason::StopLoss,
                _ if stop == entry && self.exits.break_even.is_some() => CloseReason::BreakEven,
                _ => CloseReason::TrailingStop,
            };
            self.close(tick.time, stop, reason);
        } else if let Some(target) = target.filter(|&target| beyond(target) >= 0) {
            self.close(tick.time, target, CloseReason::TakeProfit);
        }
    }

    /// The five lines of the model's "Exits".
    fn decide(&mut self, tick: Tick, start: Time) {
        let exits = self.exits;
        let is_past =
            |hour: Option<ClosingHour>| hour.is_some_and(|hour| start.civil().hour() as u32 >= hour.get());
        let is_closing_time = is_past(exits.daily_close)
            || (is_past(exits.friday_close) && start.day().weekday() == Weekday::Friday);
        if exits.pause.is_some_and(|hours| is_in_hours(start, hours.from(), hours.to())) && !is_closing_time {
            return;
        }
        let holds = |side| if side == Side::Long { &self.buy } else { &self.sell }.holds(&self.charts, start);
        let Some(position) = self.position else {
            if let Some(side) =
                [Side::Long, Side::Short].into_iter().find(|&side| !is_closing_time && holds(side))
            {
                self.open(side, tick);
            }
            return;
        };
        let (price, sign) = (tick.closing_price(position.side), direction(position.side));
        let other = if position.side == Side::Long { Side::Short } else { Side::Long };
        if exits.opposite != Opposite::Ignore && holds(other) {
            let reverses = exits.opposite == Opposite::Reverse && !is_closing_time;
            self.close(tick.time, price, if reverses { CloseReason::Reverse } else { CloseReason::Signal });
            if reverses {
                self.open(other, tick);
            }
        } else if is_closing_time {
            self.close(tick.time, price, CloseReason::ClosingTime);
        } else if exits
            .bars
            .is_some_and(|bars| self.charts[0].candles.len() - position.bar >= bars.get() as usize)
        {
            self.close(tick.time, price, CloseReason::Time);
        } else {
            let trailed = exits.trail.map(|size| price - sign * self.distance(size));
            let even = exits
                .break_even
                .filter(|&size| (price - position.entry) * sign >= self.distance(size))
                .map(|_| position.entry);
            let stop = [Some(position.stop), trailed, even]
                .into_iter()
                .flatten()
                .max_by_key(|stop| stop * sign)
                .unwrap();
            self.position = Some(Position { stop, ..position });
        }
    }

    fn distance(&self, size: Size) -> i64 {
        let chart = &self.charts[0];
        let range = || chart.indicator("highest", 1, 5) - chart.indicator("lowest", 1, 5);
        size.in_atrs().map_or_else(range, |atrs| (atrs * chart.indicator("atr", 1, 14)).floor()).max(100.0)
            as i64
    }

    fn open(&mut self, side: Side, tick: Tick) {
        let (entry, sign) = (if side == Side::Long { tick.ask } else { tick.bid }, direction(side));
        let distance = self.distance(self.exits.stop);
        let (stop, target) =
            (entry - sign * distance, self.exits.target.map(|size| entry + sign * self.distance(size)));
        let position = Position {
            side,
            time: tick.time,
            bar: self.charts[0].candles.len(),
            entry,
            first_stop: stop,
            stop,
            target,
            swap: 0,
        };
        self.position = (tick.ask - tick.bid < distance).then_some(position);
    }

    fn close(&mut self, time: Time, exit: i64, reason: CloseReason) {
        let Position { side, time: opened, entry, first_stop, target, swap, .. } =
            self.position.take().unwrap();
        let account = &self.conditions.account;
        let commission = 2 * rounded(scaled(account.commission) * scaled(account.lots) * 100, SCALE * SCALE);
        let profit = Cents(
            cents(self.conditions, ((exit - entry) * direction(side)) as f64, exit) + swap - commission,
        );
        // The trade list shows no level further away than any price can go.
        let price = |price: i64| Points(price.clamp(entry - FAR, entry + FAR) as i32);
        let target = target.filter(|target| (target - entry).abs() < FAR).map(price);
        self.deals.push((
            side,
            opened,
            price(entry),
            price(first_stop),
            target,
            time,
            price(exit),
            reason,
            profit,
        ));
    }
}

const FAR: i64 = 1_100_000_000;

pub fn statistics(deposit: Cents, deals: &[Deal]) -> Statistics {
    let (mut balance, mut peak, mut result) = (deposit, deposit, Statistics::default());
    for &(side, .., profit) in deals {
        *(if side == Side::Long { &mut result.long_trades } else { &mut result.short_trades }) += 1;
        balance += profit;
        peak = peak.max(balance);
        result.drawdown = result.drawdown.max(peak - balance);
        result.drawdown_percent =
            result.drawdown_percent.max((peak - balance).0 as f64 / peak.0 as f64 * 100.0);
        result.ruined |= balance <= Cents(0);
    }
    Statistics { profit: balance - deposit, ..result }
}
