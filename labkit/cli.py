"""The `labkit` command. Each subcommand imports what it needs, so `doctor` runs on a broken set-up."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    # Unwind on a polite kill as on Ctrl+C, so that temporary files and kernels are cleared away.
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        return arguments.run(arguments)
    except (OSError, ValueError) as error:
        print(f"labkit: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nlabkit: interrupted. Run the same command to go on.", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="labkit", description="A lab course on filters and state estimation."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    start = commands.add_parser("start", help="copy the notebooks and open JupyterLab")
    default_folder = os.environ.get("LABKIT_WORKSPACE", "my-labs")
    start.add_argument(
        "folder", nargs="?", type=Path, default=default_folder, metavar="DIR", help="default: my-labs"
    )
    start.add_argument(
        "--solved", action="store_true", help="copy the solved edition, as NN_name_solved.ipynb"
    )
    start.add_argument("--no-launch", action="store_true", help="do not open JupyterLab")
    start.set_defaults(run=_start)

    fetch = commands.add_parser("fetch", help="download the real recordings")
    fetch.add_argument("names", nargs="*", metavar="NAME", help="such as ecg or whistle/pea; default: all")
    fetch.set_defaults(run=_fetch)

    commands.add_parser("doctor", help="look for faults in the set-up").set_defaults(run=_doctor)
    return parser


def _start(arguments: argparse.Namespace) -> int:
    from labkit.course import workspace

    for line in workspace.populate(arguments.folder, arguments.solved):
        print(line)
    print(f"Your notebooks are in {arguments.folder.resolve()}")
    return 0 if arguments.no_launch else workspace.launch(arguments.folder)


def _fetch(arguments: argparse.Namespace) -> int:
    from labkit.signals.recordings import fetch

    fetch(*arguments.names)
    return 0


def _doctor(_: argparse.Namespace) -> int:
    from labkit.course.doctor import examine

    findings = list(examine())
    for finding in findings:
        print(f"{'ok   ' if finding.is_fine else 'FAULT'} {finding.subject}: {finding.text}")
    return 0 if all(finding.is_fine for finding in findings) else 1
