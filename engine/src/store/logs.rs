//! The statistics files, which gain rows with each generation: dynamic.csv, layers.csv and population.csv.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use chandler_gp::{Fitness, Individual, Layer, State};
use serde::Deserialize;

use super::error::{Result, cannot};
use crate::results::Figures;
use crate::stats::Totals;

const FILES: [(&str, &str); 3] = [
    (
        "dynamic.csv",
        "run,generation,evaluations,best_fitness,mean_fitness,sd_fitness,best_profit,best_drawdown,best_trades,best_size,mean_size,max_size,individuals",
    ),
    (
        "layers.csv",
        "run,generation,layer,individuals,min_age,mean_age,max_age,best_fitness,mean_fitness,sd_fitness",
    ),
    ("population.csv", "run,generation,fitness_from,fitness_to,individuals"),
];

const HISTOGRAM_BINS: usize = 10;
const WRITE: &str = "write the statistics files";

/// The bytes in each file.
type Lengths = [u64; 3];

/// A generation, without its genomes.
pub struct Census {
    run: u32,
    generation: u32,
    evaluations: u64,
    /// The fitness and the size of this search's best so far.
    best: Option<(Fitness, usize)>,
    layers: Vec<Vec<Member>>,
}

struct Member {
    score: f64,
    size: usize,
    age: u32,
}

impl Census {
    pub fn of<G>(state: &State<G>) -> Self {
        let member =
            |one: &Individual<G>| Member { score: one.fitness.score(), size: one.size, age: one.age };
        Self {
            run: state.run() + 1,
            generation: state.generation(),
            evaluations: state.evaluations(),
            best: state.champions().last().map(|best| (best.fitness.clone(), best.size)),
            layers: state
                .layers()
                .iter()
                .map(|layer: &Layer<G>| layer.individuals().iter().map(member).collect())
                .collect(),
        }
    }

    fn everyone(&self) -> impl Iterator<Item = &Member> {
        self.layers.iter().flatten()
    }
}

/// The three files, open for more rows.
pub(super) struct Logs {
    folder: PathBuf,
    files: Vec<BufWriter<File>>,
}

impl Logs {
    /// Opens the files, and cuts off what a killed run wrote after its last checkpoint.
    pub fn open(folder: &Path, lengths: Lengths) -> Result<Self> {
        let open = |(name, header): (&str, &str), length: u64| -> io::Result<_> {
            let mut file =
                File::options().create(true).write(true).truncate(false).open(folder.join(name))?;
            file.set_len(length.min(file.metadata()?.len()))?;
            if file.seek(SeekFrom::End(0))? == 0 {
                writeln!(file, "{header}")?;
            }
            Ok(BufWriter::new(file))
        };
        let files = FILES
            .into_iter()
            .zip(lengths)
            .map(|(file, length)| open(file, length))
            .collect::<io::Result<_>>();
        Ok(Self { files: files.map_err(cannot(WRITE, folder))?, folder: folder.to_owned() })
    }

    /// Adds the latest generation.
    pub fn record(&mut self, census: &Census) -> Result<()> {
        let place = format!("{},{}", census.run, census.generation);
        let writers = [write_dynamic, write_layers, write_histogram];
        let mut files = writers.into_iter().zip(&mut self.files);
        files.try_for_each(|(write, file)| write(file, &place, census)).map_err(cannot(WRITE, &self.folder))
    }

    /// Writes out what is buffered.
    pub fn flush(&mut self) -> Result<Lengths> {
        let mut lengths = Lengths::default();
        for (length, file) in lengths.iter_mut().zip(&mut self.files) {
            *length = file.stream_position().map_err(cannot(WRITE, &self.folder))?;
        }
        Ok(lengths)
    }
}

/// The files that can be read back, in the order of [`FILES`].
#[derive(Clone, Copy)]
pub enum LogFile {
    Dynamic,
    Layers,
}

/// What their rows have in common.
#[derive(Deserialize)]
pub struct FitnessLine {
    pub run: u32,
    pub generation: u32,
    #[serde(default)]
    pub layer: u8,
    pub best_fitness: f64,
    pub mean_fitness: f64,
}

impl LogFile {
    /// A file that is missing, or whose last line a run is still writing, gives as much as can be read.
    pub fn read(self, folder: &Path) -> impl Iterator<Item = FitnessLine> + use<> {
        let reader = csv::Reader::from_path(folder.join(FILES[self as usize].0));
        reader.into_iter().flat_map(csv::Reader::into_deserialize).map_while(|line| line.ok())
    }
}

fn write_dynamic(file: &mut BufWriter<File>, place: &str, census: &Census) -> io::Result<()> {
    let Some((best, size)) = &census.best else { return Ok(()) };
    let Some(Figures { profit, drawdown, trades, .. }) = Figures::of(best) else { return Ok(()) };
    let scores = Totals::of(census.everyone().map(|one| one.score));
    let sizes = Totals::of(census.everyone().map(|one| one.size as f64));
    write!(
        file,
        "{place},{},{:.6},{:.6},{:.6},",
        census.evaluations,
        best.score(),
        scores.mean(),
        scores.deviation()
    )?;
    writeln!(
        file,
        "{profit},{drawdown},{trades},{},{:.2},{},{}",
        size,
        sizes.mean(),
        sizes.highest,
        sizes.count
    )
}

fn write_layers(file: &mut BufWriter<File>, place: &str, census: &Census) -> io::Result<()> {
    for (index, layer) in census.layers.iter().enumerate() {
        let ages = Totals::of(layer.iter().map(|one| one.age.into()));
        let scores = Totals::of(layer.iter().map(|one| one.score));
        if scores.count > 0 {
            write!(
                file,
                "{place},{index},{},{},{:.2},{},",
                ages.count,
                ages.lowest,
                ages.mean(),
                ages.highest
            )?;
            writeln!(file, "{:.6},{:.6},{:.6}", scores.highest, scores.mean(), scores.deviation())?;
        }
    }
    Ok(())
}

fn write_histogram(file: &mut BufWriter<File>, place: &str, census: &Census) -> io::Result<()> {
    let scores = || census.everyone().map(|one| one.score).filter(|score| score.is_finite());
    let Totals { lowest, highest, .. } = Totals::of(scores());
    let width = (highest - lowest) / HISTOGRAM_BINS as f64;
    let mut bins = [0u32; HISTOGRAM_BINS];
    scores().for_each(|score| bins[(((score - lowest) / width) as usize).min(HISTOGRAM_BINS - 1)] += 1);
    for (bin, count) in (0u32..).map(f64::from).zip(bins).filter(|(_, count)| *count > 0) {
        writeln!(file, "{place},{:.6},{:.6},{count}", lowest + bin * width, lowest + (bin + 1.0) * width)?;
    }
    Ok(())
}
