//! Checking a form as it is filled in, by the same rules that guard the write.

use std::collections::BTreeMap;

use bringup_protocols::{Result, Values, family};
use serde::Serialize;
use ts_rs::TS;

use super::Api;

calls! {
    check_form(protocol: String, action: Option<String>, values: Values) -> CheckedForm;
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
    /// The values are settings, or the arguments of `action`.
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
