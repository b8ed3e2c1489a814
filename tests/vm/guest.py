"""A Debian machine in QEMU, with a root shell on a serial port."""

import json
import shlex
import socket
import subprocess
import time
from pathlib import Path
from typing import Any, Callable

PATIENCE_S = 900  # by the host's clock; the guest's runs slower on a busy host
END = b"@@status "
IDLE_UNITS = ["serial-getty@ttyS0.service", "getty@tty1.service", "timers.target"]


class GuestError(Exception):
    pass


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise GuestError(f"gave up waiting for {what}")
        time.sleep(0.05)


def as_user(user: str, command: str) -> str:
    """The command as a service user would run it: with their groups and home, and no session."""
    identity = f"--reuid {user} --regid {user} --init-groups --reset-env"
    return f"setpriv {identity} sh -c {shlex.quote(command)}"


class Guest:
    """`folder`/share appears as /mnt, and what goes to /dev/virtio-ports/tape in `tape`."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.tape = folder / "tape.raw"
        self.jobs: list[int] = []
        self.log = (folder / "commands.log").open("w", buffering=1)
        base = ["-F", "raw", "-b", str(root / "root.img")]
        subprocess.check_call(["qemu-img", "create", "-qf", "qcow2", *base, folder / "disk.qcow2"])

    def boot(self, mount: str) -> None:
        self.shell, theirs = socket.socketpair()
        kernel = f"root=/dev/vda {mount} console=ttyS0 quiet mitigations=off cryptomgr.notests"
        kernel += " systemd.debug_shell=ttyS1" + "".join(f" systemd.mask={u}" for u in IDLE_UNITS)
        # With -icount, time passes by instructions: a slow host cannot make a player late.
        options = f"""
            -m 1G -icount shift=0 -nodefaults -display none -nic none -no-reboot
            -drive file=disk.qcow2,if=virtio,cache=unsafe -device virtio-rng
            -virtfs local,path=share,mount_tag=share,security_model=none,readonly=on
            -serial file:console.log -chardev socket,id=shell,fd={theirs.fileno()}
            -serial chardev:shell -chardev file,id=tape,path={self.tape.name}
            -device virtio-serial -device virtserialport,chardev=tape,name=tape"""
        files = ["-kernel", str(self.root / "vmlinuz"), "-initrd", str(self.root / "initrd.img")]
        self.qemu = subprocess.Popen(
            ["qemu-system-x86_64", *options.split(), *files, "-append", kernel],
            cwd=self.folder,
            pass_fds=[theirs.fileno()],
        )
        theirs.close()
        self.shell.settimeout(PATIENCE_S)
        self._read_until(b"# ")
        self.shell.sendall(b"stty raw -echo; echo RE''ADY; cat | LANG=C.UTF-8 HOME=/root bash\n")
        self._read_until(b"READY\n")
        self.wait("systemctl is-system-running --wait | grep -E 'running|degraded'", 120)
        self.run("mount -t 9p -o trans=virtio,cache=loose,msize=262144,ro share /mnt")

    def reboot(self, mount: str) -> None:
        self.shell.sendall(b"systemctl reboot\n")
        self.qemu.wait(PATIENCE_S)
        self.shell.close()
        self.boot(mount)

    def close(self) -> None:
        self.qemu.kill()
        self.qemu.wait()

    def _read_until(self, ending: bytes) -> bytes:
        received = b""
        while not received.endswith(ending):
            data = self.shell.recv(1)
            if not data:
                raise EOFError(f"the guest has stopped; see {self.folder}/console.log")
            received += data
        return received[: -len(ending)]

    def _ask(self, line: str) -> tuple[int, str]:
        print(f"{time.strftime('%X')} $ {line}", file=self.log)
        self.shell.sendall(f"{line}\necho {END.decode()}$?\n".encode())
        output = self._read_until(END).decode(errors="replace").strip()
        status = int(self._read_until(b"\n"))
        print(f"{output}\n[{status}]", file=self.log)
        return status, output

    def attempt(self, command: str, user: str | None = None) -> tuple[int, str]:
        """The status, and both outputs. What hangs is ended after two of the guest's minutes."""
        command = as_user(user, command) if user else f"bash -ec {shlex.quote(command)}"
        return self._ask(f"timeout 120 {command} </dev/null 2>&1 | cat; (exit $PIPESTATUS)")

    def run(self, command: str, user: str | None = None) -> str:
        status, output = self.attempt(command, user)
        if status != 0:
            raise GuestError(f"status {status} from: {command}\n{output}")
        return output

    def succeeds(self, command: str, user: str | None = None) -> bool:
        return self.attempt(command, user)[0] == 0

    def wait(self, condition: str, seconds: int = 10, user: str | None = None) -> None:
        loop = f"until {condition}; do sleep .5; done"
        self.run(f"timeout {seconds} sh -c {shlex.quote(loop)}", user)

    def write(self, path: str, text: str, user: str | None = None) -> None:
        self.run(f"printf %s {shlex.quote(text)} >{path}", user)

    def start(self, command: str, user: str = "root") -> int:
        """Runs a program in the background, and returns its process ID."""
        job = as_user(user, f"exec {command}")
        started = int(self._ask(f"(exec {job} &>/run/job-$BASHPID.log) </dev/null & echo $!")[1])
        self.jobs.append(started)
        return started

    def finish(self, job: int) -> int:
        """Waits for a job, and returns its status."""
        self.run(f"timeout 60 tail --pid {job} -s .1 -f /dev/null; cat /run/job-{job}.log")
        self.jobs.remove(job)
        return self._ask(f"wait {job}")[0]

    def stop(self, *jobs: int) -> None:
        for job in jobs:
            self._ask(f"kill -KILL {job}")
            self.finish(job)

    def status(self, user: str | None = None) -> dict[str, Any]:
        return json.loads(self.run("evenkeel status --json", user))

    def unit(self, name: str) -> str:
        """A property of the system daemon's unit."""
        return self.run(f"systemctl show --value --property {name} evenkeeld.service")
