//! Turning a team into the formula of a finished model: fitted, rounded and guarded.

use chandler_gp::Team;

use super::Study;
use super::design::{Design, Layer, WeightedSum};
use crate::formula::{Formula, Op, Step};
use crate::vector::{rounded, sum};

/// Nats that round weights may cost.
const ROUNDING_TOLERANCE: f64 = 0.05;
/// How far a guard lets a value pass the range that it had in training, as a share of that range.
const MARGIN: f64 = 0.1;
/// A regression that explains less than this share of the variance is too rough to be followed beyond its inputs'
/// ranges, where one mistyped cell could ruin a prediction.
const TRUSTED: f64 = 0.9;

/// A finished formula over all the study's inputs.
pub(super) struct Finished {
    pub(super) formula: Formula,
    /// The length of its description and that of its errors on the training rows, in nats.
    pub(super) length: f64,
}

pub(super) fn finish(study: &Study, team: Option<&Team>, extrapolates: bool) -> Finished {
    let mut design = Design::new(study, team);
    let fit = design.fit();
    // An exact formula is a law, and holds beyond the rows that revealed it.
    let is_guarded = !extrapolates && !fit.is_exact;
    let holds_inputs = is_guarded && study.objective.classes == 0 && fit.explained < TRUSTED;
    let layer = shortest(&design, design.settle(fit));
    let length = error_length(&design, &layer) + design.price(&layer.terms);

    let step_of =
        |&term: &usize| if is_guarded { guarded(&mut design, term) } else { design.terms[term].step };
    let steps: Vec<_> = layer.terms.iter().map(step_of).collect();
    let output = |sum: &WeightedSum| {
        let terms =
            sum.weights.iter().copied().zip(steps.iter().copied()).filter(|term| term.0 != 0.0).collect();
        design.builder.push(Step::Sum { terms, constant: sum.constant })
    };
    let outputs: Vec<_> = layer.outputs.iter().map(output).collect();
    let mut formula = with_short_numbers(study, design.builder.formula(&outputs));
    if holds_inputs {
        formula = formula.with_inputs_held(|input| bounds(&study.training.inputs[input]));
    }
    Finished { formula, length }
}

fn error_length(design: &Design, layer: &Layer) -> f64 {
    let Study { objective, training, total_error, .. } = design.study;
    objective.error_length(&training.target, design.outputs(layer), *total_error)
}

/// The layer with as few digits as it can do with.
fn shortest(design: &Design, layer: Layer) -> Layer {
    let most = error_length(design, &layer) + ROUNDING_TOLERANCE;
    let mean = |&term: &usize| sum(&design.terms[term].values) / design.terms[term].values.len() as f64;
    let means: Vec<_> = layer.terms.iter().map(mean).collect();
    let rounded_layer = |(digits, has_constant): (usize, bool)| {
        let round = |exact: &WeightedSum| {
            let weights: Vec<_> = exact.weights.iter().map(|&weight| rounded(weight, digits)).collect();
            let lost: f64 =
                (0..weights.len()).map(|term| (exact.weights[term] - weights[term]) * means[term]).sum();
            WeightedSum {
                weights,
                constant: if has_constant { rounded(exact.constant + lost, digits) } else { 0.0 },
            }
        };
        Layer { terms: layer.terms.clone(), outputs: layer.outputs.iter().map(round).collect() }
    };
    // A ridge keeps weights off their best fit, so a coarse rounding of them could pass by luck.
    let fewest = if design.study.objective.classes == 0 { 1 } else { 3 };
    let mut attempts = (fewest..=14).flat_map(|digits| [(digits, false), (digits, true)]).map(rounded_layer);
    attempts.find(|attempt| error_length(design, attempt) <= most).unwrap_or(layer)
}

/// The formula with its long numbers rounded where that does no harm. They come of folding several constants into one.
fn with_short_numbers(study: &Study, mut formula: Formula) -> Formula {
    let Study { objective, training, total_error, .. } = study;
    let length = |formula: &Formula| {
        objective.error_length(
            &training.target,
            formula.run_exactly(&training.inputs, training.len()),
            *total_error,
        )
    };
    let most = length(&formula) + ROUNDING_TOLERANCE;
    for index in 0..formula.steps.len() {
        let Step::Number(exact) = formula.steps[index] else { continue };
        if rounded(exact, 8) == exact {
            continue;
        }
        for number in (1..=8).map(|digits| rounded(exact, digits)).chain([exact]) {
            formula.steps[index] = Step::Number(number);
            if length(&formula) <= most {
                break;
            }
        }
    }
    formula
}

/// A term's step. A program's is held near the range that it had in training, so that a pole or a steep curve
/// cannot throw a new row's prediction far out.
fn guarded(design: &mut Design, term: usize) -> usize {
    let (term, builder) = (&design.terms[term], &mut design.builder);
    if builder.grows_slowly(term.step) {
        return term.step;
    }
    let [low, high] = bounds(&term.values).map(|bound| builder.number(bound));
    builder.apply(Op::Clamp, &[term.step, low, high])
}

/// Round numbers a little outside the range of some values.
fn bounds(values: &[f64]) -> [f64; 2] {
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let margin = MARGIN * (high - low);
    [low - margin, high + margin].map(|exact| {
        (1..17)
            .map(|digits| rounded(exact, digits))
            .find(|round| (round - exact).abs() < margin / 2.0)
            .unwrap_or(exact)
    })
}
