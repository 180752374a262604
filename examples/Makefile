# Denoise every line in a folder and report on each:
#
#     make -j4 -f examples/Makefile RAW=raw OUT=clean
#
# Safe under -j and after an interruption: an output appears only when it is whole, a second job
# for the same output is refused, and --resume carries on from what was finished.

RAW ?= raw
OUT ?= clean
CONFIG ?= erratic
MAX_LEAKAGE ?= 0.5

names := $(basename $(notdir $(wildcard $(RAW)/*.sgy)))

.PHONY: all
all: $(names:%=$(OUT)/%.sgy) $(names:%=$(OUT)/%.json)

# A line that fails its check loses its .json, so that the next run fails too. Its report stays.
.DELETE_ON_ERROR:

# make runs the lines side by side, so each takes one core.
$(OUT)/%.sgy: $(RAW)/%.sgy $(wildcard $(CONFIG)) | $(OUT)
	seisrobust denoise $< $@ --config $(CONFIG) --workers 1 --resume --quiet --log $(OUT)/$*.log

$(OUT)/%.json: $(OUT)/%.sgy
	seisrobust qc $< --input $(RAW)/$*.sgy --report $(OUT)/$*.html --max-leakage $(MAX_LEAKAGE) --json > $@

$(OUT):
	mkdir -p $@
