//! `predict`: a saved model's predictions for a table, or the model itself as code.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use chandler_tabular::{Model, Prediction};
use serde_json::json;

use crate::events::Events;
use crate::flags::Globals;
use crate::tables::export::Format;
use crate::tables::flags::ReadFlags;
use crate::tables::warn_of;

const EXAMPLES: &str = "\
Prints CSV: `prediction` and, for classes, `sureness` from 0 to 1, one row for each row of the table.

Examples:
  chandler-engine predict titanic.json test.csv > predictions.csv
  chandler-engine predict titanic.json --export python > titanic.py";

/// Predict the rows of a table with a saved model, or export the model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model that `learn --model` saved
    model: PathBuf,
    /// The table. Columns are matched by name, or by position with no header; the target need not be there
    #[arg(required_unless_present = "export", conflicts_with = "export")]
    file: Option<PathBuf>,
    /// Print the whole model in this language instead
    #[arg(long, value_name = "LANGUAGE")]
    export: Option<Format>,
    #[command(flatten)]
    reading: ReadFlags,
}

/// Prints the predictions, or the export.
pub fn run(args: &Args, globals: &Globals, events: &Events) -> Result<()> {
    let model = Model::load(&args.model)?;
    let mut out = BufWriter::new(io::stdout().lock());
    if let Some(format) = args.export {
        out.write_all(model.export(format.into()).as_bytes())?;
    }
    if let Some(file) = &args.file {
        let table = model.read_table(file, &args.reading.options())?;
        warn_of(table.notes(), events);
        let predictions = model.predict(&table)?;
        warn_of(&predictions.notes, events);
        match globals.json {
            true => write_json_lines(&predictions.rows, &mut out)?,
            false => out.write_all(&to_csv(&model, &predictions.rows)?)?,
        }
    }
    Ok(out.flush()?)
}

fn to_csv(model: &Model, predictions: &[Prediction]) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(if model.classes().is_empty() {
        &["prediction"][..]
    } else {
        &["prediction", "sureness"]
    })?;
    for prediction in predictions {
        match prediction {
            Prediction::Number(number) => csv.serialize([number])?,
            Prediction::Class { name, sureness } => csv.serialize((name, sureness))?,
        }
    }
    Ok(csv.into_inner()?)
}

fn write_json_lines(predictions: &[Prediction], out: &mut impl Write) -> io::Result<()> {
    predictions.iter().try_for_each(|prediction| match prediction {
        Prediction::Number(number) => writeln!(out, "{}", json!({ "prediction": number })),
        Prediction::Class { name, sureness } => {
            writeln!(out, "{}", json!({ "prediction": name, "sureness": sureness }))
        }
    })
}
