//! Rules as MQL5 text.

use std::fmt;

use super::{Rule, Sign, Sum};

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_junction = |rule: &Self| matches!(rule, Self::All(_) | Self::Any(_));
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Pattern(pattern) => write!(f, "{pattern}"),
            Self::Less(left, right) => write!(f, "{left} < {right}"),
            Self::All(rules) => write_joined(f, rules, true, is_junction),
            Self::Any(rules) => write_joined(f, rules, false, is_junction),
        }
    }
}

/// Joins rules with `&&` if `all`, else with `||`. It brackets every nested junction, needed or not: MetaEditor warns
/// when the two are mixed without.
pub(crate) fn write_joined<R: fmt::Display>(
    f: &mut fmt::Formatter<'_>,
    rules: &[R],
    all: bool,
    is_junction: impl Fn(&R) -> bool,
) -> fmt::Result {
    if rules.is_empty() {
        return write!(f, "{all}");
    }
    for (index, rule) in rules.iter().enumerate() {
        if index > 0 {
            f.write_str(if all { " && " } else { " || " })?;
        }
        if is_junction(rule) { write!(f, "({rule})")? } else { write!(f, "{rule}")? }
    }
    Ok(())
}

impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (sign, price)) in self.prices().iter().enumerate() {
            match sign {
                _ if index == 0 => write!(f, "{price}")?,
                Sign::Plus => write!(f, " + {price}")?,
                Sign::Minus => write!(f, " - {price}")?,
            }
        }
        Ok(())
    }
}
