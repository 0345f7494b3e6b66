"""symrex check"""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import symrex
from symrex import limits
from symrex.cli import common
from symrex.errors import InputError, Place
from symrex.notation.files import is_same_file, noting_reads, spare

_STATUS = {
    "right": 0,
    "wrong": common.WRONG,
    "undecided": common.UNDECIDED,
    "error": common.UNUSABLE,
}
_CLAIM = "One claim"


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help=".tex, .md, .Rmd, .qmd, .ipynb, .lyx, .docx, .zip or a list of equations; a folder;"
            " or a hand linearization as .mod or .rex.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="MODEL", help="Take the premises from this model."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="REPORT",
            help="Write .html, .json or .txt; for several files, .csv or .json.",
        ),
    ] = None,
    match: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FORMULA",
            help="What a variable of a hand linearization is in the model. May repeat.",
        ),
    ] = None,
    hints: Annotated[
        bool,
        typer.Option("--hints", help="Name each slip's place and kind, without the correction."),
    ] = False,
    claim: Annotated[
        str | None,
        typer.Option(metavar="EQ", rich_help_panel=_CLAIM, help="The relation to check."),
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(metavar="EQ", rich_help_panel=_CLAIM, help="A premise. May repeat."),
    ] = None,
    assume: Annotated[
        list[str] | None,
        typer.Option(metavar="COND", rich_help_panel=_CLAIM, help="An inequality. May repeat."),
    ] = None,
    shocks: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", rich_help_panel=_CLAIM, help="The innovations, beside epsilons."
        ),
    ] = None,
    settings: common.SetOption = None,
    seconds: Annotated[
        float, typer.Option(help="The time allowed for one line.")
    ] = limits.STEP_SECONDS,
    as_json: common.JsonOption = False,
) -> None:
    """Check written algebra line by line, and find the first slip."""
    with common.reporting_errors(as_json):
        options: dict[str, Any] = {
            "model": model,
            "values": common.parse_settings(settings),
            "hints": hints,
            "seconds": seconds,
        }
        if bool(files) == (claim is not None) or (files and (given or assume or shocks)):
            raise InputError("Give files to check, or one --claim with its --given equations.")
        if match and not files:
            raise InputError("--match goes with a linear model file.")
        options |= {"match": common.parse_settings(match, "--match")} if match else {}
        for source in filter(None, [*(files or ()), model]):
            common.refuse_to_overwrite(str(source), output, (".csv",))
        if files and (len(files) > 1 or files[0].is_dir()):
            raise typer.Exit(_many(files, options, output, as_json))
        report = (
            symrex.check(files[0], **options)
            if files
            else symrex.check_claim(
                claim or "", given=given or (), assume=assume or (), shocks=shocks or (), **options
            )
        )
        if output:
            common.note(f"Wrote {report.save(output)}")
        common.show(report.to_json() + "\n" if as_json else report.to_text())
    raise typer.Exit(_STATUS[report.verdict])


def _one(path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], tuple[Path, ...]]:
    report = symrex.check(path, **options)
    return {"verdict": report.verdict, **report.to_dict()}, report._inputs


def _submissions(paths: list[Path], model: str | None) -> list[Path]:
    from symrex.notation.documents.submissions import is_file_of_macros, submissions_in

    files: list[Path] = []
    for path in paths:
        if path.is_dir():
            files += [f for f in submissions_in(path) if not (model and is_same_file(f, model))]
        elif is_file_of_macros(path):
            common.note(f"{path} only defines macros, so it has no row.")
        else:
            files.append(path)
    if not files:
        raise InputError("The folder holds no document to check.", Place(str(paths[0])))
    return files


def _many(paths: list[Path], options: dict[str, Any], output: Path | None, as_json: bool) -> int:
    from symrex.api.isolated import Failure, each_isolated
    from symrex.render.marking import folder_csv
    from symrex.render.output import checked_suffix, write_atomically

    suffix = checked_suffix(output, (".csv", ".json")) if output else ""
    with noting_reads() as inputs:
        files = _submissions(paths, options["model"])
    # A bad model is reported once, and the workers start loaded.
    trial: dict[str, Any] = options | {"match": None}
    inputs.update(symrex.check("x_t = x_t", **trial)._inputs)
    reports: list[dict[str, Any]] = [{}] * len(files)
    with common.progress("Checking", len(files)) as advance:
        for position, result in each_isolated(
            partial(_one, options=options), files, limits.FILE_SECONDS
        ):
            name = str(files[position])
            if isinstance(result, Failure):
                reports[position] = {"verdict": "error", "file": name, "error": result.reason}
            else:
                reports[position] = result[0]
                inputs.update(result[1])
            advance(name)
    texts = {".json": json.dumps({"files": reports}, indent=1) + "\n", ".csv": folder_csv(reports)}
    if output:
        spare([*files, *inputs], output)
        write_atomically(output, texts[suffix])
        common.note(f"Wrote {output}")
    if as_json or not output:
        common.show(texts[".json" if as_json else ".csv"])
    verdicts = {report["verdict"] for report in reports}
    return _STATUS[next(v for v in ("wrong", "error", "undecided", "right") if v in verdicts)]
