# Property tests of src/core, under ASan and UBSan.  Run from the top directory:
#   make -f test/core/Makefile          builds and runs them all
#   make -f test/core/Makefile run-NAME runs test/core/NAME.c
OUT = build/core-test
CFLAGS = -std=c11 -O1 -g1 -Wall -Wextra -Werror -Isrc -Itest/core -DGM_ASSERTIONS -MMD -MP \
	-fsanitize=address,undefined -fno-sanitize-recover=all

TESTS = $(basename $(notdir $(wildcard test/core/*.c)))
SHARED = $(patsubst %.c,$(OUT)/%.o,$(wildcard src/core/*.c src/core/*/*.c test/core/support/*.c))

.PHONY: check
.SECONDARY:
check: $(TESTS:%=run-%)

build-%: $(OUT)/%.test ;

run-%: build-%
	$(OUT)/$*.test

$(OUT)/%.test: $(OUT)/test/core/%.o $(SHARED)
	$(CC) $(CFLAGS) -o $@ $^ -lm

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -c -o $@ $<

-include $(SHARED:.o=.d) $(TESTS:%=$(OUT)/test/core/%.d)
