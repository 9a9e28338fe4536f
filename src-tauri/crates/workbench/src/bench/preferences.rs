//! Reading and saving the user's preferences.

use bringup_protocols::{Code, Error, Result, Values};
use jiff::tz::TimeZone;

use super::Workbench;
use crate::Preferences;

impl Workbench {
    /// The preferences that the user has set.
    pub async fn preferences(&self) -> Result<Preferences> {
        self.database.read(|store| Preferences::of(store)).await
    }

    /// Like [`Self::preferences`], with unset values taken from the last report's options, as the first
    /// release kept them. The command line never used those as defaults, so only the app and the letterhead
    /// call this.
    pub(crate) async fn app_preferences(&self) -> Result<Preferences> {
        self.database.read(|store| Preferences::of_app(store)).await
    }

    /// Stores these preferences, or none of them if one is invalid. Null clears a text or a path.
    /// Keys that are not in [`Preferences::KEYS`], such as the app's theme, are stored unchecked.
    pub async fn save_preferences(&self, changes: Values) -> Result<()> {
        for (key, value) in changes.iter() {
            let changed = Preferences::with_only(key, value)?;
            if let Some(logo) = changed.logo {
                bringup_report::check_logo(&logo)?;
            }
            if let Some(folder) = changed.output_folder.filter(|folder| !folder.is_dir()) {
                return Err(Error::new(Code::InvalidInput, format!("{} is not a folder.", folder.display()))
                    .next_step("Create it first, or choose another."));
            }
        }
        self.database
            .write(move |store| changes.iter().try_for_each(|(key, value)| store.set_preference(key, value)))
            .await
    }

    /// The zone of the app's screens and of documents. Devices' clocks follow [`Self::zone`].
    pub async fn preferred_zone(&self) -> Result<TimeZone> {
        // Commands ask for the zone before they check their input, and a refused command must not create a database.
        if matches!(self.database.path().try_exists(), Ok(false)) {
            return Ok(self.zone.clone());
        }
        let named = self.preferences().await?.zone.and_then(|name| TimeZone::get(&name).ok());
        Ok(named.unwrap_or_else(|| self.zone.clone()))
    }
}
