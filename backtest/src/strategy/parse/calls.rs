//! A term's name and its arguments.

use super::reader::{Language, Reader};
use crate::strategy::condition::Condition;
use crate::strategy::hours::Hours;
use crate::strategy::indicator::Indicator;
use crate::strategy::term::{DayPrice, Reading, Term};
use crate::{Field, Pattern, Price, RuleError, Shape, Weekday};

pub(super) enum Call {
    Logic(Condition),
    Term(Term),
}

#[derive(Clone, Copy)]
enum Function {
    Price(Field),
    Pattern(Shape),
    Indicator(Indicator),
    Day(Field),
    Hours,
    Weekday,
}

fn functions(language: Language) -> impl Iterator<Item = (&'static str, Function)> {
    let prices = Field::ALL.into_iter().map(|field| (field.name(), Function::Price(field)));
    let patterns = Shape::ALL.into_iter().map(|shape| (shape.name(), Function::Pattern(shape)));
    let indicators =
        Indicator::ALL.iter().map(|&indicator| (indicator.name(), Function::Indicator(indicator)));
    let days = Field::ALL.into_iter().map(|field| (DayPrice::name(field), Function::Day(field)));
    let others =
        indicators.chain(days).chain([("hour_in", Function::Hours), ("weekday_is", Function::Weekday)]);
    prices.chain(patterns).chain(others.take_while(move |_| language == Language::Whole))
}

impl Condition {
    /// The name of every function that a rule may call.
    pub fn all_names() -> impl Iterator<Item = &'static str> {
        functions(Language::Whole).map(|(name, _)| name)
    }
}

/// Reads `true`, `false`, or a function with its arguments.
pub(super) fn call(reader: &mut Reader) -> Result<Call, RuleError> {
    if !reader.rest().starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(reader.unexpected("a term such as `close(0,1)` or `doji(0,1)`"));
    }
    let (start, name) = (reader.position(), reader.word());
    if let Ok(value) = name.parse() {
        return Ok(Call::Logic(Condition::Constant(value)));
    }
    let Some((_, function)) = functions(reader.language).find(|(known, _)| *known == name) else {
        let names: Vec<_> = functions(reader.language).map(|(name, _)| name).collect();
        return Err(reader.error(
            start,
            format!("`{name:.40}` is not a term; there are {}, true and false", names.join(", ")),
        ));
    };
    let (arguments, starts) = arguments(reader)?;
    function.with(&arguments).map_err(|(argument, cause)| {
        reader.error(argument.map_or(start, |index| starts[index]), format!("`{name}` {cause}"))
    })
}

/// Whole numbers in brackets, and where each starts. Any that is too large for an argument reads as 255.
fn arguments(reader: &mut Reader) -> Result<(Vec<u8>, Vec<usize>), RuleError> {
    reader.expect("(")?;
    let (mut numbers, mut starts) = (Vec::new(), Vec::new());
    while numbers.is_empty() || reader.eat(",") {
        if !reader.rest().starts_with(|c: char| c.is_ascii_digit()) {
            return Err(reader.unexpected("a whole number"));
        }
        starts.push(reader.position());
        numbers.push(reader.word().parse().unwrap_or(u8::MAX));
    }
    reader.expect(")").map(|()| (numbers, starts))
}

impl Function {
    /// The term; or what it takes, with the argument to point at, if not the name.
    fn with(self, arguments: &[u8]) -> Result<Call, (Option<usize>, String)> {
        let takes = |what: &str| (None, format!("takes {what}"));
        match (self, arguments) {
            (Self::Price(_) | Self::Pattern(_) | Self::Indicator(_), [3..=255, _, ..]) => {
                Err(takes("timeframe 0, 1 or 2"))
            }
            (Self::Price(field), &[timeframe, bar]) => Price::new(field, timeframe, bar)
                .map(|price| Call::Term(Term::Price(price)))
                .ok_or_else(|| wrong_bar(bar, field.bars())),
            (Self::Pattern(shape), &[timeframe, bar]) => Pattern::new(shape, timeframe, bar)
                .map(|pattern| Call::Logic(Condition::Pattern(pattern)))
                .ok_or_else(|| wrong_bar(bar, shape.bars())),
            (Self::Indicator(indicator), &[timeframe, bar, period]) => {
                match Reading::new(indicator, timeframe, bar, period) {
                    Some(reading) => Ok(Call::Term(Term::Indicator(reading))),
                    None if !(1..=3).contains(&bar) => Err(wrong_bar(bar, (1, 3))),
                    None => Err((
                        Some(2),
                        format!(
                            "takes a period from {} to {}, in whole bars",
                            Reading::PERIODS.0,
                            Reading::PERIODS.1
                        ),
                    )),
                }
            }
            (Self::Day(field), &[bar]) => DayPrice::new(field, bar)
                .map(|price| Call::Term(Term::Day(price)))
                .ok_or_else(|| wrong_bar(bar, field.bars())),
            (Self::Hours, &[from, to]) => Hours::new(from, to)
                .map(|hours| Call::Logic(Condition::Hours(hours)))
                .ok_or_else(|| takes(&format!("{}; midnight is 0", Hours::ALLOWED))),
            (Self::Weekday, &[day @ 0..7]) => {
                Ok(Call::Logic(Condition::Weekday(Weekday::ALL[usize::from(day)])))
            }
            (Self::Price(_) | Self::Pattern(_), _) => Err(takes("a timeframe and a bar, such as (0,1)")),
            (Self::Indicator(_), _) => Err(takes("a timeframe, a bar and a period, such as (0,1,14)")),
            (Self::Day(_), _) => Err(takes("one bar, such as (1) for the last day")),
            (Self::Hours, _) => Err(takes(&format!("{}, such as (8,17)", Hours::ALLOWED))),
            (Self::Weekday, _) => Err(takes("one day, from 0 for Sunday to 6 for Saturday")),
        }
    }
}

fn wrong_bar(bar: u8, (first, last): (u8, u8)) -> (Option<usize>, String) {
    let cause = match bar {
        0 => "cannot read bar 0, which is still in progress; only its `open` is known".into(),
        _ if first == last => format!("takes bar {first} only"),
        _ => format!("takes bars {first} to {last}"),
    };
    (None, cause)
}
