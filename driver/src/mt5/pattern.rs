//! The driver's regular expressions.

/// Compiles one of the driver's own patterns.
pub(super) fn pattern(expression: &str) -> regex::Regex {
    regex::Regex::new(expression).expect("the driver's patterns are valid")
}
