#!/usr/bin/env bash
# The power-cut campaign of docs/modern-flash.md: 20,000 cuts on each drive with an SLC cache.
# It stops at the first violation, or at a campaign in which no cut fell in folding.
# Usage: bench/modern-cuts.sh [path of ssdsim]
set -euo pipefail
ssdsim=${1:-ssdsim}

campaign() {
	local report
	report=$("$ssdsim" powercut --drive "$drive" "$@") || { echo "$report"; exit 1; }
	echo "${report%%$'\n'*}"
	[[ $report =~ through\ ([0-9,]+) ]]
	total=$((total + ${BASH_REMATCH[1]//,/}))
	[[ $report =~ folding\ +([0-9,]+) ]] || { echo "no cut fell in folding: $*"; exit 1; }
	folding=$((folding + ${BASH_REMATCH[1]//,/}))
}

small=(--set capacity=4MiB)
larger_cache=(--set ftl.slc_cache=256KiB --set ftl.slc_dynamic=1MiB)
faulty=(--set ftl.reserve=25% --set ftl.wear_gap=2 --set nand.base_errors=2e-6 --set nand.failure_rate=0.3%)
for drive in tlc-250g qlc-1t; do
	total=0 folding=0
	campaign "${small[@]}" --cuts 4000
	campaign "${small[@]}" "${larger_cache[@]}" --precondition none --seed 2 --cuts 4000
	campaign "${small[@]}" "${larger_cache[@]}" "${faulty[@]}" --seed 3 --cuts 4000
	campaign "${small[@]}" "${larger_cache[@]}" --seed 4 --cuts 2000 --again
	campaign "${small[@]}" "${larger_cache[@]}" --set nand.page_size=16KiB --seed 5 --cuts 2500
	campaign "${small[@]}" --seed 6 --cuts 1000 --in-a-row
	campaign --set capacity=32MiB --seed 7 --cuts 500 # with the drive's own channels, and a wide stripe
	echo "$drive: $total cuts, $folding of them in folding"
done
