# shellcheck shell=bash
# Finds PostgreSQL, and installs the packages that are missing.

say() { printf '%s\n' "$*"; }

die() {
	printf 'error: %s\n' "$*" >&2
	exit 1
}

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# Prints nothing if the package is not installed.
installed_version() {
	dpkg-query -W -f '${db:Status-Status} ${Version}\n' "$1" 2>/dev/null |
		sed -n 's/^installed //p' | head -n 1 || true
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this needs root or sudo: $*"
	fi
}

# Does so at most once in a run.
update_package_lists() {
	[ -z "${package_lists_updated:-}" ] || return 0
	package_lists_updated=yes
	say "Updating the package lists."
	as_root apt-get -qq update || say "Some package lists could not be updated; going on."
}

# Whether apt can download the package.
apt_knows() { apt-cache show "$1" 2>/dev/null | grep '^Filename:' >/dev/null; }

newest_installed_major() {
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' 'postgresql-[0-9]*' 2>/dev/null |
		sed -n 's/^installed postgresql-\([0-9]*\)$/\1/p' | sort -n | tail -n 1 || true
}

newest_offered_major() {
	apt-cache pkgnames postgresql-server-dev- | sed -n 's/^postgresql-server-dev-\([0-9][0-9]*\)$/\1/p' | sort -n | tail -n 1
}

# Sets $packaged_major to the major version of the server whose packages are needed. That is the one whose
# folder PG_CONFIG names, installed or not. Without PG_CONFIG it is the newest that is installed, or else the
# newest that apt offers. The variable stays empty if PG_CONFIG names a server that does not come from apt.
choose_packaged_major() {
	local advice="add the PostgreSQL project's apt repository, or set PG_CONFIG to a server of your own"

	packaged_major=
	has_apt || return 0
	if [ -z "${PG_CONFIG:-}" ]; then
		packaged_major=$(newest_installed_major)
		if [ "${packaged_major:-0}" -lt 15 ]; then
			update_package_lists
			packaged_major=$(newest_offered_major)
		fi
		[ "${packaged_major:-0}" -ge 15 ] || die "this system has no package of PostgreSQL 15 or later: $advice"
	elif [[ $PG_CONFIG =~ ^/usr/lib/postgresql/([0-9]+)/bin/pg_config$ ]]; then
		[ "${BASH_REMATCH[1]}" -ge 15 ] || die "PG_CONFIG must name PostgreSQL 15 or later"
		if [ ! -e "$PG_CONFIG" ] || dpkg-query --search "$PG_CONFIG" >/dev/null 2>&1; then
			packaged_major=${BASH_REMATCH[1]}
		fi
	fi
	if [ -n "$packaged_major" ] && [ -z "$(installed_version "postgresql-server-dev-$packaged_major")" ]; then
		update_package_lists
		apt_knows "postgresql-server-dev-$packaged_major" ||
			die "this system has no package of PostgreSQL $packaged_major: $advice"
	fi
}

# Installs packages without upgrading PostgreSQL, which would restart the user's servers. To that end it asks
# for the headers of the installed server's exact version, and gives up if apt would upgrade a running server anyway.
install_packages() {
	local options=(--yes --no-install-recommends --no-upgrade --no-remove
		-o APT::Get::Upgrade-By-Source-Package=false -o DPkg::Lock::Timeout=300)
	local wanted=() package version log

	say "These packages are missing, and will be installed: $*"
	update_package_lists
	for package; do
		version=$(installed_version "${package/-server-dev-/-}")
		if [ -n "$version" ] && apt_knows "$package=$version"; then
			package+="=$version"
		fi
		wanted+=("$package")
	done
	if apt-get --simulate install "${options[@]}" "${wanted[@]}" 2>/dev/null |
		grep -E '^Inst postgresql-[0-9]+ \[' >/dev/null && pg_lsclusters | grep online >/dev/null; then
		die "installing them would upgrade and restart your PostgreSQL server; when that suits you, run: apt-get install $*"
	fi
	log=$(as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install "${options[@]}" "${wanted[@]}" 2>&1) ||
		die "the packages could not be installed:"$'\n'"$log"
}

# Downloads the package $1 to the current folder, and those of its dependencies whose names start with $2.
download_packages() {
	apt-cache depends --recurse --important "$1" | grep -E "^$2[^:]*$" | xargs apt-get -qq download
}

# Unpacks into the folder $1 what "download_packages $2 $3" gives. It installs nothing, and it needs root only
# if the package lists are out of date.
unpack_packages() (
	umask 022
	mkdir "$1" && cd "$1" || exit
	download_packages "$2" "$3" || { update_package_lists && download_packages "$2" "$3"; } || exit
	for archive in *.deb; do
		dpkg-deb --extract "$archive" . || exit
	done
)

# Installs what is missing of the packages named, of those that the build needs, and of PostgreSQL. Without apt
# it only lists them. Afterwards PG_CONFIG is the full path of the server's pg_config.
require_packages() {
	local needed=(gcc libc6-dev make perl libxxhash-dev libutf8proc-dev "$@")
	local missing=() package

	choose_packaged_major
	if [ -n "$packaged_major" ]; then
		needed+=("postgresql-$packaged_major" "postgresql-server-dev-$packaged_major")
		PG_CONFIG=/usr/lib/postgresql/$packaged_major/bin/pg_config
	fi
	if has_apt; then
		for package in "${needed[@]}"; do
			[ -n "$(installed_version "$package")" ] || missing+=("$package")
		done
		[ "${#missing[@]}" = 0 ] || install_packages "${missing[@]}"
	else
		say "This is not Debian or Ubuntu. Make sure that you have PostgreSQL 15 or later with its"
		say "server headers, and the packages that Debian calls: ${needed[*]}"
	fi

	PG_CONFIG=$(command -v "${PG_CONFIG:-pg_config}") || die "pg_config was not found: set PG_CONFIG to its path"
	PG_CONFIG=$(realpath "$PG_CONFIG")
	[ -x "$("$PG_CONFIG" --bindir)/postgres" ] || die "$PG_CONFIG belongs to no server: install one, or set PG_CONFIG"
}
