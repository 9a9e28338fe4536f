//! Which servers to trust. The system's own TLS library does the checking.

use std::path::PathBuf;

use bringup_protocols::{Code, Error, Result};
use native_tls::{Certificate, TlsConnector};
use postgres_native_tls::MakeTlsConnector;
use tokio_postgres::config;

use super::ServerAddress;
use super::address::SslMode;

/// Whether the connection must be encrypted. A Unix socket never is.
pub fn ssl_mode(address: &ServerAddress) -> config::SslMode {
    match address.ssl_mode {
        _ if address.is_socket() => config::SslMode::Disable,
        SslMode::Disable => config::SslMode::Disable,
        SslMode::Prefer => config::SslMode::Prefer,
        SslMode::Require | SslMode::VerifyCa | SslMode::VerifyFull => config::SslMode::Require,
    }
}

pub fn connector(address: &ServerAddress) -> Result<MakeTlsConnector> {
    let mut builder = TlsConnector::builder();
    let root = root_certificate(address).filter(|_| ssl_mode(address) != config::SslMode::Disable);
    if let Some(path) = &root {
        let unreadable = |cause: String| {
            Error::invalid(format!("The certificate file {} cannot be used: {cause}.", path.display()))
                .next_step("Give sslrootcert a PEM file with the server's certificate, or with that of its authority.")
        };
        let pem = std::fs::read(path).map_err(|error| unreadable(error.to_string()))?;
        let certificates = Certificate::stack_from_pem(&pem).ok().filter(|found| !found.is_empty());
        for certificate in certificates.ok_or_else(|| unreadable("it holds no certificate".into()))? {
            builder.add_root_certificate(certificate);
        }
        builder.disable_built_in_roots(true);
    }
    let is_verified = root.is_some() || matches!(address.ssl_mode, SslMode::VerifyCa | SslMode::VerifyFull);
    builder.danger_accept_invalid_certs(!is_verified);
    builder.danger_accept_invalid_hostnames(address.ssl_mode != SslMode::VerifyFull);
    let failed = |error| Error::new(Code::ConnectFailed, format!("The system's TLS library failed: {error}."));
    builder.build().map(MakeTlsConnector::new).map_err(failed)
}

/// The file of the only authorities to trust, if it is not those of the system.
fn root_certificate(address: &ServerAddress) -> Option<PathBuf> {
    let from_environment = || std::env::var_os("PGSSLROOTCERT").filter(|name| !name.is_empty() && name != "system");
    address.root_certificate.clone().or_else(|| from_environment().map(Into::into))
}
