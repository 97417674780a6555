import functools
import socket
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Handler(SimpleHTTPRequestHandler):
    """Serves the folder, or goes wrong as the server's ``fault`` says."""

    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.barrier:
            self.server.barrier.wait(60)
        if self.server.fault is None:
            return super().do_GET()
        if self.server.fault == "404":
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", "9000" if self.server.fault == "broken" else "4")
        self.end_headers()
        self.wfile.write(b"junk")

    def log_message(self, *_):
        pass


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCOEVAL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server(data_dir, cache, monkeypatch):
    """A mirror of the open data on this machine, and an empty cache."""
    handler = functools.partial(Handler, directory=data_dir / "open")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.asked, server.fault, server.barrier = [], None, None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("GLUCOEVAL_MIRROR", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


@pytest.fixture
def no_network(cache, monkeypatch):
    """The mirror is a port of this machine that was just closed."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    monkeypatch.setenv("GLUCOEVAL_MIRROR", address)
    return address
