//! The fields of MMDB records, under the names that MaxMind, DB-IP, IPinfo and ip-location-db use.

use std::fmt;

use serde::de::value::{self, BorrowedStrDeserializer, MapDeserializer};
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::model::facts::{Class, Coverage};
use crate::model::keys::parse_asn;

/// What a database says of one address.
#[derive(Debug, Default)]
pub(crate) struct Answer<'a> {
    pub(crate) class: Class,
    pub(crate) mobile: bool,
    pub(crate) asn: Option<u32>,
    pub(crate) network_name: Option<&'a str>,
    /// The VPN or proxy service.
    pub(crate) service: Option<&'a str>,
    pub(crate) country: Option<&'a str>,
}

/// Enterprise databases nest most fields under `traits`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a, Traits: Default + Deserialize<'de>"))]
pub(super) struct MmdbRecord<'a, Traits = MmdbRecord<'a, IgnoredAny>> {
    country: RecordValue<'a>,
    country_code: RecordValue<'a>,
    continent: RecordValue<'a>,
    city: RecordValue<'a>,
    domain: RecordValue<'a>,
    autonomous_system_number: RecordValue<'a>,
    asn: RecordValue<'a>,
    autonomous_system_organization: RecordValue<'a>,
    as_name: RecordValue<'a>,
    name: RecordValue<'a>,
    connection_type: RecordValue<'a>,
    user_type: RecordValue<'a>,
    mobile_country_code: RecordValue<'a>,
    mcc: RecordValue<'a>,
    provider_name: RecordValue<'a>,
    #[serde(alias = "privacy_name")]
    service: RecordValue<'a>,
    percent_days_seen: RecordValue<'a>,
    is_anonymous: RecordValue<'a>,
    #[serde(alias = "is_vpn", alias = "vpn")]
    is_anonymous_vpn: RecordValue<'a>,
    is_hosting_provider: RecordValue<'a>,
    #[serde(alias = "hosting")]
    is_hosting: RecordValue<'a>,
    #[serde(alias = "is_proxy", alias = "proxy")]
    is_public_proxy: RecordValue<'a>,
    #[serde(alias = "is_res_proxy")]
    is_residential_proxy: RecordValue<'a>,
    #[serde(alias = "is_tor", alias = "tor")]
    is_tor_exit_node: RecordValue<'a>,
    #[serde(alias = "relay")]
    is_relay: RecordValue<'a>,
    is_legitimate_proxy: RecordValue<'a>,
    is_mobile: RecordValue<'a>,
    traits: Option<Traits>,
}

impl<'a> MmdbRecord<'a> {
    /// A row of a database's CSV form, as headings and cells.
    pub(super) fn of_cells(cells: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let fields = cells.map(|(name, cell)| (name, BorrowedStrDeserializer::new(cell)));
        Self::deserialize(MapDeserializer::<_, value::Error>::new(fields)).unwrap_or_default()
    }

    pub(super) fn answer(&self) -> Answer<'a> {
        let own = self.own_answer();
        let Some(nested) = self.traits.as_ref().map(MmdbRecord::own_answer) else { return own };
        Answer { class: own.class.min(nested.class), country: own.country, ..nested }
    }

    /// The questions that it has a field for.
    pub(super) fn coverage(&self) -> impl Iterator<Item = Coverage> {
        self.own_coverage().chain(self.traits.iter().flat_map(MmdbRecord::own_coverage))
    }

    /// Whether it describes a network's owner, as IPinfo's ASN, company and carrier records do.
    pub(super) fn is_about_an_owner(&self) -> bool {
        (self.domain.is_given() || self.mcc.is_given())
            && !(self.continent.is_given() || self.city.is_given())
    }

    /// IPinfo's record of a residential proxy has a service and how often it was seen, but no flag.
    pub(super) fn is_a_proxy_sighting(&self) -> bool {
        self.service.is_given()
            && self.percent_days_seen.is_given()
            && !self.is_anonymous_vpn.is_given()
    }
}

impl<'a, Traits> MmdbRecord<'a, Traits> {
    fn own_coverage(&self) -> impl Iterator<Item = Coverage> + use<Traits> {
        let answer = self.own_answer();
        let any = |fields: &[RecordValue]| fields.iter().any(|field| field.is_given());
        let mobile = [self.user_type, self.connection_type, self.is_mobile, self.mcc];
        let known = [
            (Coverage::Country, answer.country.is_some()),
            (Coverage::Asn, answer.asn.is_some()),
            (Coverage::Mobile, answer.mobile || any(&mobile)),
            (Coverage::Hosting, any(&[self.user_type, self.is_hosting_provider, self.is_hosting])),
            (Coverage::Vpn, any(&[self.is_anonymous_vpn, self.is_anonymous])),
            (Coverage::Tor, self.is_tor_exit_node.is_given()),
            (Coverage::Proxy, self.is_public_proxy.is_given()),
            (Coverage::ResidentialProxy, self.is_residential_proxy.is_given()),
        ];
        known.into_iter().filter_map(|(coverage, known)| known.then_some(coverage))
    }

    fn own_answer(&self) -> Answer<'a> {
        let user_type = self.user_type.text().unwrap_or("");
        let connection = self.connection_type.text().unwrap_or("");
        let mobile = user_type == "cellular"
            || connection.eq_ignore_ascii_case("cellular")
            || self.mobile_country_code.is_filled()
            || self.mcc.is_filled()
            || self.is_mobile.is_true();
        let classes = [
            (Class::Relay, self.is_relay.is_true()),
            (Class::Tor, self.is_tor_exit_node.is_true()),
            (Class::Gateway, self.is_legitimate_proxy.is_true()),
            (Class::Gateway, user_type == "content_delivery_network"),
            (Class::Proxy, self.is_public_proxy.is_true()),
            (Class::ResidentialProxy, self.is_residential_proxy.is_true()),
            (Class::Vpn, self.is_anonymous_vpn.is_true()),
            // MaxMind calls every hosting provider anonymous. IPinfo means a VPN or a proxy by it.
            (Class::Hosting, self.is_hosting_provider.is_true()),
            (Class::Vpn, self.is_anonymous.is_true()),
            (Class::Hosting, self.is_hosting.is_true()),
            (Class::Hosting, matches!(user_type, "hosting" | "search_engine_spider")),
            (Class::Mobile, mobile),
        ];
        let names = [self.autonomous_system_organization, self.as_name, self.name];
        let countries = [self.country_code, self.country];
        let mut countries = countries.into_iter().filter_map(RecordValue::text);
        Answer {
            class: classes.iter().find(|class| class.1).map_or(Class::Other, |class| class.0),
            mobile,
            asn: self.autonomous_system_number.asn().or(self.asn.asn()),
            network_name: names.into_iter().find_map(RecordValue::text),
            service: self.provider_name.text().or(self.service.text()),
            country: countries.find(|code| code.len() == 2 && *code != "ZZ"),
        }
    }
}

/// A value whose type differs between publishers. A map stands for its `iso_code`.
#[derive(Debug, Clone, Copy, Default)]
enum RecordValue<'a> {
    #[default]
    Absent,
    Flag(bool),
    Number(u64),
    Text(&'a str),
    Other,
}

impl<'a> RecordValue<'a> {
    fn is_given(self) -> bool {
        !matches!(self, Self::Absent)
    }

    fn is_filled(self) -> bool {
        self.text().is_some() || matches!(self, Self::Number(1..))
    }

    fn is_true(self) -> bool {
        matches!(self, Self::Flag(true) | Self::Text("true" | "True" | "TRUE" | "1"))
    }

    fn text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    fn asn(self) -> Option<u32> {
        let asn = match self {
            Self::Number(number) => number.try_into().ok(),
            _ => parse_asn(self.text()?),
        };
        asn.filter(|&asn| asn != 0)
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for RecordValue<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(RecordValueVisitor)
    }
}

struct RecordValueVisitor;

impl<'de> Visitor<'de> for RecordValueVisitor {
    type Value = RecordValue<'de>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a flag, number, text or map")
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Self::Value, E> {
        Ok(RecordValue::Flag(flag))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        Ok(RecordValue::Number(number))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        Ok(number.try_into().map_or(RecordValue::Absent, RecordValue::Number))
    }

    fn visit_f64<E: de::Error>(self, _: f64) -> Result<Self::Value, E> {
        Ok(RecordValue::Other)
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(RecordValue::Text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| RecordValue::Absent)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut code = RecordValue::Other;
        while let Some(key) = map.next_key::<&str>()? {
            if key == "iso_code" {
                code = map.next_value()?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(code)
    }
}
