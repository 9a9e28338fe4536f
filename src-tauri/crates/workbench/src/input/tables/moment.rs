//! A date and time as a cell writes it, before the order of the date's numbers and the zone are known.

use jiff::civil::{Date, DateTime, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use smallvec::SmallVec;

use super::DateOrder;

const DAY_MS: u32 = 86_400_000;

/// How each month's name starts in English, German, French, Spanish, Italian, Dutch, Portuguese and Russian.
const MONTHS: [&[&str]; 12] = [
    &["jan", "jän", "ene", "gen", "янв"],
    &["feb", "fév", "fev", "фев"],
    &["mar", "mär", "mrz", "mrt", "maa", "мар"],
    &["apr", "avr", "abr", "апр"],
    &["may", "mai", "mag", "mei", "мая", "май"],
    &["jun", "juin", "giu", "июн"],
    &["jul", "juil", "lug", "июл"],
    &["aug", "aoû", "aou", "ago", "авг"],
    &["sep", "set", "сен"],
    &["oct", "okt", "ott", "out", "окт"],
    &["nov", "ноя"],
    &["dec", "dez", "déc", "dic", "дек"],
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const MORNING: &[&str] = &["am", "a", "vorm", "dop", "fm", "ap", "πμ", "π", "上午", "午前", "오전"];
const AFTERNOON: &[&str] = &["pm", "p", "nachm", "odp", "em", "ip", "μμ", "下午", "午後", "오후"];
const FILLERS: &[&str] = &[
    "m", "h", "s", "at", "de", "uhr", "st", "nd", "rd", "th", "г", "年", "月", "日", "时", "時", "分", "秒", "년",
    "월", "일",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Day {
    Known(Date),
    /// Three numbers whose order is open. `year_first` says whether the first could be a year.
    Numbers {
        parts: [i16; 3],
        year_first: bool,
    },
}

impl Day {
    pub fn in_order(self, order: DateOrder) -> Option<Date> {
        match (self, order) {
            (Self::Known(date), _) => Some(date),
            (Self::Numbers { parts: [day, month, year], .. }, DateOrder::Dmy)
            | (Self::Numbers { parts: [month, day, year], .. }, DateOrder::Mdy)
            | (Self::Numbers { parts: [year, month, day], year_first: true }, DateOrder::Ymd) => {
                calendar_date(year, month, day)
            }
            (Self::Numbers { .. }, DateOrder::Ymd) => None,
        }
    }
}

fn calendar_date(year: i16, month: i16, day: i16) -> Option<Date> {
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        1900..3000 => year,
        _ => return None,
    };
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// What a cell says of a time: the date, the time of day or both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moment {
    pub day: Option<Day>,
    /// Milliseconds since midnight.
    pub clock_ms: Option<u32>,
    pub offset_s: Option<i32>,
    /// Its hour is from 1 to 12 with no AM or PM, so a 12-hour clock could have written it.
    pub fits_12_hours: bool,
}

impl Moment {
    pub fn is_whole(&self) -> bool {
        self.day.is_some() && self.clock_ms.is_some()
    }

    /// A date alone is its midnight, which is how many programs write that one row of each day.
    pub fn clock_time(&self, order: DateOrder) -> Option<DateTime> {
        let since_midnight = SignedDuration::from_millis(self.clock_ms.unwrap_or(0).into());
        self.day?.in_order(order)?.at(0, 0, 0, 0).checked_add(since_midnight).ok()
    }

    /// A spreadsheet's day number, or seconds or milliseconds since 1970, from 1995 to about 2080.
    pub fn from_number(text: &str) -> Option<Self> {
        let number: f64 = text.replace(',', ".").parse().ok()?;
        let (time, offset_s) = if (35_000.0..66_000.0).contains(&number) {
            let seconds = SignedDuration::from_secs((number * 86_400.0).round() as i64);
            (date(1899, 12, 30).at(0, 0, 0, 0).checked_add(seconds).ok()?, None)
        } else {
            let millis = [1000.0, 1.0].map(|scale| number * scale).into_iter().find(|ms| (8e11..35e11).contains(ms))?;
            (TimeZone::UTC.to_datetime(Timestamp::from_millisecond(millis.round() as i64).ok()?), Some(0))
        };
        let clock_ms = time.duration_since(time.date().at(0, 0, 0, 0)).as_millis() as u32;
        Some(Self { day: Some(Day::Known(time.date())), clock_ms: Some(clock_ms), offset_s, fits_12_hours: false })
    }

    /// A day number with its time of day in a second cell, as a clock or as a share of the day.
    pub fn from_number_and_clock(day: &str, clock: &str) -> Option<Self> {
        let share = clock.replace(',', ".").parse().ok().filter(|share| (0.0..1.0).contains(share));
        let share_ms = share.map(|share: f64| (share * 86_400.0).round() as u32 * 1000);
        let clock_ms = share_ms.or_else(|| Self::parse(clock).filter(|clock| clock.day.is_none())?.clock_ms)?;
        let day = Self::from_number(day).filter(|day| day.clock_ms == Some(0) && day.offset_s.is_none())?;
        Some(Self { clock_ms: Some(clock_ms), ..day })
    }

    pub fn parse(text: &str) -> Option<Self> {
        let tokens = tokens(text)?;
        let mut parts = Parts::default();
        let mut rest = tokens.as_slice();
        while let [token, following @ ..] = rest {
            rest = if token.digits > 0 {
                parts.number(token, following)?
            } else {
                parts.word(token).map(|()| following)?
            };
        }
        parts.finish()
    }
}

/// A run of digits or of letters.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    /// How many digits it has, which is zero for a word.
    digits: usize,
    value: u64,
    /// The punctuation before it, or a space.
    before: char,
}

fn tokens(text: &str) -> Option<SmallVec<[Token<'_>; 12]>> {
    let mut tokens = SmallVec::new();
    let mut rest = Some(text).filter(|text| text.len() <= 80)?;
    let mut before = ' ';
    while let Some(first) = rest.chars().next() {
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let length = if digits > 0 { digits } else { rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()) };
        if length == 0 {
            before = match first {
                '-' | '−' | '–' => '-',
                // Some programs write 10:30'15.
                '\'' => ':',
                '/' | '.' | ':' | ',' | '+' | '_' => first,
                _ if first.is_whitespace() || matches!(first, '(' | ')') => ' ',
                _ => return None,
            };
            rest = &rest[first.len_utf8()..];
            continue;
        }
        let text = &rest[..length];
        let value = if digits > 0 { text.parse().ok()? } else { 0 };
        tokens.push(Token { text, digits, value, before: std::mem::replace(&mut before, ' ') });
        rest = &rest[length..];
    }
    Some(tokens)
}

#[derive(Default)]
struct Parts {
    /// The numbers of the date, each with how many digits it has.
    numbers: SmallVec<[(i16, usize); 3]>,
    month: Option<i16>,
    /// The hour, and the milliseconds into it.
    clock: Option<(u64, u64)>,
    is_afternoon: Option<bool>,
    offset_s: Option<i32>,
}

type Rest<'a, 'text> = &'a [Token<'text>];

impl Parts {
    fn has_date(&self) -> bool {
        self.numbers.len() + usize::from(self.month.is_some()) == 3
    }

    /// Takes a number and those that belong with it, and returns the tokens after them.
    fn number<'a, 'text>(&mut self, token: &Token, rest: Rest<'a, 'text>) -> Option<Rest<'a, 'text>> {
        let colon_follows = rest.first().is_some_and(|next| next.before == ':' && next.digits > 0);
        let is_signed = token.before == '+' || token.before == '-' && (self.has_date() || self.numbers.is_empty());
        match token.digits {
            _ if self.clock.is_some() && is_signed => self.offset(token, rest),
            1 | 2 if self.clock.is_none() && (colon_follows || self.has_date()) => self.clock(token.value, rest),
            // A column of dates may give each a time of 00:00, and have the true time beside it.
            1 | 2 if self.clock == Some((0, 0)) && colon_follows => self.clock(token.value, rest),
            4 | 6 if self.clock.is_none() && self.has_date() => self.compact_clock(token.text).map(|()| rest),
            8 | 12 | 14 if self.numbers.is_empty() && self.month.is_none() => {
                for part in [&token.text[..4], &token.text[4..6], &token.text[6..8]] {
                    self.numbers.push((part.parse().ok()?, part.len()));
                }
                if token.digits > 8 {
                    self.compact_clock(&token.text[8..])?;
                }
                Some(rest)
            }
            1 | 2 | 4 if !self.has_date() => {
                self.numbers.push((token.value as i16, token.digits));
                Some(rest)
            }
            _ => None,
        }
    }

    /// Minutes and seconds follow a colon, a full stop or a word, as in `10h30`.
    fn clock<'a, 'text>(&mut self, hour: u64, mut rest: Rest<'a, 'text>) -> Option<Rest<'a, 'text>> {
        let mut sixtieths = || match rest {
            [part @ Token { digits: 1 | 2, before: ':' | '.', .. }, following @ ..]
            | [
                Token { text: "h" | "m" | "时" | "時" | "分", .. },
                part @ Token { digits: 1 | 2, .. },
                following @ ..,
            ] => {
                rest = following;
                Some(part.value)
            }
            _ => None,
        };
        let minute = sixtieths()?;
        let second = sixtieths();
        let mut milli = 0;
        if let ([fraction @ Token { digits: 1..=9, before: '.' | ',', .. }, following @ ..], Some(_)) = (rest, second) {
            milli = fraction.value * 1000 / 10_u64.pow(fraction.digits as u32);
            rest = following;
        }
        let second = second.unwrap_or(0);
        self.clock = Some((hour, (minute * 60 + second) * 1000 + milli));
        (minute < 60 && second < 60).then_some(rest)
    }

    fn compact_clock(&mut self, digits: &str) -> Option<()> {
        let pair = |at: usize| digits.get(at..at + 2).and_then(|pair| pair.parse::<u64>().ok()).unwrap_or(0);
        self.clock = Some((pair(0), (pair(2) * 60 + pair(4)) * 1000));
        (pair(2) < 60 && pair(4) < 60).then_some(())
    }

    fn offset<'a, 'text>(&mut self, token: &Token, rest: Rest<'a, 'text>) -> Option<Rest<'a, 'text>> {
        let (hours, minutes, rest) = match (token.digits, rest) {
            (4, _) => (token.value / 100, token.value % 100, rest),
            (1 | 2, [minutes @ Token { digits: 2, before: ':', .. }, rest @ ..]) => (token.value, minutes.value, rest),
            (1 | 2, _) => (token.value, 0, rest),
            _ => return None,
        };
        let seconds = (hours * 3600 + minutes * 60) as i32;
        self.offset_s = Some(if token.before == '-' { -seconds } else { seconds });
        (hours <= 14 && minutes < 60).then_some(rest)
    }

    fn word(&mut self, token: &Token) -> Option<()> {
        match token.text {
            "T" => return Some(()),
            "Z" | "UTC" | "GMT" => {
                self.offset_s.get_or_insert(0);
                return Some(());
            }
            // Greek writes π.μ. before noon and μ.μ. after it.
            "μ" => {
                self.is_afternoon.get_or_insert(true);
                return Some(());
            }
            _ => {}
        }
        let word = token.text.to_lowercase();
        let word = word.as_str();
        let month = MONTHS.iter().position(|starts| starts.iter().any(|start| word.starts_with(start)));
        if MORNING.contains(&word) || AFTERNOON.contains(&word) {
            self.is_afternoon = Some(AFTERNOON.contains(&word));
        } else if let Some(index) = month.filter(|_| self.month.is_none() && !self.has_date()) {
            self.month = Some(index as i16 + 1);
        } else {
            // A zone's abbreviation settles nothing: CST and IST each name several zones.
            let is_capitals = token.text.bytes().all(|byte| byte.is_ascii_uppercase());
            let is_zone = self.clock.is_some() && is_capitals && (3..=5).contains(&word.len());
            return (is_zone || FILLERS.contains(&word) || WEEKDAYS.iter().any(|day| word.starts_with(day)))
                .then_some(());
        }
        Some(())
    }

    fn finish(self) -> Option<Moment> {
        let day = match (self.numbers.as_slice(), self.month) {
            ([], None) => None,
            (&[(year, 4), (day, 1 | 2)] | &[(day, 1 | 2), (year, 2 | 4)], Some(month)) => {
                Some(Day::Known(calendar_date(year, month, day)?))
            }
            (&[(year, 4), (month, 1 | 2), (day, 1 | 2)], None) => Some(Day::Known(calendar_date(year, month, day)?)),
            (&[(first, first_digits @ (1 | 2)), (second, 1 | 2), (last, last_digits)], None) => {
                Some(Day::Numbers { parts: [first, second, last], year_first: first_digits == 2 && last_digits <= 2 })
            }
            _ => return None,
        };
        let clock_ms = match (self.clock, self.is_afternoon) {
            (None, None) => None,
            (Some((hour @ 0..=12, ms)), Some(is_afternoon)) => Some((hour % 12 + 12 * u64::from(is_afternoon), ms)),
            (Some((hour, ms)), None | Some(true)) => Some((hour, ms)),
            _ => return None,
        }
        .map(|(hour, ms)| (hour * 3_600_000 + ms) as u32);
        let is_valid = clock_ms.map_or(day.is_some(), |ms| ms <= DAY_MS);
        let fits_12_hours = self.is_afternoon.is_none() && matches!(self.clock, Some((1..=12, _)));
        is_valid.then_some(Moment { day, clock_ms, offset_s: self.offset_s, fits_12_hours })
    }
}

/// Whether a cell says AM or PM and nothing else, as when that has a column of its own.
pub(super) fn is_half_of_day(cell: &str) -> bool {
    let word = cell.replace(['.', ' '], "").to_lowercase();
    word.chars().count() > 1 && (MORNING.contains(&word.as_str()) || AFTERNOON.contains(&word.as_str()))
}
