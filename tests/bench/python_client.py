"""Times the Python client's stream beside a loop of unary calls.

Run it with client/python on PYTHONPATH, and a server at REACH_SERVER.
"""

import json
import time
from typing import Callable

import reach


def rate(count: int, run: Callable[[], object]) -> float:
    start = time.perf_counter()
    run()
    return count / (time.perf_counter() - start)


def main() -> None:
    edges = [(v // 2, v) for v in range(1, 200_001)]
    named = [(f"v{tail}", f"v{head}") for tail, head in edges]
    with reach.Client() as client:
        client.create("python-bench", 0)
        unary = rate(2000, lambda: [
            client.query("python-bench", v) for v in range(2000)])
        integers = rate(len(edges), lambda: client.load("python-bench", edges))
        names = rate(len(named), lambda: client.load("python-bench", named))
        client.drop("python-bench")
    print(json.dumps({"unary_per_second": round(unary),
                      "integers_to_unary": round(integers / unary),
                      "names_to_unary": round(names / unary)}))


if __name__ == "__main__":
    main()
