# shellcheck shell=bash disable=SC2154
# Builds and runs the unit tests of src/core.

# As in the Makefile.
float_flags=(-ffp-contract=off -fno-math-errno -fno-trapping-math -ftree-vectorize)

# Cross-compiles the unit tests for ARM, and runs the NEON kernels under qemu. The tests of text are left out,
# because they would need an ARM build of utf8proc.
run_arm() {
	local sources=() source

	for source in test/unit/*.c src/core/*/*.c; do
		[[ $source = *test_text.c ]] || sources+=("$source")
	done
	aarch64-linux-gnu-gcc -std=gnu11 -O2 "${float_flags[@]}" -static -pipe -Wall -Wextra -Werror -Isrc -idirafter /usr/include \
		-DWITHOUT_TEXT -ffunction-sections -Wl,--gc-sections -o "$work/unit_arm" "${sources[@]}" -lm &&
		qemu-aarch64 "$work/unit_arm" kernels && qemu-aarch64 "$work/unit_arm" golden
}

sanitizers=('-fsanitize=address,undefined' -fno-sanitize-recover=all)

# Compiles the files that are named on the standard input into the folder $work/$1. The other arguments are further flags.
compile_sanitized() {
	mkdir "$work/$1" && sed "s|^|$PWD/|" | tr '\n' '\0' | (cd "$work/$1" && xargs -0 -n 1 -P "$cores" "${CC:-gcc}" -c -std=gnu11 \
		"${float_flags[@]}" -O1 -g1 -pipe -Wall -Wextra -Werror -Wno-psabi -I"$OLDPWD/src" "${sanitizers[@]}" "${@:2}")
}

link_sanitized() { "${CC:-gcc}" "${sanitizers[@]}" -o "$work/$1" "$work"/unit_objects/*.o "$work/$2"/*.o -lutf8proc -lm; }

# Links the unit tests twice: with the kernels that this processor can run, and with those of every
# instruction set, emulated by SIMDe.
run_unit() {
	printf '%s\n' test/unit/*.c src/core/*/*.c | grep -v ^src/core/kernels/ | compile_sanitized unit_objects &&
		printf '%s\n' src/core/kernels/*.c | compile_sanitized native_kernels &&
		printf '%s\n' src/core/kernels/*.c | compile_sanitized emulated_kernels -DKERNELS_EMULATED -fwrapv &&
		link_sanitized unit native_kernels && link_sanitized unit_emulated emulated_kernels &&
		"$work/unit" && "$work/unit_emulated" kernels
}
