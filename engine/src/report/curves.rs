//! Fitness by generation and layer, read back from a run's statistics files.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::results::Summary;
use crate::store::{FitnessLine, LogFile};

const MOST_POINTS: u64 = 300;

/// A sample of the generations, in order.
#[derive(Serialize)]
#[serde(transparent)]
pub struct Curves(Vec<Point>);

#[derive(Serialize)]
struct Point {
    /// Counted through all of a run's searches.
    generation: u64,
    best: f64,
    mean: f64,
    /// The best of each layer.
    layers: BTreeMap<u8, f64>,
}

impl Curves {
    pub fn read(folder: &Path, summary: &Summary) -> Self {
        let stride = summary.generations.div_ceil(MOST_POINTS).max(1);
        let in_a_search = u64::from(summary.settings.search.generations);
        let sample = |file: LogFile| {
            file.read(folder)
                .map(|line| {
                    (u64::from(line.run.saturating_sub(1)) * in_a_search + u64::from(line.generation), line)
                })
                .filter(|&(step, _)| {
                    step <= summary.generations
                        && (step % stride == 1 % stride || step == summary.generations)
                })
        };
        let point = |(generation, line): (u64, FitnessLine)| {
            (
                generation,
                Point {
                    generation,
                    best: line.best_fitness,
                    mean: line.mean_fitness,
                    layers: BTreeMap::new(),
                },
            )
        };
        let mut points: BTreeMap<_, _> = sample(LogFile::Dynamic).map(point).collect();
        for (generation, line) in sample(LogFile::Layers) {
            points
                .entry(generation)
                .and_modify(|point| _ = point.layers.insert(line.layer, line.best_fitness));
        }
        Self(points.into_values().collect())
    }
}
