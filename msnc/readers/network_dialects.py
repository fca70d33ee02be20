"""Rewriting, in place, what other programs mean by their Newick as what Rich Newick means."""

from collections import Counter

from msnc.network.network import Unit
from msnc.network.newick import Blame, NewickNode, is_number


def to_rich_newick(top: NewickNode, blame: Blame, *, is_bpp_control: bool) -> Unit | None:
    """Return the unit of the lengths, if the dialect shows it."""
    nodes = list(top.preorder())
    if top.comments and is_number(top.comments[0].strip()):
        _from_mcmc_seq(nodes)
        return "substitutions"
    if _from_hybrid_lambda(nodes):
        return "coalescent"
    has_thetas = _theta_tags(nodes)
    hybrids = _bpp_hybrids(nodes, blame)
    if has_heights := _are_heights(nodes, is_bpp=has_thetas or is_bpp_control or bool(hybrids)):
        _heights_to_lengths(nodes, blame)
    for node in hybrids:
        # In a control file, a parent has the hybrid's age unless the file says otherwise.
        own_age = node.attributes().get("tau-parent", "no" if is_bpp_control else "yes")
        if own_age.lower() == "no" and not node.fields:
            node.fields = ["0"]
    return "substitutions" if has_thetas or hybrids or has_heights else None


def _from_mcmc_seq(nodes: list[NewickNode]) -> None:
    """The leading comment is theta at the root, and wherever the support field has no other."""
    root_theta = nodes[0].comments[0].strip()
    for node in nodes:
        own = node.fields[1] if len(node.fields) > 1 and node is not nodes[0] else ""
        node.comments.append(f"&theta={own or root_theta}")


def _is_fraction(tag: str | None) -> bool:
    """A whole number after ``#`` names a reticulation."""
    return tag is not None and is_number(tag) and not tag.isdigit()


def _from_hybrid_lambda(nodes: list[NewickNode]) -> bool:
    """``name#gamma`` stands twice, and the gamma is that of the first occurrence."""
    tagged = [node for node in nodes if _is_fraction(node.tag)]
    counts = Counter(node.label for node in tagged)
    if not tagged or None in counts or set(counts.values()) != {2}:
        return False
    if any("phi" in node.attributes() for node in tagged):
        return False
    first: dict[str | None, tuple[str, str]] = {}
    for node in sorted(tagged, key=lambda node: node.position):
        gamma = str(node.tag)
        if node.label not in first:
            first[node.label] = f"H{len(first) + 1}", gamma
        elif float(gamma) == float(first[node.label][1]):
            gamma = ""
        node.tag = first[node.label][0]
        node.comments.append(f"&gamma={gamma}")
    return True


def _theta_tags(nodes: list[NewickNode]) -> bool:
    """BPP writes theta after ``#``."""
    tagged = [node for node in nodes if _is_fraction(node.tag)]
    for node in tagged:
        node.comments.append(f"&theta={node.tag}")
        node.tag = None
    return bool(tagged)


def _bpp_hybrids(nodes: list[NewickNode], blame: Blame) -> list[NewickNode]:
    """In BPP a hybrid has no tag: it is a label that stands on a subtree and again as a leaf."""
    if any(node.tag is not None for node in nodes):
        return []
    bare = {node.label: node for node in nodes if not node.children and node.label}
    # Numbers on inner nodes are support, even if tips are numbered too.
    twice = [x for x in nodes if x.children and x.label in bare and not is_number(str(x.label))]
    leads_to = {(x.label, child.label) for x in twice for child in x.children if not child.children}
    for node in twice:
        others = {child.label for child in node.children if not child.children} - {node.label}
        if any((other, node.label) in leads_to for other in others):
            raise blame(
                node,
                "BPP's bidirectional introgression is not part of the model; "
                "write it as two one-way events, one after the other",
            )
    for number, carrier in enumerate((node for node in twice if len(node.children) == 1), 1):
        for node in (carrier, bare[str(carrier.label)]):
            node.tag = f"H{number}"
            node.comments.append(f"&gamma={node.attributes().get('phi', '')}")
    return [node for node in nodes if node.tag is not None]


def _are_heights(nodes: list[NewickNode], *, is_bpp: bool) -> bool:
    """Heights stand on the root and not on tips, and lengths the other way round."""

    def value(node: NewickNode) -> float:
        return float(node.fields[0]) if node.fields and is_number(node.fields[0]) else 0.0

    if not value(nodes[0]) > 0 or any(value(x) for x in nodes if not x.children and not x.tag):
        return False
    return is_bpp or all(
        len(node.fields) == 1 and not node.tag and value(node) > max(map(value, node.children))
        for node in nodes
        if node.children
    )


def _heights_to_lengths(nodes: list[NewickNode], blame: Blame) -> None:
    written = {node: node.fields[0] for node in nodes if node.fields and node.fields[0]}
    of_tag = {node.tag: word for node, word in written.items() if node.tag}
    heights = {}
    for node in nodes:
        is_tip = not node.children and not node.tag
        word = written.get(node) or of_tag.get(node.tag or "") or "0" * is_tip
        if not is_number(word):
            raise blame(node, "after ':' BPP writes a node's height, but this node has none")
        heights[node] = float(word)
    for node in nodes:
        for child in node.children:
            if (length := heights[node] - heights[child]) < 0:
                raise blame(child, "after ':' BPP writes heights, but this is above its parent's")
            # Rounded so that 0.03 - 0.02 gives 0.01.
            child.fields = [f"{length:.12g}"]
