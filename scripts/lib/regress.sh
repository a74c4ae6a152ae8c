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
