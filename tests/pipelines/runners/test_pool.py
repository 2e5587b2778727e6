import os
import signal
from concurrent.futures import ThreadPoolExecutor

from sureparse.pipelines.runners.pool import Pool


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
