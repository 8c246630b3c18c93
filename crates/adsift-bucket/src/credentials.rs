//! The usual places of credentials that `object_store` does not look in by itself.

use std::path::PathBuf;
use std::{env, fs};

use adsift_core::{Error, Result};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey as Amazon};
use object_store::azure::{AzureConfigKey as Azure, MicrosoftAzureBuilder};

/// Adds the keys, region and endpoint of the AWS command line's profile, where no variable has.
pub(crate) fn with_aws_profile(mut builder: AmazonS3Builder) -> Result<AmazonS3Builder> {
    let chosen = env::var("AWS_PROFILE").ok().filter(|name| !name.is_empty());
    let profile = chosen.as_deref().unwrap_or("default");
    let read = |variable: &str, name: &str| {
        let usual = || Some(env::home_dir()?.join(".aws").join(name));
        fs::read_to_string(env::var_os(variable).map(PathBuf::from).or_else(usual)?).ok()
    };
    let files =
        [read("AWS_SHARED_CREDENTIALS_FILE", "credentials"), read("AWS_CONFIG_FILE", "config")];
    let value = |name| files.iter().flatten().find_map(|file| profile_value(file, profile, name));

    let mut wanted = vec![(Amazon::Region, "region"), (Amazon::Endpoint, "endpoint_url")];
    if builder.get_config_value(&Amazon::AccessKeyId).is_none() {
        // Going on would use the machine's own role in the place of the one asked for.
        if chosen.is_some() && value("aws_access_key_id").is_none() {
            return Err(Error::new(
                format_args!("the AWS profile `{profile}` holds no keys"),
                "run `eval \"$(aws configure export-credentials --format env)\"` first",
            ));
        }
        wanted.extend([
            (Amazon::AccessKeyId, "aws_access_key_id"),
            (Amazon::SecretAccessKey, "aws_secret_access_key"),
            (Amazon::Token, "aws_session_token"),
        ]);
    }
    for (key, name) in wanted {
        if let Some(value) = value(name).filter(|_| builder.get_config_value(&key).is_none()) {
            builder = builder.with_config(key, value);
        }
    }
    Ok(builder)
}

fn profile_value<'a>(file: &'a str, profile: &str, name: &str) -> Option<&'a str> {
    let is_its_heading = |line: &str| {
        let heading = line.strip_prefix('[').and_then(|line| line.strip_suffix(']'));
        heading.is_some_and(|heading| heading.trim_start_matches("profile ").trim() == profile)
    };
    let lines = file.lines().map(str::trim_end).skip_while(|line| !is_its_heading(line)).skip(1);
    let mut settings =
        lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
    settings.find(|(key, _)| key.trim_end() == name).map(|(_, value)| value.trim())
}

/// Adds what the Azure command line's own variables give.
pub(crate) fn with_azure_variables(mut builder: MicrosoftAzureBuilder) -> MicrosoftAzureBuilder {
    let connection = env::var("AZURE_STORAGE_CONNECTION_STRING").unwrap_or_default();
    for (key, variable, part) in [
        (Azure::AccountName, "AZURE_STORAGE_ACCOUNT", "AccountName="),
        (Azure::AccessKey, "AZURE_STORAGE_KEY", "AccountKey="),
        (Azure::SasKey, "AZURE_STORAGE_SAS_TOKEN", "SharedAccessSignature="),
        (Azure::Endpoint, "AZURE_STORAGE_ENDPOINT", "BlobEndpoint="),
    ] {
        let connected = || connection.split(';').find_map(|text| text.strip_prefix(part));
        let value = env::var(variable).ok().or_else(|| connected().map(String::from));
        if let Some(value) = value.filter(|_| builder.get_config_value(&key).is_none()) {
            builder = builder.with_config(key, value);
        }
    }
    builder
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_from_its_own_profile_alone() {
        let file =
            "[default]\nregion = us-east-2\n\n[profile ads]\ns3 =\n  region = no\noutput=json\n";
        assert_eq!(profile_value(file, "default", "region"), Some("us-east-2"));
        assert_eq!(profile_value(file, "default", "output"), None);
        assert_eq!(profile_value(file, "ads", "output"), Some("json"));
        assert_eq!(profile_value(file, "ads", "region"), None);
    }
}
