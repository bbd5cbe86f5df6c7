//! Many strategies in one EA, and results that carry their job's id.
//!
//! A template can batch if it declares the constants `JOB_ID` and `CANDIDATE`, and names its results file
//! after them as the shipped one does. A batch turns `CANDIDATE` into an input for the optimiser to sweep.

use std::fmt::Write;

use chandler_backtest::strategy::Strategy;

use crate::declaration::Declaration;
use crate::patterns::Side;
use crate::settings::quoted;
use crate::source::{Edit, code_only, edited, word_offsets};

/// The input that chooses a batch's team, counting from 0.
pub const CANDIDATE_INPUT: &str = "CANDIDATE";
const JOB_CONSTANT: &str = "JOB_ID";

/// Without it the tester may skip passes that it has seen, which then write no results.
pub(crate) const NO_CACHE: &str = "#property tester_no_cache\n";

/// The EA with `id` as its job's id, so that pass `N` writes `<id>-<N>.txt`.
///
/// `None` for an EA that does not name its results so, such as Vita's.
pub fn with_job_id(source: &str, id: &str) -> Option<String> {
    let job = used_constant(&code_only(source), JOB_CONSTANT)?;
    Some(edited(source, vec![(job.value, quoted(id))]))
}

/// The edit that turns `CANDIDATE` into an input, if the code can batch.
pub(crate) fn candidate_as_input(code: &str) -> Option<Edit> {
    used_constant(code, JOB_CONSTANT)?;
    Some((used_constant(code, CANDIDATE_INPUT)?.qualifier, "input".to_owned()))
}

fn used_constant(code: &str, name: &str) -> Option<Declaration> {
    let is_used = word_offsets(code, name).nth(1).is_some();
    Declaration::find(code, &[name]).filter(|_| is_used)
}

/// One side's rules, and the function that picks among them.
///
/// Each rule gets a function of its own, since MetaEditor refuses one that branches too much.
pub(crate) fn dispatcher(side: Side, strategies: &[Strategy]) -> String {
    let name = side.name();
    let (mut rules, mut cases) = (String::new(), String::new());
    for (number, strategy) in strategies.iter().enumerate() {
        // Writing to a string cannot fail.
        let _ = writeln!(rules, "bool {name}_rule_{number}() {{return {};}}", side.rule(strategy));
        let _ = writeln!(cases, "    case {number}: return {name}_rule_{number}();");
    }
    format!(
        "{rules}bool {name}_pattern()\n{{\n  switch ({CANDIDATE_INPUT})\n  {{\n{cases}  }}\n  return false;\n}}"
    )
}
