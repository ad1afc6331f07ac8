"""`swarmfolio init`."""

from datetime import UTC, datetime, timedelta
from importlib.resources import files

from daemon.cli.common import DEFAULT_CONFIG, ConfigOption
from domain.errors import InputError


def init(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Write a commented configuration."""
    template = (files("daemon.settings") / "template.toml").read_text(encoding="utf-8")
    last_month_end = datetime.now(UTC).date().replace(day=1) - timedelta(days=1)
    try:
        config.parent.mkdir(parents=True, exist_ok=True)
        with config.open("x", encoding="utf-8") as file:
            file.write(template.replace("2019-02-28", last_month_end.isoformat()))
    except FileExistsError:
        raise InputError(
            f"{config} exists and was left alone; give --config another name"
        ) from None
    except OSError as error:
        raise InputError(f"{config} cannot be written: {error.strerror}") from None
    print(
        f"Wrote {config}. Name your price file and start date in it, then `swarmfolio run --once`."
    )
