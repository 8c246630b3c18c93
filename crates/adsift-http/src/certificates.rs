//! The certificate authorities that a server may be signed by.

use std::env;

use adsift_core::{Error, Result};
use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, RootCerts};

/// Mozilla's, and the system's or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
pub(crate) fn trusted_roots() -> Result<RootCerts> {
    if let Some(file) = env::var_os("SSL_CERT_FILE").filter(|file| !file.is_empty())
        && load_certs_from_paths(Some(file.as_ref()), None).certs.is_empty()
    {
        let cause = "SSL_CERT_FILE names it, but no certificate can be read from it";
        return Err(Error::new(cause, "name a PEM file, or unset the variable").in_file(file));
    }
    let system = load_native_certs().certs;
    let all = system.iter().chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    let roots: Vec<_> = all.map(|root| Certificate::from_der(root).to_owned()).collect();
    Ok(RootCerts::new_with_certs(&roots))
}
