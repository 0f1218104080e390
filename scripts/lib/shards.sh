# shellcheck shell=bash
# A coordinator and its shards on this machine, each a cluster of scripts/lib/cluster.sh.  The
# coordinator is in DIR, and shard N in DIR/shardN.  The shards also listen on 127.0.0.1, where they
# ask for the random password in DIR/pgpass.

shard_port() {
	sed -n 's/^port = //p' "$1/data/postgresql.conf" | tail -n 1
}

shard_directories() {
	find "$1" -maxdepth 1 -name 'shard[0-9]*' | sort -V
}

shards_password() {
	(umask 077 && echo "127.0.0.1:*:*:postgres:$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')" >"$1/pgpass")
}

# shard_create DIR NUMBER [SETTING=VALUE]...
shard_create() {
	local top=$1 dir=$1/shard$2 attempt
	shift 2
	mkdir "$dir"
	ln -s "$top/install" "$dir/install"
	printf '%s\n' "local all all trust" "host all all 127.0.0.1/32 scram-sha-256" >"$dir/pg_hba.conf"
	give_to_server "$dir/pg_hba.conf"
	# The server fails to start if the port is taken.
	for attempt in 1 2 3 4 5; do
		! cluster_boot "$dir" "hba_file = '$dir/pg_hba.conf'" "listen_addresses = '127.0.0.1'" \
			"port = $((20000 + (RANDOM + attempt) % 12000))" "$@" || break
	done
	"$(cluster_bin "$dir")/psql" -Xq -v ON_ERROR_STOP=1 -h "$dir" -p "$(shard_port "$dir")" -U postgres postgres \
		<<<"CREATE EXTENSION graphmatch; ALTER ROLE postgres PASSWORD '$(cut -d: -f5 "$top/pgpass")'"
}

shard_start() {
	[ -f "$1/data/postmaster.pid" ] || cluster_boot "$1"
}

# Restarts a server that has Citus installed, with Citus loaded and its usage reports off.
shard_preload_citus() {
	cluster_stop "$1"
	cluster_boot "$1" "shared_preload_libraries = citus" "citus.enable_statistics_collection = off" \
		"citus.local_hostname = '127.0.0.1'"
}

# shards_start DIR COUNT [SETTING=VALUE]...: creates what is missing, and starts what is down.
shards_start() {
	local dir=$1 count=$2 number
	shift 2
	[ -f "$dir/data/postmaster.pid" ] || cluster_start "$dir" "$@"
	[ -f "$dir/pgpass" ] || shards_password "$dir"
	for ((number = 0; number < count; number++)); do
		if [ -d "$dir/shard$number" ]; then
			shard_start "$dir/shard$number"
		else
			shard_create "$dir" "$number" "$@"
		fi
	done
}

shards_stop() {
	local shard
	while read -r shard; do
		cluster_stop "$shard"
	done < <(shard_directories "$1")
	cluster_stop "$1"
}

# As cluster_env.  SHARDS gets a URI for each shard, with spaces between.
shards_env() {
	local shard uris=()
	while read -r shard; do
		uris+=("postgresql://postgres@127.0.0.1:$(shard_port "$shard")/postgres")
	done < <(shard_directories "$1")
	cluster_env "$1"
	printf 'export PGPASSFILE=%q SHARDS=%q\n' "$1/pgpass" "${uris[*]}"
}

# shards_temporary COUNT [SETTING=VALUE]...: in a new CLUSTER_DIR, removed when the script ends.
shards_temporary() {
	CLUSTER_DIR=$(mktemp -d /tmp/graphmatch.XXXXXX)
	trap 'shards_stop "$CLUSTER_DIR"; rm -rf "$CLUSTER_DIR"' EXIT
	shards_start "$CLUSTER_DIR" "$@"
	eval "$(shards_env "$CLUSTER_DIR")"
}
