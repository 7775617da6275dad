#!/bin/sh
#SBATCH --job-name=ssdsim-sweep
#SBATCH --array=0-3
#SBATCH --cpus-per-task=2
#SBATCH --time=00:30:00
#SBATCH --output=sweep-%A_%a.log

# Write amplification against spare space, for two collection policies. From a folder that all nodes share:
#
#   sbatch --wait sweep.sbatch
#   ssdsim merge spare.*-of-4.jsonl --html spare.html
#
# Each task finds its shard in Slurm's environment and keeps it in spare.I-of-4.jsonl. After a time
# limit or a lost node, submit the whole array again: finished points are not run twice.

export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}" # for clusters that do not confine a task to its cores

exec "${SSDSIM:-ssdsim}" sweep run \
	--drive hermes-d-4g --set capacity=64MiB \
	--set ftl.spare=30%,40%,60% --set ftl.gc=greedy,fifo \
	--rw randwrite --iodepth 8 --precondition steady \
	--seeds 2 --out spare.jsonl
