//! The template that a run renders its teams into.

use std::path::Path;

use chandler_shared::config::{RunConfig, RunTester};
use chandler_template::{Expert, Template};

use super::error::{Result, SetupError};
use crate::events::Events;

/// The template that a run takes from the current folder, if it is there.
pub const TEMPLATE_FILE: &str = "template.mq5";

/// Loads the template of a run that trades so many `lots`, and makes sure that the tester will trade as it does.
pub(super) fn load(config: &RunConfig, lots: f64, events: &Events) -> Result<Template> {
    let default = Some(Path::new(TEMPLATE_FILE)).filter(|path| path.exists());
    let Some(path) = config.template.as_deref().or(default) else { return Ok(Template::shipped()) };
    let (template, name) = (Template::load(path)?, path.display());
    if !is_edited(&template) {
        let own = template.settings()?.lots;
        if own != Template::shipped().settings()?.lots && own != Some(lots) {
            events.warn(format_args!("{name}: its lots are replaced by `lots` under [account]"));
        }
        return Ok(template);
    }
    match config.tester {
        RunTester::Builtin => return Err(SetupError::EditedTemplate(path.to_owned())),
        RunTester::Hybrid => events.warn(format_args!(
            "{name} has been edited, and the built-in tester models only the shipped template; \
             only the finalists will run your code. --tester drivers runs it throughout."
        )),
        RunTester::Drivers => {}
    }
    Ok(template)
}

/// Whether a template's code is not the shipped one's, which the built-in tester models.
pub fn is_edited(template: &Template) -> bool {
    !Expert::parse(template.text()).is_ok_and(|expert| expert.from_shipped_template)
}
