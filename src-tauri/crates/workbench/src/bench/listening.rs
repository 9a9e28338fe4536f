//! Starting and stopping the listener, and deciding which devices it lets in.

use std::net::SocketAddr;
use std::time::Duration;

use bringup_protocols::Result;

use super::Workbench;
use crate::listener::{Options, Started};

impl Workbench {
    /// Opens the port. Fails if this bench is listening already.
    pub async fn listen(&self, options: Options) -> Result<Started> {
        self.listener.start(options).await
    }

    /// Hangs up on every device. Whatever was not acknowledged, they will send again.
    pub async fn stop_listening(&self) {
        self.listener.stop().await;
    }

    /// Lets a job on a `net:` target open a port for that device alone, if no listener is running.
    pub fn listen_on_demand(&self, bind: SocketAddr, wait: Duration) {
        self.listener.listen_on_demand(bind, wait);
    }

    /// Accepts a device or turns it away, for good. `None` makes it pending again.
    pub async fn decide_on(&self, device_id: String, allowed: Option<bool>) -> Result<()> {
        self.listener.decide_on(device_id, allowed).await
    }

    /// Sets the password that a device must log in with, or with `None` removes it. Only a salted hash is kept.
    pub async fn require_password(&self, device_id: String, password: Option<String>) -> Result<()> {
        self.listener.require_password(device_id, password).await
    }
}
