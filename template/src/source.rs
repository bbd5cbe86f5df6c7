//! MQL5 text, with comments and strings told apart from code.

use std::ops::Range;

use regex::Regex;

/// The text with its comments, and the insides of its quotes, turned into spaces.
///
/// Line ends and every byte offset stay as they are, so a match in the result is a range of `text` too.
pub fn code_only(text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(start) = rest.find(['/', '"', '\'']) {
        let (kept, hidden) = hidden_part(&rest[start..]);
        let (before, after) = rest.split_at(start + kept);
        code.push_str(before);
        code.extend(after[..hidden].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
        rest = &after[hidden..];
        if let Some(quote @ ('"' | '\'')) = before[start..].chars().next()
            && let Some(after_quote) = rest.strip_prefix(quote)
        {
            code.push(quote);
            rest = after_quote;
        }
    }
    code.push_str(rest);
    code
}

/// For text that starts with a slash or a quote: how many bytes are code, and how many then are not.
fn hidden_part(text: &str) -> (usize, usize) {
    let line_end = || text.find(['\n', '\r']).unwrap_or(text.len());
    match text.as_bytes() {
        [b'/', b'/', ..] => (0, line_end()),
        [b'/', b'*', ..] => (0, text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        [quote @ (b'"' | b'\''), inside @ ..] => (1, quoted_length(inside, *quote)),
        _ => (1, 0),
    }
}

/// A string that lacks its closing quote ends with its line.
fn quoted_length(inside: &[u8], quote: u8) -> usize {
    let mut escaped = false;
    let ends = |&byte: &u8| {
        let ends = matches!(byte, b'\n' | b'\r') || (byte == quote && !escaped);
        escaped = byte == b'\\' && !escaped;
        ends
    };
    inside.iter().position(ends).unwrap_or(inside.len())
}

/// The line, from 1, that holds a byte offset.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The offset of each place where `word` appears whole.
pub(crate) fn word_offsets<'a>(code: &'a str, word: &'a str) -> impl Iterator<Item = usize> + 'a {
    let in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_whole = move |&start: &usize| {
        !code[..start].ends_with(in_word) && !code[start + word.len()..].starts_with(in_word)
    };
    code.match_indices(word).map(|(start, _)| start).filter(is_whole)
}

/// The text without a byte-order mark, and with `\n` at the end of each line.
pub(crate) fn normalised(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// New text for a range of the old.
pub(crate) type Edit = (Range<usize>, String);

/// Applies edits that do not overlap.
pub(crate) fn edited(text: &str, mut edits: Vec<Edit>) -> String {
    edits.sort_by_key(|(range, _)| range.start);
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for (range, replacement) in edits {
        result.push_str(&text[done..range.start]);
        result.push_str(&replacement);
        done = range.end;
    }
    result + &text[done..]
}

/// Compiles one of this crate's own patterns.
pub(crate) fn pattern(expression: &str) -> Regex {
    Regex::new(expression).expect("the crate's patterns are valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hides_comments_and_quoted_text() {
        let check = |text: &str, expected: &str| assert_eq!(code_only(text), expected);
        check("a / b // c\nd", "a / b     \nd");
        check("a /* b\n\" */ c", "a     \n     c");
        check("a /*/ b", "a      ");
        check(r#"f("//", '"', "\"\\") g"#, r#"f("  ", ' ', "    ") g"#);
        check("\"open\nb", "\"    \nb");
        check("a // é\nb", "a      \nb");
        check("a /", "a /");
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..Default::default()
        })]
        #[test]
        fn keeps_every_offset(text in r#"[/*"'\\aé\n ]{0,24}"#) {
            let code = code_only(&text);
            proptest::prop_assert_eq!(code.len(), text.len());
            proptest::prop_assert!(code.bytes().zip(text.bytes()).all(|(new, old)| new == old || new == b' '));
        }
    }
}
