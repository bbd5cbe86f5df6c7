//! The grammar of written dates and times of day.

use super::calendar::Date;
use super::clock::Clock;
use super::months::month_number;
use crate::history::zone::parse_offset;

/// The part of a cell that is still to be read.
pub(super) struct Scanner<'a>(pub &'a [u8]);

impl<'a> Scanner<'a> {
    pub fn date(&mut self) -> Option<Date> {
        if let [b'1', b'9', ..] | [b'2', b'0' | b'1', ..] = self.0
            && let Some((packed, rest)) = self.0.split_first_chunk::<8>()
            && let Some((value, 8)) = Scanner(packed).number()
        {
            self.0 = rest;
            return Some(Date::Ordered(
                [value / 10_000, value / 100 % 100, value % 100].map(|part| part as u16),
            ));
        }
        self.skip_weekday();
        let (mut parts, mut lengths, mut named_month) = ([0; 3], [0; 3], None);
        for index in 0..3 {
            if index > 0 {
                self.skip_date_marks();
            }
            if let Some((value, length)) = self.number() {
                (parts[index], lengths[index]) = (u16::try_from(value).ok()?, length);
                if let [b's', b't', rest @ ..] | [b'n' | b'r', b'd', rest @ ..] | [b't', b'h', rest @ ..] =
                    self.0
                {
                    self.0 = rest;
                }
            } else if named_month.replace(index).is_none() {
                parts[index] = month_number(self.skip_characters(is_letter))?;
            } else {
                return None;
            }
        }
        let [a, b, c] = parts;
        match (lengths, named_month) {
            ([4, ..=2, 1 | 2], _) => Some(Date::Ordered(parts)),
            // In `Mar 4 22:15:00 2021`, the third number is the hour.
            (_, Some(0)) if lengths[2] == 2 && self.0.starts_with(b":") => None,
            ([_, 1 | 2, 2 | 4], Some(0)) => Some(Date::Ordered([c, a, b])),
            ([1 | 2, _, 2 | 4], Some(1)) => Some(Date::Ordered([c, b, a])),
            ([1 | 2, 1 | 2, 2 | 4], None) => Some(Date::Unordered(parts)),
            _ => None,
        }
    }

    /// Passes over what parts a date's numbers: marks, the `年` of `2021年3月4日`, and the `de` of `4 de marzo`.
    fn skip_date_marks(&mut self) {
        self.skip(|byte| matches!(byte, b'.' | b'-' | b'/' | b' ' | b','));
        if !self.0.first().is_some_and(u8::is_ascii_digit) {
            self.skip_characters(|c| c == ' ' || !c.is_ascii() && !is_letter(c));
            self.0 = self.0.strip_prefix(b"de ").unwrap_or(self.0);
        }
    }

    fn skip_weekday(&mut self) {
        const WEEKDAYS: [&[u8]; 7] = [b"mon", b"tue", b"wed", b"thu", b"fri", b"sat", b"sun"];
        if let Some(start) = self.0.get(..3).filter(|start| start[0].is_ascii_alphabetic())
            && WEEKDAYS.iter().any(|weekday| start.eq_ignore_ascii_case(weekday))
        {
            self.skip(|byte| byte.is_ascii_alphabetic());
            self.skip(|byte| matches!(byte, b' ' | b',' | b'.'));
        }
    }

    /// Reads a time of day, which must be all that is left.
    #[inline]
    pub fn clock(&mut self) -> Option<Clock> {
        // The usual spellings go the quick way.
        let digits = match *self.0 {
            [a, b, b':', c, d] => [a, b, c, d, b'0', b'0'],
            [a, b, b':', c, d, b':', e, f] | [a, b, b':', c, d, b':', e, f, b'.', b'0', b'0', b'0'] => {
                [a, b, c, d, e, f]
            }
            _ => return self.any_clock(),
        };
        if !digits.iter().all(u8::is_ascii_digit) {
            return self.any_clock();
        }
        let pair = |at: usize| u32::from(digits[at] - b'0') * 10 + u32::from(digits[at + 1] - b'0');
        Some(Clock { millis: millis_of(pair(0), pair(2), pair(4), 0)?, offset: None })
    }

    fn any_clock(&mut self) -> Option<Clock> {
        let (first, length) = self.number()?;
        let mut millis = if length > 2 {
            packed_millis(first, length)?
        } else {
            // Only AM or PM makes an hour of a bare number, as in `10-PM`.
            let minute = self.after(b":.-h").or_else(|| {
                self.skip(|byte| matches!(byte, b' ' | b'-'));
                matches!(self.0, [b'A' | b'P' | b'a' | b'p', b'M' | b'm']).then_some(0)
            })?;
            millis_of(first, minute, self.after(b":.-").unwrap_or(0), 0)?
        };
        if let [b'.' | b',' | b':' | b' ', rest @ ..] = self.0
            && rest.first().is_some_and(u8::is_ascii_digit)
        {
            self.0 = rest;
            let fraction = self.skip(|byte| byte.is_ascii_digit());
            millis += fraction
                .iter()
                .zip([100, 10, 1])
                .map(|(digit, unit)| i32::from(digit - b'0') * unit)
                .sum::<i32>();
        }
        if self.0.is_empty() { Some(Clock { millis, offset: None }) } else { self.suffixes(millis) }
    }

    /// Reads AM or PM, and a zone. A zone's name is passed over unless it is UTC: most are ambiguous.
    fn suffixes(&mut self, mut millis: i32) -> Option<Clock> {
        let is_blank = |byte: u8| byte == b' ' || !byte.is_ascii();
        self.skip(is_blank);
        let mut word = self.word();
        let is_one_of =
            |word: &[u8], names: &[&[u8]]| names.iter().any(|name| word.eq_ignore_ascii_case(name));
        let is_twelve_hour = is_one_of(word, &[b"am", b"pm", b"a", b"p"]);
        if is_twelve_hour {
            millis = on_24_hour_clock(millis, word[0].eq_ignore_ascii_case(&b'p'))?;
            self.skip(|byte| is_blank(byte) || matches!(byte, b'.' | b'm' | b'M'));
            word = self.word();
        }
        let is_utc = is_one_of(word, &[b"z", b"utc", b"gmt"]);
        self.skip(is_blank);
        let offset = match self.skip(|byte| matches!(byte, b'+' | b'-' | b':' | b'0'..=b'9')) {
            [] => is_utc.then_some(0),
            offset => Some(parse_offset(offset)?),
        };
        self.skip(is_blank);
        let is_understood = is_twelve_hour || offset.is_some() || word.len() >= 2;
        (is_understood && matches!(self.0, [] | [b'/' | b'(' | b'[' | b'A'..=b'Z', ..]))
            .then_some(Clock { millis, offset })
    }

    /// One or two digits that follow one of `marks`.
    #[inline]
    fn after(&mut self, marks: &[u8]) -> Option<u32> {
        let (mark, rest) = self.0.split_first()?;
        let mut ahead = Scanner(rest);
        let (value, _) = ahead.number().filter(|&(_, length)| length <= 2 && marks.contains(mark))?;
        self.0 = ahead.0;
        Some(value)
    }

    /// Up to nine digits: their value, and how many they are.
    #[inline]
    pub fn number(&mut self) -> Option<(u32, usize)> {
        let (mut value, mut length) = (0, 0);
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0
            && length < 9
        {
            (value, length, self.0) = (value * 10 + u32::from(digit - b'0'), length + 1, rest);
        }
        (length > 0).then_some((value, length))
    }

    fn word(&mut self) -> &'a [u8] {
        self.skip(|byte| byte.is_ascii_alphabetic())
    }

    fn skip_characters(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let text = self.0.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let skipped = &text[..text.len() - text.trim_start_matches(test).len()];
        self.0 = &self.0[skipped.len()..];
        skipped
    }

    /// Passes over the bytes that pass `test`, and gives them.
    #[inline]
    pub fn skip(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let (skipped, rest) = self.0.split_at(self.0.iter().take_while(|&&byte| test(byte)).count());
        self.0 = rest;
        skipped
    }
}

/// Whether it is a letter of the Latin, Greek or Cyrillic alphabet.
fn is_letter(character: char) -> bool {
    character.is_alphabetic() && character < '\u{530}'
}

/// The time of day that a 12-hour clock means.
pub(super) fn on_24_hour_clock(millis: i32, is_afternoon: bool) -> Option<i32> {
    const HALF_A_DAY: i32 = 12 * 3_600_000;
    (millis < HALF_A_DAY + 3_600_000).then(|| millis % HALF_A_DAY + i32::from(is_afternoon) * HALF_A_DAY)
}

/// The milliseconds in `hh`, `hhmm`, `hhmmss` or `hhmmssfff`.
#[inline]
pub(super) fn packed_millis(value: u32, width: usize) -> Option<i32> {
    let value = match width {
        2 => value * 10_000_000,
        4 => value * 100_000,
        6 => value * 1000,
        9 => value,
        _ => return None,
    };
    millis_of(value / 10_000_000, value / 100_000 % 100, value / 1000 % 100, value % 1000)
}

fn millis_of(hour: u32, minute: u32, second: u32, milli: u32) -> Option<i32> {
    let valid = (hour < 24 || (hour, minute, second) == (24, 0, 0)) && minute < 60 && second < 60;
    valid.then(|| (((hour * 60 + minute) * 60 + second) * 1000 + milli) as i32)
}
