# From a recorder's file to a report:
#
#     make -f examples/Makefile
#
# It makes its own data. For yours, give RECORDING, TIMES and LENGTH. It is safe under -j and after
# an interruption: an output appears only when it is whole, a second job for the same output is
# refused, and --resume carries on from what was finished.

OUT ?= flow
RECORDING ?= $(OUT)/recording.sgy
TIMES ?= $(OUT)/times.csv
LENGTH ?= 2
MAX_LEAKAGE ?= 0.5

define FLOW
steps:
  - pseudodeblend: {times: "$(abspath $(TIMES))", length: $(LENGTH), save: pseudo.sgy}
  - deblend: {times: "$(abspath $(TIMES))"}
  - denoise: {}
  - interpolate: {upsample: 2}
endef
export FLOW

.PHONY: all
all: $(OUT)/filled.sgy $(OUT)/qc.json

# A run that fails its check loses its .json, so that the next fails too. Its report stays.
.DELETE_ON_ERROR:

$(OUT)/recording.sgy: | $(OUT)
	seisrobust synth recording $@ --write-times $(OUT)/times.csv

$(OUT)/times.csv: | $(OUT)/recording.sgy ;

# It is written once, and is then yours to edit.
$(OUT)/flow.yaml: | $(OUT)
	echo "$$FLOW" > $@

$(OUT)/filled.sgy: $(OUT)/flow.yaml $(RECORDING) $(TIMES)
	seisrobust run $< $(RECORDING) $@ --resume --quiet --log $(OUT)/flow.log

$(OUT)/qc.json: $(OUT)/filled.sgy
	seisrobust qc $< --input $(OUT)/pseudo.sgy --report $(OUT)/report.html \
		--max-leakage $(MAX_LEAKAGE) --json > $@

$(OUT):
	mkdir -p $@
