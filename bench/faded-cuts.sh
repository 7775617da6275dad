#!/usr/bin/env bash
# The campaign of docs/power-cuts.md in which data fades while the power is off. It stops at the first violation.
# Usage: bench/faded-cuts.sh [path of ssdsim]
set -euo pipefail
ssdsim=${1:-ssdsim}
hot=(--set capacity=4MiB --set ftl.trim=true --set nand.temperature=125 --set nand.base_errors=2e-5 --cuts 5000)

# The shorter time of each drive loses a sector here and there, and the longer loses dozens at each cut.
for off in 1y 2y; do
	"$ssdsim" powercut --drive hermes-d-4g "${hot[@]}" --set ecc.strength=4 --off-for "$off"
done
for off in 100d 200d; do
	"$ssdsim" powercut --drive p120-4g "${hot[@]}" --set nand.retention_errors=1e-3 --off-for "$off"
done
