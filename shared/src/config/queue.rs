//! The `[queue]` section, read by both programs.

use std::time::Duration;

use chandler_backtest::{ConditionsError, check_ranges};
use serde::{Deserialize, Serialize};

use super::NatsConfig;
use crate::queue::Address;
use crate::{MAX_CANDIDATES, Name, TesterKind};

/// Where engines and drivers meet, and how jobs are handed out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QueueConfig {
    /// A folder, or a NATS server.
    pub address: Option<Address>,
    /// Jobs go only to drivers of the same pool.
    pub pool: Name,
    /// The tester of the drivers that an engine uses. Unset, it is MT5 unless the pool has only built-in ones.
    pub driver_tester: Option<TesterKind>,
    /// The most candidates in one job; 1 gives each its own launch.
    pub max_batch: usize,
    /// How many times a candidate may meet a temporary fault before the run ends.
    pub max_faults: u32,
    /// How long a driver may be silent before it is taken for dead.
    pub lease_seconds: f64,
    /// How many drivers may die on one job before that counts as a fault.
    pub max_deliveries: u32,
    /// What only a NATS queue needs.
    pub nats: NatsConfig,
}

impl Default for QueueConfig {
    fn default() -> Self {
        Self {
            address: None,
            pool: Name::default_pool(),
            driver_tester: None,
            max_batch: 200,
            max_faults: 6,
            lease_seconds: 30.0,
            max_deliveries: 5,
            nats: NatsConfig::default(),
        }
    }
}

impl QueueConfig {
    /// Says which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), ConditionsError> {
        check_ranges(&[
            ("max_batch", self.max_batch as f64, 1.0, MAX_CANDIDATES as f64),
            ("max_faults", self.max_faults.into(), 1.0, 1000.0),
            ("lease_seconds", self.lease_seconds, 0.1, 86_400.0),
            ("max_deliveries", self.max_deliveries.into(), 1.0, 1000.0),
            ("replicas", self.nats.replicas.unwrap_or(1) as f64, 1.0, 5.0),
        ])
    }

    /// The address, or how to give one.
    pub fn require_address(&self) -> Result<&Address, &'static str> {
        let cure =
            "no queue is named: give --queue FOLDER or --queue nats://HOST, or set `address` under [queue]";
        self.address.as_ref().ok_or(cure)
    }

    /// How long a driver may be silent.
    pub fn lease(&self) -> Duration {
        Duration::try_from_secs_f64(self.lease_seconds).unwrap_or_default()
    }

    /// How often claims and presences are renewed.
    pub fn heartbeat(&self) -> Duration {
        (self.lease() / 4).min(Duration::from_secs(1))
    }
}
