//! A checked template, and the EAs made from it.

use std::path::Path;

use chandler_backtest::Team;

use crate::error::parse_file;
use crate::patterns::{RuleFunction, Side};
use crate::settings::Slots;
use crate::source::{Edit, code_only, edited, normalised};
use crate::wrap::wrapped;
use crate::{Settings, TemplateError, WrittenSettings, batch, header};

pub(crate) const SHIPPED: &str = include_str!("../template.mq5");

/// MQL5 source that holds both placeholders, and calls them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    text: String,
    placeholders: [RuleFunction; 2],
    slots: Slots,
    candidate_as_input: Option<Edit>,
}

impl Template {
    /// Chandler's own template: the one that the built-in tester models.
    pub fn shipped() -> Self {
        Self::parse(SHIPPED).expect("the shipped template is valid")
    }

    /// Reads and checks a template file in any encoding.
    pub fn load(path: &Path) -> Result<Self, TemplateError> {
        parse_file(path, Self::parse)
    }

    /// Checks a template. What appears in comments and strings does not count.
    pub fn parse(text: &str) -> Result<Self, TemplateError> {
        let text = normalised(text);
        let code = code_only(&text);
        let placeholder = |side| RuleFunction::find_placeholder(&code, side);
        Ok(Self {
            placeholders: [placeholder(Side::Buy)?, placeholder(Side::Sell)?],
            slots: Slots::find(&code)?,
            candidate_as_input: batch::candidate_as_input(&code),
            text,
        })
    }

    /// The source, with `\n` line ends whatever the file had.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether this is the shipped template, but for its encoding and line ends.
    pub fn is_shipped(&self) -> bool {
        self.text.trim_end() == normalised(SHIPPED).trim_end()
    }

    /// Whether one EA can hold several teams: see [`Template::render_batch`].
    pub fn can_batch(&self) -> bool {
        self.candidate_as_input.is_some()
    }

    /// The template's own defaults, which rendering replaces.
    pub fn settings(&self) -> Result<WrittenSettings, TemplateError> {
        self.slots.read(&self.text)
    }

    /// An EA for one team.
    pub fn render(&self, team: &Team, settings: &Settings) -> String {
        let function = |side: Side| {
            let rule = wrapped(&side.rule(team).to_string(), "  return ".len());
            format!("bool {}_pattern()\n{{\n  return {rule};\n}}", side.name())
        };
        edited(&self.text, self.edits(settings, function))
    }

    /// An EA that trades the team chosen by its input [`CANDIDATE_INPUT`](crate::CANDIDATE_INPUT).
    ///
    /// A batch of one is an ordinary EA, which any template can make.
    pub fn render_batch(&self, teams: &[Team], settings: &Settings) -> Result<String, TemplateError> {
        if let [team] = teams {
            return Ok(self.render(team, settings));
        }
        let candidate = self.candidate_as_input.clone().ok_or_else(|| {
            TemplateError::invalid(
                None,
                "this template cannot hold a batch of teams",
                "Declare JOB_ID and CANDIDATE, and write the results, as the shipped template does.",
            )
        })?;
        let mut edits = self.edits(settings, |side| batch::dispatcher(side, teams));
        edits.push(candidate);
        Ok(batch::NO_CACHE.to_owned() + &edited(&self.text, edits))
    }

    /// An EA to keep, under a comment made of the `header` lines.
    pub fn export(&self, team: &Team, settings: &Settings, header: &[impl AsRef<str>]) -> String {
        let source = header::comment(header) + &self.render(team, settings);
        // Without a byte-order mark, MetaEditor may read the file in the host's code page.
        if source.is_ascii() { source } else { format!("\u{feff}{source}") }
    }

    fn edits(&self, settings: &Settings, function: impl Fn(Side) -> String) -> Vec<Edit> {
        let mut edits = self.slots.write(settings);
        edits.extend(self.placeholders.iter().map(|found| (found.whole.clone(), function(found.side))));
        edits
    }
}
