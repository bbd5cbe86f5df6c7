//! What a search leaves behind for the choice of finalists. Every back-test passes through here.
//!
//! The fittest teams of a search are variations on one idea. So the archive keeps the fittest team of each kind:
//! by how often it trades, on which side, and how long its rules are. That takes only the five statistics,
//! costs one look-up, and keeps the short rules that a search outgrows and that often last best.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use chandler_backtest::Statistics;
use chandler_backtest::strategy::Strategy;
use chandler_gp::Fitness;
use chandler_shared::config::FinalistsConfig;

use crate::store::v1;
use crate::store::v2::{self, AsJson};

/// The sample of all trials holds from half this many teams to this many.
const SAMPLE: usize = 256;

/// The teams that may become finalists, and an account of all the others.
#[derive(Clone, Default)]
pub struct Archive {
    kinds: BTreeMap<Kind, Entry>,
    /// The fittest of all, within the limits or not.
    fittest: Option<Entry>,
    /// Every 2^`thinnings`-th team tested.
    sample: Vec<Strategy>,
    thinnings: u32,
    /// The user's own strategy, once it has been tested.
    pub original: Option<Entry>,
    /// Strategies that the screen has looked at, without a back-test.
    pub screened: u64,
    pub tested: u64,
    pub too_few_trades: u64,
    pub too_deep_drawdown: u64,
}

/// A strategy that has just been tested.
pub(super) struct Trial<'a> {
    /// Few trials are kept, so it is written out only on demand.
    pub strategy: &'a dyn Fn() -> Strategy,
    pub terms: usize,
    pub statistics: Statistics,
    pub fitness: Fitness,
    /// Whether it is the user's own.
    pub is_original: bool,
}

/// A trial that the archive keeps.
#[derive(Clone)]
pub struct Entry {
    pub strategy: Strategy,
    terms: usize,
    pub statistics: Statistics,
    pub fitness: Fitness,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind {
    /// In steps of √2.
    trades: u32,
    /// In fifths.
    short_share: u32,
    /// In steps of √2.
    terms: u32,
}

impl Archive {
    /// Counts a trial, and keeps it if it is the best of its kind.
    pub(super) fn offer(&mut self, trial: &Trial, limits: &FinalistsConfig) {
        let Trial { strategy, terms, statistics, ref fitness, is_original } = *trial;
        self.sample_evenly(strategy);
        let entry = || Entry { strategy: strategy(), terms, statistics, fitness: fitness.clone() };
        if is_original {
            self.original = Some(entry());
        }
        let beats = |held: Option<&Entry>| held.is_none_or(|held| held.rank_against(fitness, terms).is_gt());
        if beats(self.fittest.as_ref()) {
            self.fittest = Some(entry());
        }
        if limits.min_trades.is_some_and(|fewest| statistics.trades() < fewest) {
            self.too_few_trades += 1;
        } else if statistics.drawdown_percent > limits.max_drawdown_percent {
            self.too_deep_drawdown += 1;
        } else {
            let kind = Kind::of(&statistics, terms);
            if beats(self.kinds.get(&kind)) {
                self.kinds.insert(kind, entry());
            }
        }
    }

    /// Teams spread evenly over all that were tested, good and bad.
    pub fn sample(&self) -> &[Strategy] {
        &self.sample
    }

    /// The accepted teams, fittest first. Of those that did just the same, only the shortest is there.
    pub fn ranked(&self) -> Vec<&Entry> {
        let mut entries: Vec<_> = self.kinds.values().collect();
        entries.sort_by(|a, b| a.rank_against(&b.fitness, b.terms));
        entries.dedup_by(|a, b| a.fitness == b.fitness);
        entries
    }

    pub fn fittest(&self) -> Option<&Entry> {
        self.fittest.as_ref()
    }

    fn sample_evenly(&mut self, strategy: &dyn Fn() -> Strategy) {
        if self.tested.trailing_zeros() >= self.thinnings {
            if self.sample.len() == SAMPLE {
                self.sample = self.sample.drain(..).step_by(2).collect();
                self.thinnings += 1;
            }
            self.sample.push(strategy());
        }
        self.tested += 1;
    }
}

impl Entry {
    /// Less if this one is the better: fitter, or as fit and shorter.
    fn rank_against(&self, fitness: &Fitness, terms: usize) -> Ordering {
        fitness.cmp(&self.fitness).then_with(|| self.terms.cmp(&terms))
    }
}

impl Kind {
    fn of(statistics: &Statistics, terms: usize) -> Self {
        let half_octave = |count: u64| count.max(1).saturating_pow(2).ilog2();
        let trades = u64::from(statistics.trades());
        Self {
            trades: half_octave(trades),
            short_share: (5 * u64::from(statistics.short_trades) / (trades + 1)) as u32,
            terms: half_octave(terms as u64),
        }
    }
}

impl Archive {
    fn stored<T>(&self, convert: impl Fn(&Strategy) -> T) -> v1::Archive<T> {
        let &Self { thinnings, tested, too_few_trades, too_deep_drawdown, .. } = self;
        let kind = |(&Kind { trades, short_share, terms }, best): (_, &Entry)| {
            ([trades, short_share, terms], best.stored(&convert))
        };
        let (kinds, fittest) =
            (self.kinds.iter().map(kind).collect(), self.fittest.as_ref().map(|best| best.stored(&convert)));
        let sample = self.sample.iter().map(&convert).collect();
        v1::Archive { kinds, fittest, sample, thinnings, tested, too_few_trades, too_deep_drawdown }
    }

    fn from_stored<T>(stored: v1::Archive<T>, convert: impl Fn(T) -> Strategy) -> Self {
        let v1::Archive { kinds, fittest, sample, thinnings, tested, too_few_trades, too_deep_drawdown } =
            stored;
        let entry = |entry| Entry::from_stored(entry, &convert);
        let kind = |([trades, short_share, terms], best): ([u32; 3], _)| {
            (Kind { trades, short_share, terms }, entry(best))
        };
        let (kinds, fittest) = (kinds.into_iter().map(kind).collect(), fittest.map(entry));
        let sample = sample.into_iter().map(&convert).collect();
        Self {
            kinds,
            fittest,
            sample,
            thinnings,
            tested,
            too_few_trades,
            too_deep_drawdown,
            ..Self::default()
        }
    }
}

impl Entry {
    fn stored<T>(&self, convert: impl Fn(&Strategy) -> T) -> v1::Entry<T> {
        v1::Entry {
            team: convert(&self.strategy),
            statistics: self.statistics,
            fitness: self.fitness.clone(),
        }
    }

    fn from_stored<T>(
        v1::Entry { team, statistics, fitness }: v1::Entry<T>,
        convert: impl Fn(T) -> Strategy,
    ) -> Self {
        let strategy = convert(team);
        Self { terms: strategy.terms(), strategy, statistics, fitness }
    }
}

impl From<&Archive> for v1::Archive {
    fn from(archive: &Archive) -> Self {
        archive.stored(|strategy| strategy.to_team().expect("a search of candles breeds only teams"))
    }
}

impl From<v1::Archive> for Archive {
    fn from(stored: v1::Archive) -> Self {
        Self::from_stored(stored, |team| (&team).into())
    }
}

impl From<&Archive> for v2::Archive {
    fn from(archive: &Archive) -> Self {
        let text = |strategy: &Strategy| AsJson(strategy.clone());
        let original = archive.original.as_ref().map(|entry| entry.stored(text));
        Self { kept: archive.stored(text), original, screened: archive.screened }
    }
}

impl From<v2::Archive> for Archive {
    fn from(v2::Archive { kept, original, screened }: v2::Archive) -> Self {
        let original = original.map(|entry| Entry::from_stored(entry, |text| text.0));
        Self { original, screened, ..Self::from_stored(kept, |text| text.0) }
    }
}

#[cfg(test)]
mod tests {
    use chandler_backtest::{Cents, Rule, Team};

    use super::*;

    fn offer(archive: &mut Archive, terms: usize, trades: u32, drawdown_percent: f64, score: f64) {
        let buy = Rule::parse(&vec!["doji(0,1)"; terms].join(" || ")).unwrap();
        let statistics = Statistics::new(Cents(0), 0, trades, Cents(0), drawdown_percent);
        let team = Team { buy, sell: Rule::Constant(false) };
        let mut limits = FinalistsConfig::default();
        limits.min_trades = Some(30);
        archive.offer(
            &Trial {
                strategy: &|| (&team).into(),
                terms,
                statistics,
                fitness: score.into(),
                is_original: false,
            },
            &limits,
        );
    }

    fn ranking(archive: &Archive) -> Vec<(f64, usize)> {
        archive.ranked().iter().map(|entry| (entry.fitness.score(), entry.terms)).collect()
    }

    #[test]
    fn each_kind_keeps_its_fittest_and_ties_go_to_the_shorter() {
        let mut archive = Archive::default();
        for (terms, trades, score) in
            [(9, 100, 1.0), (9, 101, 3.0), (8, 102, 3.0), (1, 100, 0.5), (9, 900, 2.0), (2, 900, 2.0)]
        {
            offer(&mut archive, terms, trades, 1.0, score);
        }
        assert_eq!(ranking(&archive), [(3.0, 8), (2.0, 2), (0.5, 1)]);
    }

    #[test]
    fn the_limits_count_what_they_reject() {
        let mut archive = Archive::default();
        for (trades, drawdown, score) in [(29, 1.0, 9.0), (0, 0.0, 0.0), (30, 50.1, 8.0), (30, 50.0, 1.0)] {
            offer(&mut archive, 1, trades, drawdown, score);
        }
        assert_eq!((archive.tested, archive.too_few_trades, archive.too_deep_drawdown), (4, 2, 1));
        assert_eq!(ranking(&archive), [(1.0, 1)]);
        assert_eq!(archive.fittest().unwrap().fitness.score(), 9.0);
    }

    #[test]
    fn the_sample_stays_small_and_even() {
        let mut archive = Archive::default();
        (0..4000).for_each(|number| offer(&mut archive, 1 + number / 2000, 0, 0.0, 0.0));
        let late = archive.sample().iter().filter(|team| team.terms() == 2).count();
        assert_eq!((archive.sample().len(), late), (250, 125));
    }
}
