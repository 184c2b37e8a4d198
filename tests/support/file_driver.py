"""Names the driver of tests/cpp/file_radio.cc, and reads what it notes."""

from pathlib import Path


def device(habits):
    return ("--device", f"driver=fdpc_file,path=air,{habits}", "--freq", "433.92e6")


def history():
    """Every setting of the last run, in order."""
    lines = Path("air.log").read_text().splitlines()
    return [(name, float(value)) for name, value in map(str.split, lines)]


def settings():
    """Without the note that the file has long been read, which comes when it comes."""
    return {name: value for name, value in history() if name != "drained"}


def lines_of(stderr):
    """Without the progress bar, which is drawn and erased with carriage returns."""
    parts = (part.strip() for part in stderr.splitlines())
    return [part for part in parts if part and not part.startswith("Listening")]
