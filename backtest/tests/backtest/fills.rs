//! Cautious fills, the rollover and entry signals.

use chandler_backtest::strategy::{Hours, Strategy};
use chandler_backtest::synthetic::{self, Recipe};
use chandler_backtest::{
    Cents, Conditions, Fills, History, Market, Period, Points, Rollover, RolloverSign, Row, Side, Tester,
    Time, Timeframe,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

const HOUR: i64 = 3600;

fn walk(days: u32) -> Vec<Row> {
    synthetic::history(&Recipe { days, ..Recipe::default() }).unwrap().rows().to_vec()
}

fn history(rows: impl IntoIterator<Item = Row>) -> History {
    History::new(rows.into_iter().collect(), Timeframe::M15, 5).unwrap()
}

fn tester(history: History) -> Tester {
    let market = Market::new(history.into(), Conditions::new(synthetic::instrument())).unwrap();
    market.tester(market.tradable_period())
}

fn moved(row: Row, [at_open, at_close]: [i32; 2]) -> Row {
    let (open, close, middle) =
        (row.open + Points(at_open), row.close + Points(at_close), Points((at_open + at_close) / 2));
    Row {
        open,
        close,
        high: open.max(close).max(row.high + middle),
        low: open.min(close).min(row.low + middle),
        ..row
    }
}

/// The bid falls by `depth` in the hour before midnight, and is back two hours after. Then the clock moves on.
fn sagging(rows: Vec<Row>, depth: i32, clock: i64) -> impl Iterator<Item = Row> {
    let sag = move |time: i64| match (time + HOUR).rem_euclid(24 * HOUR) as i32 / 900 {
        quarter @ 0..4 => -depth * quarter / 4,
        quarter @ 4..12 => -depth * (12 - quarter) / 8,
        _ => 0,
    };
    rows.into_iter().map(move |row| Row {
        time: Time(row.time.0 + clock * HOUR),
        ..moved(row, [sag(row.time.0), sag(row.time.0 + 900)])
    })
}

fn found(history: &History) -> Option<(u8, u8, RolloverSign)> {
    Rollover::find(history, history.period().to)
        .map(|found| (found.hours().from(), found.hours().to(), found.sign()))
}

/// The t-statistics of a strategy's trades as tested, and at cautious fills.
fn strengths(tester: &Tester, strategy: Value) -> [f64; 2] {
    let trades = tester.closed_trades(&serde_json::from_value::<Strategy>(strategy).unwrap());
    let fills = Fills::cautious(tester, Rollover::find(tester.market().history(), tester.period().to));
    assert!(fills.profit(&trades) <= trades.iter().map(|trade| trade.profit).sum());
    [trades.clone(), fills.refilled(&trades)].map(|trades| {
        let profits = || trades.iter().map(|trade| trade.profit.amount());
        profits().sum::<f64>() / profits().map(|profit| profit * profit).sum::<f64>().sqrt()
    })
}

#[test]
fn a_sagging_bid_pays_nothing_on_any_clock_even_through_a_target_in_the_pause() {
    for (depth, clock) in [(60, 0), (250, 0), (250, -7), (120, -3), (250, 9)] {
        let (tester, hour) =
            (tester(history(sagging(walk(1000), depth, clock))), |hour: i64| (hour + clock).rem_euclid(24));
        let at = |from| format!("hour_in({},{})", hour(from), hour(from + 1));
        let buys_the_sag =
            json!({"buy": at(0), "sell": "false", "exits": {"stop": 20, "target": "none", "bars": 8}});
        let sells_into_it = json!({"buy": "false", "sell": at(22), "exits": {"stop": 20, "target": 1.5, "bars": 4, "pause": [hour(23), hour(2)]}});
        for (strategy, needed_depth) in [(buys_the_sag, 0), (sells_into_it, 250)] {
            let [tested, cautious] = strengths(&tester, strategy);
            assert!(
                (tested > 5.0 || depth < needed_depth) && cautious < 1.0,
                "{depth}, {clock}: {tested}, {cautious}"
            );
        }
    }
}

#[test]
fn a_tight_stop_over_a_gap_pays_nothing() {
    let (mut rng, mut shift) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let gap = |row: Row| {
        shift += if row.time == row.time.day().start() { rng.random_range(-1500..=1500) } else { 0 };
        moved(row, [shift; 2])
    };
    let rows: Vec<_> = walk(1000).into_iter().map(gap).collect();
    let tester = tester(history(rows));
    for [buy, sell] in [["hour_in(23,0)", "false"], ["false", "hour_in(23,0)"]] {
        let strategy = json!({"buy": buy, "sell": sell, "exits": {"stop": 1.5, "target": "none", "bars": 5}});
        let trades = tester.closed_trades(&serde_json::from_value::<Strategy>(strategy.clone()).unwrap());
        let [tested, cautious] = strengths(&tester, strategy);
        let (tested_profit, gaps_alone) =
            (Fills::as_tested(&tester).profit(&trades), Fills::cautious(&tester, None).profit(&trades));
        assert!(
            tested > 8.0 && cautious < 2.0 && gaps_alone.0 < tested_profit.0 / 4,
            "{tested}, {cautious}, {gaps_alone}"
        );
    }
}

#[test]
fn a_stop_inside_a_row_gets_the_rows_close() {
    let tester = tester(history(walk(300)));
    let strategy =
        json!({"buy": "true", "sell": "false", "exits": {"stop": 0.5, "target": "none", "bars": 20}});
    let (trades, fills) = (
        tester.closed_trades(&serde_json::from_value::<Strategy>(strategy).unwrap()),
        Fills::cautious(&tester, None),
    );
    for trade in trades.iter().filter(|trade| !trade.exit_at_row_open) {
        let row = fills.rows()[fills.held(trade).end / 2];
        assert_eq!(row.time, trade.exit_time);
        let fill = fills.fill(trade);
        assert_eq!(
            (fill.profit, fill.costs),
            (Cents(10 * i64::from((row.close - trade.entry_price).0)), Cents(100))
        );
    }
    assert!(trades.iter().filter(|trade| !trade.exit_at_row_open).count() > 100);
}

#[test]
fn fills_keep_the_order_of_trades_and_read_no_later_row() {
    let (rows, mut rng) = (walk(60), Xoshiro256PlusPlus::seed_from_u64(2));
    let period = Period { to: rows[0].time.day().plus(38), ..history(rows.clone()).period() };
    let changed =
        rows.iter().map(|&row| if row.time.day() < period.to { row } else { moved(row, [5000; 2]) });
    let [own, other] =
        [history(rows.clone()), history(changed)].map(|history| tester(history).market().tester(period));
    let [fills, other_fills] =
        [&own, &other].map(|tester| Fills::cautious(tester, Some(Rollover::at_midnight())));
    for strategy in (0..100).map(|_| Strategy::random(&mut rng, 20)) {
        let trades = own.closed_trades(&strategy);
        assert_eq!(Fills::as_tested(&own).refilled(&trades), trades);
        assert_eq!(fills.refilled(&trades), other_fills.refilled(&other.closed_trades(&strategy)));
        assert!(
            trades
                .iter()
                .map(|trade| fills.held(trade))
                .all(|held| held.start <= held.end && held.end < 2 * fills.rows().len())
        );
    }
}

#[test]
fn the_weeks_tell_the_rollover_on_any_clock() {
    let on_clock = |hours: &dyn Fn(&Row) -> i64| {
        found(&history(
            walk(364).into_iter().map(|row| Row { time: Time(row.time.0 + HOUR * hours(&row)), ..row }),
        ))
    };
    assert_eq!(on_clock(&|_| 0), Some((23, 2, RolloverSign::Weeks)));
    assert_eq!(on_clock(&|_| -7), Some((16, 19, RolloverSign::Weeks)));
    // UTC, with summer time in the second half.
    let summer = walk(364)[0].time.day().plus(182);
    assert_eq!(
        on_clock(&|row| if row.time.day() < summer { -2 } else { -3 }),
        Some((20, 0, RolloverSign::Weeks))
    );
    let without_sundays = sagging(walk(364), 0, -7).filter(|row| !row.time.day().weekday().is_weekend());
    assert_eq!(found(&history(without_sundays)), Some((16, 19, RolloverSign::Weeks)));
}

#[test]
fn a_sag_at_another_hour_counts_only_where_there_are_no_weeks() {
    let late = || sagging(walk(728), 100, 0).skip(7 * 4);
    let with_weeks = late().zip(walk(728)).map(|(row, place)| Row { time: place.time, ..row });
    assert_eq!(found(&history(with_weeks)), Some((23, 2, RolloverSign::Weeks)));
    let history = history(late().zip(0..).map(|(row, index)| Row { time: Time(900 * index), ..row }));
    let rollover = Rollover::find(&history, history.period().to).unwrap();
    assert_eq!((rollover.hours(), rollover.sign()), (Hours::new(16, 19).unwrap(), RolloverSign::Sag));
    assert!((80..120).contains(&rollover.sag().0) && !rollover.covers(Time(0)));
}

#[test]
fn a_long_sag_is_covered_to_its_end() {
    let shapes: [fn(i32) -> i32; 3] = [
        |quarter| if quarter < 16 { 250 } else { 0 },
        |quarter| (250 * quarter / 4).min(250 * (24 - quarter) / 20).max(0),
        |quarter| if quarter < 4 { 60 * quarter } else { 250 >> ((quarter - 4) / 3).min(30) },
    ];
    for shape in shapes {
        let sag = |time: i64| -shape((time + HOUR).rem_euclid(24 * HOUR) as i32 / 900);
        let history =
            history(walk(364).into_iter().map(|row| moved(row, [sag(row.time.0), sag(row.time.0 + 900)])));
        let rollover = Rollover::find(&history, history.period().to).unwrap();
        let left =
            (0..96).map(|quarter| 900 * quarter).filter(|&time| !rollover.covers(Time(time))).map(sag).min();
        assert!(left > Some(-20) && !rollover.covers(Time(12 * HOUR)), "{rollover:?}: {left:?}");
    }
}

#[test]
fn a_market_with_sessions_has_none_and_one_with_no_weekend_is_assumed_to() {
    assert_eq!(found(&history(walk(364).into_iter().filter(|row| (9..16).contains(&row.time.hour())))), None);
    let days = synthetic::history(&Recipe { timeframe: Timeframe::D1, ..Recipe::default() }).unwrap();
    assert_eq!(found(&days), None);
    let always_open = (0..).zip(walk(100)).map(|(index, row)| Row { time: Time(900 * index), ..row });
    assert_eq!(found(&history(always_open)), Some((23, 2, RolloverSign::Assumed)));
}

#[test]
fn entry_signals_are_where_a_rule_holds_outside_the_pause() {
    let (tester, mut rng) = (tester(history(walk(40))), Xoshiro256PlusPlus::seed_from_u64(3));
    for mut strategy in (0..200).map(|_| Strategy::random(&mut rng, 20)) {
        (strategy.exits.pause, strategy.exits.daily_close, strategy.exits.friday_close) =
            (Hours::new(22, 3), None, None);
        let (start, [buy, sell]) = (
            tester.first_decision(&strategy),
            [&strategy.buy, &strategy.sell].map(|rule| tester.holds(rule)),
        );
        let side = |(index, time): (usize, Time)| {
            let side = if buy[index] { Some(Side::Long) } else { sell[index].then_some(Side::Short) };
            side.filter(|_| start.is_some_and(|start| start <= time) && (3..22).contains(&time.hour()))
        };
        let (signals, mut sides) = (tester.entry_signals(&strategy), vec![None; tester.decisions()]);
        signals
            .iter()
            .for_each(|signal| sides[signal.first as usize..=signal.last as usize].fill(Some(signal.side)));
        assert_eq!(sides, Vec::from_iter(tester.decision_times().enumerate().map(side)), "{strategy:?}");
        assert!(signals.is_sorted_by(|a, b| a.last + u32::from(a.side == b.side) < b.first));
    }
}
