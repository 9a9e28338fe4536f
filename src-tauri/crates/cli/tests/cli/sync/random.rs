//! Three benches work, delete, merge and sync in a seeded random order, and some syncs are broken off.
//! `BRINGUP_SYNC_SEEDS` names other seeds, with commas between them.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::postgres::Postgres;
use super::{assert_agree, server};
use crate::bench::Bench;

const STEPS: usize = 50;
const LOGGERS: [&str; 3] = ["AA000001", "AA000002", "AA000003"];
/// The facts that must not be lost, each with its device's id.
const FACTS: &str = "
    SELECT device_id, hex(uid) FROM batches JOIN streams ON stream = streams.id JOIN devices ON device = devices.id
    UNION ALL SELECT device_id, uid FROM jobs
    UNION ALL SELECT device_id, uid FROM annotations JOIN devices ON device = devices.id
    UNION ALL SELECT device_id, uid || key || coalesce(result, '') FROM changes JOIN devices ON device = devices.id";

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ (mixed >> 31)) as usize % limit
    }
}

/// Syncs through a relay that passes only so many messages. Then it kills the bench or cuts the link.
/// Returns whether the sync got that far.
fn break_off_sync(bench: &Bench, server: &Postgres, database: &str, messages: usize, kills: bool) -> bool {
    let relay = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://shop@{}/{database}?sslmode=disable", relay.local_addr().unwrap());
    let mut child = bench.command(&["sync", &url]).spawn().unwrap();
    let near = relay.accept().unwrap().0;
    let far = TcpStream::connect(("127.0.0.1", server.port)).unwrap();
    let left = Arc::new(AtomicI64::new(messages as i64));
    let (reached, is_reached) = mpsc::channel();
    for (from, to) in [(&near, &far), (&far, &near)] {
        let mut from = from.try_clone().unwrap();
        let mut to = to.try_clone().unwrap();
        let left = left.clone();
        let reached = reached.clone();
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                if left.fetch_sub(1, Ordering::SeqCst) <= 0 {
                    return reached.send(true);
                }
                let _ = to.write_all(&buffer[..length]);
            }
            reached.send(false)
        });
    }
    let is_broken_off = is_reached.recv_timeout(Duration::from_secs(300)).unwrap();
    if is_broken_off && kills {
        child.kill().unwrap();
    }
    [near, far].iter().for_each(|link| _ = link.shutdown(Shutdown::Both));
    !child.wait().unwrap().success()
}

fn work(bench: &Bench, random: &mut Random) {
    let id = LOGGERS[random.below(LOGGERS.len())];
    let logger = format!("sim:bt03?id={id}&stopped&interval={}", [120, 600][random.below(2)]);
    match random.below(6) {
        0 => _ = bench.run("download sim:zhj-watch?days=1").exits(0),
        1 => {
            std::fs::write(bench.path("p.toml"), "protocol = 'bt03'\nsettings.alarm.high_c = 6").unwrap();
            bench.run(&format!("apply p.toml {logger}&samples=0 --yes")).exits(0);
        }
        // It is refused if this bench does not have the logger.
        2 => {
            _ = bench.run(&format!(
                "calibration {id} --date 2026-01-05 --due 2027-01-05 --certificate C{}",
                random.below(999)
            ))
        }
        _ => _ = bench.run(&format!("download {logger}&samples={}", 20 + random.below(300))).exits(0),
    }
}

fn play(server: &Postgres, seed: u64) {
    let database = format!("seed_{seed}");
    server.sql("postgres", &format!("CREATE DATABASE {database}")).unwrap();
    let url = server.url(&database);
    let mut random = Random(seed);
    let benches = [Bench::new(), Bench::new(), Bench::new()];
    benches.iter().for_each(|bench| _ = bench.run("sync --status").exits(0));
    let mut made = BTreeSet::new();
    let mut deleted_everywhere = BTreeSet::new();
    let mut deleted_locally = BTreeSet::new();
    let mut broken_off = 0;
    for _ in 0..STEPS {
        let number = random.below(3);
        let bench = &benches[number];
        match random.below(12) {
            0..4 => work(bench, &mut random),
            4..6 => _ = bench.sync(&url),
            6..9 => {
                broken_off +=
                    usize::from(break_off_sync(bench, server, &database, 16 + random.below(16), random.below(2) == 0))
            }
            9 => _ = bench.merge(&benches[(number + 1 + random.below(2)) % 3]),
            _ => {
                let id = LOGGERS[random.below(LOGGERS.len())];
                let seen = bench.rows(FACTS).into_iter().filter(|fact| fact.contains(id));
                let has_synced = !bench.json("sync --status").lines()[0]["waiting"].is_null();
                if has_synced { &mut deleted_everywhere } else { &mut deleted_locally }.extend(seen);
                bench.run(&format!("delete {id} --yes"));
            }
        }
        made.extend(bench.rows(FACTS));
    }
    let new = Bench::new();
    for bench in benches.iter().chain(&benches).chain([&new]) {
        bench.sync(&url);
    }
    assert!(benches.iter().all(|bench| bench.sync(&url) == (0, 0)));
    assert_agree(&[&benches[0], &benches[1], &benches[2], &new]);
    let held: BTreeSet<_> = new.rows(FACTS).into_iter().collect();
    println!(
        "{} made, {} deleted, {} held, {broken_off} syncs broken off",
        made.len(),
        deleted_everywhere.len(),
        held.len()
    );
    let is_lost =
        |fact: &&String| [&held, &deleted_everywhere, &deleted_locally].iter().all(|set| !set.contains(*fact));
    assert_eq!(made.iter().find(is_lost), None, "lost");
    assert_eq!(held.intersection(&deleted_everywhere).next(), None, "came back");
    assert!(broken_off > 0, "no sync was broken off");
}

#[test]
fn three_benches_agree_in_the_end_and_lose_only_what_was_deleted() {
    let server = server();
    for seed in std::env::var("BRINGUP_SYNC_SEEDS").unwrap_or("1,2,3".into()).split(',') {
        println!("seed {seed}");
        play(&server, seed.parse().unwrap());
    }
}
