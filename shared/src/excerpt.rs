//! Text from a file or a queue, made fit for a message.

const MOST_LETTERS: usize = 80;

/// The start of the text in quotes, with control characters escaped. `{:.80?}` would not shorten it.
pub fn excerpt(text: &str) -> String {
    format!("{:?}", text.chars().take(MOST_LETTERS).collect::<String>())
}
