//! Refuses an EA that reaches outside the tester's sandbox. Anyone who can write to the queue can send one.

use std::sync::LazyLock;

use chandler_shared::{Failure, MAX_EXPERT_BYTES};
use chandler_template::source::{code_only, line_of};
use regex::Regex;

use super::pattern::pattern;

/// Checks an EA's size and its preprocessor directives.
pub(crate) fn vet(source: &str) -> Result<(), Failure> {
    if source.len() > MAX_EXPERT_BYTES {
        return Err(Failure::refused(format!("the EA is larger than {} MiB", MAX_EXPERT_BYTES >> 20)));
    }
    if source.contains(|letter: char| letter.is_ascii_control() && !letter.is_ascii_whitespace()) {
        return Err(Failure::refused("the EA holds control characters, so it is not MQL5 source"));
    }
    let text = source.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    // MetaEditor's idea of a comment or a continued line may differ from ours, so each reading is checked.
    for text in [&text, &text.replace("\\\n", "")] {
        let code = code_only(text);
        let starts_line =
            |&(start, _): &(usize, &str)| text[..start].trim_end_matches([' ', '\t']).ends_with('\n');
        let in_code = code.match_indices('#').map(|(start, _)| (start, &code));
        for (start, view) in
            in_code.chain(text.match_indices('#').filter(starts_line).map(|(start, _)| (start, text)))
        {
            let directive = view[start + 1..].trim_start();
            let rest = directive.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
            let name = directive[..directive.len() - rest.len()].to_lowercase();
            // Only the text itself still has the file's name that is in quotes.
            let argument = text.get(view.len() - rest.trim_start().len()..).unwrap_or_default();
            if let Some(fault) = fault(&name, argument) {
                let line = line_of(text, start);
                return Err(Failure::refused(format!(
                    "line {line} of the EA {fault}\n  A driver runs no such code. Take it out of the template."
                )));
            }
        }
    }
    Ok(())
}

/// An optimisation starts an EA that has one of these handlers on a chart of the terminal itself, where it
/// could trade. A single test never calls them, so the candidates may come back one at a time.
pub(super) fn vet_batch(source: &str) -> Result<(), Failure> {
    let joined = source.replace(['\\', '\r', '\n'], "");
    // Token pasting could spell their names.
    match ["OnTesterInit", "OnTesterPass", "OnTesterDeinit", "##"]
        .into_iter()
        .find(|word| joined.contains(word))
    {
        Some(word) => Err(Failure::bad_candidate(format!(
            "an EA that holds `{word}` is tested only one candidate a launch"
        ))),
        None => Ok(()),
    }
}

/// What is wrong with a directive, given the text that follows its name.
fn fault(name: &str, rest: &str) -> Option<&'static str> {
    const LOADS_A_FILE: [&str; 4] = ["icon", "tester_file", "tester_indicator", "tester_library"];
    match name {
        "import" => Some("has #import, which could load any program"),
        "resource" => Some("has #resource, which reads a file of the host"),
        "property" if LOADS_A_FILE.iter().any(|property| rest.starts_with(property)) => {
            Some("has a #property that reads a file of the host")
        }
        "include" if !is_plain_include(rest) => {
            Some("includes a file outside MQL5's folders, or the Windows API")
        }
        _ => None,
    }
}

fn is_plain_include(rest: &str) -> bool {
    static HEADER: LazyLock<Regex> =
        LazyLock::new(|| pattern(r#"^[<"]((?:\w[\w -]*[\\/]{1,2})*\w[\w -]*\.mqh)[>"]"#));
    HEADER.captures(rest).is_some_and(|found| !found[1].to_lowercase().contains("winapi"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_what_leaves_the_sandbox() {
        for source in [
            "#import \"kernel32.dll\"",
            "int a;\r  #  IMPORT \"x.ex5\"",
            "/* */ # /* */ import \"x.dll\"",
            "#imp\\\nort \"x.dll\"",
            "#resource \"\\\\Files\\\\x.txt\" as string x",
            "#property tester_library \"x.ex5\"",
            "#include \"..\\..\\config\\common.mqh\"",
            "#include <C:/x.mqh>",
            "#include <\\\\host\\share\\x.mqh>",
            "#include <WinAPI\\winapi.mqh>",
            "int\0a;",
        ] {
            assert!(vet(source).is_err(), "{source}");
        }
        assert!(vet("int a;\n\n#import").unwrap_err().reason.starts_with("line 3 "));
        assert!(vet(&" ".repeat(MAX_EXPERT_BYTES + 1)).is_err());
    }

    #[test]
    fn passes_ordinary_code() {
        let source =
            "#property strict\r\n#include <Trade\\Trade.mqh>\n// no #import\nstring s = \"#import\";";
        vet(source).unwrap();
        vet(chandler_template::Template::shipped().text()).unwrap();
    }
}
