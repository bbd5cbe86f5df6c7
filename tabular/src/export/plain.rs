//! A model for people to read: as a formula, and as numbered instructions.

use std::fmt;

use super::listing::{Expression, Listing, Reading, Syntax, write};
use crate::Model;

/// The syntax of a formula on paper.
pub(super) struct Plain<'a> {
    pub(super) model: &'a Model,
    /// Whether each numeric input is shown with what replaces it when it is missing.
    pub(super) shows_fills: bool,
}

impl Syntax for Plain<'_> {
    fn number(&self, number: f64) -> String {
        let text = format!("{number:?}");
        text.strip_suffix(".0").unwrap_or(&text).to_owned()
    }

    fn prefix(&self) -> &'static str {
        ""
    }

    fn choice(&self, condition: &str, yes: &str, no: &str) -> String {
        format!("if {condition} then {yes} else {no}")
    }

    fn reading(&self, reading: Reading) -> Expression {
        let name = |input| word(self.model.input_name(input));
        match reading {
            Reading::Number { input, fill } if self.shows_fills => {
                Expression::loose(format!("{}, or {fill} if missing", name(input)))
            }
            Reading::Number { input, .. } => Expression::atom(name(input)),
            Reading::Missing(input) | Reading::Is(input, "") => {
                Expression::atom(format!("missing({})", name(input)))
            }
            Reading::Is(input, value) => Expression::loose(format!("{} == {value:?}", name(input))),
            Reading::Same(input, other) => Expression::loose(format!("{} == {}", name(input), name(other))),
        }
    }

    fn line_break(&self) -> &'static str {
        if self.shows_fills { " " } else { "\n    " }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let bare = Self { formula: self.formula.with_inputs_free(), ..self.clone() };
        let listing = Listing::new(&bare, &Plain { model: self, shows_fills: false }, |_| None);
        for variable in &listing.variables {
            writeln!(f, "{} = {}", variable.name, variable.value)?;
        }
        output_names(self)
            .iter()
            .zip(&listing.outputs)
            .try_for_each(|(name, value)| writeln!(f, "{name} = {value}"))
    }
}

/// One numbered instruction a line.
pub(super) fn list(model: &Model) -> String {
    let (syntax, reference) = (Plain { model, shows_fills: true }, |step: usize| format!("[{step}]"));
    let mut text = String::new();
    for (index, step) in model.formula.steps.iter().enumerate() {
        let expression = write(step, &syntax, |operand| Expression::atom(reference(operand)));
        text += &format!("{} {}\n", reference(index), expression.text);
    }
    for (name, &output) in output_names(model).iter().zip(&model.formula.outputs) {
        text += &format!("{name} = {}\n", reference(output));
    }
    if !model.classes().is_empty() {
        text += &format!("{} = the class with the highest score\n", word(model.target()));
    }
    text
}

/// What each of the formula's outputs is called.
pub(super) fn output_names(model: &Model) -> Vec<String> {
    match model.classes() {
        [] => vec![word(model.target())],
        classes => classes.iter().map(|class| format!("score({class:?})")).collect(),
    }
}

/// A column's name, in backquotes unless it is a single word.
pub(super) fn word(name: &str) -> String {
    let is_word =
        name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { name.to_owned() } else { format!("`{}`", crate::printable(name)) }
}
