//! The `[mt5]` section.

use std::path::{Path, PathBuf};

use chandler_backtest::{ConditionsError, check_ranges};
use serde::{Deserialize, Serialize};

/// Where a driver finds MetaTrader 5, and how long it waits for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mt5Config {
    /// Seconds that the terminal may go without finishing a back-test before it counts as hung.
    pub timeout: f64,
    /// Seconds that MetaEditor may take over one file.
    pub compile_timeout: f64,
    /// The `[[mt5.installation]]` tables. With none, the driver looks for an installation.
    #[serde(rename = "installation")]
    pub installations: Vec<InstallationConfig>,
}

/// One installation of MetaTrader 5. The driver works out whatever is left out.
///
/// Under Wine, a path may be given as Linux sees it or as Windows does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct InstallationConfig {
    /// `terminal64.exe`, or its folder.
    pub terminal: Option<PathBuf>,
    /// `metaeditor64.exe`.
    pub metaeditor: Option<PathBuf>,
    /// The folder that holds `MQL5`.
    pub data_dir: Option<PathBuf>,
    /// `Common\Files`, where an EA writes its results.
    pub common_dir: Option<PathBuf>,
    /// Whether the data lies beside the programs.
    pub portable: Option<bool>,
    /// The testing agent's port, for when another program holds 3000.
    pub port: Option<u16>,
    /// The program that starts Wine.
    pub wine: Option<PathBuf>,
    /// The Wine prefix.
    pub wine_prefix: Option<PathBuf>,
    /// The X display for Wine.
    pub display: Option<String>,
}

impl Default for Mt5Config {
    fn default() -> Self {
        Self { timeout: 120.0, compile_timeout: 300.0, installations: Vec::new() }
    }
}

impl Mt5Config {
    /// Says which value is out of range.
    pub fn check(&self) -> Result<(), String> {
        self.check_values().map_err(|error| error.to_string())
    }

    pub(super) fn check_values(&self) -> Result<(), ConditionsError> {
        check_ranges(&[
            ("timeout", self.timeout, 0.1, 1e6),
            ("compile_timeout", self.compile_timeout, 0.1, 1e6),
        ])
    }

    /// Makes relative paths start at `folder`. One with a drive letter is absolute, also on Linux.
    pub(super) fn anchor(&mut self, folder: &Path) {
        for InstallationConfig { terminal, metaeditor, data_dir, common_dir, wine, wine_prefix, .. } in
            &mut self.installations
        {
            // A bare name is looked up in PATH.
            let wine = wine.iter_mut().filter(|program| program.components().count() > 1);
            let paths =
                [terminal, metaeditor, data_dir, common_dir, wine_prefix].into_iter().flatten().chain(wine);
            for path in paths.filter(|path| path.to_string_lossy().get(1..2) != Some(":")) {
                *path = folder.join(&*path);
            }
        }
    }
}
