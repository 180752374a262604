# From a folder of blended shots to a stack:
#
#     make -f examples/stack.mk
#
# It makes its own line. For yours, give SHOTS, TIMES, BIN and CUT. Edit velocity.csv, and run it
# again to use your picks: the job is two flows, so that only the second is done again.

OUT ?= line
SHOTS ?= $(OUT)/shots
TIMES ?= $(OUT)/times.csv
BIN ?= 25
CUT ?= 0.04

define to_cmps
steps:
  - deblend: {times: "$(abspath $(TIMES))"}
  - sort: {bin: $(BIN), by: "cdp,offset"}
endef

define to_stack
steps:
  - demultiple: {velocity: velocity.csv, cut: $(CUT), save: primaries.sgy}
  - stack: {velocity: velocity.csv}
endef
export to_cmps to_stack

.PHONY: all
all: $(OUT)/stack.sgy
.DELETE_ON_ERROR:

$(OUT)/times.csv:
	mkdir -p $(OUT)/shots
	seisrobust synth line $(OUT)/shots --write-times $@

# They are written once, and are then yours to edit.
$(OUT)/to_cmps.yaml $(OUT)/to_stack.yaml: $(OUT)/%.yaml:
	mkdir -p $(OUT)
	echo "$$$*" > $@

$(OUT)/cmps.sgy: $(OUT)/to_cmps.yaml $(TIMES)
	seisrobust run $< $(SHOTS) $@ --resume

$(OUT)/velocity.csv: | $(OUT)/cmps.sgy
	seisrobust qc $(OUT)/cmps.sgy --velocity auto --write-velocity $@

$(OUT)/stack.sgy: $(OUT)/to_stack.yaml $(OUT)/cmps.sgy $(OUT)/velocity.csv
	seisrobust run $< $(OUT)/cmps.sgy $@ --resume
	seisrobust qc $(OUT)/primaries.sgy --input $(OUT)/cmps.sgy --velocity $(OUT)/velocity.csv \
		--report $(OUT)/report.html
