//! A connection to one bucket, and its failures in words.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use adsift_core::{Error, Result};
use object_store::aws::AmazonS3Builder;
use object_store::azure::MicrosoftAzureBuilder;
use object_store::gcp::GoogleCloudStorageBuilder;
use object_store::{ObjectStore, RetryConfig};
use tokio::runtime::{Builder, Runtime};

use crate::address::{Address, Cloud};
use crate::credentials::{with_aws_profile, with_azure_variables};

pub(crate) const RETRIES: usize = 6;

#[derive(Debug)]
pub(crate) struct Client {
    pub(crate) store: Arc<dyn ObjectStore>,
    /// As in `s3://logs`.
    pub(crate) root: String,
    cloud: Cloud,
    runtime: Runtime,
}

impl Client {
    /// One for each bucket, however many paths name it.
    pub(crate) fn shared(address: &Address<'_>) -> Result<Arc<Self>> {
        static CLIENTS: Mutex<BTreeMap<String, Arc<Client>>> = Mutex::new(BTreeMap::new());
        let mut clients = CLIENTS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = clients.get(address.root) {
            return Ok(known.clone());
        }
        let runtime = Builder::new_multi_thread().worker_threads(2).enable_all().build();
        let client = Arc::new(Self {
            store: connect(address)?,
            root: address.root.to_owned(),
            cloud: address.cloud,
            runtime: runtime.map_err(Error::internal)?,
        });
        clients.insert(client.root.clone(), client.clone());
        Ok(client)
    }

    pub(crate) fn wait<T>(&self, request: impl Future<Output = T>) -> T {
        self.runtime.block_on(request)
    }

    pub(crate) fn address(&self, key: &str) -> String {
        format!("{}/{key}", self.root)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn failure(&self, key: &str, action: &str, error: &object_store::Error) -> Error {
        let remedy = match error {
            object_store::Error::Precondition { .. } => "it changed while it was read; run again",
            _ => remedy(self.cloud),
        };
        let cause = format!("cannot {action}: {}", without_secrets(&error.to_string()));
        Error::new(cause, remedy).in_file(self.address(key))
    }
}

fn connect(&Address { cloud, bucket, .. }: &Address<'_>) -> Result<Arc<dyn ObjectStore>> {
    fn shared(store: impl ObjectStore) -> Arc<dyn ObjectStore> {
        Arc::new(store)
    }
    let is_in_a_name = |letter: char| letter.is_ascii_alphanumeric() || "-._$".contains(letter);
    if bucket.is_empty() || !bucket.chars().all(is_in_a_name) {
        return Err(Error::new("it names no bucket", "write the address as s3://BUCKET/PATH"));
    }
    let retry_timeout = Duration::from_secs(120);
    let retry = RetryConfig { max_retries: RETRIES, retry_timeout, ..RetryConfig::default() };
    // Only an endpoint that the user sets can be plain HTTP.
    let built = match cloud {
        Cloud::Amazon => with_aws_profile(AmazonS3Builder::from_env())?
            .with_bucket_name(bucket)
            .with_allow_http(true)
            .with_retry(retry)
            .build()
            .map(shared),
        Cloud::Google => GoogleCloudStorageBuilder::from_env()
            .with_bucket_name(bucket)
            .with_retry(retry)
            .build()
            .map(shared),
        Cloud::Azure => with_azure_variables(MicrosoftAzureBuilder::from_env())
            .with_container_name(bucket)
            .with_allow_http(true)
            .with_retry(retry)
            .build()
            .map(shared),
    };
    built.map_err(|error| Error::new(without_secrets(&error.to_string()), remedy(cloud)))
}

fn remedy(cloud: Cloud) -> &'static str {
    match cloud {
        Cloud::Amazon => {
            "check the address, the connection, AWS_REGION, and the keys in AWS_ACCESS_KEY_ID and \
             AWS_SECRET_ACCESS_KEY or in AWS_PROFILE"
        }
        Cloud::Google => "check the address, the connection and GOOGLE_APPLICATION_CREDENTIALS",
        Cloud::Azure => {
            "check the address, the connection, AZURE_STORAGE_ACCOUNT, and AZURE_STORAGE_KEY or \
             AZURE_STORAGE_SAS_TOKEN"
        }
    }
}

/// A URL's query may be a signature, and a refusal's body may quote the request's token.
fn without_secrets(message: &str) -> String {
    let (own, body) = message.split_once('<').unwrap_or((message, ""));
    let words = own.split_whitespace().map(|word| word.split('?').next().unwrap_or(word));
    let code = body.split_once("Code>").and_then(|(_, rest)| rest.split('<').next());
    words.chain(code).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_quotes_no_signature() {
        let message = "GET https://a.example/b?sig=SECRET failed: 403: \
                       <Error><Code>InvalidToken</Code><Token-0>SECRET</Token-0></Error>";
        assert_eq!(without_secrets(message), "GET https://a.example/b failed: 403: InvalidToken");
    }
}
