//! Finds the two functions that hold a team's rules.

use std::ops::Range;
use std::sync::LazyLock;

use chandler_backtest::strategy::{Condition, Strategy};
use regex::Regex;

use crate::TemplateError;
use crate::source::{code_only, edited, line_of, pattern, word_offsets};

pub(crate) const CURE: &str =
    "Give an EA that Chandler or Vita wrote for one team: each of its two functions returns a rule.";

/// Which rule of a team.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Buy,
    Sell,
}

impl Side {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Buy => "buy",
            Self::Sell => "sell",
        }
    }

    pub(crate) fn rule(self, strategy: &Strategy) -> &Condition {
        match self {
            Self::Buy => &strategy.buy,
            Self::Sell => &strategy.sell,
        }
    }
}

/// Where `bool buy_pattern() {return RULE;}`, or its twin, appears in some code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RuleFunction {
    pub(crate) side: Side,
    pub(crate) whole: Range<usize>,
    pub(crate) rule: Range<usize>,
}

impl RuleFunction {
    /// Finds the one definition in `code`, which has no comments or strings. `cure` goes into any error.
    pub(crate) fn find(code: &str, side: Side, cure: &str) -> Result<Self, TemplateError> {
        static HEAD: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"^bool\s+(buy|sell)_pattern\s*\(\s*(?:void\s*)?\)\s*\{"));
        static BODY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\s*return\b\s*([^;{}]*?)\s*;\s*\}"));

        let name = side.name();
        let refuse = |offset: Option<usize>, fault: &str| {
            let line = offset.map(|offset| line_of(code, offset));
            TemplateError::invalid(line, format!("`{name}_pattern()` {fault}"), cure)
        };
        let head_at = |start: usize| {
            let found = HEAD.captures(&code[start..]).filter(|found| &found[1] == name)?;
            Some(start..start + found[0].len())
        };

        let mut heads = word_offsets(code, "bool").filter_map(head_at);
        let head = heads.next().ok_or_else(|| refuse(None, "is not defined outside comments and strings"))?;
        if let Some(second) = heads.next() {
            return Err(refuse(Some(second.start), "is defined twice"));
        }
        let (body, rule) = BODY
            .captures(&code[head.end..])
            .and_then(|found| found.get(0).zip(found.get(1)))
            .ok_or_else(|| refuse(Some(head.start), "does more than return a rule"))?;
        Ok(Self {
            side,
            whole: head.start..head.end + body.end(),
            rule: head.end + rule.start()..head.end + rule.end(),
        })
    }

    /// Finds the placeholder, and checks that the code uses it.
    pub(crate) fn find_placeholder(code: &str, side: Side) -> Result<Self, TemplateError> {
        let name = side.name();
        let cure = format!("A template needs this line, once: bool {name}_pattern() {{return false;}}");
        let function = Self::find(code, side, &cure)?;
        let line = Some(line_of(code, function.whole.start));

        if code[function.rule.clone()].trim_matches(['(', ')', ' ']) != "false" {
            return Err(TemplateError::invalid(
                line,
                format!("`{name}_pattern()` holds a rule already"),
                cure,
            ));
        }
        if word_offsets(code, &format!("{name}_pattern"))
            .all(|start| code[..start].trim_end().ends_with("bool"))
        {
            return Err(TemplateError::invalid(
                line,
                format!("`{name}_pattern()` is never called, so the {name} rule would have no effect"),
                "Call it where the EA decides whether to trade.",
            ));
        }
        Ok(function)
    }
}

/// An EA for one team with `false` for both rules. If that does not compile, its template is at fault.
pub fn without_rules(source: &str) -> Result<String, TemplateError> {
    let code = code_only(source);
    let edit = |side| RuleFunction::find(&code, side, CURE).map(|found| (found.rule, " false".to_owned()));
    Ok(edited(source, vec![edit(Side::Buy)?, edit(Side::Sell)?]))
}
