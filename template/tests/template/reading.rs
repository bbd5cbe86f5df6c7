//! What comes back out of an EA.

use chandler_backtest::{Rule, Team};
use chandler_template::{Expert, Settings, Template};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{VITA_STYLE, settings, team};

#[test]
fn random_teams_come_back_from_wrapped_text() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let template = Template::shipped();
    for _ in 0..10 {
        let parts: Vec<_> = (0..4).map(|_| format!("({})", Rule::random(&mut rng))).collect();
        let team = Team { buy: Rule::parse(&parts.join(" && ")).unwrap(), sell: Rule::random(&mut rng) };
        let source = template.export(&team, &settings(), &["bool buy_pattern() {return true;}"]);
        assert!(source.lines().all(|line| line.len() <= 110), "{source}");

        let expert = Expert::parse(&source).unwrap();
        assert_eq!(expert.team, team);
        assert!(expert.from_shipped_template);
    }
}

#[test]
fn the_settings_come_back() {
    let settings = Settings { symbol: "a\"b\\; //".to_owned(), ..settings() };
    let written =
        Expert::parse(&Template::shipped().render(&team("true", "false"), &settings)).unwrap().settings;
    assert_eq!(written.symbol, Some(settings.symbol));
    assert_eq!(written.timeframes, settings.timeframes.get().map(Some));
    assert_eq!(written.lots, Some(2.0));
}

#[test]
fn an_ea_written_by_vita_is_read() {
    let source = VITA_STYLE.replacen("false", "((open(2,2)-open(1,3))<low(0,1)) && doji(0,1)", 1);
    let expert = Expert::parse(&source).unwrap();
    assert_eq!(expert.team, team("open(2,2) - open(1,3) < low(0,1) && doji(0,1)", "false"));
    assert_eq!(expert.settings.timeframes, [None, "H2".parse().ok(), "D1".parse().ok()]);
    assert_eq!((expert.settings.lots, expert.settings.symbol), (Some(0.5), None));
    assert!(!expert.from_shipped_template);
}

#[test]
fn changed_code_is_noticed_and_changed_inputs_are_not() {
    let source = Template::shipped().render(&team("true", "false"), &settings());
    let is_shipped = |old, new| Expert::parse(&source.replace(old, new)).unwrap().from_shipped_template;
    assert!(is_shipped("allow_real_account = false", "allow_real_account = true"));
    assert!(!is_shipped("40 * body", "20 * body"));
}

#[test]
fn faults_are_placed() {
    let message = |source: &str| Expert::parse(source).unwrap_err().to_string();
    assert!(
        message(&VITA_STYLE.replacen("false", "hammer(0,1)", 1))
            .starts_with("line 4: cannot read the buy rule")
    );
    assert!(message(&VITA_STYLE.replace("PERIOD_H2", "PERIOD_H5")).starts_with("line 1: "));
    assert!(message(&VITA_STYLE.replace("0.5", "-1")).starts_with("line 3: "));
    assert!(message(&format!("input int a = 1\ninput int b = 2;\n{VITA_STYLE}")).starts_with("line 1: "));

    let batch = Template::shipped().render_batch(&[team("true", "true"), team("true", "false")], &settings());
    assert!(message(&batch.unwrap()).contains("for one team"));
}
