//! The values that formulas work on.

use std::sync::Arc;

use crate::Type;

/// A kind of [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A finite `f64`.
    Real,
    /// An `i64`.
    Integer,
    /// A `bool`.
    Boolean,
    /// Text.
    String,
}

impl Kind {
    pub(super) fn to_type(self) -> Type {
        Type(self as u8)
    }
}

/// A formula's argument or result.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Value {
    Real(f64),
    Integer(i64),
    Boolean(bool),
    String(Arc<str>),
}

impl Value {
    /// Its kind.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Real(_) => Kind::Real,
            Self::Integer(_) => Kind::Integer,
            Self::Boolean(_) => Kind::Boolean,
            Self::String(_) => Kind::String,
        }
    }

    /// The real that it is, if it is one.
    pub fn real(&self) -> Option<f64> {
        if let Self::Real(real) = self { Some(*real) } else { None }
    }

    /// The integer that it is, if it is one.
    pub fn integer(&self) -> Option<i64> {
        if let Self::Integer(integer) = self { Some(*integer) } else { None }
    }

    /// The boolean that it is, if it is one.
    pub fn boolean(&self) -> Option<bool> {
        if let Self::Boolean(boolean) = self { Some(*boolean) } else { None }
    }

    /// The string that it is, if it is one.
    pub fn string(&self) -> Option<&str> {
        if let Self::String(string) = self { Some(string) } else { None }
    }

    /// A C literal that can be put beside any operator.
    pub(super) fn to_c(&self) -> String {
        let escape = |byte: u8| match byte {
            b' '..=b'~' if !br#""\?"#.contains(&byte) => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        };
        let literal = match self {
            Self::Real(real) => format!("{real:?}"),
            Self::Integer(integer) => format!("{integer}LL"),
            Self::Boolean(boolean) => u8::from(*boolean).to_string(),
            Self::String(string) => format!("\"{}\"", string.bytes().map(escape).collect::<String>()),
        };
        if literal.starts_with('-') { format!("({literal})") } else { literal }
    }
}

impl From<f64> for Value {
    fn from(real: f64) -> Self {
        Self::Real(real)
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Self::Integer(integer)
    }
}

impl From<bool> for Value {
    fn from(boolean: bool) -> Self {
        Self::Boolean(boolean)
    }
}

impl From<&str> for Value {
    fn from(string: &str) -> Self {
        Self::String(string.into())
    }
}
