"""Stand-ins for AppsFlyer's Pull API and AppMetrica's Logs API, written from their documentation."""

import csv
import gzip
import io
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "s3cret-token"
APP = "com.example.garden"


def as_csv(header, rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, header, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


class Vendor(ThreadingHTTPServer):
    """`rows` holds each report's rows. `faults` holds answers to give first, by report."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Request)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.rows, self.faults, self.calls, self.cuts = {}, {}, [], 0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def asked(self, report):
        return [query for name, query in self.calls if name == report]

    def fault(self, report, query):
        self.calls.append((report, query))
        waiting = self.faults.get(report)
        return waiting.pop(0) if waiting else None


class Request(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        status, body, *more = self.server.answer(url.path, dict(parse_qsl(url.query)), self.headers)
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in [("Content-Length", len(body)), *more]:
            self.send_header(name, value)
        self.end_headers()
        if status == 200 and self.server.cuts > 0:
            self.server.cuts -= 1
            body = body[: len(body) // 2]
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class AppsFlyer(Vendor):
    DEFAULT_FIELDS = (
        *("Attributed Touch Time", "Install Time", "Event Time", "Event Name", "Media Source"),
        *("Campaign", "Site ID", "AppsFlyer ID", "App ID"),
    )
    EXTRA_FIELDS = (("gp_referrer", "Google Play Referrer"), ("device_model", "Device Model"))

    def __init__(self):
        super().__init__()
        self.downloads, self.leaked = [], False

    def answer(self, path, query, headers):
        if path == "/download":
            self.leaked |= "Authorization" in headers
            return 200, self.downloads[int(query["signature"])]
        *_, app, report, _ = path.split("/")
        if headers["Authorization"] != f"Bearer {TOKEN}":
            return 401, f"Supplied API token is invalid: {headers['Authorization']}"
        if app != APP:
            return 404, "<html>Not found</html>"
        return self.fault(report, query) or self.export(report, query)

    def export(self, report, query):
        # A bare last day is included, and a last time is not. The newest rows come first.
        end = query["to"] + (" 24" if len(query["to"]) == 10 else "")
        rows = [row for row in self.rows.get(report, []) if query["from"] <= row["Event Time"] < end]
        rows.sort(key=lambda row: row["Event Time"], reverse=True)
        asked = query.get("additional_fields", "").split(",")
        header = [*self.DEFAULT_FIELDS, *(title for name, title in self.EXTRA_FIELDS if name in asked)]
        self.downloads.append(
            b"\xef\xbb\xbf" + as_csv(header, rows[: int(query.get("maximum_rows", 200_000))])
        )
        return 302, "", ("Location", f"{self.url}/download?signature={len(self.downloads) - 1}")

    def add(self, report, number, time, name="install"):
        times = {"Install Time": f"{time:%F %T}", "Event Time": f"{time:%F %T}"}
        touch = {"Attributed Touch Time": f"{time - timedelta(seconds=90 + number % 700):%F %T}"}
        source = {"Media Source": "acme", "Campaign": "spring", "Site ID": 'news, "daily"'}
        ids = {"AppsFlyer ID": f"af-{number}", "App ID": APP, "Event Name": name}
        self.rows.setdefault(report, []).append(times | touch | source | ids)


class AppMetrica(Vendor):
    ZONE = timedelta(hours=3)
    TIMES = (
        ("installations", "install"),
        ("clicks", "click"),
        ("events", "event"),
        ("revenue_events", "event"),
    )

    def __init__(self):
        super().__init__()
        self.prepared, self.max_rows = {}, 10**9

    def answer(self, path, query, headers):
        report = path.removeprefix("/logs/v1/export/").removesuffix(".csv")
        if headers["Authorization"] != f"OAuth {TOKEN}":
            return 401, "Invalid oauth_token"
        if fault := self.fault(report, query):
            return fault
        key = (report, *query.items())
        if key not in self.prepared or headers["Cache-Control"] == "no-cache":
            self.prepared[key] = self.export(report, query)
            return 202, "Your query is added to the queue."
        return self.prepared[key]

    def export(self, report, query):
        def local(row):
            stamp = row[f"{dict(self.TIMES)[report]}_timestamp"]
            return f"{datetime.fromtimestamp(stamp, UTC) + self.ZONE:%F %T}"

        rows = [
            row
            for row in self.rows.get(report, [])
            if query["date_since"] <= local(row) <= query["date_until"]
        ]
        part = rows[int(query.get("part_number", 0)) :: int(query.get("parts_count", 1))]
        if len(part) > self.max_rows:
            return 400, "Try to use more parts."
        return 200, gzip.compress(as_csv(query["fields"].split(","), part)), ("Content-Encoding", "gzip")

    def add(self, report, number, time, **more):
        row = {"application_id": 41, "installation_id": f"in-{number}", "publisher_name": "acme"}
        row |= {"tracker_name": "spring", f"{dict(self.TIMES)[report]}_timestamp": int(time.timestamp())}
        self.rows.setdefault(report, []).append(row | more)
