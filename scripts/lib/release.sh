# shellcheck shell=bash
# What the scripts in scripts/release share: copies of the source, and a place to work.

CHECKOUT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

# What git tracks or would track, sorted and ended by NULs.
checkout_files() {
	git -C "$CHECKOUT" ls-files -z --cached --others --exclude-standard | sort -z
}

# checkout_copy DIR: the checkout as it is now, without build products.
checkout_copy() {
	mkdir -p "$1"
	checkout_files | tar -C "$CHECKOUT" -c --null --ignore-failed-read -T - | tar -C "$1" -x
}

# Makes a directory, SCRATCH, that is removed when the script ends, with any server still up in it.
scratch_create() {
	SCRATCH=$(mktemp -d /tmp/graphmatch.XXXXXX)
	chmod 755 "$SCRATCH"
	trap scratch_remove EXIT
}

scratch_remove() {
	local file
	for file in "$SCRATCH"/*/data/postmaster.pid; do
		[ ! -f "$file" ] || kill -QUIT "$(head -n 1 "$file")"
		for _ in {1..100}; do
			[ -f "$file" ] || break
			sleep 0.1
		done
	done
	rm -rf "$SCRATCH"
}

# sql DIR [PSQL OPTION]...: runs psql on the cluster in DIR, and fails at the first error.
sql() (
	eval "$(cluster_env "$1")"
	psql -Xq -v ON_ERROR_STOP=1 "${@:2}"
)
