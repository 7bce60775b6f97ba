"""What a spectrum can give."""

from labtests.tables.columns import QUANTITIES, Column

DERIVED = {
    column.name: column
    for column in (
        QUANTITIES["u_prime"],
        QUANTITIES["v_prime"],
        QUANTITIES["cct_k"],
        Column("duv", "Duv", "", -0.1, 0.1),
        QUANTITIES["cri"],
        Column("peak_nm", "Peak wavelength", "nm", 100, 3000),
        Column("blue_phosphor_ratio", "Blue-to-phosphor ratio", "", 0, 100),
        QUANTITIES["flux_lm"],
    )
}
