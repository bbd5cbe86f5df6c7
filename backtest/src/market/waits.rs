//! For exits that many strategies share: how long a position from each bar takes to meet each of them.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::Prepared;
use super::sides::{SidePrices, stride};
use crate::signal::{Kernel, STRIDE, WINDOW, words};
use crate::strategy::{Hours, Size};

/// A wait of so many bars stands for any longer one too.
pub(crate) const HORIZON: usize = 3 * STRIDE;
const _: () = assert!(HORIZON < WINDOW);

/// A table costs about as much as this many walks without it, so it is made when they have been walked.
const USES_WITHOUT: u32 = 3;

/// No table is ever dropped, as making it again would cost more than it saves. When these are used up, no more are made.
const MOST_BYTES: usize = 96 << 20;

/// An exit that acts at a price. One that moves the stop rests in the hours of a pause.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Level {
    Stop(Size),
    Target(Option<Size>),
    Trail(Size, Option<Hours>),
    BreakEven(Size, Option<Hours>),
}

/// One exit on its own, by the bar of the entry, counted from the first, and then by side.
pub(crate) struct Waits {
    /// Bars until one reaches the level, up to [`HORIZON`].
    pub(crate) bars: Vec<[u8; 2]>,
    /// For a trailing stop, where it then lies.
    pub(crate) stops: Vec<[i32; 2]>,
    /// For an exit that moves the stop, its [`Level::distances`].
    pub(crate) distances: Vec<i32>,
}

/// The tables of a market, which all threads share.
#[derive(Default)]
pub(crate) struct WaitTables(Mutex<Shelf>);

#[derive(Default)]
struct Shelf {
    entries: HashMap<(Level, Range<usize>), Entry>,
    bytes: usize,
}

#[derive(Default)]
struct Entry {
    uses: u32,
    table: Option<Arc<OnceLock<Waits>>>,
}

impl WaitTables {
    /// Counts a use, and gives the place of the table if it is worth having. The caller fills it if it is empty.
    pub(crate) fn get(&self, level: Level, bars: &Range<usize>) -> Option<Arc<OnceLock<Waits>>> {
        let Shelf { entries, bytes } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (key, needed) = ((level, bars.clone()), level.bytes(bars));
        if *bytes + needed > MOST_BYTES {
            return entries.get(&key)?.table.clone();
        }
        let entry = entries.entry(key).or_insert_with(|| {
            *bytes += 2 * size_of::<((Level, Range<usize>), Entry)>();
            Entry::default()
        });
        if entry.table.is_none() {
            entry.uses += 1;
            if entry.uses > USES_WITHOUT {
                (entry.table, *bytes) = (Some(Arc::default()), *bytes + needed);
            }
        }
        entry.table.clone()
    }
}

impl Level {
    fn bytes(self, bars: &Range<usize>) -> usize {
        match self {
            Self::Stop(_) | Self::Target(_) => 2 * bars.len(),
            Self::BreakEven(..) => 2 * bars.len() + 4 * bars.end,
            Self::Trail(..) => 10 * bars.len() + 4 * bars.end,
        }
    }

    /// Writes the distance at each of these bars of an exit that moves the stop. In a pause it is out of reach.
    #[inline(always)]
    pub(crate) fn distances(self, market: &Prepared, bars: &Range<usize>, out: &mut Vec<i32>) {
        let (Self::Trail(size, pause) | Self::BreakEven(size, pause)) = self else { return };
        let mut paused = vec![0; words(bars).end + 1];
        if let Some(hours) = pause {
            market.clock().hours(hours, words(bars), &mut paused[words(bars)]);
        }
        market.sizes.distance(Some(size), market.bars()).write(bars.clone(), &paused, out);
    }
}

impl Waits {
    pub(crate) fn new(kernel: Kernel, market: &Prepared, level: Level, bars: &Range<usize>) -> Self {
        let mut table = Self { bars: vec![[0; 2]; bars.len()], stops: Vec::new(), distances: Vec::new() };
        kernel.run_with(
            #[inline(always)]
            |kernel| {
                level.distances(market, bars, &mut table.distances);
                for side in 0..2 {
                    table.fill(Scan { kernel, end: bars.end }, market, level, bars.clone(), side);
                }
            },
        );
        table
    }

    #[inline(always)]
    fn fill(&mut self, scan: Scan, market: &Prepared, level: Level, bars: Range<usize>, side: usize) {
        let SidePrices { open, worst, best } = &market.sides[side];
        let entry = |bar: usize| -market.sides[1 - side].open[bar];
        let distance = |size| market.sizes.distance(size, market.bars());
        let first = bars.start;
        match level {
            Level::Stop(size) => {
                let distance = distance(Some(size));
                for bar in bars {
                    self.bars[bar - first][side] =
                        scan.falls(worst, bar, entry(bar) - distance.at(bar)) as u8;
                }
            }
            Level::Target(size) => {
                let distance = distance(size);
                for bar in bars {
                    self.bars[bar - first][side] = scan.rises(best, bar, entry(bar) + distance.at(bar)) as u8;
                }
            }
            // Each later decision sets a stop of its own. The first to be met counts, and of those the best.
            Level::Trail(..) => {
                self.stops.resize(bars.len(), [0; 2]);
                let (mut wait, mut stop) = (HORIZON, 0);
                for bar in bars.rev() {
                    wait = HORIZON.min(wait + 1);
                    (self.bars[bar - first][side], self.stops[bar - first][side]) = (wait as u8, stop);
                    let own_stop = open[bar] - self.distances[bar];
                    let own_wait = scan.falls(worst, bar, own_stop);
                    if (own_wait, stop) < (wait, own_stop) {
                        (wait, stop) = (own_wait, own_stop);
                    }
                }
            }
            Level::BreakEven(..) => {
                let highest_entries: Vec<_> =
                    open.iter().zip(&self.distances).map(|(open, far)| open - far).collect();
                for bar in bars {
                    let moved = 1 + scan.rises(&highest_entries, bar + 1, entry(bar));
                    let met = if moved < HORIZON { scan.falls(worst, bar + moved, entry(bar)) } else { 0 };
                    self.bars[bar - first][side] = HORIZON.min(moved + met) as u8;
                }
            }
        }
    }
}

/// Counts the bars until prices reach a level, up to [`HORIZON`]. A wait that goes past `end` may be any longer one.
#[derive(Clone, Copy)]
struct Scan {
    kernel: Kernel,
    end: usize,
}

impl Scan {
    #[inline(always)]
    fn falls(self, prices: &[i32], from: usize, level: i32) -> usize {
        self.leaves(prices, from, level, i32::MAX)
    }

    #[inline(always)]
    fn rises(self, prices: &[i32], from: usize, level: i32) -> usize {
        self.leaves(prices, from, i32::MIN, level)
    }

    #[inline(always)]
    fn leaves(self, prices: &[i32], from: usize, floor: i32, ceiling: i32) -> usize {
        let mut wait = 0;
        while wait < HORIZON && from + wait < self.end {
            let prices = stride(prices, from + wait);
            match self.kernel.reaching([prices; 2], &[floor; STRIDE], ceiling) {
                0 => wait += STRIDE,
                bars => return wait + bars.trailing_zeros() as usize,
            }
        }
        HORIZON
    }
}
