import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sureparse.pipelines.runners.pool import Pool, _IdleWorkers


def die_or_wait(dies, _):
    if dies:
        os.kill(os.getpid(), signal.SIGKILL)
    signal.pause()


def test_every_waiting_thread_learns_how_a_worker_ended():
    pool = Pool(3)
    with ThreadPoolExecutor(3) as threads:
        calls = [threads.submit(pool.call, die_or_wait, dies, None) for dies in (0, 0, 1)]
    for call in calls:
        assert "killed by signal 9" in str(call.exception())


def test_the_heaviest_waiting_call_gets_the_next_worker():
    idle, served = _IdleWorkers(), []

    def use(name, weight):
        worker = idle.get(weight)
        served.append(name)
        idle.put(worker)

    with ThreadPoolExecutor(4) as threads:
        for waiting, call in enumerate([("a", 0), ("b", 0), ("c", 5), ("d", 2)], 1):
            threads.submit(use, *call)
            while len(idle._waiting) < waiting:
                time.sleep(0.001)
        idle.put("the worker")
    assert served == ["c", "d", "a", "b"]


SCRIPT = """
import operator, threading
from sureparse.pipelines.runners.pool import Pool

print("The script runs.", flush=True)
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that it cannot fork
print(Pool(1).call(operator.is_, None, print))
"""


@pytest.mark.slow
def test_a_worker_does_not_run_the_users_script_again(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed == "The script runs.\nFalse\n"
