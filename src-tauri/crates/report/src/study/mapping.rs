//! A mapping study: many loggers in one room, judged over one period by one range.

use bringup_protocols::{Error, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use super::logger::{LoggerFacts, prepare};
use super::overlay::TimeSpan;
use super::{Study, StudyDocument, by_logger, listed, mapping_pages};
use crate::input::options;
use crate::verdict::{Assessment, Status};
use crate::wording::{Wording, counted};
use crate::{Judgement, Limits, LoggerData, Options, SensorDetails, Summary, Verdict};

/// No store is this large, and a number beyond it is likely in millimetres.
const MAX_METRES: f64 = 1000.0;

/// Where a logger was.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, TS)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Place {
    /// Such as "Door, top".
    pub name: String,
    /// Above the floor.
    pub height_m: Option<f64>,
    /// From any corner of the room, the same for all loggers.
    pub x_m: Option<f64>,
    /// At a right angle to `x_m`, from the same corner.
    pub y_m: Option<f64>,
}

impl Place {
    fn check(&self, id: &str) -> Result<()> {
        if self.x_m.is_some() != self.y_m.is_some() {
            return Err(Error::invalid(format!("The position of {id} needs both x and y.")));
        }
        if ![self.height_m, self.x_m, self.y_m].into_iter().flatten().all(|metres| metres.abs() <= MAX_METRES) {
            return Err(Error::invalid(format!("The position of {id} is more than {MAX_METRES} m away."))
                .next_step("Give heights and positions in metres."));
        }
        Ok(())
    }
}

/// One logger's figures. The temperatures are null if it has no valid reading in the period.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct MappedLogger {
    /// The logger's id.
    pub device_id: String,
    /// The name of its place, if one was given.
    pub place: Option<String>,
    /// Its lowest reading.
    pub min_c: Option<f64>,
    /// Its highest reading.
    pub max_c: Option<f64>,
    /// Its mean, weighted by time.
    pub mean_c: Option<f64>,
    /// Its mean kinetic temperature.
    pub mkt_c: Option<f64>,
    /// The seconds outside the range.
    pub outside_s: f64,
    /// How many readings it has in the period, faulty ones included.
    pub count: usize,
    /// `alarm`, `incomplete` or `ok`, for this logger alone.
    pub status: Verdict,
}

/// The result of a mapping study.
#[derive(Clone, Debug, PartialEq, Serialize, TS)]
#[non_exhaustive]
pub struct MappingSummary {
    /// The worst of the loggers' verdicts.
    pub verdict: Verdict,
    /// The id of the logger with the highest reading. Of several, the one with the highest mean.
    pub hottest: Option<String>,
    /// The id of the logger with the lowest reading. Of several, the one with the lowest mean.
    pub coldest: Option<String>,
    /// The study is incomplete. This is also true when the verdict is `alarm`, which outranks `incomplete`.
    pub incomplete: bool,
    /// Each begins with the loggers that it is about.
    pub incomplete_reasons: Vec<String>,
    /// What bears on how far the result can be trusted.
    pub warnings: Vec<String>,
    /// The verdict as it is shown to people.
    pub label: String,
    /// The result in a sentence or two.
    pub finding: String,
    /// How many pages the PDF has.
    pub pages: usize,
    /// In the order in which they were added.
    pub loggers: Vec<MappedLogger>,
}

pub(super) struct JudgedLogger {
    pub facts: LoggerFacts,
    pub place: Place,
    pub summary: Summary,
    pub details: SensorDetails,
}

/// A mapping study that is being put together.
pub struct Mapping {
    pub(super) options: Options,
    /// The period, which ends no later than now.
    pub(super) span: TimeSpan,
    pub(super) range: (f64, f64),
    pub(super) loggers: Vec<JudgedLogger>,
    warnings: Vec<String>,
}

impl Mapping {
    /// The options must have both ends of a period, and both ends of a [`Limits::Range`].
    pub fn new(options: Options) -> Result<Self> {
        options.check()?;
        let Limits::Range { low_c: Some(low), high_c: Some(high) } = options.limits else {
            return Err(Error::invalid("A mapping study needs the lowest and the highest temperature allowed."));
        };
        let (Some(from), Some(until)) = (options.since, options.until) else {
            return Err(Error::invalid("A mapping study needs the start and the end of its period."));
        };
        let span = TimeSpan { from, to: until.min(Timestamp::now()) };
        if span.to <= span.from {
            return Err(Error::invalid("The period of a mapping study must start in the past, and before it ends."));
        }
        let unfinished = (span.to < until).then(|| "The period asked for is not over, so the study ends now.".into());
        Ok(Self { options, span, range: (low, high), loggers: Vec::new(), warnings: Vec::from_iter(unfinished) })
    }

    /// Adds a sentence to the warnings.
    pub fn add_warning(&mut self, text: String) {
        self.warnings.push(text);
    }

    /// Judges a logger exactly as its own report over this period and range would.
    pub fn add(&mut self, mut data: LoggerData, place: Place) -> Result<()> {
        place.check(&data.identity.device_id)?;
        let sources = prepare(&mut data);
        let assessment = Assessment::new(&data, &self.options)?;
        let Judgement { summary, mut sensors } = Judgement::new(&assessment);
        let facts = LoggerFacts::new(&assessment, &sources, self.span);
        self.loggers.push(JudgedLogger { facts, place, summary, details: sensors.swap_remove(0) });
        Ok(())
    }

    /// Lays out the pages, with the user's conclusions above the lines for more.
    pub fn finish(self, conclusions: &str) -> Result<Study<MappingSummary>> {
        if self.loggers.is_empty() {
            return Err(Error::invalid("A mapping study needs at least one logger."));
        }
        let extremes = self.loggers.iter().flat_map(|logger| logger.facts.curve.extremes).flatten();
        let wording = Wording::new(options::zone(self.options.zone.as_deref())?, self.options.unit)
            .exact_for(extremes.chain([self.range.0, self.range.1]));
        let mut summary = self.summary(&wording);
        let document = mapping_pages::lay_out(&self, &summary, &wording, conclusions)?;
        summary.pages = document.page_count();
        summary.warnings.extend(document.font_warning());
        Ok(Study { summary, document: StudyDocument(document) })
    }

    fn is_incomplete(&self) -> bool {
        self.loggers.iter().any(|logger| logger.summary.incomplete)
    }

    pub(super) fn status(&self) -> Status {
        Status::new(self.loggers.iter().any(|logger| logger.summary.verdict == Verdict::Alarm), self.is_incomplete())
    }

    pub(super) fn hottest(&self) -> Option<usize> {
        self.highest(|summary| summary.max_c.zip(summary.mean_c))
    }

    pub(super) fn coldest(&self) -> Option<usize> {
        self.highest(|summary| Some((-summary.min_c?, -summary.mean_c?)))
    }

    /// The index of the first logger with the highest figure. The second number breaks a tie.
    pub(super) fn highest(&self, figure: impl Fn(&Summary) -> Option<(f64, f64)>) -> Option<usize> {
        let figures =
            self.loggers.iter().enumerate().filter_map(|(index, logger)| Some((index, figure(&logger.summary)?)));
        figures.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(index, _)| index)
    }

    fn summary(&self, wording: &Wording) -> MappingSummary {
        let remarks = |of: fn(&JudgedLogger) -> &Vec<String>| {
            by_logger(
                self.loggers.len(),
                self.loggers.iter().flat_map(|logger| of(logger).iter().map(|text| (logger.facts.id(), text))),
            )
        };
        let incomplete = self.is_incomplete();
        let status = self.status();
        let id = |index: usize| self.loggers[index].facts.id().to_owned();
        MappingSummary {
            verdict: status.verdict(),
            hottest: self.hottest().map(id),
            coldest: self.coldest().map(id),
            incomplete,
            incomplete_reasons: remarks(|logger| &logger.summary.incomplete_reasons),
            warnings: [self.warnings.clone(), remarks(|logger| &logger.facts.warnings)].concat(),
            label: status.label().into(),
            finding: crate::page::printable(&self.finding(incomplete, wording)),
            pages: 0,
            loggers: self.loggers.iter().map(JudgedLogger::figures).collect(),
        }
    }

    fn finding(&self, is_incomplete: bool, wording: &Wording) -> String {
        let range = wording.range(self.range.0, self.range.1);
        let all = counted(self.loggers.len(), "logger");
        let alarmed = self.loggers.iter().filter(|logger| logger.summary.verdict == Verdict::Alarm);
        let (outside, own): (Vec<_>, Vec<_>) = alarmed.partition(|logger| logger.summary.excursions > 0);
        let names = |loggers: &[&JudgedLogger]| listed(loggers.iter().map(|logger| logger.name()));
        let main = match outside.len() {
            _ if self.hottest().is_none() => "No logger has a valid reading in the period.".into(),
            0 if is_incomplete => format!("The readings that exist are within {range}, but the study is not whole."),
            0 => format!("Every reading of {all} is within {range}."),
            count => format!("{count} of {all} left {range}: {}.", names(&outside)),
        };
        if own.is_empty() { main } else { format!("{main} The logger's own alarm was raised at: {}.", names(&own)) }
    }
}

impl JudgedLogger {
    /// Its place, or else its id.
    pub fn name(&self) -> &str {
        Some(self.place.name.trim()).filter(|name| !name.is_empty()).unwrap_or(self.facts.id())
    }

    fn figures(&self) -> MappedLogger {
        let Summary { min_c, max_c, mean_c, mkt_c, outside_s, count, verdict, .. } = self.summary;
        let place = Some(self.place.name.trim().to_owned()).filter(|name| !name.is_empty());
        MappedLogger {
            device_id: self.facts.id().into(),
            place,
            min_c,
            max_c,
            mean_c,
            mkt_c,
            outside_s,
            count,
            status: verdict,
        }
    }
}
