#!/usr/bin/env bash
# Fingerprint's own example payloads, and weight training on the practice week's labels.
set -euo pipefail

if [ -z "${SHARED:-}" ]; then
  skip "Fingerprint's example payloads and weight training (no reference data)"
  exit 0
fi
cd "$SCRATCH"
samples="$SHARED/samples/fingerprint"
printf '%s\n' install_time,install_id,platform,user_id 2024-02-16T16:55:55Z,i1,web,somelinkedId > installs.csv

fail() {
  echo "$1" >&2
  exit 1
}

# Evaluates a Python expression on a JSON file, which it knows as `it`.
query() {
  python -c 'import json, sys; it = json.load(open(sys.argv[1])); print(eval(sys.argv[2]))' "$@"
}

checked=0
for payload in "$samples"/v*/*.json "$samples"/v*/errors/*.json; do
  status=0
  "$ADSIFT" run --installs installs.csv --signals "$payload" --out out > /dev/null 2> stderr || status=$?
  case "$payload" in
    */errors/*) cause=$(query "$payload" 'it["error"]["code"]') ;;
    *_all_errors.json | *_too_many_requests_error.json) cause="identification failed" ;;
    *) cause="" ;;
  esac
  if [ -n "$cause" ]; then
    { [ "$status" = 2 ] && grep -qF "$cause" stderr; } || fail "$payload: not refused with \`$cause\`"
  else
    [ "$status" = 0 ] || fail "$payload: $(cat stderr)"
    events=$(query "$payload" 'len(it.get("events", it.get("visits", [it])))')
    [ "$(query out/manifest.json 'it["signal_match"]["signals"]')" = "$events" ] || fail "$payload: events lost"
  fi
  checked=$((checked + 1))
done
echo "Fingerprint's examples, each read or refused with its cause: $checked"

# In both versions the example is a residential proxy on the web, which weighs 6.
for version in v3 v4; do
  "$ADSIFT" device somelinkedId --signals "$samples/$version/get_event_200.json" --json > device.json
  signals=$(query device.json 'it["data"]["suspectScore"]["maximum"]["signals"]')
  [ "$signals" = "{'residentialProxy': 6}" ] || fail "$version: the example scores $signals"
done

practice="$SHARED/bench/practice"
"$ADSIFT" weights train "$practice/truth/installs.parquet" \
  --installs "$practice/installs.csv.gz" --signals "$practice/signals.csv.gz"
"$ADSIFT" weights accept
"$ADSIFT" weights show --json > weights.json
# The week's farms show Frida, interception and jailbreaks. Private Relay is honest, and must not accuse.
found=$(query weights.json 'it["android"]["frida"] * it["android"]["mitm_attack"] * it["ios"]["jailbreak"] > 0')
[ "$found" = True ] || fail "training lost a signal of the farms"
[ "$(query weights.json 'it["ios"]["vpn_relay"] <= 4 < it["ios"]["threshold"]')" = True ] || fail "training raised a harmless signal"
