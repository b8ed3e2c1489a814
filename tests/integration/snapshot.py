"""What a folder holds, for showing that a command has left it as it was."""


def snapshot(folder):
    """The mode of every path below the folder, with a file's bytes or a link's target."""

    def content(path):
        if path.is_symlink():
            return path.readlink()
        return path.read_bytes() if path.is_file() else None

    return {path: (path.lstat().st_mode, content(path)) for path in folder.rglob("*")}
