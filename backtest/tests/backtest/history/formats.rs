//! The same bars, as many programs write them.

use std::io::Write;

use chandler_backtest::history::{DateOrder, ReadOptions};
use chandler_backtest::{Points, Row, Timeframe};

use super::{bars, five_digits, lines, read, read_files, read_with, table};

/// Hourly bars from Friday the 12th into the 13th, which settles the order of day and month.
fn hourly() -> Vec<Row> {
    bars("2021-03-12 00:00", 60, 30)
}

#[track_caller]
fn check(rows: &[Row], header: &str, pattern: &str) {
    let text = format!("{header}\n{}", lines(rows, pattern));
    let loaded = read(&text);
    assert_eq!(loaded.history.rows(), rows, "{text}");
    assert_eq!(loaded.summary.warnings, [""; 0], "{text}");
}

#[test]
fn intraday_exports() {
    for (header, pattern) in [
        // MetaTrader 4 and 5, HistData, Dukascopy and TradingView.
        ("", "%Y.%m.%d,%-H:%M,{o},{h},{l},{c},87"),
        ("", "%Y.%m.%d %H:%M,{o},{h},{l},{c},87,0"),
        ("", "%Y%m%d %H%M%S;{o}0;{h}0;{l}0;{c}0;0"),
        ("Gmt time,Open,High,Low,Close,Volume", "%d.%m.%Y %T.000,{o},{h},{l},{c},91.5"),
        ("time,open,high,low,close,MA High,Open Interest", "%s,{o},{h},{l},{c},NaN,5"),
        // Forex Tester, Stooq, Finam, Kibot, TradeStation, Sierra Chart and cTrader.
        (
            "<TICKER>,<DTYYYYMMDD>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>",
            "EURUSD,%Y%m%d,%H%M%S,{o},{h},{l},{c},4",
        ),
        ("", "EURUSD,%Y%m%d,%H%M,{o},{h},{l},{c},4"),
        (
            "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>",
            "EURUSD,60,%Y%m%d,%-H%M%S,{o},{h},{l},{c},0,0",
        ),
        (
            "<TICKER>;<PER>;<DATE>;<TIME>;<OPEN>;<HIGH>;<LOW>;<CLOSE>",
            "EURUSD;60;%d/%m/%y;%H%M;{o};{h};{l};{c}",
        ),
        ("", "%m/%d/%Y,%H:%M,{o},{h},{l},{c},300"),
        (r#""Date","Time","Open","High","Low","Close","Up","Down""#, "%m/%d/%Y,%H:%M,{o},{h},{l},{c},5,6"),
        (
            "Date, Time, Open, High, Low, Last, Volume, BidVolume",
            "%Y/%-m/%-d, %T.0, {o}, {h}, {l}, {c}, 9, 4",
        ),
        ("OpenTime;Open;High;Low;Close;TickVolume", "%d.%m.%Y %T;{O};{H};{L};{C};12"),
        // Binance, Coinbase, Bitfinex, CryptoDataDownload, Polygon, Alpha Vantage and OANDA.
        ("", "%s000,{o},{h},{l},{c},12345.6,%s999,45678.9,100,1.5,2.5,0"),
        ("close_time,open_time,open,high,low,close", "1700000000000,%s000000,{o},{h},{l},{c}"),
        ("", "%s,{l},{h},{o},{c},3.5"),
        ("", "%s000,{o},{c},{h},{l},3.5"),
        (
            "https://example.com\nunix,date,symbol,open,high,low,close,Volume EUR",
            "%s,%F %I-%M %p,EUR/USD,{o},{h},{l},{c},1",
        ),
        ("v,vw,o,c,h,l,timestamp,n", "20000,{c},{o},{c},{h},{l},%s000,4"),
        ("date,1. open,2. high,3. low,4. close", "%F %T,{o},{h},{l},{c}"),
        ("complete,volume,time,mid.o,mid.h,mid.l,mid.c", "True,5,%FT%T.000000000Z,{o},{h},{l},{c}"),
        // Data frames.
        (
            "Price,Close,High,Low,Open,Volume\nTicker,EURUSD=X,EURUSD=X,EURUSD=X,EURUSD=X,EURUSD=X\nDatetime,,,,,",
            "%F %T+00:00,{c},{h},{l},{o},0",
        ),
        (",time,open,high,low,close", "2000{i},%F %T,{o},{h},{l},{c}"),
        (",Open,High,Low,Close", "%F %T,{o},{h},{l},{c}"),
        (r#""EURUSD.Open" "EURUSD.High" "EURUSD.Low" "EURUSD.Close""#, r#""%F %T" {o} {h} {l} {c}"#),
        ("Time   Open     High     Low      Close", "%F %T   {o}  {h}  {l}  {c}"),
        ("| time | open | high | low | close |\n|-|-|-|-|-|", "| %F %T | {o} | {h} | {l} | {c} |"),
        // Spreadsheets.
        ("Date,Open,High,Low,Close", "%-m/%-d/%Y %-I:%M:%S %p,{o},{h},{l},{c}"),
        ("Date,Time,Open,High,Low,Close", "%-m/%-d/%y,%-I:%M %p,{o},{h},{l},{c}"),
        ("Date,Time,Open,High,Low,Close", "%F 00:00:00,1899-12-30 %T,{o},{h},{l},{c}"),
        ("Date,Open,High,Low,Close", "{serial},{o},{h},{l},{c}"),
        ("Date,Open,High,Low,Close", "%y.%m.%d %H:%M,{o},{h},{l},{c}"),
        ("Date,Open,High,Low,Close", "%d-%b-%y %H:%M,{o}E+00,{h}E+00,{l}E+00,{c}E+00"),
        ("sep=;\nDatum;Uhrzeit;Eröffnung;Hoch;Tief;Schluss;Volumen", "%d.%m.%Y;%H:%M;{O};{H};{L};{C};1.234"),
        (r#""time,open,high,low,close""#, r#""%F %T,{o},{h},{l},{c}""#),
        ("volume,close,low,high,open,time,date,,", "87,{c},{l},{h},{o},%T,%F,,"),
        // Several times to a row, and numbers that pass for times.
        ("Open time,Open,High,Low,Close,Close time", "%s000,{o},{h},{l},{c},%F %H:59:59.999"),
        ("time_period_start,time_open,open,high,low,close", "%FT%TZ,%FT%H:07:09Z,{o},{h},{l},{c}"),
        ("", "2%d%H,%s,{o},{h},{l},{c}"),
        (",0,1,2,3,4", "{i},%s000,{o},{h},{l},{c}"),
        // Columns that pass for a close or a spread.
        ("Date,Time,Open,High,Low,Last,Close", "%F,%T,{o},{h},{l},{c},40"),
        ("", "%m/%d/%Y,%H:%M,{o},{h},{l},{c},12,5,345"),
        // Unnamed prices beside the bar's own.
        ("", "%F %T,{o},{o},{h},{l},{c}"),
        ("", "%F %T,{c},{o},{h},{l},{c}"),
        ("", "%F %T,{o},{h},{l},{c},{c},0"),
        ("", "%F %T,{o},{h},{l},{c},{o},0"),
        // Names that are not understood, over the usual order and another.
        ("Päivä,Avaus,Ylin,Alin,Päätös", "%F %T,{o},{h},{l},{c}"),
        ("Päivä,Päätös,Avaus,Ylin,Alin", "%F %T,{c},{o},{h},{l}"),
    ] {
        check(&hourly(), header, pattern);
    }
}

#[test]
fn unnamed_prices_come_in_any_order() {
    let names = ["{o}", "{h}", "{l}", "{c}"];
    let choices = (0..256).map(|number: usize| [0, 2, 4, 6].map(|shift| names[number >> shift & 3]));
    for order in choices.filter(|order| names.iter().all(|name| order.contains(name))) {
        let loaded = read(&lines(&hourly(), &format!("%F %T,{}", order.join(","))));
        assert_eq!(loaded.history.rows(), hourly(), "{order:?}");
        let looks_usual = order == ["{c}", "{h}", "{l}", "{o}"];
        assert_eq!(loaded.summary.warnings.len(), usize::from(looks_usual), "{order:?}");
    }
}

#[test]
fn an_unnamed_close_before_is_not_taken_for_the_open() {
    let mut rows = hourly();
    // Every bar opens with a gap, and one gap is never filled.
    rows.iter_mut().for_each(|row| row.open.0 += 1);
    rows[6].low = rows[6].open;
    assert!(rows[5].close < rows[6].low && rows[6].low < rows[6].close);
    for order in ["{o},{h},{l},{c},@", "@,{o},{h},{l},{c}", "{o},{c},{h},{l},@"] {
        let line = |pair: &[Row]| {
            lines(&pair[1..], &format!("%F %T,{order}")).replace('@', lines(&pair[..1], "{c}").trim_end())
        };
        assert_eq!(read(&String::from_iter(rows.windows(2).map(line))).history.rows(), &rows[1..], "{order}");
    }
}

#[test]
fn the_usual_order_stands_under_a_header_and_on_thin_evidence() {
    let turned =
        Vec::from_iter(hourly().into_iter().map(|row| Row { open: row.close, close: row.open, ..row }));
    check(&turned, "time,open,high,low,close", "%F %T,{o},{h},{l},{c}");
    check(&turned[..10], "", "%F %T,{o},{h},{l},{c}");
}

#[test]
fn dates_and_times_come_in_parts_or_packed() {
    let quarters = bars("2021-03-12 00:00", 15, 120);
    for (names, time) in [
        ("year,month,day,hour,minute", "%Y,%-m,%-d,%-H,%-M"),
        ("Monat,Tag,Jahr,Stunde,Minute,Sekunde", "%b,%d,%y,%H,%M,0"),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M"),
        ("minute", "%F %T"),
        ("Date,Hour,Time", "%F,%-H,%H:%M"),
        ("Date,Hour,Min", "%F,%-H,%-M"),
        ("Date,Time,AM/PM", "%F,%I:%M,%p"),
        ("<DATE>,<TIME>", "%y%m%d,%H%M%S"),
        ("<DATE>,<TIME>", "%d%m%y,%H%M"),
        ("Date,Time", "%m%d%Y,%H%M"),
        ("Date,Time", "1%y%m%d,%-H%M"),
        ("Date", "%a %b %e %T %Y"),
    ] {
        check(&quarters, &format!("{names},open,high,low,close"), &format!("{time},{{o}},{{h}},{{l}},{{c}}"));
    }
    for time in ["%Y,%-m,%-d,%-H,%-M", "%d,%m,%Y,%H,%M,%S", "%d,%b,%Y,%H%M", "%F,%-H,%-M"] {
        check(&quarters, "", &format!("{time},{{o}},{{h}},{{l}},{{c}}"));
    }
    check(&quarters, "", "%m/%d/%Y %I:%M %p {o} {h} {l} {c}");
    check(&hourly(), "Date,Hour,Weekday,Open,High,Low,Close", "%F,%-H,%u,{o},{h},{l},{c}");
    check(&hourly(), "", "%F,%-H,{o},{h},{l},{c}");

    let whole = "SBER,20210312,090000,140000,140020,139990,140010\nSBER,20210312,100000,140010,140030,139980,140000\n";
    assert_eq!(read_with(whole, &ReadOptions::default()).unwrap().history.timeframe(), Timeframe::H1);
}

#[test]
fn daily_exports() {
    let rows = bars("2021-03-08 00:00", 24 * 60, 12);
    for (header, pattern) in [
        ("Date,Open,High,Low,Close,Adj Close,Volume", "%F,{o},{h},{l},{c},0.5,0"),
        ("Date,Open,High,Low,Close,Volume,Dividends", "%F 00:00:00+09:00,{o},{h},{l},{c},0,0.0"),
        (
            r#""Date","Price","Open","High","Low","Change %""#,
            r#""%b %d, %Y","{c}","{o}","{h}","{l}","-0.01%%""#,
        ),
        (
            r#""Fecha","Último","Apertura","Máximo","Mínimo","Vol.""#,
            r#""%d.%m.%Y","{C}","{O}","{H}","{L}","1,2K""#,
        ),
        ("Date,Close/Last,Volume,Open,High,Low", "%m/%d/%Y,${c},N/A,${o},${h},${l}"),
        ("", "%Y%m%d;{o};{h};{l};{c};100"),
        ("date,open,high,low,close", "{serial},{o},{h},{l},{c}"),
        ("Year,Month,Day,Weekday,Open,Day High,Day Low,Close", "%Y,%B,%-d,%u,{o},{h},{l},{c}"),
        ("Datum;Eröffnung;Hoch;Tief;Schluss", "%d. Mär %Y;{O};{H};{L};{C}"),
        ("timeOpen,timeHigh,open,high,low,close", "%FT00:00:00Z,%FT%d:12:00Z,{o},{h},{l},{c}"),
        ("Date,Open,High,Low,Close,Updated", "%F,{o},{h},{l},{c},2021-06-01 10:%d:11"),
    ] {
        check(&rows, header, pattern);
    }
}

#[test]
fn spreads_come_in_points_as_prices_or_from_asks() {
    let rows: Vec<Row> =
        hourly().into_iter().map(|row| Row { spread: Points(row.low.0 % 9 + 1), ..row }).collect();
    let mt5 = "%Y.%m.%d\t%T\t{o}\t{h}\t{l}\t{c}\t87\t0\t{spread}";
    for (header, pattern) in [
        ("<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>", mt5),
        ("", mt5),
        ("time,open,high,low,close,tick_volume,spread,real_volume", "%F %T,{o},{h},{l},{c},87,{spread}.0,0"),
        ("time,open,high,low,close,spread", "%F %T,{o},{h},{l},{c},0.0000{spread}"),
        (
            "DateTime,AskOpen,AskHigh,AskLow,AskClose,BidOpen,BidHigh,BidLow,BidClose",
            "%m/%d/%Y %T.000,{ask},1.3,1.1,1.2,{o},{h},{l},{c}",
        ),
        ("Date,AO,AH,AL,AC,BO,BH,BL,BC", "%F %T,{ask},1.3,1.1,1.2,{o},{h},{l},{c}"),
        (
            ",ask,ask,ask,ask,bid,bid,bid,bid\n,open,high,low,close,open,high,low,close\ntime,,,,,,,,",
            "%F %T,{ask},1.3,1.1,1.2,{o},{h},{l},{c}",
        ),
        ("", "%F %T,{o},{ask},{h},1.3,{l},1.1,{c},1.2"),
    ] {
        check(&rows, header, pattern);
    }
}

#[test]
fn encodings_and_archives_change_nothing() {
    let text =
        format!("Дата;Открытие;Максимум;Минимум;Закрытие\n{}", lines(&hourly(), "%F %T;{o};{h};{l};{c}"));
    let utf16: Vec<u8> = text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let to_1251 = |letter: char| if letter.is_ascii() { letter as u8 } else { (letter as u32 - 0x350) as u8 };
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in [("status.txt", &b"Gap of 64s found"[..]), ("prices.csv", &utf16)] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    let archive = archive.finish().unwrap().into_inner();
    for bytes in [utf16, text.chars().map(to_1251).collect(), text.replace('\n', "\r").into_bytes(), archive]
    {
        assert_eq!(read_files(&[("prices", &bytes)], &five_digits()).unwrap().history.rows(), hourly());
    }
}

#[test]
fn a_late_date_settles_the_order_of_a_file_of_many_blocks() {
    let rows = bars("2021-03-01 00:00", 1, 12 * 24 * 60 + 1);
    let text = lines(&rows, "%m/%d/%Y %T,{o},{h},{l},{c},87,a remark that makes the file longer");
    assert!(text.len() > chandler_files::MAX_LINE_BYTES);
    assert!(read(&text).history.rows() == rows);
}

#[test]
fn an_ambiguous_date_is_settled_by_the_option_or_by_dukascopys_header() {
    let rows = bars("2021-03-04 00:00", 60, 30);
    for (pattern, order) in [("%d/%m/%Y", DateOrder::DayFirst), ("%m/%d/%Y", DateOrder::MonthFirst)] {
        let text = lines(&rows, &format!("{pattern} %T,{{o}},{{h}},{{l}},{{c}}"));
        let error = read_with(&text, &five_digits()).unwrap_err();
        assert!(error.starts_with("prices.csv:1: ") && error.contains("--date-order day-first"), "{error}");
        let options = ReadOptions { date_order: Some(order), ..five_digits() };
        assert_eq!(read_with(&text, &options).unwrap().history.rows(), rows);
    }
    check(&rows, "Open,High,Low,Close,Gmt time", "{o},{h},{l},{c},%d.%m.%Y %T.000");
    let resaved = format!("Gmt time,Open,High,Low,Close\n{}", lines(&rows, "%m/%d/%Y %T,{o},{h},{l},{c}"));
    assert!(read_with(&resaved, &five_digits()).unwrap_err().contains("--date-order"));
}

#[test]
fn the_timeframe_is_the_common_step() {
    for (minutes, name) in [(1, "M1"), (5, "M5"), (45, "M15"), (240, "H4"), (1440, "D1"), (10_080, "W1")] {
        let mut rows = bars("2021-03-01 00:00", minutes, 40);
        rows.drain(10..13);
        assert_eq!(read(&table(&rows)).history.timeframe(), name.parse().unwrap());
    }
    let months = "2021-01-01,1.2,1.3,1.1,1.2\n2021-02-01,1.2,1.3,1.1,1.2\n2021-03-01,1.2,1.3,1.1,1.2\n";
    assert_eq!(read(months).history.timeframe(), Timeframe::MN1);
}

#[test]
fn digits_are_inferred_where_they_are_not_given() {
    for (prices, digits, open) in [
        ("151,787;151,9;151,775;151,867", 3, 151_787),
        ("2,625.33;2,625.70;2,624.34;2,624.79", 2, 262_533),
        ("1.218189954757690;1.223199963569641;1.217800021171570;1.222000002861023", 5, 121_819),
    ] {
        let history = read_with(&format!("2021-03-04;{prices}\n"), &ReadOptions::default()).unwrap().history;
        assert_eq!((history.digits(), history.rows()[0].open), (digits, Points(open)), "{prices}");
    }
}
