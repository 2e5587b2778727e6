import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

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
