//! [`Workbench`], which owns what all jobs share: the database, the radio, the listener, the captures
//! and the simulators. The folders above this one add their jobs to it as methods.

mod captures;
mod listening;
mod output;
mod preferences;
mod simulators;

use std::path::{Path, PathBuf};

use bringup_protocols::{Code, Error, Result};
use bringup_store::Device;
use bringup_transport::ble::Bluetooth;
use jiff::tz::TimeZone;
use tokio::sync::broadcast;

use self::simulators::Simulators;
use crate::capture::Captures;
use crate::common::alarms::{Alarm, Alarms};
use crate::common::database::Database;
use crate::listener::Listener;

/// The entry point to every job. Clones share everything.
#[derive(Clone)]
pub struct Workbench {
    pub(crate) database: Database,
    pub(crate) bluetooth: Bluetooth,
    pub(crate) simulators: Simulators,
    pub(crate) captures: Captures,
    pub(crate) listener: Listener,
    pub(crate) alarms: Alarms,
    pub(crate) zone: TimeZone,
}

impl Workbench {
    /// Without a path, the database is `BRINGUP_DB` or else in the OS's data folder. Neither it nor
    /// Bluetooth is touched until a job needs it.
    pub fn new(database: Option<PathBuf>) -> Self {
        let path = database
            .or_else(|| std::env::var_os("BRINGUP_DB").filter(|path| !path.is_empty()).map(PathBuf::from))
            .unwrap_or_else(|| dirs::data_local_dir().unwrap_or_default().join("bringup").join("bringup.sqlite"));
        let database = Database::new(path);
        let alarms = Alarms::default();
        Self {
            listener: Listener::new(database.clone(), alarms.clone()),
            database,
            bluetooth: Bluetooth::default(),
            simulators: Simulators::default(),
            captures: Captures::default(),
            alarms,
            zone: TimeZone::system(),
        }
    }

    /// The database's file, which need not exist yet.
    pub fn database_path(&self) -> &Path {
        self.database.path()
    }

    /// The zone in which times are shown, and to which local clocks are set.
    pub fn zone(&self) -> &TimeZone {
        &self.zone
    }

    /// Every alarm from now on, from connected devices and from the listener.
    pub fn alarms(&self) -> broadcast::Receiver<Alarm> {
        self.alarms.subscribe()
    }

    /// The stored devices, the most recently seen first.
    pub async fn devices(&self) -> Result<Vec<Device>> {
        self.database.read(|store| store.devices()).await
    }

    /// Finds a stored device by its id. If a real and a simulated one share it, `sim:ID` names the latter.
    pub async fn device(&self, id: &str, protocol: Option<&str>) -> Result<Device> {
        let (simulated, id) = id.strip_prefix("sim:").map_or((false, id), |id| (true, id));
        let mut found = self.devices().await?;
        // A stored device also answers to the target by which it is reached.
        let has_id = |id: &str| found.iter().any(|device| device.identity.device_id.eq_ignore_ascii_case(id.trim()));
        let bare = ["ble:", "net:"].iter().find_map(|scheme| id.strip_prefix(scheme));
        let name = bare.filter(|_| !has_id(id));
        let by_target = name.is_some_and(|name| !has_id(name));
        found.retain(|device| {
            let is_named = device.identity.name.as_deref().is_some_and(|own| Some(own) == name);
            let is_meant = match by_target {
                true => is_named || device.target.eq_ignore_ascii_case(id),
                false => device.identity.device_id.eq_ignore_ascii_case(name.unwrap_or(id).trim()),
            };
            is_meant
                && protocol.is_none_or(|protocol| device.protocol.eq_ignore_ascii_case(protocol))
                && (device.simulated || !simulated)
        });
        if found.iter().any(|device| !device.simulated) {
            found.retain(|device| !device.simulated);
        }
        if found.len() > 1 {
            let protocols: Vec<_> = found.iter().map(|device| device.protocol.as_str()).collect();
            return Err(Error::invalid(format!("Several devices have the id {id:?}."))
                .next_step(format!("Name the protocol too: {}.", protocols.join(" or "))));
        }
        found.pop().ok_or_else(|| {
            Error::new(Code::NotFound, format!("The database has no device with the id {id:?}."))
                .next_step("`bringup devices` lists those that it has.")
        })
    }
}
