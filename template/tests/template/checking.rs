//! Which templates are accepted, and what the others are told.

use chandler_template::Template;

use crate::VITA_STYLE;

const BUY: &str = "bool buy_pattern() {return false;}";

#[track_caller]
fn check_refused(text: &str, expected: &str) {
    let message = Template::parse(text).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_placeholder_must_be_code() {
    for stand_in in ["", &format!("// {BUY}"), &format!("/* {BUY} */"), &format!("string s = \"{BUY}\";")] {
        check_refused(&VITA_STYLE.replace(BUY, stand_in), "`buy_pattern()` is not defined");
    }
    check_refused(&VITA_STYLE.replace("bool sell", "bool short"), "bool sell_pattern() {return false;}");
}

#[test]
fn a_placeholder_must_be_called() {
    let uncalled = VITA_STYLE.replace("buy_pattern() !=", "");
    for mention in ["", "// buy_pattern()", "bool buy_pattern();", "bool x = my_buy_pattern();"] {
        check_refused(&format!("{uncalled}{mention}"), "line 4: `buy_pattern()` is never called");
    }
}

#[test]
fn a_placeholder_stands_once_and_is_empty() {
    check_refused(&format!("{VITA_STYLE}{BUY}"), "line 7: `buy_pattern()` is defined twice");
    check_refused(&VITA_STYLE.replacen("false", "doji(0,1)", 1), "holds a rule already");
    check_refused(&VITA_STYLE.replacen("{return", "{Print(1); return", 1), "does more than return");
}

#[test]
fn a_declaration_must_end() {
    let unended = VITA_STYLE.replace("PERIOD_D1;", "PERIOD_D1");
    check_refused(&unended, "line 2: the declaration of `long_timeframe` does not end");
}

#[test]
fn a_placeholder_may_be_laid_out_freely() {
    let styled = "bool  buy_pattern(void) // ours\r\n  {\r\n   return(false);\r\n  }";
    assert!(Template::parse(&VITA_STYLE.replace(BUY, styled)).is_ok());
}

#[test]
fn the_shipped_template_is_known_in_any_encoding() {
    let shipped = Template::shipped();
    assert!(shipped.is_shipped() && shipped.can_batch());

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("template.mq5");
    let windows = format!("\u{feff}{}", shipped.text().replace('\n', "\r\n"));
    std::fs::write(&path, windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert!(Template::load(&path).unwrap().is_shipped());

    let edited =
        Template::parse(&shipped.text().replace("SHORTEST_DISTANCE 100", "SHORTEST_DISTANCE 50")).unwrap();
    assert!(!edited.is_shipped() && edited.can_batch());
}

#[test]
fn an_error_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.mq5");
    std::fs::write(&path, format!("{VITA_STYLE}{BUY}")).unwrap();
    assert!(Template::load(&path).unwrap_err().to_string().contains("mine.mq5:7: "));
}
