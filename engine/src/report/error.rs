//! Why a report cannot be written.

use chandler_files::FileError;
use chandler_template::TemplateError;

pub(super) type Result<T> = std::result::Result<T, ReportError>;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error("a report shows at most {most} teams, and there are {given}")]
    TooManyTeams { most: usize, given: usize },
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Template(#[from] TemplateError),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error(transparent)]
    Packing(#[from] postcard::Error),
}
