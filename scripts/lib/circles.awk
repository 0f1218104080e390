# Checks that no two modules depend on each other, directly or through others.  Its arguments are
# all the C files of src/.
#
# A module is a .c file with its header.  It depends on the modules whose headers it includes, and
# on those that define the functions and variables that it uses, whichever header declares them.
# Definitions are recognised by the layout that clang-format keeps.

# The line without its comments and literals.
function code_of(line,    code) {
	for (code = ""; line != ""; code = code " ") {
		if (in_comment) {
			if (!match(line, /\*\//))
				break
			in_comment = 0
		} else if (match(line, /\/\*|"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/)) {
			code = code substr(line, 1, RSTART - 1)
			in_comment = substr(line, RSTART, 1) == "/"
		} else
			return code line
		line = substr(line, RSTART + RLENGTH)
	}
	return code
}

# The name that a declaration or a definition starting on this line introduces.
function declared_name(code) {
	return match(code, /[A-Za-z_][A-Za-z0-9_]*(\(|\[|;| =)/) ? name_at(code, RSTART) : ""
}

function name_at(code, start) {
	code = substr(code, start)
	sub(/[^A-Za-z0-9_].*/, "", code)
	return code
}

function depend(from, to, reason) {
	if (from == to || (from, to) in why)
		return
	why[from, to] = reason
	needs[from, ++need_count[from]] = to
}

# Marks the files that `file` includes, directly or not, as visible from `viewer`.
function look_into(viewer, file,    i) {
	if ((viewer, file) in sees)
		return
	sees[viewer, file] = 1
	for (i = 1; i <= include_count[file]; i++)
		look_into(viewer, includes[file, i])
}

# Depth first: a module that is met again while it is still on the path closes a circle.
function visit(module, depth,    i, to) {
	path[depth] = module
	place[module] = depth
	for (i = 1; i <= need_count[module]; i++) {
		to = needs[module, i]
		if (!(to in place))
			visit(to, depth + 1)
		else if (place[to] > 0)
			report(place[to], depth)
	}
	place[module] = 0
}

function report(first, last,    i, to) {
	print "these modules depend on each other:"
	for (i = first; i <= last; i++) {
		to = path[i < last ? i + 1 : first]
		printf "  %s -> %s: %s\n", path[i], to, why[path[i], to]
	}
	failed = 1
}

FNR == 1 {
	file = substr(FILENAME, length("src/") + 1)
	files[++file_count] = file
	module_of[file] = substr(file, 1, length(file) - 2)
	# The client program and the server may each define the same name.
	program_of[file] = file ~ /^cli\// ? "client" : "server"
	in_comment = 0
}

/^#include "/ {
	split($0, quoted, "\"")
	includes[file, ++include_count[file]] = quoted[2]
	next
}

{ code = code_of($0) }

# A long declaration may have its name on the second line.
code ~ /^extern / || awaits_name {
	name = declared_name(code)
	awaits_name = name == ""
	declarers[name] = declarers[name] " " file
	next
}

file ~ /\.c$/ && code ~ /^[A-Za-z_]/ && code !~ /^(static|typedef) / && previous !~ /^static [^;]*$/ {
	definer[program_of[file], declared_name(code)] = module_of[file]
}

{
	previous = code
	gsub(/(\.|->)[A-Za-z_][A-Za-z0-9_]*/, " ", code)
	for (i = split(code, names, /[^A-Za-z0-9_]+/); i > 0; i--)
		if (names[i] != "" && !((file, names[i]) in used_at)) {
			used_at[file, names[i]] = FNR
			uses[file, ++use_count[file]] = names[i]
		}
}

function find_dependencies(file,    i, j, name, owner, headers) {
	look_into(file, file)
	for (i = 1; i <= include_count[file]; i++)
		if (includes[file, i] in module_of)
			depend(module_of[file], module_of[includes[file, i]],
				"src/" file " includes " includes[file, i])
	for (i = 1; i <= use_count[file]; i++) {
		name = uses[file, i]
		if (!(name in declarers))
			continue
		owner = definer[program_of[file], name]
		for (j = split(declarers[name], headers, " "); j > 0 && owner != ""; j--)
			if ((file, headers[j]) in sees)
				depend(module_of[file], owner, "src/" file ":" used_at[file, name] " uses " name)
	}
}

END {
	for (f = 1; f <= file_count; f++)
		find_dependencies(files[f])
	for (f = 1; f <= file_count; f++)
		if (!(module_of[files[f]] in place))
			visit(module_of[files[f]], 1)
	exit failed
}
