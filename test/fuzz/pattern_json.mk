PG_CONFIG ?= pg_config
RUNTIME = $(shell $(CC) -print-file-name=libclang_rt.$(1)-$(shell uname -m).$(2))
SERVER_OBJECTS = $(addprefix $(OUT)/,test/fuzz/pattern_json.o src/request/pattern_input.o \
	src/request/pattern_json.o src/request/pattern_use.o src/runtime/server_env.o src/runtime/settings.o)

$(SERVER_OBJECTS): CPPFLAGS = -D_GNU_SOURCE -isystem $(shell $(PG_CONFIG) --includedir-server)
$(SERVER_OBJECTS): CFLAGS += -Wno-unused-parameter -fno-strict-aliasing -fwrapv

# -Bsymbolic: coverage must go to libFuzzer, not to the stubs of the same names in ASan's library.
$(OUT)/pattern_json.fuzzer: $(SERVER_OBJECTS) $(SHARED)
	$(CC) $(CFLAGS) -shared -shared-libasan -Wl,-Bsymbolic -o $@ $^ \
		$(call RUNTIME,fuzzer_no_main,a) -lstdc++ -lm

# Left to start at the first malloc, ASan deadlocks in the locale code of the server's libraries.
# This empty library starts it before any of them.
$(OUT)/start_asan.so:
	@mkdir -p $(@D)
	$(CC) -fsanitize=address -shared -shared-libasan -fPIC -Wl,-z,initfirst -o $@ -x c /dev/null

run-pattern_json: $(OUT)/start_asan.so
run-pattern_json: LAUNCHER = test/fuzz/support/in-server $(call RUNTIME,asan,so)
