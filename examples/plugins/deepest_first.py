"""DDC_PLUGINS=examples/plugins/deepest_first.py ddc solve examples/product-a.json --algorithm deepest-first"""

import ddc


@ddc.algorithm("deepest-first")
def deepest_first(problem, options):
    successor = {op.id: op.successor for op in problem.operations}

    def depth(name):
        steps = 0
        while name := successor[name]:
            steps += 1
        return steps

    return sorted(successor, key=depth, reverse=True)
