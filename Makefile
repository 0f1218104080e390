EXTENSION = graphmatch
EXTVERSION := $(shell sed -n "s/^default_version *= *'\(.*\)'/\1/p" $(EXTENSION).control)
MODULE_big = graphmatch

SOURCES = $(sort $(filter-out src/cli/%,$(wildcard src/*.c src/*/*.c src/*/*/*.c)))
OBJS = $(SOURCES:.c=.o)
DATA = $(wildcard sql/$(EXTENSION)--*--*.sql)
DATA_built = sql/$(EXTENSION)--$(EXTVERSION).sql
REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = --load-extension=$(EXTENSION) --encoding=UTF8 --no-locale
EXTRA_CLEAN = $(OBJS:.o=.d) build

PG_CPPFLAGS = -Isrc
PG_CFLAGS = -std=gnu11 -Wextra -Wno-unused-parameter -Wno-declaration-after-statement -MMD -MP
SHLIB_LINK = -lm

# Nothing here is small enough for the JIT to inline, and bitcode would need clang to build.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

ifeq ($(PORTNAME),linux)
override CFLAGS += -fno-semantic-interposition
SHLIB_LINK += -Wl,--version-script=src/exports.map
endif

$(DATA_built): $(sort $(wildcard sql/extension/*.sql))
	cat $^ > $@

cli:
	$(MAKE) -f src/cli/Makefile

install-cli uninstall-cli: cli
	$(MAKE) -f src/cli/Makefile $(@:-cli=)

# The PGXN archive, of the last commit.
dist:
	mkdir -p build
	git archive --prefix=$(EXTENSION)-$(EXTVERSION)/ -o build/$(EXTENSION)-$(EXTVERSION).zip HEAD

.PHONY: cli install-cli uninstall-cli dist

-include $(OBJS:.o=.d)
