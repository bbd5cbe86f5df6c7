//! The names of the months.

/// In English, German, French, Spanish, Portuguese, Italian, Dutch, the Scandinavian languages, Polish, Turkish and
/// Russian, with the forms that a date gives them.
const MONTHS: [&str; 12] = [
    "january januar januari jänner janvier enero janeiro gennaio styczeń stycznia ocak январь января",
    "february februar februari février fevrier febrero fevereiro febbraio luty lutego şubat февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts marzec marca mart март марта",
    "april avril abril aprile kwiecień kwietnia nisan апрель апреля",
    "may mai mayo maio maggio mei maj maja mayıs май мая",
    "june juni juin junio junho giugno czerwiec czerwca haziran июнь июня",
    "july juli juillet julio julho luglio lipiec lipca temmuz июль июля",
    "august augustus augusti août aout agosto sierpień sierpnia ağustos август августа",
    "september septembre septiembre setembro settembre wrzesień września eylül сентябрь сентября",
    "october oktober octobre octubre outubro ottobre październik października ekim октябрь октября",
    "november novembre noviembre novembro listopad listopada kasım ноябрь ноября",
    "december dezember desember décembre decembre diciembre dezembro dicembre grudzień grudnia aralık декабрь \
     декабря",
];

/// The month, from 1 to 12, whose name starts with `word`. That takes three letters, and more where two months
/// share them, as `juin` and `juillet` do.
pub(super) fn month_number(word: &str) -> Option<u16> {
    word.chars().nth(2)?;
    let word = word.to_lowercase();
    let mut fitting =
        (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|name| name.starts_with(&word)));
    let (month, _) = fitting.next()?;
    fitting.next().is_none().then_some(month)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_letters_name_one_month_in_every_language() {
        for (month, names) in (1..).zip(MONTHS) {
            for name in names.split(' ') {
                let short: String = name.chars().take(3).collect();
                assert_eq!(month_number(name), Some(month), "{name}");
                assert_eq!(month_number(&short), (short != "jui").then_some(month), "{name}");
            }
        }
    }
}
