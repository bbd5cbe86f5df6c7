//! The bytes of everything that crosses a queue: a JSON object with a format version and a checksum.
//!
//! A file cut short fails to parse, but one with a changed digit does not, and would be scored. Hence the
//! checksum. It shows damage, not authorship.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::ContentHash;

/// The version of every document but a manifest, which has its job's. Keys may be added within a version:
/// readers ignore those they lack.
const FORMAT_VERSION: u64 = 1;

/// The most bytes in a manifest, a result or a presence entry.
pub const MAX_DOCUMENT_BYTES: usize = 8 << 20;

/// Why some bytes are not a document.
#[derive(Debug, thiserror::Error)]
pub enum DocumentError {
    /// Cut short, altered or foreign.
    #[error("it is damaged: {0}")]
    Damaged(String),
    /// Whole, but not acceptable: sending it again would not help.
    #[error("{0}")]
    Invalid(String),
}

/// A value that crosses a queue.
pub trait Document: Serialize + DeserializeOwned {
    /// The value as JSON, with its format version and checksum.
    fn to_bytes(&self) -> Vec<u8> {
        seal(self, FORMAT_VERSION)
    }

    /// Reads what [`Document::to_bytes`] wrote, and refuses anything else.
    fn from_bytes(bytes: &[u8]) -> Result<Self, DocumentError> {
        let (_, content) = unseal(bytes, FORMAT_VERSION)?;
        decode(content)
    }
}

/// `content` as JSON, with this format version and a checksum.
pub(crate) fn seal(content: &impl Serialize, version: u64) -> Vec<u8> {
    let mut value = serde_json::to_value(content).expect("documents have only text for keys");
    value["format_version"] = version.into();
    value["checksum"] = checksum(&value).into();
    value.to_string().into_bytes()
}

/// A whole document's version, which is `highest` at most, and its other keys.
pub(crate) fn unseal(bytes: &[u8], highest: u64) -> Result<(u64, Value), DocumentError> {
    if bytes.len() > MAX_DOCUMENT_BYTES {
        return Err(DocumentError::Invalid(format!("it is larger than {} MiB", MAX_DOCUMENT_BYTES >> 20)));
    }
    let mut value: Value =
        serde_json::from_slice(bytes).map_err(|error| DocumentError::Damaged(error.to_string()))?;
    let stated = value.as_object_mut().and_then(|fields| fields.remove("checksum"));
    if stated != Some(checksum(&value).into()) {
        return Err(DocumentError::Damaged("its checksum is missing or wrong".into()));
    }
    let version =
        value.as_object_mut().and_then(|fields| fields.remove("format_version")).unwrap_or_default();
    match version.as_u64() {
        Some(version) if (1..=highest).contains(&version) => Ok((version, value)),
        _ => Err(DocumentError::Invalid(format!(
            "it has format version {version}, and this program reads version {highest}; \
             run the same release of the engine and the drivers"
        ))),
    }
}

pub(crate) fn decode<T: DeserializeOwned>(content: Value) -> Result<T, DocumentError> {
    serde_json::from_value(content).map_err(|error| DocumentError::Invalid(error.to_string()))
}

/// The hash of compact JSON, whose keys `serde_json` keeps sorted.
fn checksum(value: &Value) -> String {
    ContentHash::of(value.to_string().as_bytes()).to_string()
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;
    use serde_json::json;

    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Sample {
        profit: i64,
        percent: f64,
    }

    impl Document for Sample {}

    const SAMPLE: Sample = Sample { profit: 1250, percent: 0.1 + 0.2 };

    fn sealed(mut value: Value) -> Vec<u8> {
        value["checksum"] = checksum(&value).into();
        value.to_string().into_bytes()
    }

    #[test]
    fn no_cut_or_changed_byte_gives_another_value() {
        let bytes = SAMPLE.to_bytes();
        assert_eq!(Sample::from_bytes(&bytes).unwrap(), SAMPLE);
        for at in 0..bytes.len() {
            assert!(Sample::from_bytes(&bytes[..at]).is_err());
            let mut changed = bytes.clone();
            changed[at] ^= 1;
            assert!(Sample::from_bytes(&changed).ok().is_none_or(|read| read == SAMPLE), "byte {at}");
        }
    }

    #[test]
    fn added_keys_are_ignored_and_other_versions_refused() {
        let added = json!({"format_version": 1, "profit": 1250, "percent": SAMPLE.percent, "new": true});
        assert_eq!(Sample::from_bytes(&sealed(added)).unwrap(), SAMPLE);
        let error = Sample::from_bytes(&sealed(json!({"format_version": 2}))).unwrap_err();
        assert!(error.to_string().contains("format version 2"), "{error}");
    }
}
