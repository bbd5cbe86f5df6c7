//! chandler.toml.

use chandler_shared::TesterKind;
use chandler_shared::config::{Config, ConfigError, RunTester};

fn load(text: &str) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chandler.toml");
    std::fs::write(&path, text).unwrap();
    Config::load(&path).map_err(|error| error.to_string())
}

/// The line that a message starts with, if it names one.
fn line_in(message: &str) -> Option<u32> {
    message.split_once("chandler.toml:")?.1.split_once(": ")?.0.parse().ok()
}

fn line_of(error: ConfigError) -> Option<u32> {
    line_in(&error.to_string())
}

#[test]
fn values_can_be_spelt_either_way() {
    let one = load("[market]\nfrom = 2021-03-04\ntimeframes = 'M5, H1, D1'\nhistory = 'a.csv'").unwrap();
    let other =
        load("[market]\nfrom = '2021.03.04'\ntimeframes = ['M5', 'H1', 'D1']\nhistory = ['a.csv']").unwrap();
    for config in [one, other] {
        assert_eq!(config.market.from.unwrap().to_string(), "2021-03-04");
        assert_eq!(config.market.timeframes.unwrap().to_string(), "M5,H1,D1");
        assert_eq!(config.market.history, [config.path().unwrap().with_file_name("a.csv")]);
        let stored: Config = serde_json::from_str(&serde_json::to_string(&config).unwrap()).unwrap();
        assert_eq!(stored.market, config.market);
    }
}

#[test]
fn faults_name_the_line_and_the_cure() {
    let check = |text: &str, expected: &str| {
        let message = load(text).unwrap_err();
        assert!(message.contains(&format!("chandler.toml:{expected}")), "{message}");
    };
    check("[search]\n\ngenerashuns = 5", "3: unknown key `generashuns`\n  Did you mean `generations`?");
    check("[serach]", "1: unknown key `serach`\n  Did you mean `search`?");
    check("[search]\nlayers = -1", "2: invalid value: integer `-1`, expected a whole number");
    check("[market]\nfrom = '04/03/2021'", "2: `04/03/2021` is not a date");
    check("# shares\n[periods]\nholdout = 20", "3: `holdout` is 20, but must be a share");
    check("format_version = 2", "1: `format_version` is 2");
    for pasted in ["symbol =\u{A0}'EURUSD'", "symbol = “EURUSD”"] {
        assert!(
            load(&format!("[market]\n{pasted}")).unwrap_err().contains("no-break space or a curly quote")
        );
    }
    for path in [r"C:\Users\me\a.csv", r"C:\temp\new.csv"] {
        let message = load(&format!("[market]\nhistory = \"{path}\"")).unwrap_err();
        assert!(message.contains("chandler.toml:2: ") && message.contains("single quotes"), "{message}");
    }
}

#[test]
fn each_section_places_a_bad_value() {
    for (section, setting) in [
        ("periods", "validation = 0.9"),
        ("finalists", "max_correlation = nan"),
        ("run", "threads = 0"),
        ("terminal", "model = 3"),
        ("terminal", "execution_mode = -2"),
        ("terminal", "leverage = 0"),
        ("queue", "max_batch = 0"),
        ("queue.nats", "replicas = 6"),
        ("mt5", "compile_timeout = 0"),
        ("driver", "attempts = 0"),
    ] {
        let message = load(&format!("[search]\nruns = 2\n[{section}]\n{setting}")).unwrap_err();
        assert_eq!(line_in(&message), Some(4), "{message}");
    }
}

#[test]
fn the_key_places_a_fault_whatever_its_words() {
    let mut config = load("[search]\nlayers = 3\nruns = 2").unwrap();
    assert_eq!(line_of(config.fault_at(Some("runs"), "`layers` is not at fault")), Some(3));
    assert_eq!(line_of(config.fault("`layers × runs` is too much")), Some(2));
    for key in [None, Some("generations"), Some("market.runs"), Some("runs.search")] {
        assert_eq!(config.fault_at(key, "`runs` is odd").to_string(), "`runs` is odd");
    }
    config.search.runs = Some(5);
    assert_eq!(line_of(config.fault_at(Some("runs"), "a flag set it")), None);
}

#[test]
fn a_name_that_two_sections_have_is_told_by_its_section() {
    let mut config = load("[run]\ntester = 'hybrid'\n[driver]\ntester = 'builtin'").unwrap();
    let lines = |config: &Config| {
        ["run.tester", "driver.tester"].map(|key| line_of(config.fault_at(Some(key), "no")))
    };
    assert_eq!(lines(&config), [Some(2), Some(4)]);
    config.run.tester = RunTester::Drivers;
    assert_eq!(lines(&config), [None, Some(4)]);
    config.driver.tester = TesterKind::Mt5;
    assert_eq!(lines(&config), [None, None]);
}

#[test]
fn faults_in_the_conditions_carry_their_keys() {
    let check = |text: &str, key: Option<&str>, line: Option<u32>| {
        let config = load(&format!("[market]\n{text}")).unwrap();
        let error = config.conditions().unwrap_err();
        assert_eq!(error.key(), key);
        assert_eq!(line_of(config.fault_at(error.key(), &error)), line, "{error}");
    };
    check("digits = 2\nsymbol = 'US500'", Some("symbol"), Some(3));
    check("symbol = ''", Some("symbol"), Some(2));
    check("symbol = 'EURUSD'\n[account]\nlots = 0", Some("lots"), Some(4));
    check("symbol = 'EURGBP'", Some("conversion_rate"), None);
    check("digits = 2\nhistory = '`digits`.csv'", None, None);
}

#[test]
fn a_symbol_that_is_not_known_needs_its_contract() {
    let conditions = |text: &str| load(&format!("[market]\n{text}")).unwrap().conditions();
    assert_eq!(conditions("history = 'USDJPY_M1.csv'").unwrap().instrument.digits, 3);
    assert!(conditions("history = 'prices.csv'").unwrap_err().to_string().contains("--symbol"));
    assert!(conditions("symbol = 'US500'").unwrap_err().to_string().contains("contract_size"));
    let index = conditions("symbol = 'US500'\ndigits = 1\ncontract_size = 10").unwrap().instrument;
    assert_eq!((index.digits, index.contract_size, index.quote.as_str()), (1, 10.0, "USD"));
}
