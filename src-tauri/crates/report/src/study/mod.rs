//! The papers with which a cold room is handed over: the accuracy check and the mapping study.
//!
//! Each takes its loggers one at a time and keeps only their figures and a thinned curve, so a
//! study of a hundred loggers needs little more memory than the report on one.

mod accuracy;
mod accuracy_pages;
mod logger;
mod mapping;
mod mapping_pages;
mod measured;
mod overlay;
mod plan;
mod suggest;

use std::sync::Arc;

use bringup_protocols::Result;
use jiff::Timestamp;

pub use self::accuracy::{AccuracyCheck, AccuracySummary, CheckPoint, Comparison, ComparisonResult};
use self::logger::LoggerFacts;
pub use self::mapping::{MappedLogger, Mapping, MappingSummary, Place};
pub use self::suggest::suggest_points;
use crate::Options;
use crate::page::{Badge, Color, Column, Document, Field, Flow, PageTemplate, Row, Style, load_logo};
use crate::wording::Wording;

/// A finished study: its figures and its pages.
#[non_exhaustive]
pub struct Study<Summary> {
    /// Its figures, for the terminal, the JSON and the app.
    pub summary: Summary,
    /// Its pages.
    pub document: StudyDocument,
}

/// The pages of a study.
pub struct StudyDocument(Document);

impl StudyDocument {
    /// The bytes of the PDF.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        self.0.pdf()
    }

    /// A page as the PDF has it. Pages count from 1, and the width is 100 to 4,000 pixels.
    pub fn page_png(&self, page: usize, width_px: u32) -> Result<Vec<u8>> {
        self.0.png(page, width_px)
    }
}

/// What the pages of both studies have in common.
struct Pages<'a> {
    flow: Flow,
    options: &'a Options,
    wording: &'a Wording,
    /// What the first page had no room for.
    shortened: Vec<Field>,
}

impl<'a> Pages<'a> {
    fn new(
        title: &str,
        subject: String,
        is_simulated: bool,
        options: &'a Options,
        wording: &'a Wording,
    ) -> Result<Self> {
        let creator = concat!("Bringup ", env!("CARGO_PKG_VERSION"));
        let created = Timestamp::now();
        let frame = PageTemplate {
            title: title.into(),
            subject,
            shop: options.shop.clone(),
            logo: options.logo.as_deref().map(load_logo).transpose()?.map(Arc::new),
            stamp: is_simulated.then(|| "SIMULATED DEVICES: these are not real measurements".into()),
            footer: format!("Created {} by {creator} · Times in {}", wording.time(created), wording.zone_name()),
            creator: creator.into(),
            created,
        };
        Ok(Self { flow: Flow::new(options.paper, frame), options, wording, shortened: Vec::new() })
    }

    fn banner(&mut self, badge: Badge, finding: &str, remarks: &[String]) {
        let remarks = remarks.join("\n");
        if self.flow.banner(badge, finding, &remarks) {
            self.shortened.push(("Result".into(), format!("{finding}\n{remarks}")));
        }
    }

    /// Two columns of fields, without those that have no value. The place and the operator lead the left one.
    fn facts(&mut self, left: Vec<(&str, String)>, right: Vec<(&str, String)>) {
        let given = [("Place", &self.options.place), ("Operator", &self.options.operator)];
        let left = given.into_iter().map(|(label, value)| (label, value.clone().unwrap_or_default())).chain(left);
        let [left, right] = [left.collect(), right].map(|fields: Vec<_>| {
            let filled = fields.into_iter().filter(|(_, value)| !value.trim().is_empty());
            filled.map(|(label, value)| (label.to_owned(), value)).collect::<Vec<_>>()
        });
        self.shortened.extend(self.flow.field_columns([&left, &right], 4));
        self.shortened.extend(self.flow.shortened_shop().map(|shop| ("Issued by".into(), shop.into())));
    }

    fn text_in_full(&mut self) {
        if !self.shortened.is_empty() {
            self.flow.heading("Text in full", "What ends in … on the first page");
            self.flow.fields(&self.shortened);
        }
    }

    /// Each instrument with its label in the study, where its readings came from, and its calibration.
    fn instruments<'l>(&mut self, instruments: impl Iterator<Item = (String, &'l LoggerFacts)>) {
        self.flow.heading("Instruments and calibration", "");
        let columns =
            [("No.", 28.0), ("Instrument", 110.0), ("Readings", 145.0), ("Calibration", 165.0), ("Status", 62.0)];
        let rows = instruments.map(|(label, facts)| {
            let (status, color) = facts.calibration_status();
            let calibration = facts.calibration.clone().unwrap_or_else(|| crate::wording::NONE.into());
            Row {
                cells: vec![label, facts.title(), facts.source.clone(), calibration, status.into()],
                status: Some(color),
            }
        });
        self.flow.table(&columns.map(|(title, share)| Column::left(title, share)), rows);
    }

    fn method(&mut self, paragraphs: &[String]) {
        // The method stays on one page with the signatures, so that they do not stand alone on a page.
        self.flow.ensure_room(330.0);
        self.flow.heading("Method", "");
        paragraphs.iter().for_each(|paragraph| self.flow.paragraph(Style::BODY, paragraph));
    }

    /// What the user wrote, lines to write more on, and a row of signatures for each role.
    fn sign_off(&mut self, title: &str, text: &str, lines: usize, roles: [&str; 2]) {
        const LINE: f32 = 19.0;
        self.flow.ensure_room(LINE * lines as f32 + 130.0);
        self.flow.heading(title, "");
        self.flow.paragraph(Style::BODY, text);
        for _ in 0..lines {
            self.flow.ensure_room(LINE);
            self.flow.y += LINE;
            self.flow.band(self.flow.y, 0.4, Color::RULE);
        }
        self.flow.y += 6.0;
        roles.iter().for_each(|role| self.flow.signature_lines(&[role, "Date", "Signature"]));
    }
}

/// The first few of some names, for a sentence.
fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MAX_NAMES: usize = 6;
    let names: Vec<_> = names.collect();
    match names.split_at_checked(MAX_NAMES) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Each distinct remark once, after the ids of the loggers that it is about.
fn by_logger<'a>(logger_count: usize, remarks: impl Iterator<Item = (&'a str, &'a String)>) -> Vec<String> {
    let mut grouped: Vec<(&String, Vec<&str>)> = Vec::new();
    for (id, text) in remarks {
        match grouped.iter_mut().find(|(known, _)| *known == text) {
            Some((_, ids)) if ids.contains(&id) => {}
            Some((_, ids)) => ids.push(id),
            None => grouped.push((text, vec![id])),
        }
    }
    let subject = |ids: Vec<&str>| match ids.len() {
        count @ 2.. if count == logger_count => format!("All {count} loggers"),
        _ => listed(ids.into_iter()),
    };
    grouped.into_iter().map(|(text, ids)| format!("{}: {text}", subject(ids))).collect()
}
