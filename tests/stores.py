"""An S3 server on 127.0.0.1, which counts its requests and can be made to fail."""

import logging
import os
import threading
import uuid
from contextlib import contextmanager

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


@pytest.fixture(params=["disk", "s3"])
def place(request, tmp_path, monkeypatch):
    """An empty folder, on the disk or in a bucket. Nothing may land in the working folder."""
    (tmp_path / "working").mkdir()
    monkeypatch.chdir(tmp_path / "working")
    yield str(tmp_path / "place") if request.param == "disk" else request.getfixturevalue("bucket")
    assert not os.listdir(tmp_path / "working")
