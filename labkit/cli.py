"""The `labkit` command. Each subcommand imports what it needs, so `doctor` runs on a broken set-up."""

import argparse
import io
import os
import signal
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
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

    grade = commands.add_parser("grade", help="grade a class; this runs the students' code with your rights")
    grade.add_argument("submissions", type=Path, metavar="SUBMISSIONS", help="a folder or a zip file")
    grade.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for grades, feedback and marks"
    )
    grade.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks at a time; default: one a core, up to 8"
    )
    grade.add_argument(
        "--timeout", type=float, default=30, metavar="S", help="seconds for one cell; default: 30"
    )
    grade.add_argument(
        "--memory", type=float, default=2000, metavar="MB", help="for one notebook; default: 2000"
    )
    grade.add_argument("--regrade", action="store_true", help="run unchanged submissions again too")
    grade.set_defaults(run=_grade)

    mark = commands.add_parser("mark", help="mark written answers and figures in a browser")
    mark.add_argument("folder", type=Path, metavar="DIR", help="the --out folder of labkit grade")
    mark.add_argument("--port", type=int, default=0, help="default: any free one")
    mark.add_argument("--no-launch", action="store_true", help="print the address, and do not open a browser")
    mark.set_defaults(run=_mark)

    release = commands.add_parser("release", help="write the notebooks to hand out")
    release.add_argument("folder", type=Path, metavar="DIR")
    release.add_argument("--labs", nargs="+", default=[], metavar="LAB", help="such as 01 02; default: all")
    release.add_argument("--nbgrader", action="store_true", help="write an nbgrader course folder instead")
    release.set_defaults(run=_release)

    commands.add_parser("doctor", help="look for faults in the set-up").set_defaults(run=_doctor)
    return parser


def _start(arguments: argparse.Namespace) -> int:
    from labkit.course import workspace

    is_first_time = not arguments.folder.exists()
    for line in workspace.populate(arguments.folder, arguments.solved):
        print(line)
    print(f"Your notebooks are in {arguments.folder.resolve()}")
    return 0 if arguments.no_launch else workspace.launch(arguments.folder, is_first_time=is_first_time)


def _fetch(arguments: argparse.Namespace) -> int:
    from labkit.signals.recordings import fetch

    fetch(*arguments.names)
    return 0


def _grade(arguments: argparse.Namespace) -> int:
    from labkit._arguments import integer, number
    from labkit.course.grading.grade import grade_class
    from labkit.course.grading.kernel import Limits

    jobs = (
        min(os.cpu_count() or 1, 8)
        if arguments.jobs is None
        else integer("--jobs", arguments.jobs, at_least=1)
    )
    limits = Limits(
        number("--timeout", arguments.timeout, above=0), number("--memory", arguments.memory, at_least=300)
    )
    grade_class(arguments.submissions, arguments.out, jobs=jobs, limits=limits, regrade=arguments.regrade)
    return _report(arguments.out)


def _mark(arguments: argparse.Namespace) -> int:
    import webbrowser

    from labkit._arguments import integer
    from labkit.course.grading.gradebook import Gradebook
    from labkit.course.grading.marking import MarkingServer

    port = integer("--port", arguments.port, at_least=0, at_most=65535)
    with MarkingServer(Gradebook(arguments.folder), port) as server, suppress(KeyboardInterrupt, SystemExit):
        print(f"Mark at {server.url}\nPress Ctrl+C here when you have finished.")
        if not arguments.no_launch:
            webbrowser.open(server.url)
        server.serve_forever()
    return _report(arguments.folder)


def _report(folder: Path) -> int:
    from labkit.course.grading.gradebook import Gradebook
    from labkit.course.grading.pages import write_reports

    grades, notices = write_reports(Gradebook(folder))
    statuses = Counter(grade.result.status for grade in grades)
    print(*notices, ", ".join(f"{count} {status}" for status, count in statuses.most_common()), sep="\n")
    print(f"Grades:   {folder / 'grades.csv'}\nFeedback: {folder / 'feedback'}")
    print(f"Overview: {folder / 'class.html'} ({sum(bool(grade.attention) for grade in grades)} need a look)")
    if unmarked := sum(grade.unmarked for grade in grades):
        print(f'To mark:  {unmarked} answers, with: labkit mark "{folder}"')
    return 0


def _release(arguments: argparse.Namespace) -> int:
    from labkit.course.release import release

    for line in release(arguments.folder, arguments.labs, nbgrader=arguments.nbgrader):
        print(line)
    return 0


def _doctor(_: argparse.Namespace) -> int:
    from labkit.course.doctor import examine

    findings = list(examine())
    for finding in findings:
        print(f"{'ok   ' if finding.is_fine else 'FAULT'} {finding.subject}: {finding.text}")
    return 0 if all(finding.is_fine for finding in findings) else 1
