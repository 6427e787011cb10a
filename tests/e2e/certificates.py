"""A throwaway certificate authority."""

from harness import run


class Authority:
    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self._folder = folder
        self.certificate, self._key = self._make("ca")

    def issue(self, name):
        """The files of a certificate and its key, good for loopback."""
        return self._make(
            name, "-CA", self.certificate, "-CAkey", self._key,
            "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost",
            "-addext", "basicConstraints=CA:FALSE")

    def _make(self, name, *flags):
        files = self._folder / f"{name}.pem", self._folder / f"{name}.key"
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
            "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2",
            "-subj", f"/CN={name}", "-out", files[0], "-keyout", files[1],
            *flags)
        return files
