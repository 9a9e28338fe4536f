//! Finds the days that a terminal holds. Its clock cannot be read, and it lists its days only when
//! it is asked about one that it has, so with a wrong clock they have to be searched for.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use super::download::{Answer, Fetcher};
use super::history::{self, Header, NO_DATA, Overview};
use crate::decode::Reader;
use crate::wearable::exchange::Wire;
use crate::wearable::time::{self, DAY};
use crate::{Code, Context, Error, Purpose, Result};

const DAYS_KEPT: i64 = 7;
/// Where a clock that was never set starts.
const CLOCK_START: Date = jiff::civil::date(2000, 1, 1);
/// How far the search before an erase goes: back from today and on from [`CLOCK_START`], and ahead.
const YEAR: i64 = 366;
const MONTH: i64 = 31;

#[derive(Default)]
struct Search {
    overviews: BTreeMap<Date, Overview>,
    /// The days that an overview lists, or that gave their totals.
    held: BTreeSet<Date>,
    /// An overview has listed all the days that the terminal holds.
    is_listed: bool,
    /// The terminal has declined or ignored a request for an overview.
    lacks_overviews: bool,
    /// Why a day may have been missed.
    failure: Option<Error>,
}

fn dates(midnight: i64, days: impl Iterator<Item = i64>) -> impl Iterator<Item = Date> {
    days.map(move |day| time::wall(midnight + day * DAY).date())
}

impl Fetcher<'_> {
    /// The days to fetch, each with its overview. An empty overview has every packet asked for.
    pub async fn days(&mut self, cx: &mut Context) -> Result<BTreeMap<Date, Overview>> {
        let midnight = self.download.clock.midnight();
        let today = time::wall(midnight).date();
        let is_before_erase = cx.purpose() == Purpose::SaveBeforeErase;
        let mut search = Search::default();
        let mut days: BTreeSet<_> = dates(midnight, -DAYS_KEPT..0).collect();
        for &date in &days {
            self.ask_overview(cx, date, &mut search).await?;
        }
        let mut tried = days.clone();
        for date in self.other_dates(is_before_erase).into_iter().filter(|date| tried.insert(*date)) {
            if search.is_listed {
                break;
            }
            cx.sink().progress(0, None);
            self.ask_overview(cx, date, &mut search).await?;
            if search.lacks_overviews {
                self.ask_totals(cx, date, &mut search).await?;
            }
        }
        match search.held.last() {
            None => self.download.note("The terminal lists no days. If its clock is wrong, it may hold some unseen."),
            // Data under today's date is valid only if the terminal's own day has ended. It is left out, except
            // before an erase, when doubtful data is better than none.
            Some(last) if *last == today && !is_before_erase => _ = search.held.pop_last(),
            Some(last) if *last > today || time::midnight(*last) < midnight - DAYS_KEPT * DAY => {
                self.download.note(format!("The terminal has data for {last}, so its clock is or was wrong."));
            }
            Some(_) => {}
        }
        if let Some(failure) = search.failure.take().filter(|_| !search.is_listed) {
            let message = format!("The search for the terminal's days failed. {}", failure.message);
            self.download.mark_incomplete(Error { message, ..failure });
        }
        days.extend(&search.held);
        days.retain(|date| self.is_wanted(time::midnight(*date) - DAY / 2, DAY * 3 / 2));
        for &date in &days {
            if !search.overviews.contains_key(&date) {
                self.ask_overview(cx, date, &mut search).await?;
            }
        }
        Ok(days.into_iter().map(|date| (date, search.overviews.remove(&date).unwrap_or_default())).collect())
    }

    /// Where days may lie if the terminal's clock is wrong, likeliest first.
    fn other_dates(&self, is_before_erase: bool) -> Vec<Date> {
        let clock = self.download.clock;
        let clock_start = time::midnight(CLOCK_START);
        let mut all: Vec<_> = dates(clock.midnight(), 0..1).collect();
        // Workouts come without being asked for by date, so they show where the clock stands.
        for day in self.workout_days.iter().rev().take(DAYS_KEPT as usize) {
            all.extend(dates(time::midnight(*day), (-DAYS_KEPT..=DAYS_KEPT).rev()));
        }
        all.extend(dates(clock_start, 0..DAYS_KEPT));
        if let Some(since) = self.download.request.since {
            let first = clock.local(since).div_euclid(DAY) * DAY;
            let last = self.download.request.until.map_or(clock.now, |until| clock.local(until));
            all.extend(dates(first, 0..=((last - first) / DAY).min(YEAR)));
        }
        if is_before_erase {
            all.extend(dates(clock.midnight(), (-YEAR..=MONTH).rev()).chain(dates(clock_start, 0..YEAR)));
        }
        all.retain(|date| (2000..2256).contains(&date.year()));
        all
    }

    async fn ask_overview(&mut self, cx: &mut Context, date: Date, search: &mut Search) -> Result<()> {
        if search.lacks_overviews {
            return Ok(());
        }
        let answer = self.ask(cx, Header { date, kind: history::OVERVIEW, total: 1, number: 1 }).await;
        self.raw.clear();
        let overview = match answer {
            Ok(Answer::Declined(NO_DATA)) => Some(Overview::default()),
            Ok(Answer::Declined(_)) => None,
            Ok(Answer::Data(_, data)) => {
                search.held.insert(date);
                Overview::read(&mut Reader::plain(&data)).ok()
            }
            Err(error) if error.is_reply_lost() || error.code == Code::Refused => {
                self.wire.check_present(cx).await?;
                self.silences = 0;
                None
            }
            Err(error) => return Err(error),
        };
        search.lacks_overviews = overview.is_none();
        if let Some(overview) = overview {
            search.is_listed |= !overview.days.is_empty();
            search.held.extend(&overview.days);
            search.overviews.insert(date, overview);
        }
        Ok(())
    }

    /// Every terminal keeps a day's totals, so they tell whether it has the day.
    async fn ask_totals(&mut self, cx: &mut Context, date: Date, search: &mut Search) -> Result<()> {
        if search.failure.is_some() {
            return Ok(());
        }
        let answer = self.ask(cx, Header { date, kind: history::TOTALS, total: 1, number: 1 }).await;
        self.raw.clear();
        match answer {
            Ok(Answer::Data(..)) => _ = search.held.insert(date),
            Ok(Answer::Declined(NO_DATA)) => {}
            Ok(Answer::Declined(reason)) => {
                let cause = format!("It declined the totals of {date}: {}.", history::ERRORS.label(reason));
                search.failure = Some(Error::new(Code::Refused, cause));
            }
            Err(error) if error.is_reply_lost() || error.code == Code::Refused => search.failure = Some(error),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
