"""Graph simulation by its definition, for the tests of simulation_match."""


def largest_simulation(roles, needs, arcs):
    """A need is (subject, object, edge label, backwards)."""
    roles = [set(role) for role in roles]
    while True:
        before = sum(map(len, roles))
        for subject, target, wanted, backwards in needs:
            roles[subject] &= {arc[backwards] for arc in arcs
                               if arc[not backwards] in roles[target] and wanted in (None, arc[2])}
        if sum(map(len, roles)) == before:
            return roles if all(roles) else [set() for _ in roles]


def grow(start, pairs, steps):
    reached = {start}
    for _ in range(steps):
        reached |= {end for pair in pairs if not reached.isdisjoint(pair[:2]) for end in pair[:2]}
    return reached


def oracle(roles, edges, arcs, mode, directed):
    needs = [(source, target, label, False) for source, target, label in edges]
    if mode != "simulation" or not directed:
        needs += [(target, source, label, True) for source, target, label in edges]
    if mode != "strong":
        return largest_simulation(roles, needs, arcs)
    diameter = next(steps for steps in range(len(roles)) if all(
        len(grow(role, edges, steps)) == len(roles) for role in range(len(roles))))
    answer = [set() for _ in roles]
    for centre in set().union(*roles):
        ball = grow(centre, arcs, diameter)
        inside = largest_simulation([role & ball for role in roles], needs, arcs)
        matched = [arc for arc in arcs for source, target, label in edges
                   if arc[0] in inside[source] and arc[1] in inside[target]
                   and label in (None, arc[2])]
        connected = grow(centre, matched, len(ball))
        answer = [kept | found & connected for kept, found in zip(answer, inside)]
    return answer
