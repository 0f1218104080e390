# The targets that run inside a server.  Of the server's code they get only what they call.
IN_SERVER = pattern_json conditions
PG_CONFIG ?= pg_config
RUNTIME = $(shell $(CC) -print-file-name=libclang_rt.$(1)-$(shell uname -m).$(2))
READER_OBJECTS = $(addprefix $(OUT)/,test/fuzz/support/in_server.o src/request/pattern_input.o \
	src/request/pattern_json.o src/request/pattern_use.o src/request/weights.o src/runtime/server_env.o)
CONDITION_OBJECTS = $(patsubst %.c,$(OUT)/%.o,$(wildcard src/request/condition/*.c) \
	src/request/bind.c src/request/key_columns.c src/runtime/settings.c src/store/source/property_values.c \
	$(addprefix src/store/catalog/,definition.c keys.c properties.c vertex_tables.c))
SERVER_OBJECTS = $(READER_OBJECTS) $(CONDITION_OBJECTS) $(IN_SERVER:%=$(OUT)/test/fuzz/%.o)

$(SERVER_OBJECTS): CPPFLAGS = -D_GNU_SOURCE -isystem $(shell $(PG_CONFIG) --includedir-server)
$(SERVER_OBJECTS): CFLAGS += -Wno-unused-parameter -fno-strict-aliasing -fwrapv -ffunction-sections

$(OUT)/conditions.fuzzer: $(CONDITION_OBJECTS)

# -Bsymbolic: coverage must go to libFuzzer, not to the stubs of the same names in ASan's library.
$(IN_SERVER:%=$(OUT)/%.fuzzer): $(OUT)/%.fuzzer: $(OUT)/test/fuzz/%.o $(READER_OBJECTS) $(SHARED)
	$(CC) $(CFLAGS) -shared -shared-libasan -Wl,-Bsymbolic,--gc-sections,-z,start-stop-gc \
		-Wl,--version-script=test/fuzz/support/exports.map -o $@ $^ \
		$(call RUNTIME,fuzzer_no_main,a) -lstdc++ -lm

# Left to start at the first malloc, ASan deadlocks in the locale code of the server's libraries.
# This empty library starts it before any of them.
$(OUT)/start_asan.so:
	@mkdir -p $(@D)
	$(CC) -fsanitize=address -shared -shared-libasan -fPIC -Wl,-z,initfirst -o $@ -x c /dev/null

$(IN_SERVER:%=build-%): $(OUT)/start_asan.so
$(IN_SERVER:%=run-%): LAUNCHER = test/fuzz/support/in-server $(call RUNTIME,asan,so)
