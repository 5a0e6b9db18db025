# Shared by the shell checks. Set NAME, source this file, then redefine cleanup().
# The first failure ends the check; the summary line is always printed last.
set -uo pipefail
METHOD=${INDEX_METHOD:-dili}
export PGCONNECT_TIMEOUT=60 PGCLIENTENCODING=UTF8 LC_ALL=C
passed=0
completed=no
TMP=$(mktemp -d)

cleanup() { :; }
summary() {
	cleanup >/dev/null 2>&1
	rm -rf "$TMP"
	if [ "$completed" = yes ]; then
		echo "$NAME: $passed passed, 0 failed"
		exit 0
	fi
	echo "$NAME: $passed passed, 1 failed"
	exit 1
}
trap summary EXIT
trap 'exit 1' INT TERM

die() { echo "FAIL $*"; exit 1; }
pass() { passed=$((passed + 1)); }
finish() { completed=yes; exit 0; }

# client ARGS: psql with no startup file, stopping at the first error.
client() { timeout 120 psql -X -w -v ON_ERROR_STOP=1 -v VERBOSITY=verbose "$@"; }
# sql STATEMENT...: one connection, one Query message per argument, bare rows out.
sql() {
	local args=() s
	for s; do args+=(-c "$s"); done
	client -qAt "${args[@]}"
}
# The assertions leave what the command printed in $out.
# ok LABEL COMMAND...
ok() {
	out=$("${@:2}" 2>&1) || die "$1: $out"
	pass
}
# is LABEL WANT COMMAND...
is() {
	out=$("${@:3}" 2>&1) || die "$1: $out"
	[ "$out" = "$2" ] || die "$1: got '$out', want '$2'"
	pass
}
# has LABEL REGEX COMMAND...
has() {
	out=$("${@:3}" 2>&1) || die "$1: $out"
	grep -Eq -- "$2" <<<"$out" || die "$1: no line matches '$2' in: $out"
	pass
}
# fails LABEL SQLSTATE COMMAND...
fails() {
	out=$("${@:3}" 2>&1) && die "$1: succeeded, want error $2"
	grep -q "ERROR:  $2:" <<<"$out" || die "$1: got '$out', want error $2"
	pass
}

# No fallback to a default server: these checks drop tables.
for v in PGHOST PGPORT PGUSER PGDATABASE; do
	[ -n "${!v:-}" ] || die "$v is not set"
done
