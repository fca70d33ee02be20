"""Names that a program has changed from locus to locus, and that would pass for new species."""

import re
from collections import Counter
from collections.abc import Collection, Container, Iterable, Sequence

from msnc._util.errors import InputError, listing
from msnc._util.log import logger

Names = tuple[str, ...]

_REVERSED = "_R_"
_FIELD = re.compile(r"[^_|@]*+[_|@]")
_MOST_FIELDS = 8
# So many species, nearly all of them in one locus only, are no data set.
_MANY_SPECIES, _MOST_ALONE = 200, 0.9


def restored(loci: Sequence[Names], known: Container[str]) -> list[Names]:
    """The names of each locus without MAFFT's mark, and without the name of the locus.

    A name that is `known` to the species map stays as it is.
    """
    loci = [_without_mark(names, known) for names in loci]
    if len(loci) < 2 or _recur(loci) or any(name in known for names in loci for name in names):
        return loci
    for step in (1, -1):
        shorter = [tuple(name[::step] for name in names) for names in loci]
        for _ in range(_MOST_FIELDS):
            if not all(shorter := [_without_shared_field(names) for names in shorter]):
                break
            if _recur(shorter):
                found = [tuple(name[::step] for name in names) for names in shorter]
                logger.info(
                    "Names have their locus in them: %r is read as %r.", loci[0][0], found[0][0]
                )
                return found
    return loci


def _without_mark(names: Names, known: Container[str]) -> Names:
    """``mafft --adjustdirection`` marks each sequence that it has turned round."""
    if _REVERSED not in "".join(names):
        return names
    plain = tuple(name if name in known else name.removeprefix(_REVERSED) or name for name in names)
    return plain if len(set(plain)) == len(names) else names


def _recur(loci: Iterable[Names]) -> bool:
    seen: set[str] = set()
    for names in loci:
        if not seen.isdisjoint(names):
            return True
        seen.update(names)
    return False


def _without_shared_field(names: Names) -> Names:
    """None are left unless all start with the same field, and go on after it."""
    field = found[0] if (found := _FIELD.match(names[0])) else None
    if field is None or not all(name.startswith(field) and name != field for name in names):
        return ()
    return tuple(name.removeprefix(field) for name in names)


def check_recurrence(loci: Sequence[Collection[str]], source: str) -> None:
    """Refuse `loci`, each given by its species, that have next to none in common."""
    counts = Counter(name for names in loci for name in names)
    alone = [name for name, count in counts.items() if count == 1]
    if len(loci) > 1 and len(alone) == len(counts) >= 3 * len(loci):
        found = "no name is in two loci"
    elif len(loci) > 2 and len(counts) > _MANY_SPECIES and len(alone) > _MOST_ALONE * len(counts):
        found = f"{len(alone)} of the {len(counts)} names are in one locus only"
    else:
        return
    raise InputError(
        f"{source}: {found}, so each would be a species of its own: {listing(sorted(alone), 4)}. "
        "If they hold the names of genes, as OrthoFinder's do, give a species map with every "
        "name, or take the genes out of the names"
    )
