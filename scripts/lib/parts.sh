# shellcheck shell=bash disable=SC2154
# Runs the parts of the tests, some of them side by side, and counts their verdicts.

is_wanted() { [[ " ${ONLY:-$1} " = *" $1 "* ]]; }

# Runs the function run_$1, and counts the verdicts that it prints as TAP or in pg_regress's format.
# A part that fails without a verdict, or that runs no test, counts as one failure.
run_part() {
	local log=$work/$1.log status=0 good bad

	"run_$1" >"$log" 2>&1 || status=$?
	good=$(grep -cE '^ok |\.\.\. ok ' "$log" || true)
	bad=$(grep -cE '^not ok |\.\.\. FAILED ' "$log" || true)
	if [ "$bad" = 0 ] && { [ $status != 0 ] || [ "$good" = 0 ]; }; then
		bad=1
	fi
	if [ "$bad" = 0 ]; then
		grep -E '^# skipped|# (skip|SKIP)|skipped: |^# seed: ' "$log" || true
		[ -z "${LONG:-}" ] || sed -n 's/^# figure: //p' "$log"
	else
		grep -vE '^ok ' "$log" | tail -n 300
	fi
	say "$1: $good passed, $bad failed, after $SECONDS s"
	say "$good $bad" >"$work/$1.verdicts"
}

# A part counts as failed until it has ended, so one that is killed does not go unnoticed.
# Its report is printed in one piece, because other parts may be printing theirs.
run_parts() {
	local part

	for part; do
		! is_wanted "$part" || say '0 1' >"$work/$part.verdicts"
	done
	for part; do
		is_wanted "$part" || continue
		run_part "$part" >"$work/$part.report"
		cat "$work/$part.report"
	done
}

# Runs some parts in the background, where they use the time that others spend waiting. They get a process group of their own,
# for remove_work to end. The long tests report latencies and the fuzzers run for a fixed time, so there nothing runs beside them.
run_beside() {
	if [ "$cores" = 1 ] || [ -n "${LONG:-}${VALGRIND:-}" ]; then
		run_parts "$@"
	else
		set -m
		run_parts "$@" </dev/null &
		set +m
	fi
}

report_totals() {
	find "$work" -maxdepth 1 -name '*.verdicts' -exec cat {} + |
		awk '{ passed += $1; failed += $2 } END { printf "%d passed, %d failed\n", passed, failed; exit failed || !passed }'
}
