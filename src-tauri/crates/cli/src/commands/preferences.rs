//! `preferences`: shows and changes what is kept between starts.

use bringup_protocols::{Error, Result, Value, Values};
use bringup_workbench::{Preferences, check_no_password};
use clap::Args;
use serde_json::json;

use crate::context::Context;
use crate::options::pairs;

#[derive(Args)]
pub struct SetPreferences {
    /// operator, shop, logo (a PNG or JPEG), unit (c or f), zone (an IANA name), paper (a4 or letter) or
    /// output_folder. An empty value clears one
    #[arg(value_name = "KEY=VALUE")]
    changes: Vec<String>,
}

impl SetPreferences {
    pub async fn run(self, context: &Context) -> Result<bool> {
        let mut changes = Values::new();
        for (key, text) in pairs(&self.changes)?.iter() {
            let key = key.to_lowercase();
            changes.set(&key, stored_form(&key, text.as_str().unwrap_or_default().trim())?);
        }
        if !changes.is_empty() {
            context.bench.save_preferences(changes).await?;
        }
        let all = json!(context.bench.preferences().await?);
        let rows = Preferences::KEYS.map(|key| json!({ "key": key, "value": all[key] }));
        context.console.table([""; 2], &rows, |row| {
            [&row["key"], &row["value"]].map(|text| text.as_str().unwrap_or("not set").to_owned())
        });
        Ok(true)
    }
}

fn stored_form(key: &str, text: &str) -> Result<Value> {
    check_no_password("A preference", text)?;
    match key {
        _ if !Preferences::KEYS.contains(&key) => {
            Err(Error::invalid(format!("There is no preference called {key:?}."))
                .next_step(format!("There are: {}.", Preferences::KEYS.join(", "))))
        }
        _ if text.is_empty() => Ok(json!(Preferences::default())[key].take()),
        "unit" | "paper" => Ok(text.trim_start_matches('°').to_lowercase().into()),
        // Paths are stored absolute, because the app runs in another working folder.
        "logo" | "output_folder" => std::path::absolute(text)
            .map(|path| path.to_string_lossy().into())
            .map_err(|error| Error::invalid(format!("{text:?} is not a path: {error}."))),
        _ => Ok(text.into()),
    }
}
