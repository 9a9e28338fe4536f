//! A batch's results, a line for each setting and action.

use bringup_protocols::{Catalogue, Code, Proof, Value};
use bringup_workbench::{Comparison, Profile, Progress, RunObserver, RunUnit, UnitState};
use serde_json::json;

use crate::console::Console;

pub struct BatchPrinter {
    pub console: Console,
    pub catalogue: &'static Catalogue,
}

impl BatchPrinter {
    fn show(&self, key: &str, value: &Value) -> String {
        self.catalogue.setting(key).map(|setting| setting.kind.show(value)).unwrap_or_default()
    }

    /// Prints a unit's lines and notes. Each line is given as its JSON and as the words for its result.
    fn print(&self, unit: &RunUnit, mut lines: Vec<(Value, String)>) {
        let error = unit.work.error.as_ref();
        if lines.is_empty() && unit.state == UnitState::Failed {
            let failed = |(key, value)| {
                (json!({ "key": key, "value": value, "result": "failed", "error": error }), "FAILED".into())
            };
            lines = unit.wanted.iter().map(failed).collect();
        }
        for (line, _) in &mut lines {
            if let Value::Object(line) = line {
                line.shift_insert(0, "device_id".into(), unit.label().into());
                if unit.work.was_restarted() {
                    line.insert("restarted".into(), true.into());
                }
            }
        }
        if self.console.json {
            lines.iter().for_each(|(line, _)| self.console.object(line));
        } else {
            self.console.table([""; 4], &lines, |(line, words)| {
                let key = line["key"].as_str().unwrap_or_default();
                [unit.label().into(), key.into(), self.show(key, &line["value"]), words.clone()]
            });
        }
        for note in unit.remarks() {
            self.console.note(&format!("{}: {note}", unit.label()));
        }
        match error {
            Some(error) if unit.state == UnitState::Skipped => self.console.note(&error.message),
            Some(error) if error.code == Code::Locked => {
                self.console.note(&format!(
                    "{} is locked. Give its password with --password or BRINGUP_PASSWORD.",
                    unit.label()
                ));
            }
            Some(error) => self.console.note(&format!("{} failed. {error}", unit.label())),
            None => {}
        }
    }

    pub fn planned(&self, Comparison { unit, plan }: &Comparison, profile: &Profile) {
        let mut lines = Vec::new();
        if let Some(plan) = plan {
            for (key, value) in plan.changes.iter() {
                let words = match plan.before.get(key) {
                    Some(current) if current == value => "planned; already so".into(),
                    Some(current) => format!("planned; now {}", self.show(key, current)),
                    None => "planned; cannot be read".into(),
                };
                lines.push((
                    json!({ "key": key, "value": value, "result": "planned", "current": plan.before.get(key) }),
                    words,
                ));
            }
            let action =
                |key| (json!({ "key": key, "value": null, "result": "planned", "action": true }), "planned".into());
            lines.extend(profile.draft().actions.into_iter().map(|step| action(step.action)));
        }
        self.print(unit, lines);
    }
}

impl RunObserver for BatchPrinter {
    fn progress(&self, _position: u32, progress: Progress) {
        // Several units share one progress line, so only the stage is shown: their counts would jump about.
        self.console.progress(Progress { stage: progress.stage, done: 0, total: None });
    }

    fn finished(&self, unit: &RunUnit) {
        let word = |proof| match proof {
            Proof::Verified => "verified".to_owned(),
            Proof::Sent => "sent; the device cannot be asked".into(),
            Proof::Differs => "DIFFERS".into(),
            Proof::Failed => "FAILED".into(),
        };
        let settings = unit.work.settings.iter().map(|setting| {
            let key = &setting.key;
            let result = setting.result;
            let line = json!({
                "key": key, "value": setting.wanted, "result": result,
                "before": setting.before, "actual": setting.after, "error": setting.error,
            });
            let is_other = result == Proof::Differs && !setting.after.is_null();
            (
                line,
                if is_other {
                    format!("DIFFERS: the device reports {}", self.show(key, &setting.after))
                } else {
                    word(result)
                },
            )
        });
        let actions = unit.work.checks.iter().filter_map(|check| {
            let key = check.action.as_ref()?;
            let result = check.result?;
            Some((
                json!({ "key": key, "value": null, "result": result, "action": true, "message": check.text }),
                word(result),
            ))
        });
        self.print(unit, settings.chain(actions).collect());
    }
}
