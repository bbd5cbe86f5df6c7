//! docs/flags.md is made from the programs' own help.

use std::path::Path;
use std::process::Command;

use chandler_testbed::{driver, engine};

const OPENING: &str = "\
# Commands and flags

This page has the text of `--help` for every command. A flag overrides the [configuration file](configuration.md).
The flags under “General” work with every command of their program.

<!-- Generated. To update it: CHANDLER_UPDATE_DOCS=1 scripts/test --test testbed flags -->
";

fn help(mut program: Command, command: Option<&str>) -> String {
    let output = program.args(command).arg("--help").env("COLUMNS", "110").output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap().lines().map(|line| line.trim_end().to_owned() + "\n").collect()
}

/// A section for a program, and one for each of its commands, without the flags that they all share.
fn sections(name: &str, program: fn() -> Command) -> String {
    let whole = help(program(), None);
    let listed =
        whole.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands = listed
        .filter_map(|line| line.get(2..)?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let section = |command| {
        let own = help(program(), Some(command));
        let paragraphs: Vec<_> =
            own.trim_end().split("\n\n").filter(|text| !text.starts_with("General:")).collect();
        format!("\n### {name} {command}\n\n```text\n{}\n```\n", paragraphs.join("\n\n"))
    };
    format!("\n## {name}\n\n```text\n{whole}```\n{}", commands.map(section).collect::<String>())
}

#[test]
fn the_flag_reference_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/flags.md");
    let page =
        [OPENING.into(), sections("chandler-engine", engine), sections("chandler-driver", driver)].concat();
    if std::env::var_os("CHANDLER_UPDATE_DOCS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    let is_current = std::fs::read_to_string(path).is_ok_and(|stored| stored == page);
    assert!(is_current, "docs/flags.md is out of date: run this test with CHANDLER_UPDATE_DOCS=1");
}
