"""A real terminal for the programs that need one: tmux, on a socket of its own."""

import shlex
import subprocess
import time

from harness import wait_for


class Terminal:
    """Runs a command in a window that stays when it ends."""

    def __init__(self, world, *command, size=(80, 24), **variables):
        self.world = world
        self.socket = world.folder / f"tmux-{len(world.processes)}"
        config = world.folder / "tmux.conf"
        config.write_text("set -g status off\nset -g remain-on-exit on\nset -s escape-time 0\n")
        world.start("tmux", "-D", "-u", "-S", self.socket, "-f", config, stdout=subprocess.DEVNULL)
        greeting = "tmux", "-N", "-S", self.socket, "start-server"  # with -N, it only connects
        wait_for(lambda: world.run(*greeting, status=None).returncode == 0, "tmux")
        settings = [f"{name}={value}" for name, value in variables.items()]
        line = shlex.join(["exec", "env", *settings, *map(str, command)])
        self.tmux("new-session", "-d", "-x", size[0], "-y", size[1], line)

    def tmux(self, *arguments):
        return self.world.run("tmux", "-u", "-S", self.socket, *arguments).stdout

    def screen(self, *options):
        return self.tmux("capture-pane", "-p", *options)

    def ask(self, variable):
        return self.tmux("display-message", "-p", f"#{{{variable}}}").strip()

    def press(self, *keys):
        self.tmux("send-keys", *keys)

    def type(self, text):
        self.press("-l", "--", text)

    def resize(self, columns, rows):
        self.tmux("resize-window", "-x", columns, "-y", rows)

    def wait_until(self, condition, what):
        """Return the first screen that meets the condition. It may be drawn only in part."""

        def look():
            time.sleep(0.05)  # each look costs a process
            return condition(screen := self.screen()) and screen

        try:
            return wait_for(look, what)
        except AssertionError as error:
            raise AssertionError(f"{error}; the screen:\n{self.screen()}") from None

    def wait_for(self, *texts):
        return self.wait_until(lambda screen: all(text in screen for text in texts), texts)
