//! Flags that several commands share. A flag overrides the configuration file.

use std::path::PathBuf;

use anyhow::Result;
use chandler_backtest::history::{BarTime, DateOrder, Zone};
use chandler_backtest::{Day, History, Points, Timeframes};
use chandler_shared::config::{Config, MarketConfig, QueueConfig};
use chandler_shared::logging::LogFormat;
use chandler_shared::queue::Address;
use chandler_shared::{Name, TesterKind};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Flags of every command.
#[derive(clap::Args)]
#[command(next_help_heading = "General")]
pub struct Globals {
    /// The configuration [default: chandler.toml, else forex.xml, in the current folder]
    #[arg(long, global = true, value_name = "FILE", display_order = 900)]
    pub config: Option<PathBuf>,
    /// Print results as JSON
    #[arg(long, global = true, display_order = 901)]
    pub json: bool,
    /// Show no progress, only results, warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose", display_order = 902)]
    pub quiet: bool,
    /// Log every job
    #[arg(short, long, global = true, display_order = 903)]
    pub verbose: bool,
    /// Write logs as text or json
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text", display_order = 904)]
    pub log_format: LogFormat,
}

impl Globals {
    /// The configuration file's settings, or the defaults.
    pub fn load_config(&self) -> Result<Config> {
        Ok(Config::find(self.config.as_deref())?)
    }
}

/// Flags wherever a history is traded.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[command(next_help_heading = "Market")]
#[serde(default)]
pub struct MarketFlags {
    /// Price history files, which are joined [default: a synthetic market]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub history: Option<Vec<PathBuf>>,
    /// The symbol [default: from the file's name]
    #[arg(long)]
    pub symbol: Option<String>,
    /// The rules' three timeframes [default: M15,H1,H4]
    #[arg(long, value_name = "A,B,C")]
    pub timeframes: Option<Timeframes>,
    /// The first day to trade; earlier rows serve as history
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub from: Option<Day>,
    /// The day to end on, which is not traded
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub to: Option<Day>,
    /// A fixed spread [default: each row's own, else 10]
    #[arg(long, value_name = "POINTS", value_parser = clap::value_parser!(i32).range(0..=i64::from(History::WIDEST_SPREAD.0)))]
    pub spread: Option<i32>,
    /// Flags on reading the files.
    #[command(flatten)]
    #[serde(flatten)]
    pub reading: ReadingFlags,
}

/// Flags wherever a history is read.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
pub struct ReadingFlags {
    /// Decimals in a quote [default: the symbol's]
    #[arg(long, value_name = "N")]
    pub digits: Option<u32>,
    /// How to read a date such as 01/02/2024: day-first, month-first or year-first
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,
    /// Which end of its bar a row's time is; NinjaTrader and TradeStation write the end [default: start]
    #[arg(long, value_name = "WHICH", value_parser = one_of::<BarTime>(&["start", "end"]))]
    pub bar_time: Option<BarTime>,
    /// The history's clock, such as UTC or America/New_York, to convert it to the broker's
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub time_zone: Option<Zone>,
    /// The broker's clock [default: New York + 7 h]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub broker_time_zone: Option<Zone>,
}

impl MarketFlags {
    /// Overrides the settings for which a flag was given.
    pub fn apply(&self, market: &mut MarketConfig) {
        set(&mut market.history, &self.history);
        set(&mut market.symbol, &self.symbol);
        set(&mut market.timeframes, &self.timeframes);
        set(&mut market.from, &self.from);
        set(&mut market.to, &self.to);
        set(&mut market.spread, &self.spread.map(Points));
        self.reading.apply(market);
    }
}

impl ReadingFlags {
    /// Overrides the settings for which a flag was given.
    pub fn apply(&self, market: &mut MarketConfig) {
        set(&mut market.digits, &self.digits);
        set(&mut market.date_order, &self.date_order);
        set(&mut market.bar_time, &self.bar_time);
        set(&mut market.time_zone, &self.time_zone);
        set(&mut market.broker_time_zone, &self.broker_time_zone);
    }
}

/// The flag that names a queue.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
pub struct QueueFlag {
    /// Where the drivers are: a folder that they share, nats://HOST or tls://HOST
    // Parsed later, since clap would repeat an address with a password in it.
    #[arg(long, value_name = "QUEUE", help_heading = "Drivers")]
    #[serde(serialize_with = "without_secrets")]
    queue: Option<String>,
}

/// Flags wherever jobs are sent to drivers.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
pub struct FleetFlags {
    /// The queue.
    #[command(flatten)]
    #[serde(flatten)]
    pub queue: QueueFlag,
    /// Use only the drivers of this pool [default: default]
    #[arg(long, value_name = "NAME", help_heading = "Drivers")]
    pool: Option<Name>,
    /// Use only drivers with this tester [default: mt5, unless the pool has only builtin ones]
    #[arg(long, value_name = "TESTER", help_heading = "Drivers", value_parser = one_of::<TesterKind>(&["mt5", "builtin"]))]
    driver_tester: Option<TesterKind>,
}

impl QueueFlag {
    /// Overrides the address, if the flag was given.
    pub fn apply(&self, config: &mut QueueConfig) -> Result<()> {
        set(&mut config.address, &self.address()?);
        Ok(())
    }

    /// Makes a folder's path absolute, so that the flag can be remembered.
    pub fn settle(&mut self) -> Result<()> {
        if let Some(Address::Folder(folder)) = self.address()? {
            self.queue = std::path::absolute(folder)?.to_str().map(str::to_owned).or(self.queue.take());
        }
        Ok(())
    }

    /// Whether the flag was given.
    pub fn is_given(&self) -> bool {
        self.queue.is_some()
    }

    /// Fails unless the flag or the configuration has named a queue.
    pub fn require(config: &QueueConfig) -> Result<()> {
        config.require_address().map(drop).map_err(wrong_usage)
    }

    fn address(&self) -> Result<Option<Address>> {
        self.queue.as_deref().map(str::parse).transpose().map_err(wrong_usage)
    }
}

/// A run remembers its flags, but no password in a queue's address.
fn without_secrets<S: serde::Serializer>(queue: &Option<String>, serializer: S) -> Result<S::Ok, S::Error> {
    queue.as_ref().and_then(|queue| queue.parse::<Address>().ok()).serialize(serializer)
}

impl FleetFlags {
    /// Overrides the settings for which a flag was given.
    pub fn apply(&self, config: &mut QueueConfig) -> Result<()> {
        set(&mut config.pool, &self.pool);
        set(&mut config.driver_tester, &self.driver_tester);
        self.queue.apply(config)
    }
}

/// Overrides a setting, optional or not, if there is a value for it.
pub fn set<T: Clone + Into<S>, S>(setting: &mut S, value: &Option<T>) {
    if let Some(value) = value {
        *setting = value.clone().into();
    }
}

/// Parses a flag that takes the same names as its key in the configuration file.
pub fn one_of<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

/// The name that [`one_of`] takes for a value.
pub fn name_of(value: impl Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// Parses `--threads`.
pub fn threads() -> impl TypedValueParser<Value = usize> {
    clap::value_parser!(u16).range(1..=1024).map(usize::from)
}

/// Runs `work` on a pool of so many threads, or of one for each core.
pub fn on_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build()?.install(work)
}

/// An error that ends the program as a wrong flag does, with status 2.
pub fn wrong_usage(message: impl std::fmt::Display) -> anyhow::Error {
    clap::Error::raw(clap::error::ErrorKind::ValueValidation, format!("{message}\n")).into()
}
