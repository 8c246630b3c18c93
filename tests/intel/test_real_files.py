"""Real feeds and databases, with expected answers taken from the files by other means.

Set ADSIFT to the binary and INTEL_SAMPLES to the folder of sample files.
"""

import csv
import http.server
import ipaddress
import json
import os
import random
import re
import subprocess
import threading
from pathlib import Path

import pytest

SAMPLES = Path(os.environ["INTEL_SAMPLES"])
ADDRESS = re.compile(r"(?<![\w.:])(?:\d+(?:\.\d+){3}|[23][0-9a-f]{3}:[0-9a-f:]*:[0-9a-f]*)(?:/\d+)?")

# File: the field that every public address in it must have, and its value.
LISTS = {
    "cloud/aws-ip-ranges.json": ("cloud", "aws"),
    "cloud/ServiceTags_Public_20230717.json": ("cloud", "azure_public"),
    "cloud/ServiceTags_China_20260720.json": ("cloud", "azure_china"),
    "cloud/ServiceTags_AzureGermany_20220307.json": ("cloud", "azure_germany"),
    "cloud/ServiceTags_AzureGovernment_20260720.json": ("cloud", "azure_government"),
    "cloud/google-cloud.json": ("cloud", "google"),
    "cloud/oracle-public_ip_ranges.json": ("cloud", "oracle"),
    "cloud/digitalocean-geofeed.csv": ("cloud", "digital_ocean"),
    "cloud/linode-geofeed.csv": ("cloud", "linode"),
    "cloud/vultr-geofeed.json": ("cloud", "vultr"),
    "cloud/googlebot.json": ("class", "hosting"),
    "cloud/cloudflare-ips-v4.txt": ("class", "gateway"),
    "cloud/cloudflare-ips-v6.txt": ("class", "gateway"),
    "tor/exit-addresses": ("class", "tor"),
    "tor/torbulkexitlist": ("class", "tor"),
    "relay/egress-ip-ranges-extract.csv": ("class", "relay"),
    "relay/merged-ip-ranges.txt": ("class", "relay"),
    "x4bnet/datacenter-ipv4.txt": ("class", "hosting"),
    "x4bnet/datacenter-ipv6.txt": ("class", "hosting"),
    "x4bnet/vpn-ipv4.txt": ("class", "vpn"),
    "x4bnet/vpn-ipv6.txt": ("class", "vpn"),
    "blocklists/firehol_level1.netset": ("blocklist", "global"),
    "blocklists/spamhaus-drop_v4.json": ("blocklist", "global"),
}
OTHER_KINDS = {
    "asn/bad-asn-list.csv": "hosting",
    "asn/openasn-cdn.txt": "gateway",
    "asn/openasn-enterprise_gateway.txt": "gateway",
    "asn/openasn-eyeball_confirm.txt": "isp",
    "asn/openasn-hosting_extra.txt": "hosting",
    "asn/openasn-mobile_carrier.txt": "mobile",
    "asn/openasn-vpn_provider.txt": "vpn",
    "x4bnet/datacenter-ASN.txt": "hosting",
    "x4bnet/vpn-ASN.txt": "vpn",
    "ipinfo/ipinfo_lite_sample.csv": "geo",
    "ipinfo/ipinfo_lite_sample.mmdb": "database",
    "reference/crawler-user-agents.json": "crawlers",
    "reference/disposable_email_blocklist.conf": "disposable_email",
}
DATABASES = [
    "GeoIP-Anonymous-Plus",
    "GeoIP-Residential-Proxy",
    "GeoIP2-Anonymous-IP",
    "GeoIP2-City",
    "GeoIP2-Connection-Type",
    "GeoIP2-Country",
    "GeoIP2-Enterprise",
    "GeoIP2-IP-Risk",
    "GeoIP2-ISP",
    "GeoLite2-ASN",
    "GeoLite2-City",
    "GeoLite2-Country",
]
FLAGS = {
    "is_tor_exit_node": "tor",
    "is_public_proxy": "proxy",
    "is_residential_proxy": "residential_proxy",
    "is_anonymous_vpn": "vpn",
    "is_hosting_provider": "hosting",
}


@pytest.fixture
def intel(tmp_path):
    def run(*arguments, embedded=False):
        config = tmp_path / "adsift.toml"
        config.write_text(f"[intel]\nembedded = {json.dumps(embedded)}\n")
        options = ["--config", config, "--feeds-dir", tmp_path / "feeds"]
        command = [os.environ["ADSIFT"], "intel", *options, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run


def look_up(intel, addresses, *files, embedded=False):
    named = ["--intel", *files] if files else []
    result = intel("lookup", "--json", *addresses, *named, embedded=embedded)
    assert result.returncode == 0, result.stderr
    answers = [json.loads(line) for line in result.stdout.splitlines()]
    assert len(answers) == len(addresses) > 0
    return answers


def networks(name):
    found = set(ADDRESS.findall((SAMPLES / name).read_text()))
    return [ipaddress.ip_network(text, strict=False) for text in sorted(found)]


def is_public(ip):
    return ip.is_global and not ip.is_multicast and not getattr(ip, "sixtofour", None)


def some_ends(listed):
    chosen = random.Random(1).sample(listed, min(len(listed), 1000))
    return [ip for network in chosen for ip in (network[0], network[-1]) if is_public(ip)]


@pytest.mark.parametrize("name", LISTS)
def test_a_list_holds_its_addresses_and_no_neighbour(intel, name):
    field, value = LISTS[name]
    listed = set(networks(name))
    inside = some_ends(sorted(listed, key=str))
    assert {answer[field] for answer in look_up(intel, inside, SAMPLES / name)} == {value}

    def is_listed(ip):
        lengths = range(ip.max_prefixlen + 1)
        return any(ipaddress.ip_network((ip, length), strict=False) in listed for length in lengths)

    outside = [ip + 1 for ip in inside[1:400:2] if not is_listed(ip + 1)]
    assert value not in {answer[field] for answer in look_up(intel, outside, SAMPLES / name)}


def test_every_file_is_read_or_refused_with_its_cause(intel):
    databases = {f"maxmind/test-data/{name}-Test.mmdb" for name in DATABASES}
    for path in (path for path in SAMPLES.rglob("*") if path.is_file()):
        name = path.relative_to(SAMPLES).as_posix()
        result = intel("status", "--json", "--intel", path)
        if name in OTHER_KINDS:
            assert json.loads(result.stdout)["sources"][0]["kind"] == OTHER_KINDS[name]
        elif name in LISTS or name in databases:
            assert result.returncode == 0, result.stderr
        else:
            assert result.returncode == 2, name
            assert path.name in result.stderr and "remedy:" in result.stderr


def test_the_whole_folder_is_read_at_once(intel):
    status = json.loads(intel("status", "--json", "--intel", SAMPLES).stdout)
    assert len(status["sources"]) == len(LISTS) + len(OTHER_KINDS) + len(DATABASES)


def source_records(name):
    """An address of each network in MaxMind's source data that no other entry overlaps."""
    entries = json.loads((SAMPLES / f"maxmind/source-data/{name}-Test.json").read_text())
    records = []
    for text, record in (item for entry in entries for item in entry.items()):
        network = ipaddress.ip_network(text, strict=False)
        if network.version == 6 and int(network[-1]) < 2**32:
            network = ipaddress.IPv4Network((int(network[0]), network.prefixlen - 96))
        records.append((network, record))
    for network, record in records[:400]:
        if is_public(network[0]) and sum(network[0] in other for other, _ in records) == 1:
            yield network[0], record


@pytest.mark.parametrize("name", DATABASES)
def test_a_database_agrees_with_its_source_data(intel, name):
    addresses, records = zip(*source_records(name), strict=True)
    answers = look_up(intel, addresses, SAMPLES / f"maxmind/test-data/{name}-Test.mmdb")
    for answer, record in zip(answers, records, strict=True):
        traits = record.get("traits", record)
        assert answer["country"] == record.get("country", {}).get("iso_code"), answer
        assert answer["asn"] == traits.get("autonomous_system_number"), answer
        flagged = [kind for flag, kind in FLAGS.items() if record.get(flag)]
        if flagged or "Residential" in name:
            assert answer["class"] == [*flagged, "residential_proxy"][0], answer
        if traits.get("connection_type") == "Cellular":
            assert answer["mobile"], answer


def test_ipinfo_gives_the_code_and_the_number(intel):
    rows = list(csv.DictReader((SAMPLES / "ipinfo/ipinfo_lite_sample.csv").read_text().splitlines()))
    addresses = [row["network"].split("/")[0] for row in rows]
    answers = look_up(intel, addresses, SAMPLES / "ipinfo/ipinfo_lite_sample.csv")
    expected = [(row["country_code"], int(row["asn"][2:]) if row["asn"] else None) for row in rows]
    assert [(answer["country"], answer["asn"]) for answer in answers] == expected
    [answer] = look_up(intel, ["1.0.0.1"], SAMPLES / "ipinfo/ipinfo_lite_sample.mmdb")
    assert (answer["country"], answer["asn"]) == ("AU", 13335)


@pytest.mark.parametrize("others", [[], [SAMPLES / "x4bnet", SAMPLES / "blocklists"]])
def test_private_relay_is_known_offline_and_never_accused(intel, others):
    addresses = some_ends(networks("relay/merged-ip-ranges.txt"))
    answers = look_up(intel, addresses, *others, embedded=True)
    assert {(answer["class"], answer["blocklist"]) for answer in answers} == {("relay", None)}


def test_update_accepts_the_real_feeds(intel):
    served = {value: name for name, (field, value) in LISTS.items() if field == "cloud"} | {
        "tor": "tor/torbulkexitlist",
        "private_relay": "relay/egress-ip-ranges-extract.csv",
        "cloudflare_v4": "cloud/cloudflare-ips-v4.txt",
        "cloudflare_v6": "cloud/cloudflare-ips-v6.txt",
        "x4bnet_vpn_v4": "x4bnet/vpn-ipv4.txt",
        "x4bnet_vpn_v6": "x4bnet/vpn-ipv6.txt",
        "x4bnet_hosting": "x4bnet/datacenter-ASN.txt",
        "spamhaus_drop_v4": "blocklists/spamhaus-drop_v4.json",
        "country": "maxmind/test-data/GeoLite2-Country-Test.mmdb",
        "asn": "maxmind/test-data/GeoLite2-ASN-Test.mmdb",
    }

    class Mirror(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            return str(SAMPLES / served[path[1:]])

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        result = intel("update", "--mirror", f"http://127.0.0.1:{server.server_port}", *served)
        server.shutdown()
    assert result.returncode == 0, result.stderr
    sources = json.loads(intel("status", "--json").stdout)["sources"]
    assert {source["name"] for source in sources} == {f"feed {feed}" for feed in served}
