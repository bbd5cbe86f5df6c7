//! How work and a front talk while the work goes on: events one way, and a request to stop the other.

mod progress;
mod stop;

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use chandler_backtest::Period;
use chandler_shared::config::FitnessKind;
pub use progress::{BatchProgress, Repeat, SearchProgress};
pub use stop::Stop;

/// Something that has happened.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// What is going on, in words.
    Note(String),
    /// Something that may make the results other than the user expects.
    Warning(String),
    /// Something that is wrong with the drivers, or slows them.
    DriverTrouble(String),
    /// A run has its folder. It has bred `generation` generations in its search number `run`, counted from 1.
    RunBegan { folder: PathBuf, seed: u64, fitness: FitnessKind, run: u32, generation: u32 },
    /// A run's screen has studied this share of its rules, from 0 to 1.
    Screening { done: f64 },
    /// A run's search is about to take its first step.
    SearchBegan(SearchProgress),
    /// It has bred a generation.
    Generation(SearchProgress),
    /// Drivers are testing its next generation.
    GenerationOnDrivers(BatchProgress),
    /// So many finalists are about to be tested again, on drivers. A stop skips that.
    Confirming { finalists: usize },
    /// Drivers are testing finalists.
    FinalistsOnDrivers { period: Period, batch: BatchProgress },
    /// Drivers are testing strategies that the user gave.
    TestingOnDrivers(BatchProgress),
    /// The tests of a finished run begin, on the prices described.
    VerifyBegan { folder: PathBuf, prices: String },
    /// One of those tests' searches has bred a generation. `done` is the share of all their searches, from 0 to 1.
    Repeating { repeat: Repeat, generation: u32, done: f64 },
    /// The step whose progress was last reported is over.
    StepEnded,
}

/// Takes the events of one piece of work, on any thread. It must be quick: the work waits for it.
pub trait Sink: Send + Sync {
    fn accept(&self, event: Event);
}

impl<F: Fn(Event) + Send + Sync> Sink for F {
    fn accept(&self, event: Event) {
        self(event);
    }
}

/// The work's end of a [`Sink`].
#[derive(Clone)]
pub struct Events(Arc<dyn Sink>);

impl Events {
    pub fn to(sink: Arc<dyn Sink>) -> Self {
        Self(sink)
    }

    pub fn send(&self, event: Event) {
        self.0.accept(event);
    }

    /// Sends an [`Event::Note`].
    pub fn note(&self, message: impl Display) {
        self.send(Event::Note(message.to_string()));
    }

    /// Sends an [`Event::Warning`].
    pub fn warn(&self, message: impl Display) {
        self.send(Event::Warning(message.to_string()));
    }
}
