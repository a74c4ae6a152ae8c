# shellcheck shell=bash
# A throwaway server with the extension, all in one temporary folder.
#
# The server runs from a private copy of PostgreSQL's installation, so the extension is installed without touching
# the system's. That works because PostgreSQL looks for its libraries and scripts relative to its programs.
# The server listens on a socket in the temporary folder, and on no TCP port.

# Runs a command in $work. PostgreSQL refuses to run as root, so root runs it as the user nobody.
as_server_user() {
	if [ "$(id -u)" = 0 ]; then
		(cd "$work" && setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$work" "$@")
	else
		(cd "$work" && "$@")
	fi
}

remove_work() {
	local group

	for group in $(jobs -p); do
		kill -- "-$group" 2>/dev/null || true
	done
	wait
	[ ! -e "$work/data/postmaster.pid" ] || as_server_user pg_ctl stop -s -D "$work/data" -m immediate || true
	rm -rf "$work"
}

# Creates the temporary folder $work, which is removed on exit. Clears variables such as PGHOST, which could lead
# a client to the user's own server, and those of the calling make, which would affect our own runs of make.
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

# Copies the server's programs to $work/install and puts them first on the PATH. Links to the programs would not
# do, because PostgreSQL resolves them. All other files are linked, except those of an installed sketches.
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

	# Some builds of PostgreSQL, such as conda's, keep their original folders even when copied. Such a server
	# would run the extension that is installed there, and not the one just built.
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

# Replaces the copy's postgres with a script that runs it under valgrind, with logs in $work/valgrind.
# The short runs that initdb and pg_ctl make for their own purposes bypass valgrind.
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

# Starts a new server, and points PGHOST and its kin at it. Arguments are lines of postgresql.conf.
start_server() {
	[ "$(id -u)" != 0 ] || chown -hR nobody "$work"
	as_server_user initdb -D data --no-sync --no-locale -E UTF8 -A trust -U postgres >/dev/null
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$work'" "$@" >>"$work/data/postgresql.conf"
	as_server_user pg_ctl start -s -w -D "$work/data" -l "$work/server.log" ||
		die "the server did not start:"$'\n'"$(cat "$work/server.log")"
	export PGHOST=$work PGUSER=postgres PGDATABASE=postgres PGCLIENTENCODING=UTF8
}
