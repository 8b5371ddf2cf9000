"""A program for the sandbox: posts each JSON body on its input to one URL, and prints the answers.

It has the standard library only.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, urlopen

_MAX_ANSWER = 32 * 2**20
_PAUSES = (0.2, 1.0)


def post(body: object, pauses: tuple[float, ...] = _PAUSES) -> object:
    request = Request(sys.argv[1], json.dumps(body).encode(), {"Content-Type": "application/json"})
    try:
        with urlopen(request, timeout=60) as response:
            return json.loads(response.read(_MAX_ANSWER))
    except (OSError, HTTPException) as error:
        if not pauses or (isinstance(error, HTTPError) and error.code < 500 and error.code != 429):
            raise
    time.sleep(pauses[0])
    return post(body, pauses[1:])


if __name__ == "__main__":
    try:
        with ThreadPoolExecutor(8) as pool:
            print(json.dumps(list(pool.map(post, json.load(sys.stdin)))))
    except (OSError, HTTPException) as error:
        sys.exit(str(error))
    except ValueError:
        sys.exit("its answer is not JSON")
