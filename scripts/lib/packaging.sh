# shellcheck shell=bash disable=SC2154
# Checks that the Makefile does what packagers expect of PGXS, both out of the source tree and in it.
# The checks reuse the objects that build_extension has compiled, so they take only a moment.

# Prints the names of the folders in $1, and the names and checksums of the files.
describe_folder() { (cd "$1" && find . -type f -exec cksum {} + -o -print | sort); }

file_names() { (cd "$1" && find . -type f | sort); }

has_no_files() { [ -d "$1" ] && ! file_names "$1" | grep .; }

equals_pristine_sources() { describe_folder "$1" | diff "$work/source.before" -; }

make_in() { make -s -C "$1" PG_CONFIG="$PG_CONFIG" with_llvm=no "${@:2}"; }

# Runs make as Debian's pg_buildext does.
make_out_of_tree() { make_in "$work/build" -f "$work/source/Makefile" VPATH="$work/source" USE_PGXS=1 "$@"; }

installs_released_scripts() {
	local script

	make_out_of_tree install DESTDIR="$work/staged" || return
	for script in "$work"/source/src/upgrades/*.sql; do
		cmp "$script" "$work/staged$("$PG_CONFIG" --sharedir)/extension/${script##*/}" || return
	done
}

# All objects but one are copied from the other build, so that make has one file to compile.
builds_in_tree() {
	cp -Rp "$work/source" "$work/in_tree" && cp -R "$work/build/src" "$work/in_tree" && rm "$work/in_tree/src/module.o" &&
		make_in "$work/in_tree" install DESTDIR="$work/staged_in_tree" &&
		diff <(file_names "$work/staged") <(file_names "$work/staged_in_tree")
}

refuses_built_sources() {
	local output

	mkdir "$work/refused" && ! output=$(make_in "$work/refused" -f "$work/in_tree/Makefile" 2>&1) &&
		[[ $output = *'run "make clean" there'* ]]
}

# Compiles hash.h against the installed xxhash.h, which is made to give $1 as its version.
compiles_with_xxhash() {
	mkdir -p "$work/xxhash" &&
		printf '#include_next <xxhash.h>\n#undef XXH_VERSION_NUMBER\n#define XXH_VERSION_NUMBER %s\n' "$1" >"$work/xxhash/xxhash.h" &&
		"${CC:-gcc}" -fsyntax-only -I"$work/xxhash" -Isrc -x c src/core/util/hash.h 2>&1
}

refuses_early_xxhash() {
	local output

	compiles_with_xxhash 800 && ! output=$(compiles_with_xxhash 704) && [[ $output = *'needs xxHash 0.8.0'* ]]
}

cleans_in_tree() { make_in "$work/in_tree" clean && equals_pristine_sources "$work/in_tree"; }

uninstalls() { make_out_of_tree uninstall DESTDIR="$work/staged" && has_no_files "$work/staged"; }

cleans_out_of_tree() { make_out_of_tree clean && has_no_files "$work/build"; }

# Prints a line of TAP named $1 for the command that follows.
check() {
	if "${@:2}"; then
		say "ok - $1"
	else
		say "not ok - $1"
	fi
}

# Each check works on what those before it have left.
run_packaging() {
	check "make install honours DESTDIR, and installs the scripts of every version" installs_released_scripts
	check "a build in the source tree installs the same files" builds_in_tree
	check "a build elsewhere refuses sources that hold a build" refuses_built_sources
	check "xxHash 0.8.0 compiles, and the release before it does not" refuses_early_xxhash
	check "make clean restores the source tree" cleans_in_tree
	check "make uninstall removes every file" uninstalls
	check "make clean empties the build folder" cleans_out_of_tree
	check "building and testing out of the tree leave the sources untouched" equals_pristine_sources "$work/source"
}
