//! Exits as JSON, with errors that say what each key takes.

use std::fmt;

use serde::de::{Error, IgnoredAny, MapAccess, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::exits::{BarCount, ClosingHour, Exits, Opposite, Size};
use super::hours::Hours;

impl Exits {
    const KEYS: &str = "stop, target, trail, break_even, bars, opposite, daily_close, friday_close and pause";

    /// Sets one key, or says what it takes.
    fn set(&mut self, key: &str, value: &Given) -> Result<(), String> {
        const SIZE: &str = "a multiple of 0.25 from 0.25 to 1000, in ATRs, or \"range\"";
        const HOUR: &str = "an hour from 1 to 23";
        let must_be = |what: &str| format!("the exit `{key}` must be {what}");
        let size = |exit: &mut _| {
            value.or_none(exit, value.size()).ok_or_else(|| must_be(&format!("{SIZE}, or \"none\"")))
        };
        let hour = |exit: &mut _| {
            value.or_none(exit, value.whole().and_then(ClosingHour::new)).ok_or_else(|| must_be(HOUR))
        };
        match key {
            "stop" => value.size().map(|size| self.stop = size).ok_or_else(|| must_be(SIZE)),
            "target" => size(&mut self.target),
            "trail" => size(&mut self.trail),
            "break_even" => size(&mut self.break_even),
            "bars" => value
                .or_none(&mut self.bars, value.whole().and_then(BarCount::new))
                .ok_or_else(|| must_be("a whole number from 1 to 100000")),
            "opposite" => value
                .opposite()
                .map(|action| self.opposite = action)
                .ok_or_else(|| must_be("\"close\", \"reverse\" or \"ignore\"")),
            "daily_close" => hour(&mut self.daily_close),
            "friday_close" => hour(&mut self.friday_close),
            "pause" => value
                .or_none(&mut self.pause, value.hours())
                .ok_or_else(|| must_be(&format!("{}, such as [23, 2]", Hours::ALLOWED))),
            _ => Err(format!(
                "`{:.40}` is not an exit; there are {}",
                key.escape_debug().to_string(),
                Self::KEYS
            )),
        }
    }
}

/// A key's value, before it is known to fit the key.
#[derive(Deserialize)]
#[serde(untagged)]
enum Given {
    Null(()),
    Number(f64),
    Text(String),
    List(Vec<Given>),
    Other(IgnoredAny),
}

impl Given {
    fn is(&self, word: &str) -> bool {
        matches!(self, Self::Text(text) if text == word)
    }

    fn size(&self) -> Option<Size> {
        if let Self::Number(atrs) = self {
            Size::atrs(*atrs)
        } else {
            self.is("range").then_some(Size::RANGE)
        }
    }

    fn whole(&self) -> Option<u32> {
        let &Self::Number(number) = self else { return None };
        Some(number as u32).filter(|&whole| f64::from(whole) == number)
    }

    fn opposite(&self) -> Option<Opposite> {
        let all = [("close", Opposite::Close), ("reverse", Opposite::Reverse), ("ignore", Opposite::Ignore)];
        all.into_iter().find(|(word, _)| self.is(word)).map(|(_, action)| action)
    }

    fn hours(&self) -> Option<Hours> {
        let Self::List(list) = self else { return None };
        let [from, to] = &list[..] else { return None };
        Hours::new(from.whole()?.try_into().ok()?, to.whole()?.try_into().ok()?)
    }

    /// Sets an exit that can be turned off, unless this is neither `"none"` nor was `read` as a value.
    fn or_none<T>(&self, exit: &mut Option<T>, read: Option<T>) -> Option<()> {
        (read.is_some() || self.is("none")).then(|| *exit = read)
    }
}

impl<'de> Deserialize<'de> for Exits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ExitsVisitor)
    }
}

struct ExitsVisitor;

impl<'de> Visitor<'de> for ExitsVisitor {
    type Value = Exits;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("exits, such as {\"stop\": 2, \"target\": 3}")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Exits, A::Error> {
        let (mut exits, mut seen) = (Exits::DEFAULT, Vec::new());
        while let Some((key, value)) = map.next_entry::<String, Given>()? {
            // A null leaves the default. For `target` it could as well mean none, so that must be spelled out.
            let value = match value {
                Given::Null(()) if key == "stop" => Given::Text("range".into()),
                Given::Null(()) if key == "opposite" => Given::Text("close".into()),
                Given::Null(()) if key != "target" => Given::Text("none".into()),
                value => value,
            };
            exits.set(&key, &value).map_err(A::Error::custom)?;
            if seen.contains(&key) {
                return Err(A::Error::custom(format!("the exit `{key}` is given twice")));
            }
            seen.push(key);
        }
        Ok(exits)
    }
}

impl Serialize for Size {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.in_atrs() {
            Some(atrs) if atrs.fract() == 0.0 => serializer.serialize_u16(atrs as u16),
            Some(atrs) => serializer.serialize_f64(atrs),
            None => serializer.serialize_str("range"),
        }
    }
}

impl Serialize for Exits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn entry<M: SerializeMap>(
            map: &mut M,
            key: &str,
            value: Option<impl Serialize>,
        ) -> Result<(), M::Error> {
            value.map_or(Ok(()), |value| map.serialize_entry(key, &value))
        }
        let mut map = serializer.serialize_map(None)?;
        entry(&mut map, "stop", Some(self.stop).filter(|size| *size != Size::RANGE))?;
        entry(&mut map, "target", self.target.filter(|size| *size != Size::RANGE))?;
        entry(&mut map, "target", self.target.is_none().then_some("none"))?;
        entry(&mut map, "trail", self.trail)?;
        entry(&mut map, "break_even", self.break_even)?;
        entry(&mut map, "bars", self.bars)?;
        entry(&mut map, "opposite", Some(self.opposite).filter(|action| *action != Opposite::Close))?;
        entry(&mut map, "daily_close", self.daily_close)?;
        entry(&mut map, "friday_close", self.friday_close)?;
        entry(&mut map, "pause", self.pause.map(|hours| [hours.from(), hours.to()]))?;
        map.end()
    }
}
