//! What a column's heading says, in the languages in which loggers' programs are commonly sold.

use jiff::tz::TimeZone;

use super::DateOrder;
use super::summary::Extreme;
use super::values::Scale;

/// A word that ends in `*` stands for every word that starts so.
type Keywords = &'static [&'static str];

const TIME: Keywords = &[
    "time",
    "times",
    "timestamp*",
    "date*",
    "datum*",
    "zeit",
    "zeitstempel",
    "zeitpunkt",
    "uhrzeit",
    "heure",
    "horodat*",
    "fecha",
    "hora",
    "data",
    "ora",
    "tijd*",
    "czas",
    "tid",
    "dato",
    "aika",
    "yyyy",
    "yy",
    "epoch",
    "unix*",
    "дата",
    "время",
    "час",
    "时间",
    "時間",
    "日期",
    "日時",
    "日付",
    "時刻",
    "시간",
    "날짜",
];
const TEMPERATURE: Keywords =
    &["temp", "temper*", "tempér*", "temp1", "temp2", "tmp", "teplota", "lämpötila", "темп*", "温度", "溫度", "온도"];
const HUMIDITY: Keywords = &[
    "humid*",
    "hum",
    "humi",
    "rh",
    "rf",
    "hr",
    "feucht*",
    "luftfeucht*",
    "humedad",
    "umid*",
    "vocht*",
    "luchtvocht*",
    "wilgot*",
    "влажн*",
    "волог*",
    "湿度",
    "濕度",
    "습도",
];
/// Headings of values that are in degrees but are not what the sensor read.
const DERIVED: Keywords = &[
    "dew*", "dp", "dpt", "taupunkt", "rosée", "rocío", "rugiada", "росы", "露点", "index", "bulb", "feels", "setpoint",
    "soll*", "mkt", "vpd",
];
/// These head a setting or a worked-out value, but may also be part of a place's name, as in "Alarm store".
const SETTING: Keywords =
    &["chill", "set", "target", "limit*", "grenz*", "threshold", "alarm*", "alert", "offset", "delta"];
/// Words that go with a setting's name and name no place, as in "Upper alarm level".
const OF_SETTING: Keywords = &[
    "upper",
    "lower",
    "hi",
    "lo",
    "over",
    "under",
    "above",
    "below",
    "out",
    "of",
    "point",
    "level",
    "status",
    "state",
    "flag",
    "wind",
    "calibration",
    "obere*",
    "untere*",
];
const SUMMARY: Keywords = &[
    "min", "minim*", "max", "maxim*", "avg", "average", "mean", "mittel*", "moyenne", "mkt", "total", "std*", "lowest",
    "highest", "high", "low",
];
/// Headings that say nothing of what was measured.
const NEUTRAL: Keywords = &["t", "value*", "reading*", "wert", "messwert", "valeur", "valor*", "waarde", "значение"];
/// Labels of a logger's id, without spaces or marks. The likeliest to be the logger's own come first.
const SERIAL: Keywords = &[
    "serialnumber",
    "serialno",
    "serialnr",
    "serial",
    "sn",
    "loggerserialnumber",
    "deviceserialnumber",
    "loggersn",
    "devicesn",
    "seriennummer",
    "seriennr",
    "numérodesérie",
    "ndesérie",
    "númerodeserie",
    "numerodiserie",
    "serienummer",
    "серийныйномер",
    "序列号",
    "1wireibuttonregistrationnumber",
    "registrationnumber",
    "loggerid",
    "deviceid",
    "sensorid",
    "imei",
    "logger",
    "device",
    "sensor",
    "id",
];

pub(super) fn words(text: &str) -> Vec<String> {
    // A capital after a small letter starts a word, as in "AirTemp".
    let mut spaced = String::new();
    for c in text.chars() {
        spaced.extend((c.is_uppercase() && spaced.ends_with(char::is_lowercase)).then_some(' '));
        spaced.push(c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

pub(super) fn mentions(text: &str, known: Keywords) -> bool {
    let matches = |word: &str, known: &str| match known.strip_suffix('*') {
        Some(start) => word.starts_with(start),
        // Chinese, Japanese and Korean headings have no spaces.
        None => word == known || known.starts_with(|c| c >= '\u{2e80}') && word.contains(known),
    };
    words(text).iter().any(|word| known.iter().any(|known| matches(word, known)))
}

pub(super) fn is_time(heading: &str) -> bool {
    mentions(heading, TIME) && !mentions(heading, &["zone"])
}

pub(super) fn is_temperature(heading: &str) -> bool {
    mentions(heading, TEMPERATURE) || heading.to_lowercase().contains("temperatur") || scale(heading).is_some()
}

pub(super) fn is_humidity(heading: &str) -> bool {
    // A channel that is known only by its number, and is in percent.
    let is_percent_alone = heading.ends_with('%')
        && words(heading).first().is_none_or(|word| is_channel_word(word))
        && !mentions(heading, &["batt*"]);
    let is_named = mentions(heading, HUMIDITY) || heading.to_lowercase().replace(' ', "").contains("%r");
    (is_named || is_percent_alone) && scale(heading).is_none() && !is_derived(heading) && !mentions(heading, &["abs*"])
}

fn is_channel_word(word: &str) -> bool {
    matches!(word.trim_end_matches(|c: char| c.is_ascii_digit()), "" | "no" | "ch" | "channel")
}

pub(super) fn is_derived(heading: &str) -> bool {
    mentions(heading, DERIVED) || mentions(heading, SETTING)
}

/// Whether a heading could as well name a sensor's place as a setting.
pub(super) fn is_doubtful(heading: &str) -> bool {
    let without_serial = heading.split("(LGR").next().unwrap_or(heading);
    let is_name =
        |word: &String| word.contains(char::is_alphabetic) && !mentions(word, SETTING) && !mentions(word, OF_SETTING);
    mentions(heading, SETTING) && !mentions(heading, DERIVED) && subject(without_serial).iter().any(is_name)
}

/// Whether a heading counts in parts of a degree, as `Temp (0.1°C)` may.
pub(super) fn names_fraction(heading: &str) -> bool {
    let is_fraction = |number: &str| {
        matches!(number.trim_matches(['.', ',', '/']), "0.1" | "0,1" | "0.01" | "0,01" | "1/10" | "1/100")
            || matches!(number, "/10" | "/100" | "*10" | "*100" | "×10" | "×100")
    };
    let mut numbers = heading.split(|c: char| !c.is_ascii_digit() && !matches!(c, '.' | ',' | '/' | '*' | '×' | '±'));
    numbers.any(is_fraction) || mentions(heading, &["tenth*", "hundredth*", "zehntel*", "x10", "x100"])
}

/// A status that says only that the sensor failed, such as "Sensor error". "No error" and "Power failure" say
/// something else, and "Fail" or "Out of range" may mean an excursion, which must not be hidden as a fault.
pub(super) fn is_sensor_failure(status: &str) -> bool {
    const ERROR: Keywords =
        &["err", "error", "fault", "faulty", "invalid", "fehler", "sensorfehler", "fühlerfehler", "erreur", "défaut"];
    const SENSOR: Keywords = &["sensor", "probe", "fühler", "sonde", "capteur", "circuit"];
    const BROKEN: Keywords = &["fail*", "broken", "open", "short", "disconnected", "unplugged", "missing", "defekt"];
    let is_known = |word: &String| {
        [ERROR, SENSOR, BROKEN, TEMPERATURE, NEUTRAL].into_iter().any(|known| mentions(word, known))
            || word.chars().all(|c| c.is_ascii_digit())
    };
    (mentions(status, ERROR) || mentions(status, SENSOR) && mentions(status, BROKEN))
        && words(status).iter().all(is_known)
}

pub(super) fn is_summary(text: &str) -> bool {
    mentions(text, SUMMARY)
}

/// The words that say what was measured or where: all but those for temperature, its unit and a statistic.
pub(super) fn subject(heading: &str) -> Vec<String> {
    let is_general = |word: &str| {
        [SUMMARY, TEMPERATURE, NEUTRAL, &["deg*", "grad"]].into_iter().any(|known| mentions(word, known))
            || Scale::named(word).is_some()
    };
    words(heading).into_iter().filter(|word| !is_general(word)).collect()
}

/// A label such as "Average" or "Max temp". "High" and "Max alarm" are not: they flag a reading.
pub(super) fn is_statistic(label: &str) -> bool {
    let is_flag =
        mentions(label, &["high", "low"]) || Extreme::mentioned(label).is_some() && !subject(label).is_empty();
    is_summary(label) && !is_flag
}

/// Words such as "Over range", which explain a missing value and are no event.
pub(super) fn is_fault(text: &str) -> bool {
    let faults: Keywords = &[
        "err",
        "error*",
        "fault*",
        "fail*",
        "invalid",
        "range",
        "overrange",
        "underrange",
        "overflow",
        "underflow",
        "broken",
        "circuit",
        "probe",
        "sensor*",
        "fehler*",
        "defekt",
        "fühler*",
        "erreur",
        "défaut",
    ];
    mentions(text, faults)
}

pub(super) fn is_neutral(heading: &str) -> bool {
    words(heading).iter().all(|word| mentions(word, NEUTRAL))
}

/// How surely a label announces a logger's id. Zero is surest.
pub(super) fn serial_rank(label: &str) -> Option<usize> {
    let label = words(label).concat();
    SERIAL.iter().position(|known| *known == label)
}

/// The unit that a heading names. A lone letter counts only where it cannot be a name, as in "Probe F".
pub(super) fn scale(heading: &str) -> Option<Scale> {
    let is_degree_sign = |c: char| matches!(c, '°' | 'º' | '˚' | '¡' | '\u{fffd}' | '*' | '?');
    let spaced = heading.replace('℃', "°C").replace('℉', "°F");
    let signed = spaced.split(is_degree_sign).skip(1).filter_map(|after| words(after).into_iter().next());
    let bracketed = spaced.split(['(', '[']).skip(1).filter_map(|inner| inner.split([')', ']']).next());
    let words = words(heading);
    let spelled = words.iter().enumerate().filter(|(index, word)| {
        let before = index.checked_sub(1).map_or("", |index| &words[index]);
        let follows_quantity = mentions(before, TEMPERATURE) || mentions(before, &["deg*", "grad", "in", "t"]);
        word.len() > 2
            || words.len() == 1
            || follows_quantity && (*index + 1 == words.len() || before.starts_with("deg"))
    });
    let mut named = signed.chain(bracketed.map(str::to_owned)).chain(spelled.map(|(_, word)| word.clone()));
    named.find_map(|text| Scale::named(&text))
}

/// The logger's id in a heading such as `Temp, °C (LGR S/N: 1234, SEN S/N: 5678)` or `Temp (°C) #1234`.
pub(super) fn serial(heading: &str) -> Option<String> {
    let (_, after) = ["LGR S/N", "S/N", "SN:", " #"].iter().find_map(|mark| heading.split_once(mark))?;
    let after = after.trim_start_matches([':', ' ']);
    let id = after.split(|c: char| !c.is_alphanumeric() && c != '-').next()?;
    (id.len() >= 4).then(|| id.to_owned())
}

/// The zone in a heading such as `Date Time, GMT+02:00`, `Time (UTC)` or `Time (Europe/Berlin)`.
pub(super) fn zone(heading: &str) -> Option<TimeZone> {
    let upper = heading.to_ascii_uppercase();
    match upper.find("UTC").or(upper.find("GMT")) {
        Some(at) => {
            let is_offset = |c: char| c.is_ascii_digit() || matches!(c, '+' | '-' | '−' | ':' | '.' | ' ');
            let offset = upper[at + 3..].split(|c| !is_offset(c)).next().unwrap_or_default();
            // "Local time (not UTC)" names UTC only to say what its times are not.
            let is_local =
                mentions(heading, &["local*", "lokal*", "ortszeit"]) && !offset.contains(|c: char| c.is_ascii_digit());
            let is_denied = is_local || mentions(heading, &["not", "non", "nicht"]);
            super::zones::parse(&format!("UTC{offset}")).filter(|_| !is_denied)
        }
        None => heading
            .split([' ', ',', '(', ')', '[', ']'])
            .filter(|word| word.contains('/'))
            .find_map(super::zones::parse),
    }
}

/// The order in a heading that shows the form of its dates, such as `Date (dd/mm/yyyy)`.
pub(super) fn date_order(heading: &str) -> Option<DateOrder> {
    let letter = |word: &String| match word.as_str() {
        "d" | "dd" | "tt" | "jj" => Some('d'),
        "m" | "mm" => Some('m'),
        "yy" | "yyyy" | "jjjj" | "aa" | "aaaa" => Some('y'),
        _ => None,
    };
    match words(heading).iter().filter_map(letter).take(3).collect::<String>().as_str() {
        "dmy" => Some(DateOrder::Dmy),
        "mdy" => Some(DateOrder::Mdy),
        "ymd" => Some(DateOrder::Ymd),
        _ => None,
    }
}
