//! Back-tests of teams over one period of a market.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use thread_local::ThreadLocal;

use crate::signal::{Kernel, Recent, Signals, WORD};
use crate::walk::{Orders, words};
use crate::{Market, Period, Rule, Simd, Statistics, Team, Time, Trade};

/// Scores teams over one period, from any number of threads. Made by [`Market::tester`].
pub struct Tester {
    market: Market,
    period: Period,
    bars: Range<usize>,
    kernel: Kernel,
    recent: OnceLock<Arc<Recent>>,
    workspaces: ThreadLocal<RefCell<Workspace>>,
}

/// One thread's buffers, kept from test to test.
struct Workspace {
    signals: Signals,
    orders: Orders,
}

impl Tester {
    pub(crate) fn new(market: Market, period: Period) -> Self {
        let bars = market.0.decisions(period);
        Self {
            market,
            period,
            bars,
            kernel: Kernel::fastest(),
            recent: OnceLock::new(),
            workspaces: ThreadLocal::new(),
        }
    }

    /// The same tester on other instructions than the fastest, if the processor has them.
    pub fn with_simd(self, simd: Simd) -> Option<Self> {
        Some(Self { kernel: Kernel::new(simd)?, ..Self::new(self.market, self.period) })
    }

    /// The market that it tests on.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// The period that it tests over.
    pub fn period(&self) -> Period {
        self.period
    }

    /// How many times an EA consults its rules in the period: once for each bar of timeframe 0, after the warm-up.
    pub fn decisions(&self) -> usize {
        self.bars.len()
    }

    /// The time of each decision.
    pub fn decision_times(&self) -> impl Iterator<Item = Time> {
        self.bars.clone().map(|bar| self.market.0.bar_time(bar))
    }

    /// One back-test.
    pub fn test(&self, team: &Team) -> Statistics {
        self.with_orders(team, |orders| orders.walk(self.kernel, &self.market.0).statistics(self.kernel))
    }

    /// Many back-tests, on all the threads of the current rayon pool, with the results in order.
    pub fn test_batch(&self, teams: &[Team]) -> Vec<Statistics> {
        // Costs differ widely, and the slow teams lie together: taken one by one, they let the threads end at one time.
        teams.par_iter().with_max_len(1).map(|team| self.test(team)).collect()
    }

    /// One back-test's trades, in order.
    pub fn trades(&self, team: &Team) -> Vec<Trade> {
        self.with_orders(team, |orders| self.list_trades(orders))
    }

    /// Whether `rule` holds at each decision.
    pub fn signal(&self, rule: &Rule) -> Vec<bool> {
        let words = words(&self.bars);
        let mut bits = vec![0; words.len()];
        self.with_workspace(|workspace| {
            workspace.signals.build(self.kernel, &self.market.0.tables, rule, &mut bits)
        });
        self.bars.clone().map(|bar| bits[bar / WORD - words.start] >> (bar % WORD) & 1 == 1).collect()
    }

    /// The trades of an EA whose rules give these values at each decision, and `false` after a slice's end.
    pub fn trades_of_signals(&self, buy: &[bool], sell: &[bool]) -> Vec<Trade> {
        let mut orders = Orders::new(self.bars.clone());
        for (bits, values) in orders.signals().into_iter().zip([buy, sell]) {
            for (place, &value) in (self.bars.start % WORD..).zip(values).take(self.bars.len()) {
                bits[place / WORD] |= u64::from(value) << (place % WORD);
            }
        }
        self.list_trades(&mut orders)
    }

    fn list_trades(&self, orders: &mut Orders) -> Vec<Trade> {
        orders.walk(self.kernel, &self.market.0).trades()
    }

    fn with_orders<T>(&self, team: &Team, work: impl FnOnce(&mut Orders) -> T) -> T {
        self.with_workspace(|Workspace { signals, orders }| {
            for (rule, bits) in [&team.buy, &team.sell].into_iter().zip(orders.signals()) {
                signals.build(self.kernel, &self.market.0.tables, rule, bits);
            }
            work(orders)
        })
    }

    fn with_workspace<T>(&self, work: impl FnOnce(&mut Workspace) -> T) -> T {
        let recent = || self.recent.get_or_init(|| Arc::new(Recent::new(words(&self.bars).len())));
        let new = || Workspace {
            signals: Signals::new(words(&self.bars), Arc::clone(recent())),
            orders: Orders::new(self.bars.clone()),
        };
        work(&mut self.workspaces.get_or(|| RefCell::new(new())).borrow_mut())
    }
}
