"""msnc check"""

from msnc.cli.options import AsJson, ConfigFile


def check(config: ConfigFile, as_json: AsJson = False) -> None:
    """Read a config and its data, and estimate time and memory."""
    from msnc.runs.check import preview

    found = preview(config)
    print(found.to_json() if as_json else found.describe())
