//! `init`: a configuration and a template to edit.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use chandler_shared::config;
use chandler_template::Template;

use crate::files::make_folder;
use crate::run::plan::TEMPLATE_FILE;

const COMMENTED_CONFIG: &str = include_str!("../../assets/chandler.toml");

/// Write a commented chandler.toml and an editable template.mq5
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write them in [default: the current one]
    folder: Option<PathBuf>,
    /// Replace files that are already there
    #[arg(long)]
    force: bool,
}

/// Writes whichever of the two files is missing.
pub fn run(args: &Args) -> Result<()> {
    let folder = args.folder.clone().unwrap_or_default();
    make_folder(&folder)?;
    let template = Template::shipped();
    let (mut lines, mut wrote_any) = (String::new(), false);
    for (name, text) in [(config::FILE_NAME, COMMENTED_CONFIG), (TEMPLATE_FILE, template.text())] {
        let path = folder.join(name);
        let is_written = args.force || !path.exists();
        if is_written {
            chandler_files::write_atomic(&path, text.as_bytes())?;
        }
        wrote_any |= is_written;
        lines += &format!("{} {}\n", if is_written { "Wrote" } else { "Kept your" }, path.display());
    }
    ensure!(
        wrote_any,
        "{} and {TEMPLATE_FILE} are already here\n  Add --force to replace them.",
        config::FILE_NAME
    );
    Ok(io::stdout().write_all(lines.as_bytes())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_commented_key_is_one_that_loads() {
        let is_setting = |line: &str| line.split_once(" = ").is_some_and(|(key, _)| !key.contains(' '));
        let lines = COMMENTED_CONFIG
            .lines()
            .map(|line| line.strip_prefix("# ").filter(|rest| is_setting(rest)).unwrap_or(line));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, lines.collect::<Vec<_>>().join("\n")).unwrap();
        let config = config::Config::load(file.path()).unwrap();
        assert_eq!(config.conditions().unwrap().instrument.symbol, "EURUSD");

        let mut stated = crate::run::tuning::settings(&config.search, config.run.tester);
        stated.evaluations = None;
        assert_eq!(stated, crate::run::tuning::settings(&Default::default(), config.run.tester));
    }
}
