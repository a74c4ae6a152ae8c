# shellcheck shell=bash
# A throwaway server with the extension, all in one temporary folder.
#
# The server runs from a private copy of the installation, which PostgreSQL
# finds relative to its programs. It has a socket in that folder and no port.

# PostgreSQL refuses to run as root.
as_server_user() {
	if [ "$(id -u)" = 0 ]; then
		(cd "$work" && setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$work" "$@")
	else
		(cd "$work" && "$@")
	fi
}

remove_work() {
	[ ! -e "$work/data/postmaster.pid" ] || as_server_user pg_ctl stop -s -D "$work/data" -m immediate || true
	rm -rf "$work"
}

# Sets $work, and keeps the user's own connection settings away.
make_work() {
	local name

	for name in $(compgen -e PG); do
		[ "$name" = PG_CONFIG ] || unset "$name"
	done
	unset MAKEFLAGS MFLAGS MAKELEVEL VPATH
	export LC_ALL=C
	work=$(mktemp -d "${TMPDIR:-/tmp}/sketches.XXXXXX")
	trap remove_work EXIT
	trap 'exit 130' INT TERM HUP
}

copy_installation() {
	local kind folder

	for kind in bindir pkglibdir sharedir; do
		folder=$("$PG_CONFIG" --$kind)
		mkdir -p "$work/install$folder"
		if [ $kind = bindir ]; then
			cp -L "$folder"/{postgres,initdb,psql,vacuumdb,pg_*} "$work/install$folder"
			[ ! -e "$folder/pgbench" ] || cp -L "$folder/pgbench" "$work/install$folder"
		else
			cp -Rsn "$folder/." "$work/install$folder"
		fi
	done
	find "$work/install" -type l -path "$work/install/*sketches*" -delete
	PATH=$work/install$("$PG_CONFIG" --bindir):$PATH

	# Such a server would run the extension that is installed, and not the one just built.
	[ "$(pg_config --sharedir)" -ef "$work/install$("$PG_CONFIG" --sharedir)" ] ||
		die "the server of $PG_CONFIG does not run from a copy: set PG_CONFIG to another, or use \"make install installcheck\""
}

# Copies the project to the folder $1, without what a build has left in it. This is also what make dist ships.
copy_sources() {
	mkdir -p "$1"
	tar -c --exclude='*.o' --exclude='*.bc' --exclude=__pycache__ Makefile META.json LICENSE ./*.md ./*.control \
		.ci .github .clang-format .clang-tidy .perlcriticrc bench docs examples expected scripts sql src test | tar -x -C "$1"
}

release_version() { sed -n 's/^\t"version": "\(.*\)",$/\1/p' META.json; }

# Builds the extension and installs it into the private copy of the installation. $COPT has further compiler flags.
# The sources are copied to $work/source, and built out of the tree in $work/build, or in $work/$1.
# shellcheck disable=SC2120
build_extension() {
	local folder=$work/${1:-build}

	say "Building against $("$PG_CONFIG" --version)."
	copy_installation
	[ -d "$work/source" ] || copy_sources "$work/source"
	mkdir "$folder"
	make -s -C "$folder" -f "$work/source/Makefile" -j "$(getconf _NPROCESSORS_ONLN)" PG_CONFIG="$PG_CONFIG" \
		DESTDIR="$work/install" with_llvm=no COPT="${COPT:-}" install
}

# From here on every server runs under valgrind, which logs to $work/valgrind. The steps of initdb do not.
wrap_in_valgrind() {
	local server

	server=$(command -v postgres)
	mkdir "$work/valgrind"
	mv "$server" "$server.real"
	cat >"$server" <<-EOF
		#!/bin/sh
		case \$1 in --boot | --check | --single | -V | -C) exec "$server.real" "\$@" ;; esac
		exec valgrind --quiet --leak-check=no --num-callers=24 --suppressions="$work/source/test/valgrind.supp" \\
			--log-file="$work/valgrind/%p" "$server.real" "\$@"
	EOF
	chmod +x "$server"
	export PGCTLTIMEOUT=900 PG_TEST_TIMEOUT_DEFAULT=1800 PGISOLATIONTIMEOUT=1800
}

# Arguments are lines of postgresql.conf.
start_server() {
	[ "$(id -u)" != 0 ] || chown -hR nobody "$work"
	as_server_user initdb -D data --no-sync --no-locale -E UTF8 -A trust -U postgres >/dev/null
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$work'" "$@" >>"$work/data/postgresql.conf"
	as_server_user pg_ctl start -s -w -D "$work/data" -l "$work/server.log" ||
		die "the server did not start:"$'\n'"$(cat "$work/server.log")"
	export PGHOST=$work PGUSER=postgres PGDATABASE=postgres PGCLIENTENCODING=UTF8
}
