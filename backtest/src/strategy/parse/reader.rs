//! The text of a rule, word by word.

use crate::RuleError;

/// What a rule may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Candles,
    Whole,
}

pub(super) struct Reader<'a> {
    text: &'a str,
    /// What is left to read, without leading white space.
    rest: &'a str,
    pub(super) language: Language,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a str, language: Language) -> Self {
        Self { text, rest: text.trim_start(), language }
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    pub(super) fn position(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), RuleError> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    /// Letters, digits and underscores, and for a number its point.
    pub(super) fn word(&mut self) -> &'a str {
        let is_number = !self.rest.starts_with(|c: char| c.is_ascii_alphabetic());
        let is_part = |c: char| c.is_ascii_alphanumeric() || c == '_' || (is_number && c == '.');
        let (word, rest) = self.rest.split_at(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        word
    }

    /// 1 for a `+` and -1 for a `-`, if one comes next.
    pub(super) fn sign(&mut self) -> Result<Option<i32>, RuleError> {
        if self.rest.starts_with("--") || self.rest.starts_with("++") {
            return Err(self.error(
                self.position(),
                format!("MQL5 reads `{}` as another operator; write `+`", &self.rest[..2]),
            ));
        }
        Ok([("+", 1), ("-", -1)].into_iter().find(|(token, _)| self.eat(token)).map(|(_, sign)| sign))
    }

    /// A number in hundredths, if one comes next.
    pub(super) fn decimal(&mut self, largest: i64) -> Result<Option<i64>, RuleError> {
        if self.language == Language::Candles
            || !self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            return Ok(None);
        }
        let (start, word) = (self.position(), self.word());
        let (units, decimals) = word.split_once('.').unwrap_or((word, ""));
        let decimals = decimals.trim_end_matches('0');
        let is_plain = word != "." && units.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
        let cause = match format!("{units}{decimals:0<2}").parse() {
            _ if !is_plain => "is not a number such as 30 or 2.5".into(),
            _ if decimals.len() > 2 => {
                "has more than two decimals. Prices are in whole points: with five digits, 1.1025 is 110250"
                    .into()
            }
            Ok(hundredths) if hundredths <= 100 * largest => return Ok(Some(hundredths)),
            _ => format!("is larger than {largest}"),
        };
        Err(self.error(start, format!("`{word:.40}` {cause}")))
    }

    pub(super) fn unexpected(&self, wanted: &str) -> RuleError {
        let cause = match self.rest.chars().next() {
            None => format!("expected {wanted}, but the rule ends"),
            Some('>' | '=' | '!' | '<' | '≤' | '≥' | '≠') if !wanted.contains("term") => {
                match self.language {
                    Language::Candles => "the only comparison is `<`; write `a > b` as `b < a`".into(),
                    Language::Whole => "the comparisons are `<`, `<=`, `>` and `>=`".into(),
                }
            }
            Some('/') if self.language == Language::Whole => {
                "a rule cannot divide; multiply, as in `0.5 * atr(0,1,14)`".into()
            }
            Some(found) => format!("expected {wanted}, but found `{}`", found.escape_debug()),
        };
        self.error(self.position(), cause)
    }

    pub(super) fn error(&self, byte: usize, cause: impl Into<String>) -> RuleError {
        RuleError { column: self.text[..byte].chars().count() + 1, cause: cause.into() }
    }
}
