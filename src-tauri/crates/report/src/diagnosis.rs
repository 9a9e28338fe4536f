//! The findings about a returned device, and their PDF.

use std::sync::Arc;

use bringup_protocols::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::Options;
use crate::input::options;
use crate::page::{Align, Color, Column, Field, Flow, PageTemplate, Row, Style, load_logo};
use crate::wording::counted;

/// The most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, TS)]
#[serde(rename_all = "snake_case")]
pub enum CheckResult {
    Problem,
    /// The check applies and could not run. It is never a pass.
    NotChecked,
    Pass,
    /// There is nothing to check against.
    NotApplicable,
}

impl CheckResult {
    pub fn label(self) -> &'static str {
        match self {
            Self::Problem => "Problem",
            Self::NotChecked => "Not checked",
            Self::Pass => "Passed",
            Self::NotApplicable => "Does not apply",
        }
    }

    fn color(self) -> Color {
        match self {
            Self::Problem => Color::RED,
            Self::NotChecked => Color::AMBER,
            Self::Pass => Color::GREEN,
            Self::NotApplicable => Color::MUTED,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, TS)]
pub struct Finding {
    /// The check's key, such as `battery`.
    pub check: String,
    pub result: CheckResult,
    /// What is wrong, or else what was looked at.
    pub title: String,
    pub evidence: String,
    pub next_step: Option<String>,
}

/// The findings in a sentence.
pub fn headline(findings: &[Finding]) -> String {
    let count = |result| findings.iter().filter(|finding| finding.result == result).count();
    let found = match count(CheckResult::Problem) {
        0 => "No problem found".into(),
        problems => format!("{} found", counted(problems, "problem")),
    };
    match count(CheckResult::NotChecked) {
        0 => found,
        unchecked => format!("{found}; {} could not run", counted(unchecked, "check")),
    }
}

/// Such as "2 d 3 h 5 min".
pub fn duration(seconds: u64) -> String {
    crate::wording::duration(seconds as f64)
}

pub struct Sheet<'a> {
    /// The model and the id.
    pub subject: String,
    pub simulated: bool,
    pub time: Timestamp,
    pub app_version: &'a str,
    /// Labels and values that describe the device, and the return.
    pub device: Vec<Field>,
    pub case: Vec<Field>,
    pub notes: &'a str,
    pub findings: &'a [Finding],
    pub state: Vec<Field>,
    pub settings: Vec<Field>,
}

impl Sheet<'_> {
    /// Draws the sheet. It uses only the paper, shop, logo and zone from the options.
    pub fn pdf(&self, options: &Options) -> Result<Vec<u8>> {
        let zone = options::zone(options.zone.as_deref())?;
        let time = self.time.to_zoned_datetime(zone).strftime("%Y-%m-%d %H:%M %Z").to_string();
        let creator = format!("Bringup {}", self.app_version);
        let frame = PageTemplate {
            title: "Diagnosis".into(),
            subject: self.subject.clone(),
            shop: options.shop.clone(),
            logo: options.logo.as_deref().map(load_logo).transpose()?.map(Arc::new),
            stamp: self.simulated.then(|| "SIMULATED DEVICE: these are not real findings".into()),
            footer: format!("Diagnosed {time} by {creator}"),
            creator,
            created: self.time,
        };
        let mut flow = Flow::new(options.paper, frame);
        self.banner(&mut flow);
        let case = [&[("Diagnosed".to_owned(), time)], &self.case[..]].concat();
        let shortened = flow.field_columns([&self.device, &case], 3);
        flow.fields(&shortened);
        if !self.notes.trim().is_empty() {
            flow.heading("Notes", "");
            self.notes.lines().for_each(|line| flow.paragraph(Style::BODY, line));
        }
        self.findings(&mut flow);
        for (title, fields) in [("State as read", &self.state), ("Settings as read", &self.settings)] {
            if !fields.is_empty() {
                flow.heading(title, "");
                let shortened: Vec<_> = (fields.chunks(16))
                    .flat_map(|rows| flow.field_columns(rows.split_at(rows.len().div_ceil(2)).into(), 3))
                    .collect();
                flow.fields(&shortened);
            }
        }
        flow.signature_lines(&["Checked by", "Date", "Signature"]);
        flow.finish().pdf()
    }

    fn banner(&self, flow: &mut Flow) {
        let color = self.findings.iter().map(|finding| finding.result).min().map_or(Color::MUTED, CheckResult::color);
        flow.band(flow.y, 28.0, color.tint(0.1));
        let style = Style::BODY.bold().sized(13.0).colored(color);
        flow.text((Flow::LEFT + 10.0, flow.y + 5.5), Align::Left, style, &headline(self.findings));
        flow.y += 38.0;
    }

    fn findings(&self, flow: &mut Flow) {
        let (problems, others): (Vec<_>, Vec<_>) =
            self.findings.iter().partition(|finding| finding.result == CheckResult::Problem);
        if !problems.is_empty() {
            flow.heading("Problems", "");
        }
        for problem in &problems {
            flow.ensure_room(44.0);
            flow.paragraph(Style::BODY.bold().sized(9.5).colored(Color::RED), &problem.title);
            flow.fields(&[("Evidence".into(), problem.evidence.clone())]);
            flow.fields(problem.next_step.clone().map(|step| ("Next step".into(), step)).as_slice());
            flow.y += 4.0;
        }
        flow.heading(if problems.is_empty() { "Checks" } else { "Other checks" }, "");
        let row = |finding: &Finding| {
            let evidence = format!("{} {}", finding.evidence, finding.next_step.as_deref().unwrap_or_default());
            let cells = vec![finding.title.clone(), evidence.trim_end().into(), finding.result.label().into()];
            Row { cells, status: Some(finding.result.color()) }
        };
        let columns = [Column::left("Check", 1.4), Column::left("Evidence", 4.6), Column::left("Result", 1.0)];
        flow.table(&columns, others.into_iter().map(row));
    }
}
