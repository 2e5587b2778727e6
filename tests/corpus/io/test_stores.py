"""Where the stores' libraries differ."""

import os
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sureparse.corpus.errors import SureparseError
from sureparse.corpus.io import storage, stores

pytest_plugins = ["tests.stores"]
pytestmark = pytest.mark.slow

SCHEMES = {"s3": ["s3a"], "gs": ["gcs"], "az": ["abfs", "abfss"]}


def client_of(bucket):
    return stores.store_for(bucket)._client


def azure_container(bucket):
    from azure.storage.blob import ContainerClient

    connection = os.environ["AZURE_STORAGE_CONNECTION_STRING"]
    return ContainerClient.from_connection_string(connection, bucket.partition("://")[2])


@contextmanager
def answering(answer):
    """A server whose `answer(path)` gives the status and the JSON of each reply."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = answer(self.path)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            with suppress(ConnectionError):  # gcsfs asks twice at once, and drops one
                self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_every_scheme_of_a_store_names_the_same_place(any_bucket):
    storage.write(f"{any_bucket}/in/a.txt", b"a")
    scheme, _, name = any_bucket.partition("://")
    others = [f"{each}://{name}" for each in SCHEMES[scheme]]
    others += [f"abfss://{name}@testing.dfs.core.windows.net"] * (scheme == "az")
    for other in others:
        assert storage.read(f"{other}/in/a.txt") == b"a"
        assert storage.same_file(f"{other}/in/a.txt", f"{any_bucket}/in/a.txt")
        assert storage.is_within(f"{other}/in/out", f"{any_bucket}/in")
        assert not storage.is_within(f"{other}/in-2", f"{any_bucket}/in")


def test_an_access_point_stands_for_a_bucket(s3_server):
    point = "s3://arn:aws:s3:us-east-1:123456789012:accesspoint/corpora"
    assert storage.parents(f"{point}/news/a.txt") == [f"{point}/news", point]


def test_a_change_within_a_second_is_a_new_version(any_bucket):
    versions = set()
    for content in (b"one", b"two", b"six"):
        storage.write(f"{any_bucket}/a.txt", content)
        (listed,) = storage.match(any_bucket)
        assert listed == storage.describe(listed.path)
        versions.add(listed.version)
    assert len(versions) == 3


@pytest.mark.parametrize("query", ["versionId=1", "versionid=1", "generation=1"])
def test_an_earlier_version_is_refused_by_name(any_bucket, query):
    storage.write(f"{any_bucket}/a.txt", b"latest")
    for ask in (storage.read, storage.match):
        with pytest.raises(SureparseError, match="only the current version"):
            ask(f"{any_bucket}/a.txt?{query}")


def test_a_move_needs_no_copy_on_the_server(any_bucket, monkeypatch):
    def copy_badly(*_):
        """Azure's returns once the copy has begun, and a zonal bucket of Google's has none."""
        if not any_bucket.startswith("az"):
            raise NotImplementedError

    monkeypatch.setattr(client_of(any_bucket), "cp_file", copy_badly)
    storage.write(f"{any_bucket}/a", b"whole")
    storage.rename(f"{any_bucket}/a", f"{any_bucket}/b")
    assert (storage.names_in(any_bucket), storage.read(f"{any_bucket}/b")) == (["b"], b"whole")


def test_a_lost_upload_is_no_missing_file(any_bucket, monkeypatch):
    def lose(*_):
        raise FileNotFoundError("The specified upload does not exist.")

    monkeypatch.setattr(client_of(any_bucket), "put_file", lose)
    with pytest.raises(SureparseError, match="lost the upload") as caught:
        storage.write(f"{any_bucket}/a", b"")
    assert not isinstance(caught.value, storage.MissingError)


def test_a_missing_bucket_is_named(any_bucket):
    assert storage.names_in(any_bucket) == []
    for ask in (storage.match, storage.read, storage.check_writable):
        with pytest.raises(SureparseError, match="There is no bucket"):
            ask(f"{any_bucket}-not/a")


def test_a_file_has_nothing_below_it(any_bucket):
    storage.write(f"{any_bucket}/a", b"a")
    assert storage.files_below(f"{any_bucket}/a") == []


def test_azure_denies(azure_bucket, monkeypatch):
    name = "AZURE_STORAGE_CONNECTION_STRING"
    monkeypatch.setenv(name, os.environ[name].replace("AccountKey=dG", "AccountKey=AA"))
    for ask in (storage.exists, storage.read, storage.names_in):
        with pytest.raises(storage.DeniedError):
            ask(f"{azure_bucket}/a")


def test_azures_markers_are_folders_and_go_with_them(azure_bucket):
    container = azure_container(azure_bucket)
    for name in ("top/", "top/full/", "top/empty/", "top/full/a.txt", "top/blank.txt"):
        container.upload_blob(name, b"")
    # As an account with a hierarchical namespace shows its folders.
    for name in ("top/real", "top/real/inner"):
        container.upload_blob(name, b"", metadata={"hdi_isfolder": "true"})
    top = f"{azure_bucket}/top"
    assert storage.files_below(top) == ["blank.txt", "full/a.txt"]
    assert list(storage.files_in(top)) == ["blank.txt"]
    assert [each.path for each in storage.match(f"{top}/*/*")] == [f"{top}/full/a.txt"]
    storage.remove([f"{top}/real"])
    assert storage.names_in(top) == ["blank.txt", "empty", "full"]
    storage.remove([top])
    assert not list(container.list_blob_names())


def test_markers_on_s3_go_with_their_folders(bucket, s3_server):
    for name in ("top/", "top/empty/", "top/full/a.txt"):
        s3_server.put(f"{bucket}/{name}", b"")
    storage.remove([f"{bucket}/top"])
    assert storage.names_in(bucket) == []


def test_googles_refusals(gcs_server, monkeypatch):
    """The emulator checks no rights and no ranges, so these answers are made up after its API."""

    def answer(path):
        if "/b/denied" in path or path.partition("?")[0].endswith("/b/empty"):
            return 403, '{"error": {"message": "No access."}}'
        if "/o/blank" in path:
            return (416, "Not satisfiable") if "alt=media" in path else (200, '{"name": "blank"}')
        return (404, "") if "/o/" in path else (200, '{"kind": "storage#objects"}')

    with answering(answer) as url:
        monkeypatch.setenv("STORAGE_EMULATOR_HOST", url)
        assert storage.read("gs://full/blank") == b""
        assert not storage.exists("gs://empty/a")
        with pytest.raises(storage.DeniedError):
            storage.exists("gs://denied/a")
