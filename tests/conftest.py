"""What the Python tests share."""

import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest


def pytest_terminal_summary(terminalreporter):
    """Names the skipped tests on the last line of `.ci/run`."""
    if "SKIPPED" not in os.environ:
        return
    with open(os.environ["SKIPPED"], "a") as skipped:
        for report in terminalreporter.stats.get("skipped", []):
            why = report.longrepr[2].removeprefix("Skipped: ")
            print(f"{report.nodeid.partition('[')[0]} ({why})", file=skipped)


@pytest.fixture(scope="session")
def s3():
    """A real S3 server on loopback: its client, and the variables that lead adsift to it."""
    import boto3

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    line = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        url = f"http://127.0.0.1:{port}"
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        variables = {name.upper(): value for name, value in keys.items()}
        yield SimpleNamespace(
            client=boto3.client("s3", endpoint_url=url, region_name="us-east-1", **keys),
            port=port,
            variables=variables | {"AWS_ENDPOINT_URL": url, "AWS_REGION": "us-east-1"},
        )
        server.kill()
