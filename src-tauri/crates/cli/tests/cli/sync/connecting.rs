//! Reaching the server and signing in, and what is said when that fails.

use std::net::TcpListener;

use serde_json::{Value, json};

use super::postgres::Postgres;
use super::server;
use crate::bench::Bench;

const PASSWORD: &str = "s3cr@t/w:rd";

/// The error's code, or `ok`. No output and no file may hold the password.
#[track_caller]
fn outcome(bench: &Bench, url: &[&str], variables: &[(&str, &str)]) -> String {
    let mut command = bench.command(&[&["--json", "--verbose", "sync"], url].concat());
    command.env_remove("PGPASSWORD").env_remove("PGSSLROOTCERT").env("PGPASSFILE", bench.path("pgpass"));
    let output = command.env("BRINGUP_LOG", bench.path("log")).envs(variables.iter().copied()).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let log = std::fs::read_to_string(bench.path("log")).unwrap_or_default();
    assert!(!said.contains("s3cr") && !log.contains("s3cr") && !bench.holds_text("s3cr"), "{said}");
    if output.status.success() {
        return "ok".into();
    }
    let failure = said.lines().find_map(|line| serde_json::from_str::<Value>(line).ok()).expect(&said);
    assert!(failure["error"]["next_step"].is_string(), "{said}");
    failure["error"]["code"].as_str().unwrap().into()
}

#[test]
fn a_password_comes_from_the_usual_places_and_is_never_kept() {
    let server = server();
    server.sql("postgres", &format!("CREATE ROLE van LOGIN PASSWORD '{PASSWORD}'")).unwrap();
    server.sql("postgres", "CREATE DATABASE records OWNER van").unwrap();
    let url = |account: &str| format!("postgres://{account}@127.0.0.1:{}/records?sslmode=disable", server.port);
    let bench = Bench::new();
    assert_eq!(outcome(&bench, &[&url("van")], &[]), "locked");
    assert_eq!(outcome(&bench, &[&url("van:s3cr")], &[]), "wrong_password");
    assert_eq!(outcome(&bench, &[&url(&format!("van:{PASSWORD}"))], &[]), "ok");
    assert_eq!(outcome(&bench, &[&format!("{}&password=s3cr%40t%2Fw:rd", url("van"))], &[]), "ok");
    assert_eq!(bench.json("sync --status").pick(&["url"]), json!([[url("van")]]));
    assert_eq!(outcome(&bench, &[], &[]), "locked");
    assert_eq!(outcome(&bench, &[], &[("PGPASSWORD", PASSWORD)]), "ok");

    std::fs::write(bench.path("pgpass"), "other:*:*:van:wrong\r\n127.0.0.1:*:records:van:s3cr@t/w\\:rd\r\n").unwrap();
    #[cfg(unix)]
    for (mode, expected) in [(0o644, "locked"), (0o600, "ok")] {
        std::fs::set_permissions(bench.path("pgpass"), std::os::unix::fs::PermissionsExt::from_mode(mode)).unwrap();
        assert_eq!(outcome(&bench, &[], &[]), expected);
    }
}

#[test]
fn a_mistyped_url_is_refused_without_being_quoted() {
    let bench = Bench::new();
    let urls = [
        "mysql://van:s3cr@127.0.0.1/shop",
        "postgres://van:s3cr?t@127.0.0.1/shop",
        "postgres://van:s3cr",
        "postgres://van@127.0.0.1/shop?password=a&s3cr",
        "postgres://van:s3cr@127.0.0.1/shop?sslmode=s3cr",
        "postgres://van:s3cr@/shop",
    ];
    urls.iter().for_each(|url| assert_eq!(outcome(&bench, &[url], &[]), "invalid_input", "{url}"));
    assert_eq!(outcome(&bench, &[], &[]), "invalid_input");
}

#[test]
fn each_fault_of_the_server_has_its_own_error() {
    let server = server();
    let bench = Bench::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://van:s3cr@{}/shop?connect_timeout=1", silent.local_addr().unwrap());
    assert_eq!(outcome(&bench, &[&url], &[]), "connect_failed");
    assert_eq!(outcome(&bench, &[&server.url("absent")], &[]), "not_found");
    // It has no TLS, and the URL does not allow for that.
    assert_eq!(outcome(&bench, &[&server.url("postgres").replace("?sslmode=disable", "")], &[]), "connect_failed");

    server.sql("postgres", "CREATE ROLE guest LOGIN PASSWORD 's3cr'").unwrap();
    let guest = server.url("postgres").replace("shop@", "guest:s3cr@");
    assert_eq!(outcome(&bench, &[&guest], &[]), "permission_denied");
    assert_eq!(bench.json("sync --status").pick(&["url"]), json!([[null]]));
    bench.sync(&server.url("postgres"));
    assert_eq!(outcome(&bench, &[&guest], &[]), "permission_denied");
    server
        .sql(
            "postgres",
            "GRANT USAGE ON SCHEMA bringup TO guest; GRANT SELECT ON ALL TABLES IN SCHEMA bringup TO guest",
        )
        .unwrap();
    assert_eq!(outcome(&bench, &[&guest], &[]), "permission_denied");

    server.sql("postgres", "UPDATE bringup.schema_version SET version = 2").unwrap();
    assert_eq!(outcome(&bench, &[], &[]), "database_too_new");
}

#[test]
fn the_certificate_is_verified_unless_the_url_says_otherwise() {
    let server = Postgres::start("ssl = on").unwrap();
    let bench = Bench::new();
    std::fs::copy(server.path("data/server.crt"), bench.path("shop.crt")).unwrap();
    for (host, options, expected) in [
        ("localhost", "", "connect_failed"),
        ("localhost", "?sslrootcert=absent.crt", "invalid_input"),
        ("127.0.0.1", "?sslrootcert=shop.crt", "connect_failed"),
        ("127.0.0.1", "?sslrootcert=shop.crt&sslmode=verify-ca", "ok"),
        ("127.0.0.1", "?sslmode=require", "ok"),
        ("localhost", "?sslrootcert=shop.crt", "ok"),
    ] {
        let url = format!("postgres://shop@{host}:{}/postgres{options}", server.port);
        assert_eq!(outcome(&bench, &[&url], &[]), expected, "{url}");
    }
    assert_eq!(outcome(&bench, &[], &[]), "ok");
    bench.run(&format!("sync postgres://shop@localhost:{}/postgres", server.port)).exits(1).says("sslrootcert");
}

#[test]
fn a_mistyped_call_does_not_repeat_the_password() {
    let bench = Bench::new();
    let refused = bench.run("sync --name Front desk postgres://bench:hunter2@127.0.0.1/shop").exits(2);
    refused.says("unexpected argument 'postgres://...'");
}

#[test]
fn an_address_in_place_of_a_key_or_a_preference_is_refused_and_not_repeated() {
    let bench = Bench::new();
    let url = "postgres://bench:hunter2@127.0.0.1/shop?sslmode=disable";
    for start in [
        "set sim:bt03 ",
        "run sim:bt03 start ",
        "preferences ",
        "preferences output_folder=",
        "preferences logo=",
        "preferences shop=",
    ] {
        let refused = bench.run(&format!("{start}{url}")).exits(2);
        assert!(!refused.err.contains("hunter2"), "{start}: {}", refused.err);
    }
}
