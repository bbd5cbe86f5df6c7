//! Why text is not a rule.

/// Text that is not a rule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {cause}")]
pub struct RuleError {
    /// Where the fault lies, in characters from the start of the rule, counting from 1.
    pub column: usize,
    /// What is wrong, and where possible what to write instead.
    pub cause: String,
}
