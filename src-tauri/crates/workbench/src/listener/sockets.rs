//! Gives each TCP connection, and each address that sends datagrams, a conversation.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bringup_protocols::{Code, Error};
use bringup_transport::net::Port;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::conversation::run_conversation;
use super::hub::Hub;
use super::wire::Wire;

/// Datagrams of one sender that wait to be read. More are dropped, and it sends them again.
const DATAGRAMS: usize = 64;
/// The bytes of all the datagrams that wait.
const DATAGRAM_BYTES: usize = 16 << 20;

pub async fn serve(hub: Arc<Hub>, Port { tcp, udp, .. }: Port) {
    let udp = Arc::new(udp);
    let mut buffer = vec![0; 1 << 16];
    let room = Arc::new(tokio::sync::Semaphore::new(DATAGRAM_BYTES));
    let mut senders = HashMap::<SocketAddr, mpsc::Sender<_>>::new();
    // A UDP conversation returns its sender's address when it ends, so that the address can be forgotten.
    let mut conversations = JoinSet::<Option<SocketAddr>>::new();
    loop {
        let (wire, from, sender) = tokio::select! {
            () = hub.stopped.cancelled() => return conversations.shutdown().await,
            Some(ended) = conversations.join_next() => {
                if let Ok(Some(address)) = ended && senders.get(&address).is_some_and(mpsc::Sender::is_closed) {
                    senders.remove(&address);
                }
                continue;
            }
            accepted = tcp.accept() => {
                let Ok((stream, address)) = accepted else {
                    // Out of file handles, most likely. Trying again at once would spin.
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                };
                let _ = stream.set_nodelay(true);
                (Wire::Tcp(stream), format!("{address} (TCP)"), None)
            }
            received = udp.recv_from(&mut buffer) => {
                let Ok((length @ 1.., address)) = received else { continue };
                let Ok(permit) = room.clone().try_acquire_many_owned(length as u32) else { continue };
                let datagram = (buffer[..length].to_vec(), permit);
                if let Some(sender) = senders.get(&address).filter(|sender| !sender.is_closed()) {
                    let _ = sender.try_send(datagram);
                    continue;
                }
                let (sender, datagrams) = mpsc::channel(DATAGRAMS);
                let _ = sender.try_send(datagram);
                (Wire::Udp { socket: udp.clone(), to: address, datagrams }, format!("{address} (UDP)"), Some((address, sender)))
            }
        };
        let limit = hub.options.max_connections;
        if conversations.len() >= limit {
            hub.refuse_unknown(from, Error::new(Code::Busy, format!("Connections are over the limit of {limit}.")));
            continue;
        }
        let hub = hub.clone();
        let address = sender.as_ref().map(|(address, _)| *address);
        senders.extend(sender);
        conversations.spawn(async move {
            run_conversation(&hub, wire, from).await;
            address
        });
    }
}
