"""A throwaway NATS operator, with one account and one user."""

import base64
import binascii
import json

from harness import run

_SEED = 18 << 3


def _spell(data):
    checksum = binascii.crc_hqx(data, 0).to_bytes(2, "little")
    return base64.b32encode(data + checksum).decode().rstrip("=")


def _url_safe(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


class _Key:
    """An Ed25519 key; NATS tells its kind by the first letter."""

    def __init__(self, path, letter):
        self._path = path
        public = path.with_suffix(".public")
        run("openssl", "genpkey", "-algorithm", "ed25519", "-outform", "DER",
            "-out", path)
        run("openssl", "pkey", "-in", path, "-pubout", "-outform", "DER",
            "-out", public)
        kind = (ord(letter) - ord("A")) << 3
        self.public = _spell(bytes([kind]) + public.read_bytes()[-32:])
        self.seed = _spell(bytes([_SEED | kind >> 5, (kind & 31) << 3])
                           + path.read_bytes()[-32:])

    def certify(self, subject, **claims):
        text = ".".join(_url_safe(json.dumps(part).encode()) for part in [
            {"typ": "JWT", "alg": "ed25519-nkey"},
            {"iss": self.public, "sub": subject.public,
             "nats": {"version": 2, **claims}}])
        signed = self._path.with_suffix(".text")
        signature = self._path.with_suffix(".signature")
        signed.write_text(text)
        run("openssl", "pkeyutl", "-sign", "-rawin", "-inkey", self._path,
            "-in", signed, "-out", signature)
        return f"{text}.{_url_safe(signature.read_bytes())}"


def make_accounts(folder):
    """Returns a configuration file for NATS, and a credentials file."""
    operator, system, account, user = [
        _Key(folder / name, name[0].upper())
        for name in ("operator", "admin", "account", "user")]
    limits = dict.fromkeys(("subs", "data", "payload"), -1)
    storage = dict.fromkeys(
        ("conn", "mem_storage", "disk_storage", "streams", "consumer"), -1)
    (folder / "nats.conf").write_text(json.dumps({
        "operator": operator.certify(operator, type="operator"),
        "system_account": system.public, "resolver": "MEMORY",
        "resolver_preload": {
            system.public: operator.certify(
                system, type="account", limits=limits),
            account.public: operator.certify(
                account, type="account", limits={**limits, **storage}),
        }}, indent=1))
    (folder / "user.creds").write_text("".join(
        f"-----BEGIN {title}-----\n{text}\n------END {title}------\n\n"
        for title, text in [
            ("NATS USER JWT", account.certify(user, type="user", **limits)),
            ("USER NKEY SEED", user.seed)]))
    return folder / "nats.conf", folder / "user.creds"
