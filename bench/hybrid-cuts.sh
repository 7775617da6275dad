#!/usr/bin/env bash
# The power-cut campaign of docs/hybrid.md. It stops at the first violation.
# Usage: bench/hybrid-cuts.sh [path of ssdsim]
set -euo pipefail
ssdsim=${1:-ssdsim}
total=0

campaign() {
	local report
	report=$("$ssdsim" powercut --set ftl.kind=hybrid --set capacity=4MiB --recheck 16 "$@") || { echo "$report"; exit 1; }
	echo "${report%%$'\n'*}"
	[[ $report =~ through\ ([0-9,]+) ]]
	total=$((total + ${BASH_REMATCH[1]//,/}))
}

faulty=(--set ftl.trim=true --set ftl.reserve=25% --set ftl.wear_gap=2 --set nand.base_errors=2e-6)
# A quarter of the drive is quicker to check, and its few units meet their logs more often.
part=(--size 1M --precondition none)

# Each call makes 20,000 cuts.
five_ways() {
	campaign "$@" --cuts 2000
	campaign "$@" "${faulty[@]}" --set nand.failure_rate=0.05% --cuts 1000 --again
	campaign "$@" "${faulty[@]}" --set nand.failure_rate=0.005% --cuts 2000 --again --in-a-row
	campaign "$@" "${faulty[@]}" --set nand.failure_rate=0.3% "${part[@]}" --cuts 4500 --again
	campaign "$@" "${part[@]}" --rw write --bs 24k --fsync 3 --io-size 24M --cuts 5000
}

five_ways --drive microsd-4g
five_ways --drive hermes-d-4g
five_ways --drive p120-4g
five_ways --drive hermes-d-4g --seed 2 --set ftl.open_units=1 --set ftl.unit=192KiB --set ftl.log_size=32KiB --set nand.page_size=16KiB
five_ways --drive p120-4g --seed 2 --set ftl.open_units=8 --set ftl.unit=40KiB
echo "$total cuts"
