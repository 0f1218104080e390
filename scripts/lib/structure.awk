# Checks the rules of src/ that no compiler does: includes point one way, server versions are told
# apart in compat.h alone, and files stay short.

BEGIN {
	MAX_LINES = 700
	# A directory may include its own headers and those below it.  No two share a level.
	level["core"] = 1
	level["runtime"] = 2
	level["index"] = 3
	level["store"] = 4
	level["request"] = 5
	level["planner"] = 6
	level["cluster"] = 7
	level["api"] = 8
	level["cli"] = 9
}

function complain(message) {
	printf "%s:%d: %s\n", FILENAME, FNR, message
	failed = 1
}

FNR == 1 {
	split(FILENAME, path, "/")
	part = path[1] == "src" && (path[2] in level) ? path[2] : ""
}

FNR == 1 && path[1] == "src" && path[3] != "" && part == "" {
	complain("src/" path[2] " has no place in the order of includes")
}

FNR == MAX_LINES + 1 { complain("longer than " MAX_LINES " lines") }

/PG_VERSION_NUM/ && FILENAME != "src/compat.h" { complain("version checks belong in src/compat.h") }

part != "" && /^#include "/ {
	split($0, quoted, "\"")
	split(quoted[2], header, "/")
	target = header[1]
	if (target == "..")
		complain("name headers from src/, without \"..\"")
	else if (part == "core" && target != "core")
		complain("core builds without a server, so it may not include " quoted[2])
	else if (part == "cli" && target != "cli" && target != "core" &&
		((target in level) || target == "compat.h"))
		complain("the client program may not include the server's " quoted[2])
	else if ((target in level) && level[target] > level[part])
		complain(part " may not include " quoted[2] ", which is above it")
}

END { exit failed }
