//! One target behind the API, with a database of its own.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bringup_protocols::{Result, Value};
use bringup_workbench::Workbench;
use bringup_workbench::api::Api;
use serde_json::json;
use tempfile::TempDir;
use tokio::task::{AbortHandle, JoinHandle};
use tokio::time::{Instant, sleep};

#[derive(Clone)]
pub struct Rig {
    pub api: Arc<Api>,
    pub bench: Workbench,
    pub target: String,
    pub folder: Arc<TempDir>,
    device: Value,
    events: Arc<Mutex<Vec<Value>>>,
    window: AbortHandle,
}

pub async fn until(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "it never happened");
        sleep(Duration::from_millis(10)).await;
    }
}

impl Rig {
    pub async fn connect(target: &str) -> Self {
        Self::connect_in(Arc::new(TempDir::new().unwrap()), target).await
    }

    pub async fn connect_in(folder: Arc<TempDir>, target: &str) -> Self {
        Self::try_connect_in(folder, target).await.unwrap()
    }

    pub async fn try_connect_in(folder: Arc<TempDir>, target: &str) -> Result<Self> {
        let bench = Workbench::new(Some(folder.path().join("db")));
        let api = Arc::new(Api::new(bench.clone()));
        let events = Arc::<Mutex<Vec<Value>>>::default();
        let source = api.clone();
        let seen = events.clone();
        let window = tokio::spawn(async move {
            loop {
                let batch = source.next_events().await;
                seen.lock().unwrap().extend(batch.iter().map(|event| json!(event)));
            }
        });
        let window = window.abort_handle();
        let mut rig = Self { api, bench, target: target.into(), folder, device: Value::Null, events, window };
        rig.device = rig.call("connect", json!({})).await?["key"].clone();
        Ok(rig)
    }

    pub async fn end(self) {
        self.api.shut_down().await;
        self.window.abort();
    }

    /// The target and the device are added to the arguments.
    pub async fn call(&self, name: &str, mut args: Value) -> Result<Value> {
        args["target"] = self.target.as_str().into();
        args["device"] = self.device.clone();
        self.api.call(name, args).await
    }

    /// With consent, and without waiting for it.
    pub fn run(&self, action: &str, args: Value) -> JoinHandle<Result<Value>> {
        let rig = self.clone();
        let args = json!({ "action": action, "args": args, "consent": { "risks": true } });
        tokio::spawn(async move { rig.call("run_action", args).await })
    }

    /// Plays a window that is alive, until the handle is aborted.
    pub fn heartbeat(&self) -> JoinHandle<()> {
        let rig = self.clone();
        tokio::spawn(async move {
            loop {
                rig.call("heartbeat", json!({ "targets": [rig.target] })).await.unwrap();
                sleep(Duration::from_secs(1)).await;
            }
        })
    }

    pub fn events(&self, kind: &str) -> Vec<Value> {
        self.events.lock().unwrap().iter().filter(|event| event["type"] == kind).cloned().collect()
    }

    pub fn machine(&self) -> Value {
        self.events("machine").pop().unwrap_or_default()["machine"].clone()
    }

    /// The frames that were sent to the device, as far as they are stored.
    pub async fn sent(&self) -> Vec<String> {
        let traffic = self.call("traffic", json!({ "after": 0 })).await.unwrap();
        let sent = traffic.as_array().unwrap().iter().filter(|line| line["from"] == "host");
        sent.map(|line| line["hex"].as_str().unwrap().into()).collect()
    }

    pub async fn stored(&self, history: &str) -> Vec<Value> {
        let args = json!({ "history": history, "period": {}, "skip": 0, "limit": 1000 });
        self.call("table", args).await.unwrap().as_array().unwrap().clone()
    }

    /// The change log as `[action, result, why Bringup did it]`, oldest first.
    pub async fn log(&self) -> Value {
        let holdings = self.call("holdings", json!({})).await.unwrap();
        let changes = holdings["changes"].as_array().unwrap().iter().rev();
        changes.map(|change| json!([change["key"], change["result"], change["wanted"]["because"]])).collect()
    }
}
