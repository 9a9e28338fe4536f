//! One connection to a BLE device.

use std::time::Duration;

use async_trait::async_trait;
use bringup_protocols::ble::{Advert, Characteristic, Route, Uuid};
use bringup_protocols::{Chunk, Code, Error, Link, Medium, Result};
use btleplug::api::{
    self, Central, CharPropFlags, Peripheral as _, RetrievePeripheralsOptions, ValueNotification, WriteType,
};
use btleplug::platform::{Adapter, Peripheral, PeripheralId};
use futures::{Stream, StreamExt};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::task::AbortOnDropHandle;

use super::failure::{self, CALL_LIMIT, with_timeout};
use super::{ADVERT_LIMIT, Bluetooth, Heard};

/// BlueZ's call gives up after about this long, while the radio goes on waiting for an advert.
const SLOW_CONNECT: Duration = Duration::from_secs(20);
const DISCOVERY_LIMIT: Duration = Duration::from_secs(25);
/// How often, and how far apart, an empty service table is asked for again on one connection.
const DISCOVERY_TRIES: usize = 3;
const RETRY_PAUSE: Duration = Duration::from_millis(300);
/// BlueZ often aborts a first attempt at once, and takes the second.
const CONNECT_TRIES: usize = 3;
const POLL_PERIOD: Duration = Duration::from_secs(2);
/// Far more notifications than any download has; it only bounds a device that floods an idle link.
const QUEUE_LIMIT: usize = 1 << 17;

/// A link to one Bluetooth LE device, which can connect to it again.
pub struct BleLink {
    bluetooth: Bluetooth,
    device: Heard,
    route: Option<Route>,
    connection: Option<Connection>,
}

struct Connection {
    /// On Linux only the object that discovered the services gets notifications, so this one is kept.
    peripheral: DisconnectOnDrop,
    queue: mpsc::Receiver<Chunk>,
    _reader: AbortOnDropHandle<()>,
}

/// Disconnects when dropped, even in the middle of connecting. BlueZ would otherwise hold the
/// link after we have gone, and the device would not advertise again.
struct DisconnectOnDrop {
    inner: Peripheral,
    is_done: bool,
}

impl DisconnectOnDrop {
    async fn disconnect(mut self) {
        disconnect(self.inner.clone()).await;
        self.is_done = true;
    }
}

impl Drop for DisconnectOnDrop {
    fn drop(&mut self) {
        if !self.is_done
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(disconnect(self.inner.clone()));
        }
    }
}

async fn disconnect(peripheral: Peripheral) {
    if let Err(error) = with_timeout(CALL_LIMIT, peripheral.disconnect()).await {
        tracing::debug!(%error, "disconnecting failed");
    }
}

impl BleLink {
    /// Connects and discovers services. Nothing is subscribed to or written until a route is selected.
    pub async fn connect(bluetooth: &Bluetooth, device: Heard) -> Result<Self> {
        let mut link = Self { bluetooth: bluetooth.clone(), device, route: None, connection: None };
        link.open().await?;
        Ok(link)
    }

    async fn open(&mut self) -> Result<()> {
        // Connecting waits for the device's next advert, so it can take as long as the interval between adverts.
        let deadline = Instant::now() + ADVERT_LIMIT;
        let mut tries = 1;
        let (peripheral, notifications) = loop {
            let peripheral = DisconnectOnDrop { inner: self.find().await?, is_done: false };
            let opened = async {
                connect(&peripheral.inner).await?;
                with_timeout(DISCOVERY_LIMIT, discover(&peripheral.inner, self.route.as_ref())).await?;
                // The stream is opened before anything is subscribed to, or the first notifications would be lost.
                with_timeout(CALL_LIMIT, peripheral.inner.notifications()).await
            };
            let error = match opened.await {
                Ok(notifications) => break (peripheral, notifications),
                Err(error) => error,
            };
            peripheral.disconnect().await;
            if tries == CONNECT_TRIES || Instant::now() >= deadline {
                let cause = match error {
                    btleplug::Error::NoSuchCharacteristic => {
                        "The device connected, but did not list its services.".into()
                    }
                    error => format!("The device did not connect: {}.", failure::describe(&error)),
                };
                let step = "Move closer, close any app that is using it, and try again.";
                return Err(Error::new(Code::ConnectFailed, cause).next_step(step));
            }
            tries += 1;
            sleep(RETRY_PAUSE).await;
        };
        let (sender, queue) = mpsc::channel(QUEUE_LIMIT);
        let ended = ended(peripheral.inner.clone(), self.bluetooth.scanner.disconnects.subscribe());
        let reader = AbortOnDropHandle::new(tokio::spawn(drain(notifications, sender, ended)));
        self.connection = Some(Connection { peripheral, queue, _reader: reader });
        Ok(())
    }

    /// A device that the system has forgotten is waited for until it advertises again.
    async fn find(&self) -> Result<Peripheral> {
        let deadline = Instant::now() + ADVERT_LIMIT;
        let mut scan = None;
        loop {
            let adapter = self.bluetooth.adapter().await?;
            if let Ok(peripheral) = with_timeout(CALL_LIMIT, retrieve_peripheral(&adapter, &self.device.id)).await {
                return Ok(peripheral);
            }
            if Instant::now() >= deadline {
                return Err(Error::new(Code::ConnectFailed, "The device is no longer in range.")
                    .next_step("Move closer and try again."));
            }
            if scan.is_none() {
                scan = Some(self.bluetooth.scan().await);
            }
            sleep(Duration::from_millis(200)).await;
        }
    }

    fn peripheral(&self) -> Result<&Peripheral> {
        let alive = self.connection.as_ref().filter(|connection| !connection.queue.is_closed());
        alive.map(|connection| &connection.peripheral.inner).ok_or_else(failure::lost)
    }

    /// The characteristic with this UUID. If several services have one, that of the route's service is taken.
    fn characteristic(&self, uuid: Uuid) -> Result<api::Characteristic> {
        let service = self.route.as_ref().map(|route| route.service.0);
        let all = self.peripheral()?.characteristics().into_iter().filter(|found| found.uuid.as_u128() == uuid.0);
        all.max_by_key(|found| Some(found.service_uuid.as_u128()) == service)
            .ok_or_else(|| Error::new(Code::Unsupported, format!("The device has no characteristic {uuid}.")))
    }

    async fn call<T>(&self, what: &str, call: impl Future<Output = btleplug::Result<T>>) -> Result<T> {
        match with_timeout(CALL_LIMIT, call).await {
            Ok(value) => Ok(value),
            Err(btleplug::Error::TimedOut(_)) => Err(failure::lost()),
            Err(error) if is_connected(self.peripheral()?).await => {
                Err(Error::new(Code::Refused, format!("The device refused {what}: {}.", failure::describe(&error))))
            }
            Err(_) => Err(failure::lost()),
        }
    }
}

/// Windows and macOS drop a device from their list when it disconnects, but can give it back without an advert.
async fn retrieve_peripheral(adapter: &Adapter, id: &PeripheralId) -> btleplug::Result<Peripheral> {
    match adapter.peripheral(id).await {
        Err(_) if cfg!(windows) => adapter.add_peripheral(id).await,
        Err(error) if cfg!(target_os = "macos") => {
            let wanted = RetrievePeripheralsOptions { identifiers: Some(vec![id.clone()]), services: None };
            adapter.retrieve_peripherals(wanted).await?.pop().ok_or(error)
        }
        listed => listed,
    }
}

/// After a slow failure the radio may still connect, so the device is polled for the rest of the time.
async fn connect(peripheral: &Peripheral) -> btleplug::Result<()> {
    let started = Instant::now();
    let result = with_timeout(ADVERT_LIMIT, peripheral.connect()).await;
    while result.is_err() && (SLOW_CONNECT..ADVERT_LIMIT).contains(&started.elapsed()) {
        if is_connected(peripheral).await {
            return Ok(());
        }
        sleep(RETRY_PAUSE).await;
    }
    result
}

/// BlueZ may announce the services before it lists them, and Windows reports a failed or denied
/// discovery as a success. Either way the table is empty, or lacks what it had on the last connection.
async fn discover(peripheral: &Peripheral, route: Option<&Route>) -> btleplug::Result<()> {
    for _ in 0..DISCOVERY_TRIES {
        peripheral.discover_services().await?;
        let table = peripheral.characteristics();
        if table.iter().any(|found| route.is_none_or(|route| found.uuid.as_u128() == route.write.0)) {
            return Ok(());
        }
        sleep(RETRY_PAUSE).await;
    }
    Err(btleplug::Error::NoSuchCharacteristic)
}

async fn is_connected(peripheral: &Peripheral) -> bool {
    with_timeout(CALL_LIMIT, peripheral.is_connected()).await.unwrap_or(false)
}

/// Returns once the link has ended. The notification stream itself never ends.
async fn ended(peripheral: Peripheral, mut disconnects: watch::Receiver<()>) {
    loop {
        if let Ok(Err(_)) = timeout(POLL_PERIOD, disconnects.changed()).await {
            return;
        }
        if !is_connected(&peripheral).await {
            // Notifications that came before the end may still be on their way to us.
            return sleep(Duration::from_millis(100)).await;
        }
    }
}

async fn drain(
    notifications: impl Stream<Item = ValueNotification>,
    queue: mpsc::Sender<Chunk>,
    ended: impl Future<Output = ()>,
) {
    let mut notifications = std::pin::pin!(notifications.take_until(ended));
    while let Some(notification) = notifications.next().await {
        let chunk = Chunk { bytes: notification.value, characteristic: Some(Uuid(notification.uuid.as_u128())) };
        // A full queue ends the link, which is noticed, rather than losing data, which might not be.
        if queue.try_send(chunk).is_err() {
            return;
        }
    }
}

#[async_trait]
impl Link for BleLink {
    fn medium(&self) -> Medium {
        Medium::Ble
    }

    fn max_payload(&self) -> usize {
        let mtu = self.connection.as_ref().map_or(0, |connection| connection.peripheral.inner.mtu());
        usize::from(mtu.max(23) - 3).min(512)
    }

    async fn send(&mut self, chunk: &Chunk) -> Result<()> {
        let uuid = chunk.characteristic.or(self.route.as_ref().map(|route| route.write));
        let target = self.characteristic(uuid.ok_or_else(|| Error::new(Code::Internal, "No route was selected."))?)?;
        let kind = if target.properties.contains(CharPropFlags::WRITE) {
            WriteType::WithResponse
        } else {
            WriteType::WithoutResponse
        };
        self.call("a write", self.peripheral()?.write(&target, &chunk.bytes, kind)).await
    }

    async fn recv(&mut self) -> Result<Chunk> {
        let connection = self.connection.as_mut().ok_or_else(failure::lost)?;
        loop {
            let chunk = connection.queue.recv().await.ok_or_else(failure::lost)?;
            // BlueZ also notifies values that we read, and those of a route tried earlier. Both are skipped.
            if self.route.as_ref().zip(chunk.characteristic).is_some_and(|(route, from)| route.notify.contains(&from)) {
                return Ok(chunk);
            }
        }
    }

    async fn reconnect(&mut self) -> Result<()> {
        self.close().await;
        self.open().await?;
        match self.route.clone() {
            Some(route) => self.select(&route).await,
            None => Ok(()),
        }
    }

    async fn close(&mut self) {
        if let Some(connection) = self.connection.take() {
            connection.peripheral.disconnect().await;
        }
    }

    fn is_up(&self) -> bool {
        self.peripheral().is_ok()
    }

    fn advert(&self) -> Option<Advert> {
        Some(
            self.bluetooth
                .scanner
                .get(&self.device.id)
                .map_or_else(|| self.device.advert.clone(), |heard| heard.advert),
        )
    }

    fn gatt(&self) -> Vec<Characteristic> {
        let all = self.peripheral().map(|peripheral| peripheral.characteristics()).unwrap_or_default();
        let row = |found: api::Characteristic| Characteristic {
            service: Uuid(found.service_uuid.as_u128()),
            uuid: Uuid(found.uuid.as_u128()),
            read: found.properties.contains(CharPropFlags::READ),
            write: found.properties.contains(CharPropFlags::WRITE),
            write_without_response: found.properties.contains(CharPropFlags::WRITE_WITHOUT_RESPONSE),
            notify: found.properties.intersects(CharPropFlags::NOTIFY | CharPropFlags::INDICATE),
        };
        all.into_iter().map(row).collect()
    }

    async fn select(&mut self, route: &Route) -> Result<()> {
        self.route = Some(route.clone());
        for uuid in &route.notify {
            let source = self.characteristic(*uuid)?;
            self.call("to send notifications", self.peripheral()?.subscribe(&source)).await?;
        }
        Ok(())
    }

    async fn read(&mut self, characteristic: Uuid) -> Result<Vec<u8>> {
        let source = self.characteristic(characteristic)?;
        self.call("a read", self.peripheral()?.read(&source)).await
    }
}
