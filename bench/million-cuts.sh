#!/usr/bin/env bash
# The long power-cut campaign of docs/power-cuts.md. It stops at the first violation.
# Usage: bench/million-cuts.sh [path of ssdsim]
set -euo pipefail
ssdsim=${1:-ssdsim}
total=0

campaign() {
	local report
	report=$("$ssdsim" powercut "$@") || { echo "$report"; exit 1; }
	echo "${report%%$'\n'*}"
	[[ $report =~ through\ ([0-9,]+) ]]
	total=$((total + ${BASH_REMATCH[1]//,/}))
}

small=(--set capacity=4MiB)
faulty=(--set ftl.trim=true --set ftl.reserve=25% --set ftl.wear_gap=2 --set nand.base_errors=2e-6)
for drive in p120-4g hermes-d-4g; do
	flash=(--drive "$drive" "${small[@]}" "${faulty[@]}")
	for seed in 1 2 3 4; do
		campaign "${flash[@]}" --set nand.failure_rate=0.7% --seed "$seed" --cuts all
	done
	campaign "${flash[@]}" --set nand.failure_rate=0.7% --set ftl.placement=hot-cold --cuts all
	campaign "${flash[@]}" --set nand.failure_rate=1% --io-size 256k --cuts all --again=all
	campaign "${flash[@]}" --set nand.failure_rate=0.01% --cuts 10000 --in-a-row --again
done
for drive in mq01abd100 mhz2160bj djsa-210; do
	disk=(--drive "$drive" "${small[@]}" --set disk.weak_sectors=20 --set disk.bad_sectors=5)
	campaign "${disk[@]}" --io-size 2G --cuts all
	campaign "${disk[@]}" --cuts 10000 --in-a-row
done
echo "$total cuts on shrunken drives"

for drive in p120-4g hermes-d-4g; do
	campaign --drive "$drive" --precondition steady --cuts 200 --recheck 20
done
