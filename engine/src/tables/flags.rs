//! Flags that say how to read a table.

use chandler_tabular::{ColumnRef, ColumnType, ReadOptions};
use clap::ValueEnum;

/// Whatever these leave unset is sniffed.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub struct ReadFlags {
    /// The character between cells, or `tab` or `space` [default: sniffed]
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<u8>,
    /// The first row names the columns [default: sniffed]
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
    /// The decimal mark [default: sniffed]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// A column's type: integer, real or string. May be repeated [default: sniffed]
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = typed_column)]
    types: Vec<(ColumnRef, ColumnType)>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

impl ReadFlags {
    /// The options that they give.
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.separator = self.separator;
        options.header = (self.header || self.no_header).then_some(self.header);
        options.decimal_comma = self.decimal.map(|mark| mark == Decimal::Comma);
        options.types.clone_from(&self.types);
        options
    }
}

fn separator(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("give one ASCII character other than a quote, or `tab` or `space`"),
    }
}

fn typed_column(text: &str) -> Result<(ColumnRef, ColumnType), &'static str> {
    const TYPES: [ColumnType; 3] = [ColumnType::Integer, ColumnType::Real, ColumnType::String];
    let parse = |(column, name): (&str, &str)| {
        Some((column.into(), TYPES.into_iter().find(|known| known.to_string() == name)?))
    };
    text.rsplit_once('=').and_then(parse).ok_or("write COLUMN=integer, COLUMN=real or COLUMN=string")
}
