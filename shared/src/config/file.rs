//! Reading a configuration file, and pointing at the line that is at fault.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use chandler_files::FileError;
use serde_json::Value;
use toml::de::{DeTable, DeValue};

use super::{Config, vita};

const LIMIT_BYTES: u64 = 1 << 20;

const BACKSLASH_CURE: &str = "\n  In double quotes a backslash starts an escape. \
    Put a Windows path in single quotes, as in 'C:\\Data\\EURUSD.csv', or write it with forward slashes.";

/// A configuration that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// The file could not be read.
    #[error(transparent)]
    Unreadable(#[from] FileError),
    /// A key or a value is wrong. The message starts with the file and the line, where they are known.
    #[error("{0}")]
    Invalid(String),
}

/// The file that a configuration came from.
#[derive(Clone)]
pub(super) struct Origin {
    path: PathBuf,
    text: String,
}

impl std::fmt::Debug for Origin {
    /// Leaves out the text, which may hold a secret.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.fmt(f)
    }
}

impl Config {
    /// Reads and checks a file in any encoding. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let origin = Origin { path: path.to_owned(), text: chandler_files::read_text(path, LIMIT_BYTES)? };
        let is_xml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"));
        let mut config = if is_xml { vita::parse(path, &origin.text)? } else { origin.parse()? };
        config.anchor(path.parent().unwrap_or(Path::new("")));
        config.check().map_err(|fault| {
            origin
                .place(fault.key, &fault)
                .unwrap_or_else(|| ConfigError::Invalid(format!("{}: {fault}", path.display())))
        })?;
        config.origin = Some(origin);
        Ok(config)
    }

    /// The file that it was read from.
    pub fn path(&self) -> Option<&Path> {
        self.origin.as_ref().map(|origin| origin.path.as_path())
    }

    /// An error about one of its values, placed at the line that sets `key`, unless a flag has overridden that line.
    ///
    /// A key may start with its section, as `run.tester` does. It should, if another section has the same name in it.
    pub fn fault_at(&self, key: Option<&str>, cause: impl Display) -> ConfigError {
        let placed = self.origin.as_ref().zip(key).and_then(|(origin, key)| {
            let is_as_written = origin.parse().ok()?.values_of(key) == self.values_of(key);
            origin.place(key, &cause).filter(|_| is_as_written)
        });
        placed.unwrap_or_else(|| ConfigError::Invalid(cause.to_string()))
    }

    /// As [`fault_at`](Self::fault_at), where the key is the first word that `cause` has in backticks.
    pub fn fault(&self, cause: impl Display) -> ConfigError {
        let cause = cause.to_string();
        self.fault_at(cause.split('`').nth(1).and_then(|quoted| quoted.split(' ').next()), &cause)
    }

    /// The value of `key` in the section that it names, or else in each stored section that has one.
    fn values_of(&self, key: &str) -> Vec<Value> {
        let mut all = to_json(self);
        if key.contains('.') {
            (all["queue"], all["driver"], all["mt5"]) =
                (to_json(&self.queue), to_json(&self.driver), to_json(&self.mt5));
            return vec![key.split('.').fold(&all, |table, name| &table[name]).clone()];
        }
        let sections = all.as_object().into_iter().flat_map(serde_json::Map::values);
        sections.filter_map(|section| section.get(key).cloned()).collect()
    }
}

impl Origin {
    fn parse(&self) -> Result<Config, ConfigError> {
        let start = |error: &toml::de::Error| error.span().map_or(0, |span| span.start);
        let table = DeTable::parse(&self.text).map_err(|error| {
            let cure = syntax_cure(self.line_at(start(&error)).1);
            self.error_at(start(&error), format_args!("{}{cure}", error.message()))
        })?;
        if let Some(byte) = table.get_ref().values().find_map(accidental_escape) {
            return Err(
                self.error_at(byte, format_args!("this text holds a control character{BACKSLASH_CURE}"))
            );
        }
        serde::Deserialize::deserialize(toml::Deserializer::from(table))
            .map_err(|error| self.error_at(start(&error), in_plain_words(error.message())))
    }

    /// `cause` at the line that sets `key`, if there is such a line.
    fn place(&self, key: &str, cause: impl Display) -> Option<ConfigError> {
        Some(self.error_at(find_key(DeTable::parse(&self.text).ok()?.get_ref(), key)?, cause))
    }

    fn line_at(&self, byte: usize) -> (usize, &str) {
        let before = self.text.bytes().take(byte).filter(|&byte| byte == b'\n').count();
        (before + 1, self.text.lines().nth(before).unwrap_or_default())
    }

    fn error_at(&self, byte: usize, cause: impl Display) -> ConfigError {
        ConfigError::Invalid(format!("{}:{}: {cause}", self.path.display(), self.line_at(byte).0))
    }
}

/// Null for settings that JSON cannot hold, such as a path that is not Unicode.
fn to_json(settings: &impl serde::Serialize) -> Value {
    serde_json::to_value(settings).unwrap_or_default()
}

/// The byte at which `key` is set: in the section that it names, or else in a table or, by preference, in one within it.
fn find_key(table: &DeTable<'_>, key: &str) -> Option<usize> {
    if let Some((section, rest)) = key.split_once('.') {
        return find_key(table.get(section)?.get_ref().as_table()?, rest);
    }
    let within = table.values().find_map(|value| find_key(value.get_ref().as_table()?, key));
    within.or_else(|| Some(table.keys().find(|found| found.get_ref() == key)?.span().start))
}

/// The likely cause of a line that is not TOML, where one shows.
fn syntax_cure(line: &str) -> &'static str {
    if line.contains('\\') {
        BACKSLASH_CURE
    } else if line.contains(['\u{A0}', '“', '”', '„', '‘', '’']) {
        "\n  The line has a no-break space or a curly quote, as text pasted from a page does. Type it again."
    } else {
        ""
    }
}

/// Finds text such as "C:\temp\new", which is valid TOML but holds a tab and a line break.
fn accidental_escape(value: &toml::Spanned<DeValue>) -> Option<usize> {
    match value.get_ref() {
        DeValue::String(text) => text.contains(char::is_control).then(|| value.span().start),
        DeValue::Array(values) => values.iter().find_map(accidental_escape),
        DeValue::Table(table) => table.values().find_map(accidental_escape),
        _ => None,
    }
}

/// Rewords serde's messages, and suggests the key that a mistyped one is nearest to.
fn in_plain_words(message: &str) -> String {
    let Some((typed, known)) = message.strip_prefix("unknown field `").and_then(|rest| rest.split_once('`'))
    else {
        let numbers = ["u8", "u16", "u32", "u64", "usize", "i32"].into_iter();
        let message = numbers.fold(message.to_owned(), |message, name| {
            message.replace(&format!("expected {name}"), "expected a whole number in range")
        });
        return message
            .replace("expected f64", "expected a number")
            .replace("unknown variant", "unknown value");
    };
    let keys: Vec<_> = known.split('`').skip(1).step_by(2).collect();
    let likeness = |key: &str| strsim::normalized_damerau_levenshtein(&typed.to_lowercase(), key);
    match keys.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|key| likeness(key) > 0.6) {
        Some(key) => format!("unknown key `{typed}`\n  Did you mean `{key}`?"),
        None => format!("unknown key `{typed}`\n  Here there can be: {}.", keys.join(", ")),
    }
}
