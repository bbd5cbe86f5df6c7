//! How to read a table.

use super::ColumnType;
use crate::text::{find_name, listed, quoted};

/// What to force when a table is read. Whatever is left unset is sniffed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The ASCII character between cells. A space stands for any run of blanks.
    pub separator: Option<u8>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether `1,5` is one and a half, and `1.500` is fifteen hundred.
    pub decimal_comma: Option<bool>,
    /// The types of some columns.
    pub types: Vec<(ColumnRef, ColumnType)>,
    /// The column to be predicted.
    pub output: Output,
}

/// Which column is a table's output.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Output {
    /// The first.
    #[default]
    First,
    /// This one, which moves to the front.
    Column(ColumnRef),
    /// None: an empty, unnamed column is put at the front.
    None,
}

/// A column of a table as its source has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ColumnRef {
    /// By name. Case and spaces need not match. Where no column has the name, `last` is the last column,
    /// and a number is an index.
    Name(String),
    /// By index, counting from 0.
    Index(usize),
}

impl From<&str> for ColumnRef {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<usize> for ColumnRef {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl ColumnRef {
    /// Its index among `names`, or why it has none.
    pub(crate) fn find(&self, names: &[impl AsRef<str>]) -> Result<usize, String> {
        let last = names.len().saturating_sub(1);
        let (index, wanted) = match self {
            Self::Index(index) => (Some(*index), index.to_string()),
            Self::Name(name) => {
                let by_place = || if name == "last" || name == "-1" { Some(last) } else { name.parse().ok() };
                (find_name(names, name.trim()).or_else(by_place), quoted(name))
            }
        };
        index.filter(|&index| index < names.len()).ok_or_else(|| {
            format!(
                "there is no column {wanted}; give one of {}, or an index from 0 to {last}",
                listed(names)
            )
        })
    }
}
