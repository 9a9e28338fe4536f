//! Calls about the user's preferences.

use std::path::{Path, PathBuf};

use bringup_protocols::{Result, Value, Values};
use serde::Serialize;
use ts_rs::TS;

use super::Api;
use crate::Preferences;

calls! {
    preferences() -> Values;
    save_preferences(changes: Values) -> ();
    user_preferences() -> UserPreferences;
    zone_names() -> Vec<String>;
}

#[derive(Serialize, TS)]
struct UserPreferences {
    chosen: Preferences,
    /// Where documents go, whether or not a folder is chosen.
    folder: PathBuf,
}

impl Api {
    /// Everything that is stored, the window's own keys included.
    async fn preferences(&self) -> Result<Values> {
        self.bench.database.read(|store| store.preferences()).await
    }

    async fn save_preferences(&self, changes: Values) -> Result<()> {
        let current = self.bench.app_preferences().await?;
        for (key, kept) in [("logo", current.logo), ("output_folder", current.output_folder)] {
            let path = changes.get(key).and_then(Value::as_str).map(Path::new);
            if let Some(path) = path.filter(|path| Some(*path) != kept.as_deref()) {
                self.check_granted(path)?;
            }
        }
        self.bench.save_preferences(changes).await
    }

    async fn user_preferences(&self) -> Result<UserPreferences> {
        let chosen = self.bench.app_preferences().await?;
        Ok(UserPreferences { folder: chosen.folder(), chosen })
    }

    async fn zone_names(&self) -> Result<Vec<String>> {
        let names = jiff::tz::db().available().map(|name| name.as_str().to_owned());
        // The time zone database also lists abbreviations and duplicates such as `posix/...`, which nobody looks for.
        let is_listed = |name: &String| name == "UTC" || (name.contains('/') && name.starts_with(char::is_uppercase));
        let mut names: Vec<_> = names.filter(is_listed).collect();
        names.sort();
        Ok(names)
    }

    /// The folder in which a dialog that saves a file opens, if the user has chosen one.
    pub async fn output_folder(&self) -> Option<PathBuf> {
        self.bench.preferences().await.ok()?.output_folder
    }
}
