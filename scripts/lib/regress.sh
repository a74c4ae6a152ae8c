# shellcheck shell=bash disable=SC2154
# The two suites of make installcheck, regress and isolation, and the first once more with every query compiled by JIT.

# Runs one suite. $1 is the part, $2 the folder in which the suite writes its results, and the other arguments are
# variables for make that turn the other suite off.
run_installcheck() {
	as_server_user make -s -C build -f ../source/Makefile PG_CONFIG="$PG_CONFIG" installcheck "${@:3}" && return
	cat "$work/build/$2/regression.diffs"
	mkdir -p "build/$1" && cp -R "$work/build/$2/results" "build/$1"
	say "The results are in build/$1/results."
	return 1
}

run_regress() { run_installcheck regress . ISOLATION= ${REGRESS:+REGRESS="$REGRESS"}; }
run_isolation() { run_installcheck isolation output_iso REGRESS=; }

# The files that are quick even though each of their queries is compiled.
quick_jit_files='00_helpers counting golden index_searches jaccard minhash_aggregates minhash_type privileges shingles vectors'

# Installs the bitcode from which JIT inlines our functions. It is built in a copy, so that the build folder stays as it is.
install_bitcode() {
	local folder

	folder=$("$PG_CONFIG" --pkglibdir)/bitcode
	cp -Rp "$work/build" "$work/bitcode" &&
		make -s -C "$work/bitcode" -f "$work/source/Makefile" -j "$cores" PG_CONFIG="$PG_CONFIG" DESTDIR="$work/bitcode/staged" install &&
		mkdir -p "$work/install$folder" && cp -R "$work/bitcode/staged$folder/." "$work/install$folder"
}

# Compiles every query of the files $2, and also inlines and optimizes those that cost over $1.
run_compiled() {
	PGOPTIONS="-c jit=on -c jit_above_cost=0 -c jit_inline_above_cost=$1 -c jit_optimize_above_cost=$1" \
		run_installcheck jit . ISOLATION= ${2:+REGRESS="$2"}
}

# Some files run thousands of tiny queries, and would take hours if those were optimized too.
run_jit() {
	if [ "$(PGOPTIONS='-c jit=on' psql -XAtc 'SELECT pg_jit_available()')" = f ]; then
		say "ok - jit # skip this server has no JIT"
	elif [ -n "${LONG:-}" ]; then
		install_bitcode && run_compiled 0 "$quick_jit_files" && run_compiled 50 "${REGRESS:-}"
	elif [ -n "${REGRESS:-}" ]; then
		run_compiled 50 "$REGRESS"
	else
		run_compiled 0 "$quick_jit_files"
	fi
}
