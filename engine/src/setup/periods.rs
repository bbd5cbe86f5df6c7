//! The division of a run's days into its three periods.

use chandler_backtest::{Day, Period};
use chandler_shared::config::PeriodsConfig;

use super::error::{Result, SetupError};
use crate::results::Periods;

/// Divides `whole`. Shares are shares of `trading_days`, so that a hole in a history does not starve a period.
pub fn split(whole: Period, trading_days: &[Day], config: &PeriodsConfig) -> Result<Periods> {
    let before = |day: Day| trading_days.partition_point(|&other| other < day);
    let mut end = whole.to;
    let mut cut = |share: f64, date: Option<Day>| {
        let days = (share * trading_days.len() as f64).round().max(1.0) as usize;
        let by_share = || trading_days.get(before(end).saturating_sub(days)).copied().unwrap_or(whole.from);
        let from = date.or_else(|| (share > 0.0).then(by_share))?;
        Some(Period { from, to: std::mem::replace(&mut end, from) })
    };
    let holdout = cut(config.holdout, config.holdout_from);
    let validation = cut(config.validation, config.validation_from);
    let periods = Periods { training: Period { from: whole.from, to: end }, validation, holdout };
    if let Some((name, &period)) =
        periods.named().find(|(_, period)| before(period.from) >= before(period.to))
    {
        return Err(SetupError::EmptyPeriod { name, period, trading_days: trading_days.len(), whole });
    }
    Ok(periods)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn starts(days: impl Iterator<Item = i32>, change: impl FnOnce(&mut PeriodsConfig)) -> Result<Vec<i32>> {
        let mut config = PeriodsConfig::default();
        change(&mut config);
        let periods =
            split(Period { from: Day(0), to: Day(100) }, &days.map(Day).collect::<Vec<_>>(), &config)?;
        let all: Vec<Period> = periods.named().map(|(_, period)| *period).collect();
        assert!(all.is_sorted_by(|a, b| a.to == b.from) && all[all.len() - 1].to == Day(100));
        Ok(all.iter().map(|period| period.from.0).collect())
    }

    #[test]
    fn periods_adjoin_by_share_or_by_date() {
        assert_eq!(starts(0..100, |_| ()).unwrap(), [0, 60, 80]);
        assert_eq!(starts((0..45).chain(95..100), |_| ()).unwrap(), [0, 30, 40]);
        assert_eq!(starts(0..100, |config| config.holdout_from = Some(Day(90))).unwrap(), [0, 70, 90]);
        assert_eq!(starts(0..100, |config| config.validation = 0.0).unwrap(), [0, 80]);
        assert_eq!(starts(0..100, |config| (config.validation, config.holdout) = (0.0, 0.0)).unwrap(), [0]);
    }

    #[test]
    fn an_empty_period_is_refused() {
        assert!(starts(0..2, |_| ()).unwrap_err().to_string().starts_with("the training period"));
        let late = starts(0..100, |config| config.validation_from = Some(Day(85)));
        assert!(late.unwrap_err().to_string().starts_with("the validation period"));
    }
}
