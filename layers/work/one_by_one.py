"""The ties that are met in a workplace of any size."""

import numpy as np

from ...base.kernels import Ints, inner_kernel
from ...base.vectors import lowest_bit
from .ties import Ties, as_word


@inner_kernel
def meet_one_by_one(workplace: int, first_seat: int, ties: Ties, offers: Ints, met: Ints) -> None:
    """In turn, each tie still set in `met` whose two ends have an offer left."""
    ends, end, first = ties.ends, as_word(2 * ties.first_tie[workplace]), as_word(first_seat)
    for word in range(ties.first_word[workplace], ties.first_word[workplace + 1]):
        available, meeting = met[word], as_word(0)
        while available:
            tie = as_word(lowest_bit(available))
            available &= available - as_word(1)
            left, right = first + ends[end + tie + tie], first + ends[end + tie + tie + as_word(1)]
            left_offers, right_offers = offers[left], offers[right]
            meets = as_word(np.uint32(left_offers * right_offers) != 0)  # no branch to mispredict
            offers[left], offers[right] = left_offers - meets, right_offers - meets
            meeting |= meets << tie
        met[word] = meeting
        end += as_word(128)
