//! Reads `gpea.ini`. Only known keys of `[Tester]` are taken; the terminal never sees the file itself.

use std::str::FromStr;

use chandler_backtest::Cents;
use chandler_shared::excerpt;

use crate::mt5::TestSettings;

/// The settings, with those that the file gives replaced.
pub(super) fn parse(ini: &str, mut settings: TestSettings) -> Result<TestSettings, String> {
    let (mut in_tester, mut has_tester) = (false, false);
    for (number, line) in (1..).zip(ini.lines().map(str::trim)) {
        if line.starts_with('[') {
            in_tester = line.eq_ignore_ascii_case("[Tester]");
            has_tester |= in_tester;
        } else if let Some((key, value)) = line.split_once('=').filter(|_| in_tester) {
            let (key, value) = (key.trim(), value.trim().trim_matches('"'));
            set(&mut settings, key, value)
                .ok_or_else(|| format!("line {number}: {key} cannot be {}", excerpt(value)))?;
        }
    }
    if !has_tester {
        return Err("it has no [Tester] section".into());
    }
    settings.check().map(|()| settings)
}

/// `None` if a known key has a bad value.
fn set(settings: &mut TestSettings, key: &str, value: &str) -> Option<()> {
    fn parsed<T: FromStr>(value: &str) -> Option<T> {
        value.parse().ok()
    }
    match key.to_ascii_lowercase().as_str() {
        "symbol" => settings.symbol = value.to_owned(),
        "period" => settings.timeframe = parsed(value)?,
        "fromdate" => settings.period.from = parsed(value)?,
        "todate" => settings.period.to = parsed(value)?,
        "deposit" => settings.deposit = Cents::from_amount(parsed(value)?)?,
        "currency" => settings.currency = value.to_owned(),
        "model" => settings.terminal.model = parsed(value)?,
        "executionmode" => settings.terminal.execution_mode = parsed(value)?,
        "leverage" => settings.terminal.leverage = parsed(value.trim_start_matches("1:"))?,
        _ => {}
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use chandler_backtest::{Day, Period};

    use super::*;
    use crate::mt5::sample::sample;

    fn defaults() -> TestSettings {
        TestSettings::new("GBPUSD", Period { from: Day(1), to: Day(2) })
    }

    #[test]
    fn other_sections_and_keys_are_ignored() {
        let ini = "[StartUp]\nSymbol=XAUUSD\n[tester]\nExpert=..\\x\nUseCloud=1\n \
                   leverage = 1:30\n[Experts]\nPeriod=H1";
        let mut expected = defaults();
        expected.terminal.leverage = 30;
        assert_eq!(parse(ini, defaults()), Ok(expected));
    }

    #[test]
    fn a_bad_value_is_named() {
        let fault = |ini| parse(ini, defaults()).unwrap_err();
        assert_eq!(fault("[Tester]\nPeriod=M7"), "line 2: Period cannot be \"M7\"");
        assert!(fault("[Tester]\nSymbol=..\\x").contains("symbol"));
        assert!(fault("[Tester]\nModel=3").contains("model"));
        assert!(fault("").contains("[Tester]"));
    }

    #[test]
    #[ignore = "needs the reference folder"]
    fn real_files_are_read() {
        let vita = parse(&sample("vita-gpea.ini"), defaults()).unwrap();
        assert_eq!((vita.symbol.as_str(), vita.terminal.execution_mode), ("EURUSD", 65));
        assert_eq!(vita.period.to_string(), "2018-01-01 to 2019-01-01");
        let saved = parse(&sample("tester-settings.ini"), defaults()).unwrap();
        assert_eq!((saved.timeframe.to_string(), saved.terminal.leverage), ("H3".to_owned(), 200));
    }
}
