# shellcheck shell=bash disable=SC2154
# Fuzzes each input function with libFuzzer, under ASan and UBSan. It needs the server for its seeds.

build_fuzzer() {
	clang -std=gnu11 -D_GNU_SOURCE -O1 -g -fwrapv -fno-strict-aliasing -ffunction-sections -fdata-sections \
		-ffp-contract=off -fno-math-errno -fno-trapping-math \
		-fsanitize=fuzzer,address,undefined,signed-integer-overflow -fno-sanitize-recover=all -fsanitize-address-globals-dead-stripping \
		-Isrc -isystem "$("$PG_CONFIG" --includedir-server)" -o "$work/fuzzer" test/fuzz/*.c \
		src/types/minhash/minhash_{type,aggregates}.c src/types/sketch/sketch.c src/types/vector/lp_sketch.c \
		src/types/counting/{stored_counters,cms,topk,range}.c src/server/{call,core_host,memo}.c \
		src/values/{envelope,kind,lp_sketch_value,signature,text}.c src/core/counting/*.c \
		src/values/kinds/{kind_parts,sketch_header}.c \
		src/core/{sets/minhash,util/radix_sort,util/select,projections/stable_sketch}.c \
		-L"$("$PG_CONFIG" --pkglibdir)" -L"$("$PG_CONFIG" --libdir)" -lpgcommon -lpgport -lm \
		-Wl,--gc-sections -Wl,--unresolved-symbols=ignore-all -no-pie
}

write_seeds() {
	local function input count=0

	psql -XAtq -v ON_ERROR_STOP=1 -c 'CREATE EXTENSION IF NOT EXISTS sketches' -f - <test/fuzz/seeds.sql |
		while IFS='|' read -r function input; do
			mkdir -p "$work/corpus/$function"
			count=$((count + 1))
			base64 -d <<<"$input" >"$work/corpus/$function/seed$count"
		done
}

fuzz_function() {
	local log=$work/$1.fuzz length=(-seed=1 -runs=30000)

	[ -z "${LONG:-}" ] || length=(-max_total_time=600)
	if FUZZ_FUNCTION=$1 "$work/fuzzer" "${length[@]}" -max_len=1024 -timeout=20 -malloc_limit_mb=600 \
		-artifact_prefix="build/$1-" "$work/corpus/$1" >"$log" 2>&1; then
		say "ok - $1"
		[ -z "${LONG:-}" ] || say "# figure: $1: $(grep -o '^Done.*' "$log"),$(grep DONE "$log" | grep -o ' cov: [0-9]*')"
	else
		tail -n 60 "$log"
		say "not ok - $1"
	fi
}

run_fuzz() {
	local corpus

	mkdir -p build && build_fuzzer && write_seeds || return
	for corpus in "$work"/corpus/*; do
		[[ " ${FUNCTIONS:-${corpus##*/}} " = *" ${corpus##*/} "* ]] || continue
		[ "$(jobs -rp | wc -l)" -lt "$cores" ] || wait -n
		fuzz_function "${corpus##*/}" &
	done
	wait
}
