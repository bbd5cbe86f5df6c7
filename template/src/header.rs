//! The comment at the top of an exported EA.

use chandler_backtest::Timeframes;
use chandler_backtest::strategy::{Clause, Strategy};

const LINE_WIDTH: usize = 100;

/// A strategy's rules in English, and its exits if `with_exits`.
pub(crate) fn english(strategy: &Strategy, timeframes: Timeframes, with_exits: bool) -> Vec<String> {
    let mut lines = Vec::new();
    for (heading, rule) in [("Buy when", &strategy.buy), ("Sell when", &strategy.sell)] {
        lines.push(format!("{heading}:"));
        outline(&rule.english(timeframes), 2, &mut lines);
    }
    if with_exits {
        lines.push("Exits, as the inputs are set:".into());
        strategy.exits.english(timeframes).iter().for_each(|sentence| item(sentence, 2, &mut lines));
    }
    lines
}

fn outline(clause: &Clause, indent: usize, lines: &mut Vec<String>) {
    item(&format!("{}{}", clause.text, if clause.parts.is_empty() { "" } else { ":" }), indent, lines);
    clause.parts.iter().for_each(|part| outline(part, indent + 2, lines));
}

/// An item of a list, on as many lines as it needs.
fn item(text: &str, indent: usize, lines: &mut Vec<String>) {
    let mut line = format!("{:indent$}-", "");
    for word in text.split(' ') {
        if line.len() + word.len() >= LINE_WIDTH && line.len() > indent + 1 {
            lines.push(std::mem::replace(&mut line, " ".repeat(indent + 1)));
        }
        line.extend([" ", word]);
    }
    lines.push(line);
}

/// The lines as `//` comments and a blank line. Whatever they hold, none of it becomes code.
pub(crate) fn comment(lines: &[impl AsRef<str>]) -> String {
    let lines = lines.iter().flat_map(|line| line.as_ref().split('\n'));
    let mut header: String = lines.map(comment_line).collect();
    if !header.is_empty() {
        header.push('\n');
    }
    header
}

fn comment_line(text: &str) -> String {
    let may_end_a_line = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
    let line = format!("// {}", text.replace(may_end_a_line, " "));
    let line = line.trim_end();
    // A backslash at the end would join the next line to this comment.
    let guard = if line.ends_with('\\') { "." } else { "" };
    format!("{line}{guard}\n")
}
