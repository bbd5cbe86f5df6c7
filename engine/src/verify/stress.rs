//! The chosen team on worse terms than it was tested on.

use chandler_backtest::strategy::ClosedTrade;
use chandler_backtest::{Conditions, History, Market, Period, Points, Row, Statistics, Team};

use super::error::Result;
use crate::results::Scenario;

/// Costs are scaled to the market's mean spread, or to this if that is narrower.
const LEAST_SCALE: i64 = 10;

/// The period as tested, then with each hardship, then with all of them. `slippage` is half the spread unless given.
pub fn scenarios(
    market: &Market,
    team: &Team,
    period: Period,
    slippage: Option<Points>,
) -> Result<Vec<Scenario>> {
    let spreads = market.spreads();
    let mean_spread = spreads.iter().map(|spread| i64::from(spread.0)).sum::<i64>() / spreads.len() as i64;
    let whole = Points(mean_spread.max(LEAST_SCALE) as i32);
    let half = Points(whole.0 / 2);
    let slippage = slippage.unwrap_or(half);

    let trades = market.tester(period).closed_trades(team);
    let wider = |extra| widened(market, extra).map(|market| market.tester(period).closed_trades(team));
    let (wide, widest) = (wider(half)?, wider(whole)?);
    let scenario = |name: &str, trades: &[ClosedTrade], fills: Fills| Scenario {
        name: name.into(),
        statistics: fills.statistics(market, trades),
    };
    let exact = Fills { slippage: Points(0), gaps_at_market: false };
    Ok(vec![
        scenario("As tested", &trades, exact),
        scenario(&format!("Spread {} points wider", half.0), &wide, exact),
        scenario(&format!("Spread {} points wider", whole.0), &widest, exact),
        scenario(
            &format!("Slippage of {} points each way", slippage.0),
            &trades,
            Fills { slippage, ..exact },
        ),
        scenario("Gaps filled at the market price", &trades, Fills { gaps_at_market: true, ..exact }),
        scenario("The worst of these together", &widest, Fills { slippage, gaps_at_market: true }),
    ])
}

/// How orders are filled.
#[derive(Clone, Copy)]
struct Fills {
    /// Lost on each entry and on each exit.
    slippage: Points,
    /// Whether a stop that a gap between rows jumps over fills at the price after the gap.
    gaps_at_market: bool,
}

impl Fills {
    fn statistics(self, market: &Market, trades: &[ClosedTrade]) -> Statistics {
        let refilled = |trade: &ClosedTrade| {
            let gain = |exit| trade.side.gain(exit - trade.entry_price);
            let exit = if self.gaps_at_market && trade.exit_at_row_open {
                trade.exit_tick_price
            } else {
                trade.exit_price
            };
            let worth = market.worth(gain(exit) - self.slippage - self.slippage, exit);
            (trade.side, worth + trade.swap - trade.commission)
        };
        Statistics::of(market.conditions().account.deposit, trades.iter().map(refilled))
    }
}

fn widened(market: &Market, extra: Points) -> Result<Market> {
    let history = market.history();
    let widen = |(row, &spread): (&Row, &Points)| Row {
        spread: (spread + extra).min(History::WIDEST_SPREAD),
        ..*row
    };
    let rows = history.rows().iter().zip(market.spreads()).map(widen).collect();
    let history = History::new(rows, history.timeframe(), history.digits())?;
    Ok(Market::new(history.into(), Conditions { spread: None, ..market.conditions().clone() })?)
}

#[cfg(test)]
mod tests {
    use chandler_backtest::synthetic::{self, Recipe};
    use chandler_backtest::{Cents, Rule};

    use super::*;

    #[test]
    fn each_hardship_costs_what_it_should() {
        // Every day opens 3,000 points below the one before.
        let plain = synthetic::history(&Recipe { days: 30, ..Recipe::default() }).unwrap();
        let sink = |row: &Row| {
            let [open, high, low, close] = [row.open, row.high, row.low, row.close]
                .map(|price| price - Points(3000 * (row.time.day().0 - plain.period().from.0)));
            Row { open, high, low, close, ..*row }
        };
        let history = History::new(plain.rows().iter().map(sink).collect(), plain.timeframe(), 5).unwrap();
        let conditions = Conditions::new(synthetic::instrument());
        let market = Market::new(history.clone().into(), conditions.clone()).unwrap();
        let (team, period) =
            (Team { buy: Rule::Constant(true), sell: Rule::Constant(false) }, history.period());

        let results: Vec<_> =
            scenarios(&market, &team, period, None).unwrap().into_iter().map(|one| one.statistics).collect();
        let [tested, _, widest, slipped, gapped, worst] = results[..] else { panic!("{results:?}") };
        assert_eq!(tested, market.tester(period).test(&team));
        let fixed =
            Market::new(history.into(), Conditions { spread: Some(Points(20)), ..conditions }).unwrap();
        assert_eq!(widest, fixed.tester(period).test(&team));
        assert_eq!(tested.profit - slipped.profit, Cents(100 * i64::from(tested.trades())));
        assert!(
            gapped.profit < tested.profit - Cents(100_000) && worst.profit < widest.profit - Cents(100_000)
        );
    }
}
