//! A setting's fault, along with its key.

use chandler_backtest::ConditionsError;

/// A value that cannot be used. The key lets a configuration point at the line that sets it.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct BadValue {
    pub key: &'static str,
    pub cause: String,
}

impl BadValue {
    pub(crate) fn new(key: &'static str, cause: impl Into<String>) -> Self {
        Self { key, cause: cause.into() }
    }
}

impl From<ConditionsError> for BadValue {
    fn from(error: ConditionsError) -> Self {
        Self::new(error.key(), error.to_string())
    }
}
