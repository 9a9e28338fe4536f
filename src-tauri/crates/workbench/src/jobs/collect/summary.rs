//! A collection's summary, with alarms first: a PDF to sign, and CSV for a spreadsheet.

use bringup_protocols::Result;
use bringup_report::{Certificate, Evidence, Options, Standing, Unit, table_csv};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::file_names::write_new_file;
use super::{CollectedLogger, Collection, CollectionState};
use crate::common::database::blocking;
use crate::jobs::records::{fields, footer, job_fields, show_time};

const METHOD: &str = "Each line stands for the report of one logger's latest trip, which gives the limits, \
    the readings and any cautions. The CSV file beside this one names each report.";

/// Writes both summaries. The loggers must be in their final order.
pub(super) async fn write(collection: &mut Collection, options: Options, zone: TimeZone) -> Result<()> {
    for format in [Format::Pdf, Format::Csv] {
        let summary = Summary { collection: collection.clone(), options: options.clone(), zone: zone.clone() };
        collection.summaries.push(blocking(move || summary.write(format)).await?);
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum Format {
    Pdf,
    Csv,
}

struct Summary {
    collection: Collection,
    options: Options,
    zone: TimeZone,
}

impl Summary {
    fn write(&self, format: Format) -> Result<std::path::PathBuf> {
        let (bytes, extension) = match format {
            Format::Pdf => (self.page().pdf(&self.options)?, "pdf"),
            Format::Csv => (table_csv(&self.table())?, "csv"),
        };
        let time = self.zone.to_datetime(self.collection.time).strftime("%Y-%m-%d %H%M%S").to_string();
        write_new_file(&self.collection.folder, &["Summary", &time, &self.collection.details.job], extension, &bytes)
    }

    fn page(&self) -> Certificate {
        let Collection { id, time, details, loggers, .. } = &self.collection;
        let has = |wanted| loggers.iter().any(|logger| standing(logger) == wanted);
        let alarms = match loggers.iter().filter(|logger| logger.state == CollectionState::Alarm).count() {
            0 => String::new(),
            count => format!("{count} IN ALARM, "),
        };
        let attention = self.collection.attention();
        let is_in_order = |logger: &&CollectedLogger| standing(logger) == Standing::Good;
        let (in_order, others): (Vec<_>, Vec<_>) = loggers.iter().partition(is_in_order);
        let profile =
            loggers.iter().find_map(|logger| logger.next_trip.as_ref()).map(|unit| unit.work.profile.as_str());
        let [since, until] = [self.options.since, self.options.until]
            .map(|time| time.map(|time| show_time(time, &self.zone)).unwrap_or_default());
        Certificate {
            title: "Collection summary".into(),
            subject: show_time(*time, &self.zone),
            simulated: loggers.iter().any(|logger| logger.simulated),
            standing: [Standing::Bad, Standing::Doubtful]
                .into_iter()
                .find(|worst| has(*worst))
                .unwrap_or(Standing::Good),
            verdict: format!("{alarms}{}", self.collection.tally().to_uppercase()),
            explanation: if attention.is_empty() { "No report shows an alarm.".into() } else { attention.join(" ") },
            fields: [
                fields([
                    ("Loggers", &loggers.len().to_string()),
                    ("Place or shipment", self.options.place.as_deref().unwrap_or_default()),
                    ("Judged only from", &since),
                    ("Judged only until", &until),
                    ("Next trip", profile.unwrap_or_default()),
                    ("Time zone", self.zone.iana_name().unwrap_or_default()),
                ]),
                job_fields(details, *time, &self.zone),
            ],
            tables: vec![
                self.evidence("Loggers that need attention", &others),
                self.evidence("Loggers that are OK", &in_order),
            ],
            note: METHOD.into(),
            footer: footer(&format!("Collection {id}"), &self.zone),
            created: Timestamp::now(),
        }
    }

    fn evidence(&self, heading: &str, loggers: &[&CollectedLogger]) -> Evidence {
        let row = |logger: &&CollectedLogger| {
            let day = |time| self.zone.to_datetime(time).date();
            let days = logger.first.zip(logger.last).map(|(first, last)| format!("{} to {}", day(first), day(last)));
            let cells = vec![
                logger.device_id.clone(),
                logger.name().into(),
                days.unwrap_or_default(),
                self.range(logger).unwrap_or_default(),
                logger.remarks().join(" "),
                format!("{}{}", logger.state.label(), if logger.missed_profile() { ", not set up" } else { "" }),
            ];
            (cells, Some(standing(logger)))
        };
        let columns =
            [("Logger ID", 2.2), ("Name", 2.8), ("Trip", 4.5), ("Range", 3.1), ("Remarks", 5.2), ("Result", 2.8)];
        Evidence {
            heading: heading.into(),
            columns: columns.map(|(title, share)| (title.into(), share)).into(),
            rows: loggers.iter().map(row).collect(),
        }
    }

    fn range(&self, logger: &CollectedLogger) -> Option<String> {
        let summary = logger.summary.as_ref()?;
        let unit: Unit = self.options.unit;
        Some(format!("{:.1} to {:.1} {}", unit.convert(summary.min_c?), unit.convert(summary.max_c?), unit.symbol()))
    }

    /// The rows of the CSV file. Like every table for programs, it is metric.
    fn table(&self) -> Vec<Vec<String>> {
        let header = "device_id name result first last count min_c max_c mean_c mkt_c remarks report simulated operator customer job";
        let details = &self.collection.details;
        let row = |logger: &CollectedLogger| {
            let summary = logger.summary.as_ref();
            let mut cells = vec![logger.device_id.clone(), logger.name().into(), logger.state.label().to_lowercase()];
            cells.extend(
                [logger.first, logger.last]
                    .map(|time| time.map(|time| show_time(time, &self.zone)).unwrap_or_default()),
            );
            cells.push(summary.map(|summary| summary.count.to_string()).unwrap_or_default());
            let figures =
                summary.map_or([None; 4], |summary| [summary.min_c, summary.max_c, summary.mean_c, summary.mkt_c]);
            cells.extend(figures.map(|celsius| celsius.map(|celsius| format!("{celsius:.2}")).unwrap_or_default()));
            let file = logger.report.as_deref().and_then(|path| path.file_name()).unwrap_or_default();
            cells.extend([logger.remarks().join(" "), file.to_string_lossy().into(), logger.simulated.to_string()]);
            cells.extend([details.operator.clone(), details.customer.clone(), details.job.clone()]);
            cells
        };
        let header = header.split(' ').map(str::to_owned).collect();
        [header].into_iter().chain(self.collection.loggers.iter().map(row)).collect()
    }
}

fn standing(logger: &CollectedLogger) -> Standing {
    match logger.state {
        CollectionState::Alarm | CollectionState::Failed => Standing::Bad,
        CollectionState::Ok if !logger.missed_profile() => Standing::Good,
        _ => Standing::Doubtful,
    }
}
