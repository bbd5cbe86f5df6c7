//! The settings of a search.

use serde::{Deserialize, Serialize};

/// How the population is organised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// Age-layered: newcomers keep arriving, and compete only with others of about their age.
    Alps,
    /// One population, as large as all the layers together, with tournament selection.
    Tournament,
    /// No breeding: every generation is new. A baseline to measure the others against.
    Random,
}

/// A search's settings. Start from [`Settings::default`] and set the fields that matter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// How the population is organised.
    pub strategy: Strategy,
    /// Independent runs, one after another.
    pub runs: u32,
    /// Generations in each run, the first random one included.
    pub generations: u32,
    /// Ends the search once this many candidates have been scored.
    pub evaluations: Option<u64>,
    /// The most layers.
    pub layers: usize,
    /// The most individuals in a layer.
    pub individuals: usize,
    /// A layer keeps one individual of each fitness, and so shrinks as it converges; but not below this.
    pub min_individuals: usize,
    /// Generations between two intakes of newcomers. Layers' age limits are multiples of it.
    pub age_gap: u32,
    /// The chance that a mate comes from the parent's own layer, not the one below.
    pub same_layer: f64,
    /// The most genes in a program, active or not.
    pub code_length: usize,
    /// How deep functions nest in a new random program.
    pub initial_depth: u32,
    /// The chance that each active gene of a child mutates. A child without crossover mutates at least once.
    pub mutation: f64,
    /// The chance that a child has two parents.
    pub crossover: f64,
    /// How many individuals compete to be a parent.
    pub tournament: usize,
    /// Whether parents compete with their children for places. Without it, children replace them.
    pub elitism: bool,
    /// The most fitnesses to remember; 0 turns the cache off.
    pub cache: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            strategy: Strategy::Alps,
            runs: 1,
            generations: 100,
            evaluations: None,
            layers: 4,
            individuals: 100,
            min_individuals: 8,
            age_gap: 10,
            same_layer: 0.75,
            code_length: 64,
            initial_depth: 3,
            mutation: 0.04,
            crossover: 0.5,
            tournament: 3,
            elitism: true,
            cache: 1 << 16,
        }
    }
}

/// Settings with which no search can run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// A number is outside its limits.
    #[error("`{setting}` is {value}, but must be from {lowest} to {highest}")]
    #[allow(missing_docs)]
    OutOfRange { setting: &'static str, value: f64, lowest: f64, highest: f64 },
    /// The problem's teams cannot be built.
    #[error("a team needs at least one program, and a symbol that gives each program's type")]
    NoTeam,
}

impl SettingsError {
    /// The name of the setting at fault, if there is one.
    pub fn key(&self) -> Option<&str> {
        match self {
            Self::OutOfRange { setting: POPULATION, .. } => Some("individuals"),
            Self::OutOfRange { setting, .. } => Some(setting),
            Self::NoTeam => None,
        }
    }
}

/// What an error calls the size of the whole population, which no one setting gives.
const POPULATION: &str = "individuals × layers";

/// Says which of these (setting, value, lowest, highest) is the first out of range.
pub fn check_ranges(limits: &[(&'static str, f64, f64, f64)]) -> Result<(), SettingsError> {
    match limits.iter().find(|(_, value, lowest, highest)| !(lowest..=highest).contains(&value)) {
        Some(&(setting, value, lowest, highest)) => {
            Err(SettingsError::OutOfRange { setting, value, lowest, highest })
        }
        None => Ok(()),
    }
}

impl Settings {
    /// Checks every number against its limits.
    pub fn check(&self) -> Result<(), SettingsError> {
        let population = self.individuals as f64 * self.layers as f64;
        check_ranges(&[
            ("runs", f64::from(self.runs), 1.0, 1e4),
            ("generations", f64::from(self.generations), 1.0, 1e8),
            ("evaluations", self.evaluations.unwrap_or(1) as f64, 1.0, 1e15),
            ("layers", self.layers as f64, 1.0, 32.0),
            ("individuals", self.individuals as f64, 2.0, 2e5),
            (POPULATION, population, 2.0, 2e5),
            ("min_individuals", self.min_individuals as f64, 1.0, 2e5),
            ("age_gap", f64::from(self.age_gap), 1.0, 1e6),
            ("same_layer", self.same_layer, 0.0, 1.0),
            ("code_length", self.code_length as f64, 4.0, 1e3),
            ("initial_depth", f64::from(self.initial_depth), 1.0, 12.0),
            ("mutation", self.mutation, 0.0, 1.0),
            ("crossover", self.crossover, 0.0, 1.0),
            ("tournament", self.tournament as f64, 1.0, 1e3),
            ("cache", self.cache as f64, 0.0, f64::from(1 << 26)),
        ])
    }

    /// The most individuals in a layer, under this strategy.
    pub(crate) fn layer_size(&self) -> usize {
        if self.strategy == Strategy::Alps { self.individuals } else { self.individuals * self.layers }
    }

    /// The oldest that a layer's individuals may be, unless it is the top one: the gap × 1, 2, 4, 9, 16, …
    pub(crate) fn age_limit(&self, layer: usize) -> u32 {
        let layer = layer as u32;
        self.age_gap * if layer < 2 { layer + 1 } else { layer * layer }
    }
}
