//! Reads one results file: five statistics, each on a line, then any number of `name=value` lines.

use std::collections::BTreeMap;
use std::str::FromStr;

use chandler_backtest::{Cents, Statistics};
use chandler_shared::{Measurement, excerpt};

/// What an EA says about one back-test.
#[derive(Debug, PartialEq)]
pub(super) struct Report {
    pub(super) statistics: Statistics,
    values: BTreeMap<String, String>,
}

impl Report {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let mut next = |what: &str, is_valid: fn(f64) -> bool| {
            let line = lines.next().ok_or_else(|| format!("it ends before the {what}"))?;
            let number = line.parse().ok().filter(|number| is_valid(*number));
            number.ok_or_else(|| format!("the {what} is {}", excerpt(line)))
        };
        let is_count = |number: f64| number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number);
        let is_fall = |number: f64| number >= 0.0 && Cents::from_amount(number).is_some();
        let cents = |amount| Cents::from_amount(amount).unwrap_or_default();
        let statistics = Statistics::new(
            cents(next("profit", |number| Cents::from_amount(number).is_some())?),
            next("count of short trades", is_count)? as u32,
            next("count of long trades", is_count)? as u32,
            cents(next("drawdown", is_fall)?),
            next("drawdown in percent", is_fall)?,
        );
        let pairs = lines.filter_map(|line| line.split_once('='));
        Ok(Self {
            statistics,
            values: pairs.map(|(name, value)| (name.trim().into(), value.trim().into())).collect(),
        })
    }

    /// The sum of the squares of the trades' net results, if the EA wrote it.
    pub(super) fn squares(&self) -> Result<Option<f64>, String> {
        match self.value("squared_results")? {
            Some(sum) if !Measurement::can_be_squares(sum) => Err(format!("`squared_results` is {sum:e}")),
            sum => Ok(sum),
        }
    }

    /// A named value, if the EA wrote it.
    pub(super) fn value<T: FromStr>(&self, name: &str) -> Result<Option<T>, String> {
        let parse = |text: &String| text.parse().map_err(|_| format!("`{name}` is {}", excerpt(text)));
        self.values.get(name).map(parse).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_mql5_prints_them() {
        let report = Report::parse("-172.6999999999999\n2.0\n3\n\n1.5e+02\n1.5\njob=a-0\n").unwrap();
        assert_eq!(report.statistics, Statistics::new(Cents(-17_270), 2, 3, Cents(15_000), 1.5));
        assert_eq!(report.value("job"), Ok(Some("a-0".to_owned())));
        assert_eq!(report.value::<u32>("rejected_orders"), Ok(None));
        assert!(report.value::<u32>("job").is_err());
    }

    #[test]
    fn squares_may_be_missing_but_not_wrong() {
        let squares = |line: &str| Report::parse(&format!("1\n2\n3\n4\n5\n{line}")).unwrap().squares();
        assert_eq!((squares(""), squares("squared_results=12.2500")), (Ok(None), Ok(Some(12.25))));
        for value in ["", "-1", "nan", "inf", "1,5"] {
            assert!(squares(&format!("squared_results={value}")).is_err(), "{value}");
        }
    }

    #[test]
    fn a_message_shows_only_the_start_of_a_long_line() {
        assert!(Report::parse(&"\0".repeat(1 << 20)).unwrap_err().len() < 200);
    }

    #[test]
    fn damage_is_never_a_figure() {
        for text in [
            "",
            "1\n2\n3\n4",
            "nan\n0\n0\n0\n0",
            "1e99\n0\n0\n0\n0",
            "1,5\n0\n0\n0\n0",
            "1\n2.5\n0\n0\n0",
            "1\n0\n0\n-4\n0",
        ] {
            assert!(Report::parse(text).is_err(), "{text:?}");
        }
    }
}
