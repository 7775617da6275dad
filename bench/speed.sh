#!/usr/bin/env bash
# Repeats our side of the tables in docs/performance.md. It takes about four minutes on an idle machine.
#   bench/speed.sh [ROUNDS]
# It gives ratios to the peers if $SSDSIM_SAMPLES has the yardstick. $SSDSIM_BINARY is a command to measure in place of this tree's.
# For the figures of a release, set GOFLAGS=-pgo=$PWD/.ci/release.pgo.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
rounds=${1:-3}

# median UNIT FORMAT prints the median of the figures in $results whose unit matches, or nothing if there is none.
median() {
	awk -v unit="^$1\$" '{ for (i = 2; i <= NF; i++) if ($i ~ unit) print $(i - 1) }' <<<"$results" | sort -g |
		awk -v format="$2" '{ figures[NR] = $1 } END { if (NR) printf format, figures[int((NR + 1) / 2)] }'
}

# row BENCHMARK UNIT FORMAT TARGET JOB
row() {
	results=$(go test -run '^$' -bench "^Benchmark$1\$" -benchtime 1x -count "$rounds" ./bench) || { echo "$results" >&2; exit 1; }
	echo "| $5 | $(median "$2" "$3") | $(median times-MQSim '%.1f times MQSim')$(median times-DiskSim '%.1f times DiskSim') | $4 |"
}

programs=(Mprograms/cpu-s '%.1f M programs/s')
requests=(Mrequests/cpu-s '%.2f M requests/s')

echo '| Job | ssdsim | Ratio | Target |'
echo '|---|--:|--:|--:|'
# shellcheck disable=SC2016 # the backquotes are Markdown
{
	row ProcessWrites "${programs[@]}" 50 '`run --drive hermes-d-4g --rw randwrite --bs 4k --iodepth 32 --precondition none --io-size 24G`'
	row ProcessReads "${requests[@]}" 15 '`run --drive hermes-d-4g --rw randread --bs 4k --iodepth 32 --io-size 40G`'
	row LargestFlashMemory MiB '%.0f MiB' '450 MiB' '`run --drive hermes-d-128g --rw randwrite --io-size 40G`: peak resident memory'
	row FirstRequest s-slowest '%.2f s' '0.2 s' 'a `run` that writes once to an empty drive; the slowest drive'
	row FlashWritesSteady "${programs[@]}" 60 'steady: `hermes-d-4g`, uniform 4 KiB writes, depth 32'
	row LargestFlashWritesSteady "${programs[@]}" 'a fifth of that' 'steady: `hermes-d-128g`, the same writes'
	row DiskReadsDepth1 "${requests[@]}" 15 'steady: `mq01abd100`, 4 KiB random reads, depth 1'
	row DiskReadsDepth32 "${requests[@]}" 8 'steady: the same at depth 32, in positioning-time order'
}
echo

go test -run '^$' -bench 'Encode|Decode' -benchtime 200ms ./ecc
