from support import read, snr


def test_demultiple_leaves_the_primaries(cli):
    cli("synth cmp in.sgy --seed 2")
    cli("synth primaries clean.sgy --seed 2")
    cli("demultiple in.sgy out.sgy --cut 0.04")
    assert (
        snr(read("clean.sgy"), read("out.sgy")) > 25 > 10 > snr(read("clean.sgy"), read("in.sgy"))
    )
