"""What an investor cares for, as one share per criterion."""

from dataclasses import dataclass


@dataclass(frozen=True)
class _Choice:
    criteria: tuple[str, ...]
    agents: tuple[tuple[float, ...], ...]


_CHOICES = {
    "mean-risk-esg": _Choice(
        ("return", "risk", "ESG"),
        ((1, 1, 2), (1, 2, 1), (2, 1, 1), (1, 1, 1), (45, 45, 10), (10, 45, 45)),
    ),
    "prospect-esg": _Choice(("financial", "ESG"), ((3, 1), (1, 1), (1, 3))),
}
CHOOSING_OBJECTIVES = tuple(_CHOICES)


def preference_shares(objective: str, given: tuple[float, ...] | str | None) -> tuple[float, ...]:
    """Shares that sum to 1, equal by default. Raises `ValueError` with the cure."""
    choice = _CHOICES[objective]
    presets = {f"agent-{number}": agent for number, agent in enumerate(choice.agents, 1)}
    wanted = f"[{', '.join(choice.criteria)}]"
    if isinstance(given, str):
        if given not in presets:
            raise ValueError(
                f"preferences: '{objective}' has no preset '{given}'; give {wanted} as numbers, "
                f"or one of agent-1 to agent-{len(presets)}"
            )
        given = presets[given]
    weights = (1.0,) * len(choice.criteria) if given is None else given
    if len(weights) != len(choice.criteria):
        raise ValueError(
            f"preferences: '{objective}' takes {len(choice.criteria)} numbers, not "
            f"{len(weights)}; give {wanted}, or a preset such as agent-1"
        )
    if not any(weights):
        raise ValueError(f"preferences: all of {wanted} are zero; raise at least one")
    return tuple(weight / sum(weights) for weight in weights)
