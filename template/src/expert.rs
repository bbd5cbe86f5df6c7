//! Reads the rules and settings back out of an EA, ours or Vita's.

use std::path::Path;

use chandler_backtest::{Rule, Team};

use crate::error::parse_file;
use crate::patterns::{RuleFunction, Side};
use crate::settings::{Declaration, Slots};
use crate::source::{code_only, edited, line_of, normalised};
use crate::template::SHIPPED;
use crate::{TemplateError, WrittenSettings};

const CURE: &str =
    "Give an EA that Chandler or Vita wrote for one team: each of its two functions returns a rule.";

/// What an EA for one team says about itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expert {
    /// Its rules.
    pub team: Team,
    /// The defaults of its inputs.
    pub settings: WrittenSettings,
    /// Whether the rest of its code is the shipped template's, which the built-in tester models.
    /// Comments, layout and the defaults of inputs may differ.
    pub from_shipped_template: bool,
}

impl Expert {
    /// Reads an EA's source file in any encoding.
    pub fn load(path: &Path) -> Result<Self, TemplateError> {
        parse_file(path, Self::parse)
    }

    /// Reads an EA's source.
    pub fn parse(text: &str) -> Result<Self, TemplateError> {
        let text = normalised(text);
        let code = code_only(&text);
        Ok(Self {
            team: Team { buy: rule(&code, Side::Buy)?, sell: rule(&code, Side::Sell)? },
            settings: Slots::find(&code)?.read(&text)?,
            from_shipped_template: fixed_code(&code)? == fixed_code(&code_only(SHIPPED))?,
        })
    }
}

fn rule(code: &str, side: Side) -> Result<Rule, TemplateError> {
    let place = RuleFunction::find(code, side, CURE)?.rule;
    let one_line = code[place.clone()].split_whitespace().collect::<Vec<_>>().join(" ");
    Rule::parse(&one_line).map_err(|error| {
        let line = Some(line_of(code, place.start));
        TemplateError::invalid(line, format!("cannot read the {} rule", side.name()), error.to_string())
    })
}

/// An EA for one team with `false` for both rules. If that does not compile, its template is at fault.
pub fn without_rules(source: &str) -> Result<String, TemplateError> {
    let code = code_only(source);
    let edit = |side| RuleFunction::find(&code, side, CURE).map(|found| (found.rule, " false".to_owned()));
    Ok(edited(source, vec![edit(Side::Buy)?, edit(Side::Sell)?]))
}

/// The code without its rules, the values of its inputs, and its white space.
fn fixed_code(code: &str) -> Result<String, TemplateError> {
    let code = without_rules(code)?;
    let inputs = Declaration::all(&code).filter(|(_, found)| &code[found.qualifier.clone()] == "input");
    let removed = inputs.map(|(_, found)| (found.value, String::new())).collect();
    Ok(edited(&code, removed).split_whitespace().collect())
}
