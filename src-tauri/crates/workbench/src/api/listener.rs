//! Calls of the Listener screen.

use std::net::{IpAddr, SocketAddr};

use bringup_protocols::{Error, Result};

use super::Api;
use crate::listener::{ListenerState, Options};

calls! {
    listener() -> ListenerState;
    start_listener(address: String, port: u16, accept_all: bool, observe: bool) -> ();
    stop_listener() -> ();
    set_listener_mode(accept_all: bool, observe: bool) -> ();
    decide_on_device(device_id: String, allowed: Option<bool>) -> ();
    require_password(device_id: String, password: Option<String>) -> ();
}

impl Api {
    async fn listener(&self) -> Result<ListenerState> {
        self.bench.listener.view().await
    }

    async fn start_listener(&self, address: String, port: u16, accept_all: bool, observe: bool) -> Result<()> {
        let ip: IpAddr = address.parse().map_err(|_| Error::invalid(format!("{address:?} is not an IP address.")))?;
        let options = Options { bind: SocketAddr::new(ip, port), accept_all, observe, ..Options::default() };
        self.bench.listen(options).await.map(drop)
    }

    async fn stop_listener(&self) -> Result<()> {
        self.bench.stop_listening().await;
        Ok(())
    }

    async fn set_listener_mode(&self, accept_all: bool, observe: bool) -> Result<()> {
        self.bench.listener.set_mode(accept_all, observe);
        Ok(())
    }

    async fn decide_on_device(&self, device_id: String, allowed: Option<bool>) -> Result<()> {
        self.bench.decide_on(device_id, allowed).await
    }

    async fn require_password(&self, device_id: String, password: Option<String>) -> Result<()> {
        self.bench.require_password(device_id, password).await
    }
}
