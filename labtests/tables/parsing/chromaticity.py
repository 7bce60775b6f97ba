"""CIE 1931 x, y to CIE 1976 u′, v′ (CIE 15:2018)."""

import numpy as np

from labtests.tables.parsing.draft import Draft
from labtests.tables.vocabulary import own_name


def to_uv(draft: Draft) -> None:
    columns = draft.columns
    given = [name for name in ("cie_x", "cie_y") if name in columns]
    if len(given) < 2 or {"u_prime", "v_prime"} & columns.keys():
        for name in given:  # quantities of their own
            draft.derive(
                own_name(draft.fields[name].header) if not draft.extract.locate else name, name, columns.pop(name)
            )
        return
    x, y = columns.pop("cie_x"), columns.pop("cie_y")
    for name, own, other in (("cie_x", x, y), ("cie_y", y, x)):
        cause = "CIE x and y come as a pair, and this one is missing. Give both, or neither."
        draft.refuse_at(dict.fromkeys(np.flatnonzero(np.isnan(own) & ~np.isnan(other)).tolist(), cause), name)
    unreal = (x <= 0) | (y <= 0) | (np.clip(x, 0, 2) + np.clip(y, 0, 2) > 1)
    cause = "These are not CIE x and y, which are above 0 and add up to at most 1. Correct them, or rename the columns."
    draft.refuse_at(dict.fromkeys(np.flatnonzero(unreal).tolist(), cause), "cie_x")
    x, y = (np.where(unreal, np.nan, part) for part in (x, y))
    scale = -2 * x + 12 * y + 3
    draft.derive("u_prime", "cie_x", 4 * x / scale)
    draft.derive("v_prime", "cie_y", 9 * y / scale)
    draft.found.warn("CIE x and y were converted to u′ and v′.")
