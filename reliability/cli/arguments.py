import argparse
from importlib.metadata import version


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lumenlab", description="Accelerated ageing tests of LED lamps.")
    parser.add_argument("--version", action="version", version=f"lumenlab {version('lumenlab')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)

    def add(name: str, function: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary)
        command.add_argument("--data-dir", metavar="DIR", help="the lab's data folder (default: LUMENLAB_DATA_DIR)")
        command.add_argument("--supervisor", type=int, help=argparse.SUPPRESS)
        command.set_defaults(function=function)
        return command

    serve = add("serve", "serve.serve", "run the site and its worker on this computer")
    serve.add_argument("--demo", action="store_true", help="add a user for each role, and the example studies")
    _add_address(serve)

    # Listed for --help alone: `main` hands it over before parsing.
    commands.add_parser("analyse", help="analyse a file, with no database and no server")

    token = add("token", "accounts.token", "print a new API token")
    token.add_argument("username", metavar="USERNAME")
    token.add_argument("--name", default="Command line", help="its name on the API tokens page")
    token.add_argument("--read-only", action="store_true", help="it can fetch data, but change nothing")
    token.add_argument(
        "--days", type=_count, metavar="N", help="it expires after N days (default: never, or the lab's maximum)"
    )

    reset = add("reset-password", "accounts.reset_password", "give a user a new random password, and print it")
    reset.add_argument("username", metavar="USERNAME")

    backup = add("backup", "backups.backup", "write the whole lab to one file; the server may be running")
    backup.add_argument(
        "file", nargs="?", metavar="FILE", help="a file or a folder (default: the data folder's backups)"
    )
    backup.add_argument("--overwrite", action="store_true", help="replace an earlier backup of that name")

    restore = add("restore", "backups.restore", "put a backup into an empty lab, on SQLite or PostgreSQL")
    restore.add_argument("file", metavar="FILE")
    how = restore.add_mutually_exclusive_group()
    how.add_argument("--replace", action="store_true", help="back up the lab that is there, and replace it")
    how.add_argument("--check", action="store_true", help="only check that the file is whole and can be restored")

    add("migrate", "services.migrate", "on a server: create or upgrade the database's tables")
    _add_address(add("web", "services.web", "on a server: run the site alone"))
    worker = add("worker", "services.worker", "on a server: run analyses from the queue")
    worker.add_argument("--concurrency", type=_count, default=2, metavar="N", help="analyses at once (default: 2)")
    add("beat", "services.beat", "on a server: wake lost analyses every 15 s")
    health = add("health", "health.health", "on a server: exit with 0 if a service on this computer is well, else 1")
    health.add_argument("service", choices=["web", "worker", "beat"])
    health.add_argument("--port", type=_port, default=8000, help="of the site (default: 8000)")
    return parser


def _add_address(command: argparse.ArgumentParser) -> None:
    command.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other computers in (default: 127.0.0.1)")
    command.add_argument("--port", type=_port, default=8000, help="0 takes any free one (default: 8000)")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from 0 to 65535')
    return int(text)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number above 0')
    return int(text)
