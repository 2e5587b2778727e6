"""Object stores on 127.0.0.1. That for S3 counts its requests and can be made to fail.

Those for Google and Azure are skipped unless gcp-storage-emulator, or Azurite, is installed.
"""

import base64
import json
import logging
import os
import re
import shutil
import subprocess
import threading
import uuid
from contextlib import contextmanager

import fsspec
import pytest

OFFLINE = {
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_PROXY": "127.0.0.1,localhost",
    "no_proxy": "127.0.0.1,localhost",
}


class Server:
    """`fault(number, method, path)` may give an HTTP status to answer with, or "cut"."""

    def __init__(self):
        from moto.server import create_backend_app

        self._moto = create_backend_app("s3")
        self.requests = []
        self.fault = None
        self.url = None

    def __call__(self, environ, start_response):
        request = environ["REQUEST_METHOD"], environ["PATH_INFO"]
        self.requests.append(request)
        fault = self.fault and self.fault(len(self.requests), *request)
        if fault == "cut":
            body = b"".join(self._moto(environ, start_response))
            return [body[: len(body) // 2]]
        if not fault:
            return self._moto(environ, start_response)
        environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        code = {403: "AccessDenied", 500: "InternalError", 503: "SlowDown"}[fault]
        start_response(f"{fault} {code}", [("Content-Type", "application/xml")])
        return [f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()]

    @property
    def backend(self):
        """Its contents, which can be changed far faster than through requests."""
        from moto.core import DEFAULT_ACCOUNT_ID
        from moto.s3.models import s3_backends

        return s3_backends[DEFAULT_ACCOUNT_ID]["aws"]

    def put(self, url, content):
        self.backend.put_object(*url.removeprefix("s3://").split("/", 1), content)


@contextmanager
def serving():
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = Server()
    listener = make_server("127.0.0.1", 0, server, threaded=True)
    server.url = f"http://127.0.0.1:{listener.server_port}"
    thread = threading.Thread(target=listener.serve_forever, args=(0.02,), daemon=True)
    thread.start()
    try:
        yield server
    finally:
        listener.shutdown()
        thread.join()


@pytest.fixture(scope="module")
def s3_server():
    """The server, and an environment that leads to it and to no other host."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in OFFLINE.items():
            patch.setenv(name, value)
        with serving() as server:
            patch.setenv("AWS_ENDPOINT_URL", server.url)
            yield server


@pytest.fixture
def bucket(s3_server):
    """The URL of a new bucket."""
    name = f"bucket-{uuid.uuid4().hex[:12]}"
    s3_server.backend.create_bucket(name, "us-east-1")
    s3_server.requests.clear()
    yield f"s3://{name}"
    s3_server.fault = None


@pytest.fixture(scope="module")
def gcs_server():
    """Anonymous, and without the part of gcsfs that would ask Google about each bucket."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("GOOGLE_", "FSSPEC_G"))]:
            patch.delenv(name)
        patch.setenv("GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT", "false")
        patch.setenv("NO_GCE_CHECK", "true")
        patch.setenv("FSSPEC_GS", json.dumps({"token": "anon"}))
        patch.setitem(fsspec.config.conf, "gs", {"token": "anon"})
        emulator = pytest.importorskip("gcp_storage_emulator.server")
        assert pytest.importorskip("gcsfs").GCSFileSystem.__module__ == "gcsfs.core"
        with emulator.create_server("127.0.0.1", 0, in_memory=True) as server:
            # gcsfs drops requests that it no longer needs, and each would print a traceback.
            server._api._httpd.handle_error = lambda *_: None
            server.url = f"http://127.0.0.1:{server._api._httpd.server_port}"
            patch.setenv("STORAGE_EMULATOR_HOST", server.url)
            yield server


@pytest.fixture
def gcs_bucket(gcs_server):
    name = f"bucket-{uuid.uuid4().hex[:12]}"
    fsspec.filesystem("gs", skip_instance_cache=True).mkdir(name)
    return f"gs://{name}"


@pytest.fixture(scope="module")
def azure_server(tmp_path_factory):
    pytest.importorskip("adlfs")
    if not (program := shutil.which("azurite-blob")):
        pytest.skip("Azurite is not installed")
    command = [program, "--blobHost", "127.0.0.1", "--blobPort", "0", "--disableTelemetry"]
    command += ["--inMemoryPersistence", "--skipApiVersionCheck", "--silent"]
    key = base64.b64encode(b"testing").decode()
    account = {"AZURITE_ACCOUNTS": f"testing:{key}"}
    options = {"env": os.environ | account, "cwd": tmp_path_factory.mktemp("azurite"), "text": True}
    with (
        pytest.MonkeyPatch.context() as patch,
        subprocess.Popen(command, stdout=subprocess.PIPE, **options) as server,
    ):
        try:
            lines = (
                re.search(r"listens on (http://127\.0\.0\.1:\d+)", each) for each in server.stdout
            )
            url = next(filter(None, lines))[1]
            for name in [name for name in os.environ if name.startswith("AZURE_")]:
                patch.delenv(name)
            connection = f"AccountName=testing;AccountKey={key};BlobEndpoint={url}/testing"
            patch.setenv("AZURE_STORAGE_CONNECTION_STRING", connection)
            yield url
        finally:
            server.kill()


@pytest.fixture
def azure_bucket(azure_server):
    name = f"bucket-{uuid.uuid4().hex[:12]}"
    fsspec.filesystem("abfs", skip_instance_cache=True).mkdir(name)
    return f"az://{name}"


BUCKETS = {"s3": "bucket", "gcs": "gcs_bucket", "azure": "azure_bucket"}
STORES = [pytest.param(name, marks=pytest.mark.slow) for name in BUCKETS]


@pytest.fixture(params=STORES)
def any_bucket(request):
    return request.getfixturevalue(BUCKETS[request.param])


@pytest.fixture(params=["disk", *STORES])
def place(request, tmp_path, monkeypatch):
    """An empty folder, on the disk or in a bucket. Nothing may land in the working folder."""
    (tmp_path / "working").mkdir()
    monkeypatch.chdir(tmp_path / "working")
    is_local = request.param == "disk"
    yield str(tmp_path / "place") if is_local else request.getfixturevalue(BUCKETS[request.param])
    assert not os.listdir(tmp_path / "working")
