//! The inputs and constants that MQL5 code declares.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::TemplateError;
use crate::source::{line_of, pattern, word_offsets};

/// `input int name = value;`, or the like with `const`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) qualifier: Range<usize>,
    pub(crate) value: Range<usize>,
}

impl Declaration {
    /// Each declaration in the code, with its name.
    pub(crate) fn all(code: &str) -> impl Iterator<Item = (&str, Self)> {
        static DECLARATION: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"^([a-z]+)\s+[[:word:]]+\s+([[:word:]]+)\s*=\s*([^;,{}]*?)\s*[;,]"));
        let qualifiers = ["input", "sinput", "extern", "const"];
        qualifiers.into_iter().flat_map(|qualifier| word_offsets(code, qualifier)).filter_map(|start| {
            let found = DECLARATION.captures(&code[start..])?;
            let range = |group| found.get(group).map(|part| start + part.start()..start + part.end());
            Some((found.get(2)?.as_str(), Self { qualifier: range(1)?, value: range(3)? }))
        })
    }

    pub(crate) fn is_input(&self, code: &str) -> bool {
        &code[self.qualifier.clone()] == "input"
    }

    /// Refuses a declaration that runs on into the next: an edit of its value would swallow the other.
    pub(crate) fn check_ends(code: &str) -> Result<(), TemplateError> {
        let mut all: Vec<_> = Self::all(code).collect();
        all.sort_by_key(|(_, found)| found.qualifier.start);
        let runs_on = |pair: &&[(&str, Self)]| pair[1].1.qualifier.start < pair[0].1.value.end;
        let Some([(name, found), _]) = all.windows(2).find(runs_on) else { return Ok(()) };
        Err(TemplateError::invalid(
            Some(line_of(code, found.qualifier.start)),
            format!("the declaration of `{name}` does not end"),
            "Put a `;` after its value.",
        ))
    }

    /// A declaration outside any function that has one of the names.
    pub(crate) fn find(code: &str, names: &[&str]) -> Option<Self> {
        let count = |brace: char, end: usize| code[..end].matches(brace).count();
        let is_global = |found: &Self| count('{', found.value.start) == count('}', found.value.start);
        Self::all(code).find(|(name, found)| names.contains(name) && is_global(found)).map(|(_, found)| found)
    }
}
