//! The quick way through the rows that make up nearly all of a file: bars with plain prices, as wide as the others.
//!
//! It takes a row only where [`Parser::read_line`] would take it too, with no repair and nothing rounded.

use super::Parser;
use crate::history::error::Fault;
use crate::history::parse::marks::Marks;
use crate::history::parse::price_columns::{PriceColumns, Spread};

/// The most columns that the quick way takes.
const WIDEST: usize = 32;

impl Parser<'_> {
    /// Reads the usual rows that `text` starts with, and gives what follows them.
    pub(super) fn read_usual_rows<'a>(&mut self, text: &'a str) -> Result<&'a str, Fault> {
        let layout = self.layout;
        let PriceColumns::Bars { ohlc, spread, volume } = layout.prices else { return Ok(text) };
        if !self.is_among_bars() || layout.separator == b' ' || !(1..=WIDEST).contains(&layout.width) {
            return Ok(text);
        }
        // Only the cells that hold no price are needed as text.
        let others = layout.time.columns().map(|(column, _)| column).chain(spread.map(Spread::column));
        let others: Vec<_> = others.chain(volume).collect();
        if others.iter().chain(&ohlc).any(|&column| column >= layout.width) {
            return Ok(text);
        }

        let (bytes, mut marks) = (text.as_bytes(), Marks::new(text, layout.separator));
        // Where each cell starts, and after those the next row.
        let (mut starts, mut cells) = ([0; WIDEST + 1], [""; WIDEST]);
        'rows: loop {
            for start in &mut starts[1..layout.width] {
                let Some(end) = marks.next().filter(|&end| bytes[end] == layout.separator) else {
                    break 'rows;
                };
                *start = end + 1;
            }
            let Some(end) = marks.next().filter(|&end| bytes[end] == b'\n') else { break };
            starts[layout.width] = end + 1;

            let mut prices = [0; 4];
            for (price, &column) in prices.iter_mut().zip(&ohlc) {
                let end = starts[column + 1] - 1;
                let Some(points) = self.bars.quotes.plain_price(&bytes[..end], end - starts[column]) else {
                    break 'rows;
                };
                *price = points;
            }
            for &column in &others {
                cells[column] = &text[starts[column]..starts[column + 1] - 1];
            }
            let Some((stamp, clock)) = layout.time.read(&cells, &mut self.last_date) else { break };

            self.line = self.line.saturating_add(1);
            let moment = self.moment(stamp, clock);
            let added = self.bars.add_bar(prices, &cells, spread, volume, moment);
            added.map_err(|fault| fault.at(self.line))?;
            self.count_row(clock);
            starts[0] = end + 1;
        }
        Ok(&text[starts[0]..])
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::history::parse::layout::Layout;

    /// A header, and a row in which `#` stands for the minute.
    const TABLES: [(&str, &str); 5] = [
        ("time,open,high,low,close", "16148961#,1.2051,1.20519,1.205,1.20511"),
        (
            "<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<SPREAD>",
            "2021.03.04\t10:#\t1.2\t1.2\t1.2\t1.2\t0\t7",
        ),
        ("é;close;low;high;open;time", "é;1234,50000;1234;1235,1;1234,25;2021-03-04T10:#+01:00"),
        ("year|month|day|hour|minute|open|high|low|close", "2021|3|4|10|#|1.21|1.23|1.19|1.22"),
        ("time,bidopen,bidhigh,bidlow,bidclose,askopen", "2021-03-04 10:#,1.21,1.23,1.19,1.22,1.2101"),
    ];

    fn outcome<'a>(layout: &Layout, mut blocks: impl Iterator<Item = &'a str>) -> Result<String, String> {
        let mut parser = Parser::new(layout, 5, 100);
        let table = blocks.try_for_each(|block| parser.read_block(block)).and_then(|()| parser.finish(None));
        table.map(|table| format!("{table:?}")).map_err(|fault| fault.in_file(Path::new("f")).to_string())
    }

    #[test]
    fn damaged_tables_read_as_they_do_line_by_line() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        for (header, row) in TABLES {
            let rows: String = (10..20).map(|minute| row.replace('#', &minute.to_string()) + "\n").collect();
            let sound = format!("{header}\n{rows}");
            let layout = Layout::detect(&sound, Some(5)).ok().unwrap();
            let mut parser = Parser::new(&layout, 5, 100);
            parser.read_block(&sound).ok().unwrap();
            assert!(parser.read_usual_rows(&rows).ok().unwrap().len() <= 2 * row.len(), "{row}");

            let mut accepted = 0;
            for _ in 0..1000 {
                let mut letters: Vec<_> = sound.chars().collect();
                let at = rng.random_range(header.len()..letters.len());
                let new =
                    ["", "0", "7", "0001", ".", ",", ";", "\t", "|", "\n", "\"", " ", "-", "é"].choose(rng);
                letters.splice(at..letters.len().min(at + rng.random_range(0..3)), new.unwrap().chars());
                let text = String::from_iter(letters);
                // A block of one line never takes the quick way.
                let slowly = outcome(&layout, text.split_inclusive('\n'));
                assert_eq!(outcome(&layout, [&*text].into_iter()), slowly, "{text}");
                accepted += u32::from(slowly.is_ok());
            }
            assert!((100..900).contains(&accepted), "{row}: {accepted}");
        }
    }
}
