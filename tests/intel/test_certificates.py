"""`adsift intel update` against an HTTPS server on loopback, signed by a private authority."""

import http.server
import os
import ssl
import subprocess
import threading

import pytest


class ExitList(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = b"73.0.0.1\n"
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def make_certificate(folder, name, options=""):
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    line = f"openssl req -x509 {key} -subj /CN={name} -keyout {name}.key -out {name}.pem {options}"
    subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)


@pytest.fixture
def update(tmp_path):
    for authority in ["ours", "other"]:
        make_certificate(tmp_path, authority)
    leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1"
    make_certificate(tmp_path, "mirror", f"-CA ours.pem -CAkey ours.key {leaf}")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "mirror.pem", tmp_path / "mirror.key")
    server = http.server.HTTPServer(("127.0.0.1", 0), ExitList)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()

    def run(**variables):
        mirror = f"https://127.0.0.1:{server.server_port}"
        line = [os.environ["ADSIFT"], "intel", "update", "tor", "--mirror", mirror]
        environment = {"HOME": str(tmp_path), **variables}
        return subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)

    yield run
    server.shutdown()


@pytest.mark.parametrize("variables", [{"SSL_CERT_FILE": "ours.pem"}, {"SSL_CERT_DIR": "."}])
def test_a_named_authority_is_trusted(update, variables):
    assert "updated, 1 entries" in update(**variables).stdout


@pytest.mark.parametrize("variables", [{}, {"SSL_CERT_FILE": "other.pem"}])
def test_any_other_is_refused_with_the_remedy(update, variables):
    outcome = update(**variables)
    assert outcome.returncode == 2
    assert "is not trusted" in outcome.stderr
    assert "set SSL_CERT_FILE" in outcome.stderr


def test_a_file_without_certificates_is_named(update):
    assert "missing.pem: SSL_CERT_FILE names it" in update(SSL_CERT_FILE="missing.pem").stderr
