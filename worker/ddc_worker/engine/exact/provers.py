"""Which exact methods take turns with a search."""

from ddc_worker.engine.context import Prover, SearchContext
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.exact.enumeration import Enumeration
from ddc_worker.engine.exact.gapless import Gapless
from ddc_worker.engine.exact.pairs import Pairs


def provers_for(context: SearchContext, bound: Score) -> list[Prover]:
    """Each begins when the one before has given up. None knows of side constraints or of changes."""
    shop = context.shop
    if context.constraints or context.objective.counts_changes:
        return []
    if Enumeration.suits(shop):
        return [Enumeration(shop), Pairs(shop)] if Pairs.suits(shop) else [Enumeration(shop)]
    if Pairs.suits(shop):
        return [Pairs(shop)]
    return [Gapless(shop)] if Gapless.suits(shop, bound) else []
