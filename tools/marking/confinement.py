"""Confine a notebook's process to its own folder, without a network, secrets or signals to others.

nono sets the rules for files, with Landlock on Linux and Seatbelt on macOS. Landlock leaves local sockets,
files' permissions and, before Linux 6.12, signals open, so seccomp closes those.
"""

import errno
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path

import cfcore

MOST_DISK = 500_000_000  # bytes
HARMLESS_VARIABLES = re.compile(
    r"PATH|HOME|USERPROFILE|SYSTEMROOT|TE?MP(DIR)?|LANG|LC_\w+|(DY)?LD_LIBRARY_PATH|PYTHONPATH"
    r"|(OMP|OPENBLAS)_\w+|XDG_CACHE_HOME|MPLCONFIGDIR"
)
SYSTEM = """/lib /lib64 /usr/lib /usr/lib64 /etc/ld.so.cache /System/Library /opt/homebrew/Cellar
    /usr/share/fonts /usr/share/zoneinfo /dev/urandom /proc/cpuinfo /sys/devices/system/cpu /sys/fs/cgroup"""
READABLE = [Path(path).resolve() for path in (sys.prefix, sys.base_prefix, *cfcore.__path__, *SYSTEM.split())]

# With setsid and setpgid refused, every copy of the process stays in the group that we end.
REFUSED_CALLS = """socket connect io_uring_setup execve execveat setsid setpgid truncate
    tkill pidfd_send_signal rt_sigqueueinfo rt_tgsigqueueinfo"""
# These succeed and do nothing, so that shutil.copy still works within the folder.
IGNORED_CALLS = """chmod fchmod fchmodat chown fchown lchown fchownat utime utimes futimesat utimensat
    setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr"""

# Python's audit events. They tell of an attempt even if the notebook hides its failure.
EVENTS = {
    "read": "open os.listdir os.scandir",
    "change": "shutil.rmtree os.remove os.rmdir os.rename os.mkdir os.chmod os.chown os.utime os.truncate",
    "start the program": "subprocess.Popen os.system os.exec os.posix_spawn",
    "use the network": "socket.connect socket.getaddrinfo socket.gethostbyname",
    "send a signal": "os.kill os.killpg",
    "finish a line:": "marking.skipped",  # see repairs.Tolerance
}
ACTIONS = {event: action for action, events in EVENTS.items() for event in events.split()}


def harmless_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if HARMLESS_VARIABLES.fullmatch(name)}


def is_within(path: str | Path, folders: list[Path]) -> bool:
    return any(map(Path(path).resolve().is_relative_to, folders))


def confine(home: Path, tell: Callable[[str], None]) -> None:
    """Confine this process and its copies for good, and `tell` what is refused. It must have one thread."""
    import resource

    import nono_py as nono

    resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_DISK, MOST_DISK))  # type: ignore[attr-defined]
    writable = [home, Path(os.devnull)]
    allowed = {"read": READABLE + writable, "change": writable}
    rights = nono.CapabilitySet()
    for path in filter(Path.exists, allowed["read"]):
        allow = rights.allow_path if path.is_dir() else rights.allow_file
        allow(str(path), nono.AccessMode.READ_WRITE if path in writable else nono.AccessMode.READ)
    rights.block_network()
    if sys.platform == "linux":
        filter_system_calls()
    nono.apply(rights)
    sys.path[:] = [path for path in sys.path if is_within(path, allowed["read"])]
    sys.dont_write_bytecode = True

    def audit(event: str, arguments: tuple) -> None:
        if event not in ACTIONS:
            return
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        action = "change" if writes else ACTIONS[event]
        target = arguments[0] if isinstance(arguments[0], str | Path) else ""
        if action not in allowed or not is_within(target, allowed[action]):
            tell(f"{action} {target}".strip())

    sys.addaudithook(audit)


def filter_system_calls() -> None:
    import pyseccomp as seccomp

    calls, refuse = seccomp.SyscallFilter(seccomp.ALLOW), seccomp.ERRNO(errno.EPERM)
    for name in REFUSED_CALLS.split():
        calls.add_rule(refuse, name)
    for name in ("kill", "tgkill"):
        calls.add_rule(refuse, name, seccomp.Arg(0, seccomp.NE, os.getpid()))
    for name in IGNORED_CALLS.split():
        calls.add_rule(seccomp.ERRNO(0), name)
    calls.load()
