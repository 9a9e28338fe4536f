//! The shape of a check, and the list of them all.

use bringup_report::diagnosis::{CheckResult, Finding};

use super::evidence::Evidence;
use super::{history, link, state};

pub enum Answer {
    Pass(String),
    Problem {
        title: &'static str,
        evidence: String,
        next_step: &'static str,
    },
    /// Why it could not run.
    NotChecked(String),
    /// Why there is nothing to check against.
    NotApplicable(&'static str),
}

pub fn problem(title: &'static str, evidence: impl Into<String>, next_step: &'static str) -> Answer {
    Answer::Problem { title, evidence: evidence.into(), next_step }
}

/// A check, which gives `None` if it is not one for this kind of device.
type Check = fn(&Evidence) -> Option<Answer>;

/// Each check's key, its subject and its function. The keys are part of the JSON output.
const CHECKS: [(&str, &str, Check); 16] = [
    ("reading", "Status and settings", state::reading),
    ("history", "History saved", history::saved),
    ("fault_code", "Fault codes", state::fault_code),
    ("safety_key", "Safety key", state::safety_key),
    ("battery", "Battery", state::battery),
    ("clock", "Clock", state::clock),
    ("started", "Recording started", state::started),
    ("memory", "Memory", state::memory),
    ("sensor", "Sensors", history::sensors),
    ("gaps", "Gaps in the history", history::gaps),
    ("alarms", "Alarm limits", state::alarms),
    ("fix", "Position fix", link::fix),
    ("signal", "Signal", link::signal),
    ("checksums", "Checksums", link::checksums),
    ("repeats", "Repeats", link::repeats),
    ("settings", "Settings as commissioned", state::as_commissioned),
];

/// Runs every check, and puts the most pressing findings first.
pub fn findings(evidence: &Evidence) -> Vec<Finding> {
    let run = |(check, subject, run): (&str, &'static str, Check)| {
        let (result, title, evidence, next_step) = match run(evidence)? {
            Answer::Pass(evidence) => (CheckResult::Pass, subject, evidence, None),
            Answer::Problem { title, evidence, next_step } => (CheckResult::Problem, title, evidence, Some(next_step)),
            Answer::NotChecked(why) => (CheckResult::NotChecked, subject, why, None),
            Answer::NotApplicable(why) => (CheckResult::NotApplicable, subject, why.into(), None),
        };
        Some(Finding {
            check: check.into(),
            result,
            title: title.into(),
            evidence,
            next_step: next_step.map(Into::into),
        })
    };
    let mut findings: Vec<_> = CHECKS.into_iter().filter_map(run).collect();
    findings.sort_by_key(|finding| finding.result);
    findings
}
