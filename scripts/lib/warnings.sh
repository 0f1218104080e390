# shellcheck shell=bash
# The compiler's warnings that no source may give.

WARNINGS=(-Wall -Wextra -Wno-unused-parameter -Wmissing-prototypes -Wvla -Wformat-security)

# The last two are part of -Wall, but the server's own flags turn them off.
STRICT_OPTIONS="-Werror ${WARNINGS[*]} -Wformat-truncation -Wstringop-truncation -g1"

# From here on the library and the client are built with assertions, and fail at any such warning.
make_builds_strict() {
	export GM_ASSERTIONS=1 COPT=$STRICT_OPTIONS
}

builds_are_strict() {
	[[ ${GM_ASSERTIONS:-} == 1 && ${COPT:-} == "$STRICT_OPTIONS" ]]
}
