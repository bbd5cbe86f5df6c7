//! What was learned, for people and for machines.

use chandler_tabular::{ClassScores, Dataframe, Learned, Learner, NumberScores, Scores, printable};
use serde_json::json;

use crate::text::{self, name_of};

/// A confusion matrix of more classes is too wide for a terminal.
const MOST_CLASSES_SHOWN: usize = 30;
/// A model of more lines is summed up in one.
const MOST_MODEL_LINES: usize = 120;

/// What was read, and what is about to be done with it.
pub fn opening(table: &Dataframe, learner: &Learner) -> String {
    let header = if table.has_header() { "a header" } else { "no header (the columns are x0, x1, …)" };
    let (rows, columns) = (text::count(table.len() as u64), table.columns());
    let (task, target) = (name_of(learner.task()), printable(columns[0].name()));
    format!(
        "Read {rows} rows of {} columns, with {header}. Starting {task} of {target}; press . to stop.",
        columns.len()
    )
}

/// The task, the model and its scores.
pub fn describe(learner: &Learner, learned: &Learned) -> String {
    let formula = learned.model.to_string();
    let formula = match formula.lines().count() {
        ..=MOST_MODEL_LINES => formula,
        lines => format!("The model has {lines} lines; --export FILE writes it out.\n"),
    };
    let mut parts = vec![("training", &learned.training)];
    parts.extend(learned.holdout.as_ref().map(|scores| ("holdout", scores)));

    let names = std::iter::once("").chain(measures(&learned.training).into_iter().map(|measure| measure.0));
    let mut rows = vec![names.map(str::to_owned).collect()];
    for (part, scores) in &parts {
        rows.push(
            std::iter::once(part.to_string())
                .chain(measures(scores).into_iter().map(|measure| measure.1))
                .collect(),
        );
    }
    let mut sections = vec![task(learner, learned) + "\n", formula, lines(&rows)];
    for (part, scores) in parts {
        if let Scores::Classes(scores) = scores {
            sections.push(confusion(part, learned.model.classes(), scores));
        }
    }
    if learned.holdout.is_none() {
        sections.push(
            "Scores on the training rows flatter a model; --holdout 0.25 also scores it on others.\n".into(),
        );
    }
    sections.join("\n")
}

/// The same as one JSON object.
pub fn to_json(learner: &Learner, learned: &Learned, seed: u64) -> String {
    let Learned { model, training, holdout, runs, evaluations, stopped, .. } = learned;
    let report = json!({
        "task": learner.task(),
        "target": model.target(),
        "classes": model.classes(),
        "inputs": model.inputs().collect::<Vec<_>>(),
        "formula": model.to_string(),
        "training": training,
        "holdout": holdout,
        "seed": seed,
        "runs": runs,
        "evaluations": evaluations,
        "stopped": stopped,
    });
    format!("{report:#}\n")
}

fn task(learner: &Learner, learned: &Learned) -> String {
    let (target, reason) = (printable(learned.model.target()), learner.task_reason());
    match learned.model.classes().len() {
        0 => format!("Task: regression of {target} ({reason})"),
        classes => format!("Task: classification of {target} into {classes} classes ({reason})"),
    }
}

/// Each measure's name and value.
fn measures(scores: &Scores) -> Vec<(&'static str, String)> {
    match scores {
        Scores::Classes(ClassScores { rows, accuracy, f1, .. }) => {
            vec![("rows", rows.to_string()), ("accuracy", percent(*accuracy)), ("F1", share(Some(*f1)))]
        }
        Scores::Numbers(NumberScores { rows, r2, mae, relative_mae, mse, rmse, .. }) => vec![
            ("rows", rows.to_string()),
            ("R²", share(*r2)),
            ("MAE", amount(*mae)),
            ("relative MAE", relative_mae.map_or("-".into(), percent)),
            ("MSE", amount(*mse)),
            ("RMSE", amount(*rmse)),
        ],
    }
}

fn confusion(part: &str, classes: &[String], scores: &ClassScores) -> String {
    if classes.len() > MOST_CLASSES_SHOWN {
        return format!("--json gives the {part} confusion matrix.\n");
    }
    let names = || classes.iter().map(|class| printable(class));
    let mut rows = vec![std::iter::once(String::new()).chain(names()).chain(["F1".into()]).collect()];
    for ((name, counts), f1) in names().zip(&scores.confusion).zip(&scores.class_f1) {
        rows.push(
            std::iter::once(name).chain(counts.iter().map(usize::to_string)).chain([share(*f1)]).collect(),
        );
    }
    format!(
        "Confusion matrix, {part} (a row for each true class, a column for each predicted):\n{}",
        lines(&rows)
    )
}

fn lines(rows: &[Vec<String>]) -> String {
    text::table(rows, 1).join("\n") + "\n"
}

fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

fn share(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{share:.4}"))
}

fn amount(amount: f64) -> String {
    if amount == 0.0 || (0.01..1e7).contains(&amount) {
        format!("{amount:.4}")
    } else {
        format!("{amount:.3e}")
    }
}
