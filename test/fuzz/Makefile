# libFuzzer targets, under ASan and UBSan.  Run from the top directory:
#   make -f test/fuzz/Makefile run-NAME                  a short seeded run of test/fuzz/NAME.c
#   make -f test/fuzz/Makefile run-NAME FUZZ_OPTIONS=    until it finds something
# NAME.dict and the inputs in corpus/NAME/ are used where they exist.  A target that needs more than
# PARTS names its further objects and libraries in a .mk file here.
OUT = build/fuzz
CC = clang
CFLAGS = -std=gnu11 -O1 -g1 -Wall -Wextra -Werror -Isrc -Itest/core -DGM_ASSERTIONS -MMD -MP -fPIC \
	-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
FUZZ_OPTIONS = -seed=1 -runs=100000 -max_total_time=8 -verbosity=0

# The parts of src/core that read input.
PARTS = orbit pattern graph condition small
SHARED = $(patsubst %.c,$(OUT)/%.o,$(wildcard src/core/*.c $(PARTS:%=src/core/%/*.c)) \
	test/core/support/harness.c test/core/support/round_trip.c test/fuzz/support/properties.c)

.SECONDARY:

build-%: $(OUT)/%.fuzzer ;

run-%: build-%
	rm -rf $(OUT)/$*.corpus && mkdir $(OUT)/$*.corpus
	$(LAUNCHER) $(OUT)/$*.fuzzer $(FUZZ_OPTIONS) -timeout=20 -artifact_prefix=$(OUT)/$*- \
		$(addprefix -dict=,$(wildcard test/fuzz/$*.dict)) \
		$(OUT)/$*.corpus $(wildcard test/fuzz/corpus/$*)

$(OUT)/%.fuzzer: $(OUT)/test/fuzz/%.o $(SHARED)
	$(CC) $(CFLAGS) -fsanitize=fuzzer -o $@ $^ $(LDLIBS) -lm

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

-include $(wildcard test/fuzz/*.mk $(OUT)/*/*/*.d $(OUT)/*/*/*/*.d)
