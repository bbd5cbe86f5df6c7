//! Lays a long rule out over several lines, so that its structure shows.

const LINE_WIDTH: usize = 100;

/// From the loosest binding to the tightest.
const OPERATORS: [&[&str]; 4] = [&["||"], &["&&"], &["<=", ">=", "<", ">"], &["+", "-"]];

/// A printed rule, wrapped for a first line that starts at `column`.
///
/// A part that does not fit is broken before its loosest operators, and lined up under its start.
pub(crate) fn wrapped(rule: &str, column: usize) -> String {
    if column + rule.len() < LINE_WIDTH {
        return rule.to_owned();
    }
    if let Some(parts) = OPERATORS.iter().find_map(|operators| split(rule, operators)) {
        let lines = parts.into_iter().map(|(operator, operand)| match operator {
            "" => wrapped(operand, column),
            _ => format!("{:column$}{operator} {}", "", wrapped(operand, column + operator.len() + 1)),
        });
        return lines.collect::<Vec<_>>().join("\n");
    }
    let (nots, rest) = rule.split_at(rule.len() - rule.trim_start_matches('!').len());
    match rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(inside) => format!("{nots}({})", wrapped(inside, column + nots.len() + 1)),
        None => rule.to_owned(),
    }
}

/// The operands that `operators` join outside any bracket, each with the operator before it.
fn split<'a>(rule: &'a str, operators: &[&'a str]) -> Option<Vec<(&'a str, &'a str)>> {
    let mut parts = Vec::new();
    let (mut depth, mut start, mut before) = (0, 0, "");
    for (offset, letter) in rule.char_indices() {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        let operator = operators.iter().find(|operator| rule[offset..].starts_with(**operator));
        if let Some(operator) = operator.filter(|_| depth == 0 && offset > start) {
            parts.push((before, rule[start..offset].trim()));
            (start, before) = (offset + operator.len(), operator);
        }
    }
    parts.push((before, rule[start..].trim()));
    (parts.len() > 1).then_some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn breaks_the_loosest_operators_first() {
        let long = "high(0,1) + high(1,1) + high(2,1) < low(0,1) + low(1,1) + low(2,1)";
        let rule = format!("doji(0,1) && ({long} || {long}) || doji(1,1)");
        let expected = format!("doji(0,1)\n  && ({long}\n      || {long})\n  || doji(1,1)");
        assert_eq!(wrapped(&rule, 2), expected);
        assert_eq!(wrapped(long, 2), long);
    }
}
