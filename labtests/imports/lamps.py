"""The lamps and products that a table names."""

from labtests.imports.batch import Batch
from labtests.models import Group, Lamp, Product
from labtests.tables.errors import Problem, TableError
from labtests.tables.headers import Kind

MAX_NEW_LAMPS = 20_000
MAX_PRODUCTS = 200


def save_lamps(batch: Batch, groups: dict[str, Group]) -> dict[str, Lamp]:
    """Create the lamps that are new, and give all the study's by serial."""
    table, study = batch.table, batch.study
    lamps = {lamp.serial: lamp for lamp in study.lamps.select_related("product")}
    firsts = table.rows.drop_duplicates("lamp")
    require_room(int((~firsts["lamp"].isin(lamps)).sum()))
    products = _products(batch)
    averaged = {lamp.group_id: lamp.count > 1 for lamp in lamps.values()}
    new = []
    described = firsts[["lamp", "group", "product", "count", "joined_at_h"]]
    for row, serial, group, name, count, joined_h in described.itertuples(name=None):
        product, lamp = products.get(name), lamps.get(serial)
        if lamp is None:
            if groups[group].pk in averaged and (count > 1 or averaged[groups[group].pk]):
                cause = f'Group "{group}" would hold both lamps and their average. Use a group of another name.'
                table.refuse(row, "group", cause)
            own = None if product == study.product else product
            new.append(
                Lamp(
                    study=study, group=groups[group], serial=serial, product=own, count=int(count), joined_at_h=joined_h
                )
            )
            continue
        if table.kind == Kind.READINGS and "count" in table.headers and count != lamp.count:
            table.refuse(row, "count", f"{serial} is on record with a count of {lamp.count}. Correct the count.")
        had = lamp.product or study.product
        if product and not had:
            batch.amend(lamp, "lamps_updated", product=product)
        elif product and product != had:
            table.refuse(row, "product", f'Lamp {serial} is on record as "{had}". Correct the file or the lamp.')
    table.raise_problems()
    batch.create_all(new)
    batch.counts["lamps"] += len(new)
    return lamps | {lamp.serial: lamp for lamp in new}


def require_room(new_lamps: int) -> None:
    if new_lamps > MAX_NEW_LAMPS:
        cause = f"The file would add {new_lamps:,} lamps, and an import adds at most {MAX_NEW_LAMPS:,}."
        raise TableError([Problem(f"{cause} Check the lamp and count columns, or use lumenlab analyse on the file.")])


def _products(batch: Batch) -> dict[str, Product]:
    """A name is a product's maker and model, or its model alone."""
    names = batch.table.rows["product"].drop_duplicates()
    if len(names) > MAX_PRODUCTS:
        raise TableError([Problem(f"The file names over {MAX_PRODUCTS} products. Check this column.", None, "product")])
    known = list(Product.objects.all())
    products = {}
    for row, name in zip(names.index, names, strict=True):
        if not name:
            continue
        matches = [product for product in known if str(product).casefold() == name.casefold()]
        matches = matches or [product for product in known if product.model.casefold() == name.casefold()]
        if not matches:
            matches = [batch.save(Product(model=name), "products")]
            known += matches
        if len(matches) == 1:
            products[name] = matches[0]
        else:
            batch.table.refuse(row, "product", f'This could be "{matches[0]}" or "{matches[1]}". Write it in full.')
    return products
