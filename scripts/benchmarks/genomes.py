"""Measure the reading of a genome project: a VCF, and a choice among thousands of files.

    python -m scripts.benchmarks.genomes [variants|choosing] [--vcf FILE]

Each case runs in a process of its own. The exit status is 1 if one takes over 15 CPU seconds, or
if ten times the VCF takes over eleven times as long or more memory, to within a megabyte.
"""

import gzip
import random
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from scripts.benchmarks.reading import apart
from scripts.benchmarks.tables import parser_for

MOST_SECONDS = 15
LOCI = 200
SPECIES = [f"species{index}" for index in range(60)]
FILES, SITES = 3000, 1000

Rows = list[tuple[str, str]]


def random_vcf(rng: random.Random) -> str:
    """Of the size of the cichlids' in docs/genome-tutorial.md."""
    columns = "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *SPECIES[:28]])
    calls = ["\t".join(rng.choices(["0|0", "1|1", "0|1"], [9, 9, 1], k=28)) for _ in range(5000)]
    places = sorted(rng.sample(range(1, 38_000_000), 430_000))
    records = (f"5\t{at}\t.\tA\tC\t.\tPASS\t.\tGT\t{rng.choice(calls)}\n" for at in places)
    return f"##fileformat=VCFv4.2\n{columns}\n{''.join(records)}"


def write_vcf(path: Path, text: str, copies: int) -> None:
    """The copies are further chromosomes."""
    header, _, records = text.partition("#CHROM")
    columns, _, records = records.partition("\n")
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(f"{header}#CHROM{columns}")
        for copy in range(copies):
            file.write(f"\n{records.rstrip()}".replace("\n", f"\n{copy}_"))
        file.write("\n")


def variants(given: Path | None) -> bool:
    opened = given and (gzip.open if given.suffix == ".gz" else open)
    text = opened(given, "rt").read() if opened else random_vcf(random.Random(1))
    keys = {"windows": {"length": 2000, "every": 50_000}, "loci": {"count": LOCI}}
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 10):
            write_vcf(path := Path(folder, f"{copies}.vcf.gz"), text, copies)
            costs.append(cost := apart({"variants": path, **keys}))
            print(
                f"VCF x {copies:<2} {cost[2]} loci {cost[0]:6.2f} s {cost[1]:6.1f} MB", flush=True
            )
    (seconds, megabytes, _), (longer, larger, _) = costs
    is_whole = all(cost[2] == LOCI for cost in costs)
    return is_whole and seconds < MOST_SECONDS and longer <= 11 * seconds and larger < megabytes + 1


def fasta(rows: Rows) -> str:
    wrapped = (
        [f">{name}", *(row[at : at + 60] for at in range(0, SITES, 60))] for name, row in rows
    )
    return "".join("\n".join(lines) + "\n" for lines in wrapped)


def phylip(rows: Rows) -> str:
    return f"{len(rows)} {SITES}\n" + "".join(f"{name}  {row}\n" for name, row in rows)


def interleaved_nexus(rows: Rows) -> str:
    blocks = (
        "".join(f"{x} {row[at : at + 70]}\n" for x, row in rows) for at in range(0, SITES, 70)
    )
    head = f"dimensions ntax={len(rows)} nchar={SITES}; format datatype=dna interleave;"
    return f"#NEXUS\nbegin data; {head}\nmatrix\n" + "\n".join(blocks) + ";\nend;\n"


def choosing(form: Callable[[Rows], str]) -> bool:
    rng, letters = random.Random(1), bytes.maketrans(bytes(range(256)), b"ACGT" * 64)
    with tempfile.TemporaryDirectory() as folder:
        for index in range(FILES):
            rows = [(name, rng.randbytes(SITES).translate(letters).decode()) for name in SPECIES]
            Path(folder, f"{index}.txt").write_text(form(rows))
        keys = {"species": SPECIES[::8], "loci": {"count": LOCI}}
        seconds, megabytes, loci = apart({"alignments": folder, **keys})
    print(f"{form.__name__:18} {loci} loci {seconds:6.2f} s {megabytes:6.1f} MB", flush=True)
    return loci == LOCI and seconds < MOST_SECONDS


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("part", nargs="?", choices=["variants", "choosing"], help="both by default")
    parser.add_argument("--vcf", type=Path, help="by default, random genotypes")
    asked = parser.parse_args()
    outcomes = [variants(asked.vcf)] if asked.part != "choosing" else []
    if asked.part != "variants":
        outcomes += map(choosing, (fasta, phylip, interleaved_nexus))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
