//! Numbers as people and spreadsheets write them.

use unicode_normalization::UnicodeNormalization;

use super::Value;

/// What separates a number's whole part from its fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The number in a cell, read with this mark if it can be, and with the other if not.
    pub(crate) fn parse(self, cell: &str) -> Option<Value<'static>> {
        let other = if self == Self::Point { Self::Comma } else { Self::Point };
        self.parse_strictly(cell).or_else(|| other.parse_strictly(cell))
    }

    fn parse_strictly(self, cell: &str) -> Option<Value<'static>> {
        if self == Self::Point
            && let Some(value) = parse_plain(cell)
        {
            return Some(value);
        }
        if !cell.chars().any(char::is_numeric) || cell.chars().any(|c| c.is_alphabetic() && !"eE".contains(c))
        {
            return None;
        }
        let text: String = cell.nfkc().map(|c| if c == '−' || c == '–' { '-' } else { c }).collect();
        // A superscript or a fraction would turn into digits that mean something else.
        if cell.chars().any(|c| c.is_numeric() && !matches!(c, '0'..='9' | '０'..='９')) {
            return None;
        }
        let (sign, text) = match text.strip_prefix('(').and_then(|text| text.strip_suffix(')')) {
            Some(owed) => ("-", owed),
            None => text.strip_prefix('-').map_or(("", text.as_str()), |rest| ("-", rest)),
        };
        let text = text.trim_matches(|c| "$€£¥%".contains(c) || c == ' ');
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) =
            text.split_once(mark).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let whole = ungrouped(whole, &[grouping, ' ', '\'', '’'])?;
        parse_plain(
            &fraction.map_or(format!("{sign}{whole}"), |fraction| format!("{sign}{whole}.{fraction}")),
        )
    }
}

/// Whether a cell is a number under either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    Decimal::Point.parse(cell).is_some()
}

/// Whether a cell of a numeric column is one of the usual ways to say "no value".
pub(crate) fn is_blank(cell: &str) -> bool {
    const MARKS: [&str; 12] = ["", "?", "-", "--", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"];
    MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// What some cells show about their decimal mark.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    point: usize,
    comma: usize,
}

impl Evidence {
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        /// So many cells that can be read only one way settle the matter.
        const ENOUGH: usize = 1000;
        let mut evidence = Self::default();
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            match (Decimal::Point.parse_strictly(cell), Decimal::Comma.parse_strictly(cell)) {
                (Some(_), None) => evidence.point += 1,
                (None, Some(_)) => evidence.comma += 1,
                _ => {}
            }
            if evidence.point + evidence.comma == ENOUGH {
                break;
            }
        }
        evidence
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self { point: self.point + other.point, comma: self.comma + other.comma }
    }

    pub(super) fn verdict(self) -> Option<Decimal> {
        (self.point != self.comma).then_some(if self.point > self.comma {
            Decimal::Point
        } else {
            Decimal::Comma
        })
    }
}

fn parse_plain(text: &str) -> Option<Value<'static>> {
    let real = || text.parse::<f64>().ok().filter(|real| real.is_finite()).map(Value::Real);
    text.parse().ok().map(Value::Integer).or_else(real)
}

/// The digits before the decimal mark, if any `marks` in them come every three places.
fn ungrouped(whole: &str, marks: &[char]) -> Option<String> {
    let mut groups = whole.split(marks);
    let first = groups.next()?.trim_start_matches(['+', '-']);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let starts_well = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    groups.all(|group| starts_well && group.len() == 3 && is_digits(group)).then(|| whole.replace(marks, ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_the_usual_spellings() {
        let check = |decimal: Decimal, cell: &str, expected: Option<f64>| {
            assert_eq!(decimal.parse(cell).and_then(Value::number), expected, "{cell}");
        };
        for (cell, number) in [("1.5e3", 1500.0), ("1,234", 1234.0), ("-$1,234.5", -1234.5), ("0,125", 0.125)]
        {
            check(Decimal::Point, cell, Some(number));
        }
        for (cell, number) in [("1.234", 1234.0), ("1\u{a0}234,5 €", 1234.5), ("−７,５", -7.5), ("(3)", -3.0)]
        {
            check(Decimal::Comma, cell, Some(number));
        }
        for cell in ["inf", "1e999", "2021-03-04", "1.2.3", "12 34", "10²", "--1", "A5", "$"] {
            check(Decimal::Point, cell, None);
        }
    }
}
