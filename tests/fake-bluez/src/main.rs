//! `fake-bluez [PROTOCOL?OPTIONS]...` prints a bus address and serves until its input ends.
//! The input lines `on` and `off` switch the adapter.

#[cfg(target_os = "linux")]
fn main() -> fake_bluez::Result<()> {
    use bringup_protocols::family;
    use bringup_protocols::sim::SimDevice;
    use fake_bluez::{FakeBluez, Radio};

    let runtime = tokio::runtime::Runtime::new()?;
    let _inside = runtime.enter();
    let mut devices = Vec::new();
    for argument in std::env::args().skip(1) {
        let (protocol, query) = argument.split_once('?').unwrap_or((&argument, ""));
        devices.push(SimDevice::new(family(protocol)?, query)?);
    }
    let bluez = runtime.block_on(FakeBluez::start(Radio::On, devices))?;
    println!("{}", bluez.address());
    for line in std::io::stdin().lines() {
        runtime.block_on(bluez.set_powered(line? == "on"))?;
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn main() {
    eprintln!("BlueZ, and so this stand-in, exists only on Linux.");
    std::process::exit(1);
}
