//! Reads MetaEditor's log.

use std::sync::LazyLock;

use regex::Regex;

use super::pattern::pattern;

/// What a finished compilation says.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct CompileLog {
    /// From the closing line, which is right even when no error is shown.
    pub(super) error_count: u32,
    pub(super) errors: Vec<CompileError>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct CompileError {
    /// As Windows sees it, and sometimes empty.
    pub(super) path: String,
    pub(super) line: u32,
    pub(super) text: String,
}

impl CompileLog {
    /// `None` without a closing line: MetaEditor did not finish.
    pub(super) fn parse(log: &str) -> Option<Self> {
        static CLOSING: LazyLock<Regex> = LazyLock::new(|| {
            pattern(r"(?mi)^(?:result:?| ?: information: result)? *(\d+) error(?:s|\(s\))?, \d+ warning")
        });
        static ERROR: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"(?m)^(.*?)\((\d+),\d+\) : error(?: \d+)?: (.*)$"));

        let error_count = CLOSING.captures_iter(log).last()?[1].parse().ok()?;
        let errors = ERROR.captures_iter(log).filter_map(|found| {
            Some(CompileError {
                path: found[1].to_owned(),
                line: found[2].parse().ok()?,
                text: found[3].to_owned(),
            })
        });
        Some(Self { error_count, errors: errors.collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mt5::sample::sample;

    #[test]
    fn every_wording_of_the_closing_line_is_read() {
        let check =
            |log, expected| assert_eq!(CompileLog::parse(log).map(|log| log.error_count), expected, "{log}");
        check("Result: 0 errors, 0 warnings, 491 msec elapsed, cpu='X64 Regular'", Some(0));
        check("x\nResult: 1 errors, 0 warnings", Some(1));
        check(" : information: result 2 errors, 0 warnings", Some(2));
        check("Result: 3 error(s), 0 warning(s)", Some(3));
        check("4 error(s), 1 warning(s)", Some(4));
        check("a.mq5(1,1) : error 1: '0 errors, 0 warnings' - unexpected", None);
        check(" : information: generating code 30%", None);
    }

    #[test]
    fn a_path_may_hold_brackets() {
        let log =
            CompileLog::parse("C:\\MT (x86)\\a.mq5(7,2) : error 256: f(1,2)\nResult: 1 errors, 0 warnings");
        let expected = CompileError { path: "C:\\MT (x86)\\a.mq5".into(), line: 7, text: "f(1,2)".into() };
        assert_eq!(log.unwrap().errors, [expected]);
    }

    #[test]
    #[ignore = "needs the reference folder"]
    fn real_logs_are_read() {
        assert_eq!(
            CompileLog::parse(&sample("compile-ok.log")),
            Some(CompileLog { error_count: 0, errors: vec![] })
        );
        let log = CompileLog::parse(&sample("compile-errors.log")).unwrap();
        assert_eq!((log.error_count, log.errors.len()), (30, 30));
        assert_eq!((log.errors[29].line, log.errors[29].text.as_str()), (113, "undeclared identifier"));
    }
}
