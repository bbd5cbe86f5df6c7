//! Files that are refused, with the line and the cause.

use chandler_backtest::history::{self, DateOrder, ReadOptions};

use super::{HEADER, bars, five_digits, lines, plain, read_with, table};

#[track_caller]
fn check(text: &str, expected: &str) {
    let error = read_with(text, &five_digits()).expect_err(expected);
    assert!(error.starts_with(&format!("prices.csv{expected}")), "{error}");
}

#[test]
fn a_damaged_row_is_named() {
    let rows = bars("2021-03-15 10:00", 15, 9);
    for (row, cause) in [
        ("2021-03-15 11:00,1.2051,1.2049,1.2054,1.2053,1", "high 1.20490 is below low 1.20540"),
        ("2021-03-15 11:00,1205,1.2054,1.2049,1.2053,1", "open 1205.00000 is far outside the range"),
        ("2021-03-15 11:00,1.2051,1205,1.2049,1.2053,1", "high 1205.00000 is 1000 times low 1.20490"),
        ("2021-03-15 11:00,1205,1205,1205,1205,1", "open 1205.00000 is on another scale"),
        ("2021-03-15 11:00,1.2051,inf,1.2049,1.2053,1", "the high `inf` is not a number"),
        ("2021-03-15 11:00,1.2051,1.2054,-1.2049,1.2053,1", "the low `-1.2049` is negative"),
        (
            "2021-03-15 11:00,1e30,1.2054,1.2049,1.2053,1",
            "the open `1e30` is not from 0.00001 to 10000.00000",
        ),
        ("2021-03-15 11:00,1.2051,1.2054", "the row `2021-03-15 11:00,1.2051,1.2054` has 3 columns"),
        ("2021-03-15 11:00,1,2051,1.2054,1.2049,1.2053,1", "the row"),
        ("2021-02-30 11:00,1.2051,1.2054,1.2049,1.2053,1", "2021-02-30 is not a date"),
        ("2021-03-15 11:60,1.2051,1.2054,1.2049,1.2053,1", "`2021-03-15 11:60` in column 1 is not a date"),
        (",1.2051,1.2054,1.2049,1.2053,1", "`` in column 1 is not a date"),
        ("########,1.2051,1.2054,1.2049,1.2053,1", "`########` in column 1 is not a date"),
        ("connection lost", "`connection lost` in column 1 is not a date"),
    ] {
        check(&format!("{}{row}\n{}", table(&rows[..4]), plain(&rows[5..])), &format!(":6: {cause}"));
    }
}

#[test]
fn a_damaged_part_of_a_time_is_named() {
    let text = lines(&bars("2021-03-15 10:00", 15, 9), "%Y,%m,%d,%H,%M,{o},{h},{l},{c}");
    check(
        &text.replace(",11,15,", ",11,75,"),
        ":6: year `2021`, month `03`, day `15`, hour `11`, minute `75` do not",
    );
}

#[test]
fn a_damaged_first_or_last_row_is_not_taken_for_a_title_or_a_footer() {
    let (rows, damaged) =
        (plain(&bars("2021-03-15 10:00", 15, 9)), "2021-03-1x 09:45,1.2051,1.2054,1.2049,1.2053,1\n");
    check(&format!("{damaged}{rows}"), ":1: `2021-03-1x 09:45`");
    check(&format!("{rows}{damaged}"), ":10: `2021-03-1x 09:45`");
}

#[test]
fn what_is_not_a_history_is_refused() {
    let rows = bars("2021-03-15 10:00", 15, 9);
    check("", ": the file is empty");
    check(HEADER, ": it has a header and no rows");
    check("<html>\n<p>Not found</p>\n", ": no table of prices was found; it starts `<html>`");
    check(r#"{"time":"2021-03-15","open":1.2,"close":1.3}"#, ": it is JSON");
    check("5.1,3.5,1.4,0.2,setosa\n4.9,3.0,1.4,0.2,setosa\n", ": no column holds dates");
    check(
        &format!("time,close\n{}", lines(&rows, "%F %T,{c}")),
        ": the header `time,close` has no column for the open, high, low",
    );
    check(&format!("time,open,high,close\n{}", lines(&rows, "%F %T,{o},{h},{c}")), ": the header");
    check(&lines(&rows, "%F %T,{c}"), ": no columns hold an open");
    check(&lines(&rows, "%F %T,{o},{h},{c},87"), ": no columns hold an open");
}

#[test]
fn times_that_a_spreadsheet_spoiled_are_refused() {
    let rows = bars("2021-03-15 10:00", 15, 9);
    check(&lines(&rows, "%F,{o},{h},{l},{c}"), ":2: 2021-03-15 00:00 comes again with other prices");
    let mixed =
        lines(&rows[..5], "%d/%m/%Y %T,{o},{h},{l},{c}") + &lines(&rows[5..], "%m/%d/%Y %T,{o},{h},{l},{c}");
    check(&mixed, ":6: 03/15/2021 is not a day-first date");
    let zoned =
        lines(&rows[..5], "%F %T+01:00,{o},{h},{l},{c}") + &lines(&rows[5..], "%F %T,{o},{h},{l},{c}");
    check(&zoned, ": 5 of its 9 rows give a time zone");
}

#[test]
fn wrong_options_are_refused() {
    let text = lines(&bars("2021-03-15 10:00", 15, 9), "%d/%m/%Y %T,{o},{h},{l},{c}");
    let error = |options| read_with(&text, &options).unwrap_err();
    let month_first = ReadOptions { date_order: Some(DateOrder::MonthFirst), ..five_digits() };
    assert!(error(month_first).starts_with("prices.csv:1: 15/03/2021 is not a month-first date"));
    assert!(error(ReadOptions { digits: Some(40), ..five_digits() }).contains("the limit is 8"));
    assert_eq!(history::read(&[], &five_digits()).unwrap_err().to_string(), "no history file was named");
}

#[test]
fn input_past_a_limit_is_refused() {
    let text = table(&bars("2021-03-15 10:00", 15, 9));
    check(&(text.clone() + &"x".repeat(3 << 20)), ":11: the line is longer than the limit of 1 MiB");
    let error = read_with(&(text + &"\n".repeat(3 << 20)), &five_digits()).unwrap_err();
    assert!(error.contains("lines without prices"), "{error}");
}
