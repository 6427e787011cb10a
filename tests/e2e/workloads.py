"""The workloads of real data, and their known answers."""

import csv
import gzip
import hashlib

from harness import shared


def text_of(name, part):
    packed = shared(f"workloads/{name}.{part}.gz").read_bytes()
    return gzip.decompress(packed).decode()


def expected_digest(name):
    with open(shared("workloads/expected.tsv")) as table:
        rows = csv.DictReader(table, delimiter="\t")
        return next(row["sha256"] for row in rows if row["workload"] == name)


def digest(answers):
    return hashlib.sha256(answers.encode()).hexdigest()
