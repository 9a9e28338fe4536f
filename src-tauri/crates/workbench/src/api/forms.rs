//! Checking a form as it is filled in, by the same rules that guard the write.

use std::collections::BTreeMap;

use bringup_protocols::typed::{self, Edge};
use bringup_protocols::{Result, Values, family};
use bringup_report::{Rule, RuleKind, Side};
use serde::Serialize;
use ts_rs::TS;

use super::Api;
use crate::input::alarm_rule::read_alarm_rule;

calls! {
    check_form(protocol: String, action: Option<String>, values: Values) -> CheckedForm;
    read_time(text: String, end: bool) -> String;
    read_temperature(text: String) -> f64;
    read_alarm_rule(side: Side, limit: String, kind: RuleKind, minutes: String) -> Rule;
    read_quantity(text: String, unit: String) -> f64;
}

#[derive(Default, Serialize, TS)]
struct CheckedForm {
    /// The good values, in their JSON form.
    values: Values,
    /// What is wrong with each of the others.
    #[ts(type = "Record<string, string>")]
    problems: BTreeMap<String, String>,
}

impl Api {
    /// Reads a typed time and gives it in RFC 3339. A bare date is its first moment in the preferred zone, or with
    /// `end` its last.
    async fn read_time(&self, text: String, end: bool) -> Result<String> {
        typed::time(&text, &self.bench.preferred_zone().await?, if end { Edge::End } else { Edge::Start })
            .map(|time| time.to_string())
    }

    /// Reads a typed temperature and gives it in °C.
    async fn read_temperature(&self, text: String) -> Result<f64> {
        typed::celsius(&text)
    }

    async fn read_alarm_rule(&self, side: Side, limit: String, kind: RuleKind, minutes: String) -> Result<Rule> {
        read_alarm_rule(side, &limit, kind, &minutes)
    }

    /// Reads a quantity as a number of `unit`, such as `min`.
    async fn read_quantity(&self, text: String, unit: String) -> Result<f64> {
        typed::quantity(&text, &unit)
    }

    /// Checks each value by itself. The values are settings, or the arguments of `action`.
    async fn check_form(&self, protocol: String, action: Option<String>, values: Values) -> Result<CheckedForm> {
        let catalogue = family(&protocol)?.catalogue();
        let fields = match action {
            Some(action) => &catalogue.action(&action)?.args,
            None => &catalogue.settings,
        };
        let mut form = CheckedForm::default();
        for (field, value) in fields.iter().filter_map(|field| Some((field, values.get(field.key)?))) {
            match field.kind.check(field.label, value) {
                Ok(value) => form.values.set(field.key, value),
                Err(error) => _ = form.problems.insert(field.key.into(), error.message),
            }
        }
        Ok(form)
    }
}
