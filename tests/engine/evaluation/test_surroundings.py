"""What a script has set up around a run, each in a real process."""

import subprocess
import sys
import textwrap

import pytest

from pyswarmkit._engine.evaluation.supervisor import exit_code
from tests.helpers import posix_only

MODULE = """
import os, sys
import numpy as np
if "PMI_RANK" in os.environ and os.environ["OWNER"] != str(os.getpid()):
    os.abort()
if os.environ.get("FRAGILE", str(os.getpid())) != str(os.getpid()):
    os._exit(7)
precision = np.float32

def energy(x):
    return float(np.sum(x.astype(precision) ** 2))

def flags(x):
    return float(sys.flags.optimize + sys.flags.utf8_mode + ("error" in sys.warnoptions))
"""


@pytest.fixture
def run_script(tmp_path, importing_env):
    (tmp_path / "simulator.py").write_text(MODULE)

    def run(body, *flags):
        header = "import os, signal\nfrom pyswarmkit import minimize\n"
        header += "CALL = dict(bounds=[(1, 2)] * 2, maxfev=12, timeout=100, rng=0)\n"
        (tmp_path / "script.py").write_text(header + textwrap.dedent(body))
        command = [sys.executable, *flags, tmp_path / "script.py"]
        return subprocess.run(
            command, env=importing_env, capture_output=True, text=True, check=False
        )

    return run


def test_setting_that_workers_lack_is_warned_of(run_script):
    done = run_script("""
        import simulator
        simulator.precision = float
        minimize(simulator.energy, **CALL)
    """)
    assert done.returncode == 0
    assert "in a worker process, but" in done.stderr


@posix_only
def test_workers_take_the_flags_but_not_the_rank_and_survive_an_ignored_sigchld(run_script):
    body = """
        os.environ.update(PMI_RANK="0", OWNER=str(os.getpid()))
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        import simulator
        print(minimize(simulator.flags, **CALL).fun)
    """
    done = run_script(body, "-O", "-X", "utf8", "-W", "error")
    assert (done.stdout, done.stderr) == ("3.0\n", "")


def test_worker_that_can_never_start_ends_the_run(run_script):
    done = run_script("""
        os.environ["FRAGILE"] = str(os.getpid())
        import simulator
        minimize(simulator.energy, on_error="skip", **CALL)
    """)
    assert "could not import the modules of fun" in done.stderr
    assert "exit code 7" in done.stderr


def test_fits_in_any_threads_leave_the_user_s_thread_limits_working(run_script):
    done = run_script("""
        from concurrent.futures import ThreadPoolExecutor
        import numpy as np
        from threadpoolctl import threadpool_info, threadpool_limits
        from pyswarmkit import curve_fit

        def counts():
            return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}

        def fit(_):
            x = np.linspace(0, 1, 50)
            return curve_fit(lambda x, a: np.exp(a * x), x, 1 + x, rng=0)[0][0]

        def limited():
            with threadpool_limits(1):
                return counts()

        with threadpool_limits(2):
            with ThreadPoolExecutor(3) as pool:
                answers = {fit(0), *pool.map(fit, range(6))}
                print(len(answers), counts(), pool.submit(limited).result())
    """)
    assert done.stdout == "1 {2} {1}\n", done.stderr


def test_exit_codes_of_windows_fit_in_an_int():
    assert exit_code(0xC0000005) == 0xC0000005 - 2**32
    assert exit_code(-9) == 137
