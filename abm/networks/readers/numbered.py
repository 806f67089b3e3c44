"""Matrix Market and Pajek: formats that declare their nodes and number them from 1."""

import io
import re
from collections.abc import Iterable

import numpy as np
import scipy.io

from abm.networks.network import Network, from_edges, from_matrix
from abm.networks.readers.labels import typed
from abm.support import limits
from abm.support.errors import InputError
from abm.support.files.sources import Source, listing
from abm.support.terms import term


def read_matrix_market(source: Source, text: str) -> Network:
    name, notes = source.name, source.notes
    data = ("%%" + text.strip().lstrip("%") + "\n").encode()  # some archives start the banner with one %
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        limits.check_graph_size(max(rows, columns), entries / 2)
        if entries > 2 * len(data):
            raise ValueError(f"it declares {entries:,} entries")
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{name} is a truncated or damaged Matrix Market file ({error}); copy it again."
        ) from None
    return from_matrix(name, matrix, range(1, rows + 1), notes)


def _one_network(source: Source, text: str) -> tuple[str, int]:
    """A project file may hold several. Also returns the number of the chosen one's first line."""
    starts = list(re.finditer(r"(?im)^[ \t]*\*network\b(.*)", text))
    if not starts:
        return text, 1
    titles = [each[1].strip() or str(i) for i, each in enumerate(starts, 1)]
    titles = titles if len(set(titles)) == len(titles) else [str(i + 1) for i in range(len(titles))]
    chosen = titles.index(source.choose("network", titles) or titles[0])
    if len(starts) > 1:
        source.notes.append(
            f"Read the network {titles[chosen]!r}; {term('sheet', ...)} chooses among {listing(titles)}."
        )
    start, end = [*(each.start() for each in starts), len(text)][chosen : chosen + 2]
    return text[start:end], text.count("\n", 0, start) + 1


def read_pajek(source: Source, text: str) -> Network:
    """Reads ``*Vertices``, ``*Edges``, ``*Arcs``, ``*Edgeslist``, ``*Arcslist`` and ``*Matrix``."""
    name, notes, (text, first_line) = source.name, source.notes, _one_network(source, text)
    labels: list[str] = []
    pairs: list[tuple[int, int]] = []
    section, row, first_mode = "", 0, 0
    seen: set[str] = set()
    for number, line in enumerate(text.split("\n"), first_line):
        words = line.split()
        if not words or words[0].startswith("%"):
            continue
        try:
            if words[0].startswith("*"):
                section, row = words[0].lower()[1:], 0
                if section == "vertices":
                    if labels:  # a project file goes on to partitions and vectors
                        rest = "\n".join(text.split("\n")[number - first_line :])
                        more = re.search(r"(?im)^\s*\*(edges|arcs|matrix)", rest)
                        notes.append(
                            f"Ignored {'the further networks' if more else 'the partitions and vectors'} from "
                            f"line {number} on."
                        )
                        break
                    limits.check_graph_size(int(words[1]), 0)
                    labels = [str(i + 1) for i in range(int(words[1]))]
                    first_mode = int(words[2]) if len(words) > 2 else 0
                seen.add(f"{section}:")
            elif section == "vertices":
                label = re.match(r'\s*\d+\s+(?:"([^"]*)"|([^"\s]\S*))', line)
                labels[_positions(words[:1], len(labels))[0]] = (
                    (label[1] or label[2] or words[0]) if label else words[0]
                )
            elif section in ("edges", "arcs"):
                a, b = _positions(words[:2], len(labels))
                pairs.append((a, b))
                seen.update([section, "weights"] if words[2:] and words[2] not in ("1", "1.0") else [section])
            elif section in ("edgeslist", "arcslist"):
                a, *others = _positions(words, len(labels))
                pairs += [(a, b) for b in others]
                seen.add(section)
            elif section == "matrix":
                if len(words) != len(labels) - first_mode or row >= (first_mode or len(labels)):
                    raise ValueError
                pairs += [(row, first_mode + b) for b, word in enumerate(words) if float(word)]
                row += 1
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"Line {number} of {name} ({line.strip()[:40]!r}) is incomplete or names a vertex outside "
                f"1 to {len(labels)}. Mend it, or copy the file again if it is truncated."
            ) from None
    no_links = not seen & {"edges:", "arcs:", "edgeslist:", "arcslist:", "matrix:"}
    if no_links or (section == "matrix" and row < (first_mode or len(labels))):
        raise InputError(f"{name} ends before its edges do, so it is truncated; copy it again.")
    if len(set(labels)) < len(labels):
        labels = [str(i + 1) for i in range(len(labels))]
        notes.append("Vertex names repeat, so nodes are labelled by their numbers.")
    if len(set(re.findall(r"(?im)^\s*\*(?:edges|arcs|matrix)\w*\s*:(\d+)", text))) > 1:
        notes.append("Merged the file's several relations.")
    if re.search(r"(?m)^\s*\d+\s.*\s\[[-\d,*]+\]\s*$", text):
        notes.append("Ignored the times at which nodes and edges are present.")
    directed = bool(seen & {"arcs", "arcslist"})
    ends = np.array(pairs, np.int32).reshape(-1, 2).T
    return from_edges(name, typed(labels), *ends, directed=directed, weighted="weights" in seen, notes=notes)


def _positions(words: Iterable[str], nodes: int) -> list[int]:
    positions = [int(word) - 1 for word in words]
    if min(positions) < 0 or max(positions) >= nodes:
        raise ValueError
    return positions
