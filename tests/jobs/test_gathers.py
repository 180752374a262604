import numpy as np
from support import DT, read, records, snr, swell, write
from support.shots import CLEAN, OFFSETS

import seisrobust


def test_unsorted_gathers_come_back_in_place_as_the_api_gives_them(cli):
    rng = np.random.default_rng(0)
    noisy = (np.vstack([CLEAN, -CLEAN]) + swell(rng, (82, 250))).astype(np.float32)
    order = rng.permutation(82)
    write("in.sgy", noisy[order], fldr=order // 41 + 1, offset=OFFSETS[order % 41], spare=order)
    assert "gather=fldr, axis=offset" in cli("denoise in.sgy out.sgy").err
    np.testing.assert_array_equal(records("out.sgy")[:, :240], records("in.sgy")[:, :240])
    first = read("out.sgy")[np.argsort(order)][:41]
    np.testing.assert_array_equal(first, seisrobust.denoise(noisy[:41], DT, positions=OFFSETS))
    assert snr(CLEAN, first) > 22


def test_traces_with_different_delays_are_lined_up(cli):
    delays = 4 * (np.arange(41) % 3) * 7
    cut = np.array(
        [trace[delay // 4 : delay // 4 + 230] for trace, delay in zip(CLEAN, delays, strict=True)]
    )
    write("in.sgy", cut, delrt=delays, trid=np.where(np.arange(41) % 4 == 1, 2, 1))
    cli("interpolate in.sgy out.sgy")
    assert snr(cut, read("out.sgy")) > 25


def test_lone_and_empty_gathers_pass_with_a_notice(cli):
    write("in.sgy", np.vstack([CLEAN[:1], 0 * CLEAN[:5]]), fldr=[1, 2, 2, 2, 2, 2])
    notices = cli("denoise in.sgy out.sgy --gather fldr").err
    assert "only one live trace" in notices and "no live traces" in notices
    np.testing.assert_array_equal(records("out.sgy"), records("in.sgy"))
