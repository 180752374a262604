# From a folder of blended shots to a stack:
#
#     make -f examples/stack.mk
#
# It makes its own line. For yours, give SHOTS, TIMES, BIN and CUT. Edit velocity.csv, and run it
# again to use your picks.

OUT ?= line
SHOTS ?= $(OUT)/shots
TIMES ?= $(OUT)/times.csv
BIN ?= 25
CUT ?= 0.04

.PHONY: all
all: $(OUT)/stack.sgy
.DELETE_ON_ERROR:

$(OUT)/times.csv:
	mkdir -p $(OUT)/shots
	seisrobust synth line $(OUT)/shots --write-times $@

$(OUT)/deblended.sgy: $(TIMES)
	mkdir -p $(OUT)
	seisrobust deblend $(SHOTS) $@ --times $(TIMES) --resume

$(OUT)/cmps.sgy: $(OUT)/deblended.sgy
	seisrobust sort $< $@ --bin $(BIN) --by cdp,offset

$(OUT)/velocity.csv: | $(OUT)/cmps.sgy
	seisrobust qc $(OUT)/cmps.sgy --velocity auto --write-velocity $@

$(OUT)/primaries.sgy: $(OUT)/cmps.sgy $(OUT)/velocity.csv
	seisrobust demultiple $< $@ --velocity $(OUT)/velocity.csv --cut $(CUT) --resume

$(OUT)/stack.sgy: $(OUT)/primaries.sgy
	seisrobust stack $< $@ --velocity $(OUT)/velocity.csv
	seisrobust qc $< --input $(OUT)/cmps.sgy --velocity $(OUT)/velocity.csv \
		--report $(OUT)/report.html
