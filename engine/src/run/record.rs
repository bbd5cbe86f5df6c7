//! run.json: what a run was started with, so that it is resumed only on the same terms.

use std::collections::BTreeMap;
use std::path::{Path, absolute};

use anyhow::{Context, Result, ensure};
use chandler_shared::config::Config;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_128;

use super::choices::Choices;
use super::plan::Plan;
use crate::files::read_json;

/// Its name in a run's folder.
pub const FILE_NAME: &str = "run.json";
const FORMAT_VERSION: u32 = 1;

/// The terms of a run.
#[derive(Serialize, Deserialize)]
pub struct Record {
    format_version: u32,
    /// The run's seed, chosen or drawn.
    pub seed: u64,
    /// The flags that it was given.
    pub choices: Choices,
    /// The settings that came of them, with absolute paths.
    pub config: Config,
    /// Everything that decides the course of the search, by name.
    fingerprint: BTreeMap<String, Value>,
}

impl Record {
    /// The record of a plan.
    pub fn new(plan: &Plan, choices: Choices) -> Result<Self> {
        let mut config = plan.config.clone();
        for path in config.market.history.iter_mut().chain(&mut config.run.template) {
            *path = absolute(&*path)?;
        }
        Ok(Self {
            format_version: FORMAT_VERSION,
            seed: plan.seed,
            choices,
            config,
            fingerprint: fingerprint(plan),
        })
    }

    /// Reads the record in a run's folder.
    pub fn load(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        read_json(&path, FORMAT_VERSION)?.with_context(|| format!("{}: the file is missing", path.display()))
    }

    /// Writes it into a run's folder.
    pub fn save(&self, folder: &Path) -> Result<()> {
        Ok(chandler_files::write_atomic(folder.join(FILE_NAME), &serde_json::to_vec_pretty(self)?)?)
    }

    /// Refuses to go on from `earlier` if anything differs that its results depend on, and says what.
    pub fn check_continues(&self, earlier: &Self, folder: &Path) -> Result<()> {
        let shown = |value: Option<&Value>| {
            value.filter(|value| !value.is_null()).map_or("unset".into(), Value::to_string)
        };
        let changed =
            earlier.fingerprint.iter().filter(|(name, was)| self.fingerprint.get(*name) != Some(was));
        let changes: Vec<_> = changed
            .map(|(name, was)| {
                format!(
                    "\n  {name} was {}, and is now {}",
                    shown(Some(was)),
                    shown(self.fingerprint.get(name))
                )
            })
            .collect();
        ensure!(
            changes.is_empty(),
            "{}: cannot resume, because what the run depends on has changed:{}\n  Put that back, or start a new run in another folder.",
            folder.display(),
            changes.concat()
        );
        Ok(())
    }

    /// The content hash of the run's local history, if it has one.
    pub fn history_hash(&self) -> Option<&str> {
        self.fingerprint.get("history")?.as_str()
    }

    /// Ties a checkpoint to this run.
    pub fn stamp(&self) -> u128 {
        xxh3_128(json!(self.fingerprint).to_string().as_bytes())
    }
}

fn fingerprint(plan: &Plan) -> BTreeMap<String, Value> {
    let hash = |text: &str| format!("{:032x}", xxh3_128(text.as_bytes()));
    let symbols = chandler_gp::Problem::symbols(&plan.problem())
        .symbols()
        .iter()
        .map(|symbol| symbol.name().to_owned())
        .collect::<Vec<_>>();
    let periods: BTreeMap<_, _> =
        plan.periods.named().map(|(name, period)| (name, period.to_string())).collect();
    let mut all = json!({
        "history": plan.prices.as_ref().map(|prices| prices.market.history().content_hash()),
        "market": plan.conditions.instrument,
        "spread": plan.conditions.spread,
        "timeframes": plan.conditions.timeframes.to_string(),
        "account": plan.conditions.account,
        "periods": { "training": periods.get("training"), "validation": periods.get("validation"), "holdout": periods.get("holdout") },
        "seed": plan.seed,
        "fitness": plan.config.search.fitness,
        "search": plan.settings,
        "finalists": plan.config.finalists,
        "max_terms": plan.max_terms,
        "symbols": hash(&symbols.join(" ")),
        "template": hash(plan.template.text()),
        "tester": plan.config.run.tester,
        "terminal": plan.config.terminal,
    });
    // A single search can be given more generations: that changes none of those already bred.
    if plan.settings.runs == 1 {
        all["search"]["generations"] = Value::Null;
    }
    let mut flat = BTreeMap::new();
    for (name, value) in all.as_object().into_iter().flatten() {
        match value.as_object() {
            Some(section) => {
                flat.extend(section.iter().map(|(key, value)| (format!("{name}.{key}"), value.clone())))
            }
            None => flat.extend([(name.clone(), value.clone())]),
        }
    }
    flat
}
