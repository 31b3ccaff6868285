"""Writes a real graph from its packages: `graphs.py NAME PACKAGES FILE`."""

import gzip
import sqlite3
import sys
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import packages
from marisa_trie import RecordTrie

Edges = Iterator[tuple[str, str, str]]

# The tables of annotations: their column, the label for it, and the prefix of its names.
ANNOTATIONS = [
    ("go_bp", "go_id", "involved_in", ""),
    ("go_mf", "go_id", "enables", ""),
    ("go_cc", "go_id", "located_in", ""),
    ("pubmed", "pubmed_id", "cited_in", "PMID:"),
    ("kegg", "path_id", "in_pathway", "KEGG:"),
    ("omim", "omim_id", "omim", "OMIM:"),
    ("uniprot", "uniprot_id", "encodes", "UniProt:"),
    ("chromosomes", "chromosome", "on_chromosome", "chr"),
]

# WordNet's pointers, by its manual page wninput(5). Those that only mirror another are left out.
POINTERS = {
    "@": "hypernym",
    "@i": "instance_of",
    "#m": "member_of",
    "#p": "part_of",
    "#s": "substance_of",
    "+": "derivation",
    "&": "similar_to",
    "^": "also_see",
    "!": "antonym",
    "$": "verb_group",
    "*": "entails",
    ">": "causes",
    "=": "attribute",
    "\\": "pertains_to",
    ";c": "topic",
    ";r": "region",
    ";u": "usage",
}

# Taxoniq numbers the ranks in this order, from 1.
RANKS = """biotype clade class cohort family forma forma_specialis genotype genus infraclass
    infraorder isolate kingdom morph order parvorder pathogroup phylum section series serogroup
    serotype species species_group species_subgroup strain subclass subcohort subfamily subgenus
    subkingdom suborder subphylum subsection subspecies subtribe subvariety superclass superfamily
    superkingdom superorder superphylum tribe varietas no_rank"""


def database(package: packages.Package, folder: Path) -> sqlite3.Connection:
    opened = sqlite3.connect(":memory:")
    opened.deserialize(package.read(folder, ".sqlite"))
    return opened


def go(folder: Path) -> Edges:
    terms = database(packages.GO, folder)
    for branch in ("bp", "mf", "cc"):
        rows = terms.execute(
            f"SELECT child.go_id, relationship_type, parent.go_id FROM go_{branch}_parents link "
            "JOIN go_term child USING (_id) JOIN go_term parent ON parent._id = link._parent_id "
            "ORDER BY 1, 2, 3"
        )
        yield from ((child, kind.replace(" ", "_"), parent) for child, kind, parent in rows)


def human_genes(folder: Path) -> Edges:
    yield from go(folder)
    genes = database(packages.HUMAN_GENES, folder)
    for table, column, label, prefix in ANNOTATIONS:
        rows = genes.execute(
            f"SELECT DISTINCT gene_id, {column} FROM {table} JOIN genes USING (_id) ORDER BY 1, 2"
        )
        yield from ((f"NCBIGene:{gene}", label, f"{prefix}{other}") for gene, other in rows)


def wordnet(folder: Path) -> Edges:
    """A vertex is a synset: its part of speech, and its offset in that one's file."""
    for part, letter in [("noun", "n"), ("verb", "v"), ("adj", "a"), ("adv", "r")]:
        for line in packages.WORDNET.read(folder, f"/data.{part}").decode().splitlines():
            if line.startswith(" "):
                continue
            offset, _, _, words, *rest = line.split()
            count, *pointers = rest[2 * int(words, 16) :]
            for at in range(0, 4 * int(count), 4):
                symbol, target, its_part = pointers[at : at + 3]
                if symbol in POINTERS:
                    yield letter + offset, POINTERS[symbol], its_part.replace("s", "a") + target


def ncbi(folder: Path, every: int = 1) -> Edges:
    taxa, ranks = RecordTrie("IBBB"), ["", *RANKS.split()]
    taxa.frombytes(packages.TAXA.read(folder, "/taxa.marisa"))
    for taxon, (parent, rank, division, _) in taxa.iteritems():
        if int(taxon) != parent:
            yield f"taxon:{taxon}", "parent", f"taxon:{parent}"
        yield f"taxon:{taxon}", "rank", ranks[rank]
        yield f"taxon:{taxon}", "division", f"division:{division}"
    accessions = RecordTrie("IH")
    accessions.frombytes(packages.ACCESSIONS.read(folder, "/db.marisa"))
    for accession, (taxon, _) in islice(accessions.iteritems(), 0, None, every):
        yield accession, "organism", f"taxon:{taxon}"


GRAPHS: dict[str, Callable[[Path], Edges]] = {
    "go": go,
    "human-genes": human_genes,
    "wordnet": wordnet,
    # With all accessions, the peers would not fit one machine's memory together.
    "ncbi": lambda folder: ncbi(folder, every=5),
    "ncbi-whole": ncbi,
}


def main(name: str, folder: str, file: str) -> None:
    unfinished = Path(f"{file}.unfinished")
    with gzip.open(unfinished, "wt", compresslevel=1, encoding="utf-8", newline="\n") as out:
        out.writelines("\t".join(edge) + "\n" for edge in GRAPHS[name](Path(folder)))
    unfinished.replace(file)


if __name__ == "__main__":
    main(*sys.argv[1:])
