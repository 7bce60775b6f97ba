"""The colour life at each threshold, beside the lumen life."""

from analysis.methods.display import percent
from analysis.methods.table_cells import MISSING, Stored, Table, block_of, bounds_of, time_cell

NO_DIRECTION = "Only the size of the shift is known. Its direction on the u′v′ diagram needs u′ and v′ at each readout."


def _life_cell(result: Stored, block: Stored, name: str) -> str:
    if "life" not in block:
        return MISSING
    estimate, lower, upper = (time_cell(result, value) for value in bounds_of(block["life"][name]))
    return f"{estimate} ({lower} to {upper})"


def _colour_lives(result: Stored) -> Table:
    blocks = {f"Δu′v′ ≥ {block['threshold']:g}": block for block in block_of(result, "colour_lives")}
    if lumen := block_of(result, "lumen_life"):
        blocks[f"L{100 * lumen['threshold']:.6g} ({lumen['path']} path)"] = lumen
    rows = [
        [
            label,
            _life_cell(result, block, "B10"),
            _life_cell(result, block, "B50"),
            ", ".join(block.get("warnings", [])),
        ]
        for label, block in blocks.items()
    ]
    notes = [f"In brackets, the {percent(result['confidence'])} interval."]
    notes += [f"{label}: {block['reason']}" for label, block in blocks.items() if "reason" in block]
    if not block_of(result, "chromaticity"):
        notes.append(NO_DIRECTION)
    return Table(
        "colour-lives", "Life by each criterion", ["Criterion", "B10", "B50", "Warnings"], rows, " ".join(notes)
    )


BUILDERS = (_colour_lives,)
